-- A search: counts the subsets of 1..n that add up to a third of the total, by shift and reset.
def flip () = shift \k. k true + k false

def pick items left = match items with
  | [] -> if left == 0 then 1 else 0
  | x :: rest -> if x > left then pick rest left else if flip () then pick rest (left - x) else pick rest left
  end

def main n = reset (pick (reverse (range 1 (n + 1))) (n * (n + 1) / 6))
