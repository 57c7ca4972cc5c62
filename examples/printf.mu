-- Danvy's printf: each directive captures the rest of the text, and asks for one more argument.
-- machines: mu-tp mu-hat mu-tp0 mu-hat0
-- out: refocus has 6 machines

def hole to_text = shift \k. \argument. k (to_text argument)
def string () = hole \text. text
def number () = hole show

def main = print (reset (string () ++ " has " ++ number () ++ " machines") "refocus" 6)
