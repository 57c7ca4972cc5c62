-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: ([20, 20], 10)

def r = ref 3
def spin c j = if j < !r + !c then spin c (j + 1) else j
def f x = r := x; spin r 0
def main = (map (\g. g 10) [f, f], !r)
