-- Generators: an ordinary traversal becomes a stream, so two trees are compared leaf by leaf,
-- and the walks stop at the first difference.
-- machines: mu-tp mu-hat mu-tp0 mu-hat0
-- out: (true, false)

def yield v = shift \k. Next (v, k)

def walk tree = match tree with
  | Leaf v -> yield v
  | Fork (left, right) -> walk left; walk right
  end

def leaves tree = reset (walk tree; Done)

def same a b = match (a, b) with
  | (Done, Done) -> true
  | (Next (x, more), Next (y, others)) -> x == y && same (more ()) (others ())
  | _ -> false
  end

def left = Fork (Fork (Leaf 1, Leaf 2), Leaf 3)
def right = Fork (Leaf 1, Fork (Leaf 2, Leaf 3))

def main = (same (leaves left) (leaves right), same (leaves left) (leaves (Leaf 1)))
