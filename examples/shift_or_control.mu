-- One traversal tells `shift` from `control`: the first copies a list, the second reverses it.
-- machines: mu-hat0
-- out: ([1, 2, 3], [3, 2, 1])

def visit operator xs = match xs with
  | [] -> []
  | x :: rest -> visit operator (operator \k. x :: k rest)
  end

def main = (reset (visit shift [1, 2, 3]), prompt (visit control [1, 2, 3]))
