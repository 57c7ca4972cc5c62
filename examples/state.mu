-- State without the store: two cells, each held by a prompt, number the leaves of a tree and
-- add them up.
-- machines: mu-hat0
-- out: ((Fork (Leaf (0, 5), Fork (Leaf (1, 7), Leaf (2, 30))), 3), 42)

def fresh () = let n = get ^counter in put ^counter (n + 1); n

def number tree = match tree with
  | Leaf v -> put ^total (get ^total + v); Leaf (fresh (), v)
  | Fork (left, right) -> Fork (number left, number right)
  end

def main =
  alloc ^total := 0 in
  alloc ^counter := 0 in
  number (Fork (Leaf 5, Fork (Leaf 7, Leaf 30)))
