-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: (5, 32)

def count j = if j < 5 then count (j + 1) else j
def x = count 0
def r = ref 1
def sum c i = if i < 5 then (c := !c + !r; sum c (i + 1)) else i
def main = sum r 0; (x, !r)
