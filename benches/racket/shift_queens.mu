-- Counts the placings of 11 queens, as `shift_queens.rkt` does.
def pick n = shift \k. let rec sum i found = if i > n then found else sum (i + 1) (found + k i) in sum 1 0

def safe queen distance others = match others with
  | [] -> true
  | other :: rest ->
    queen != other && queen != other + distance && queen != other - distance && safe queen (distance + 1) rest
  end

def place n left others =
  if left == 0 then 1 else
  let queen = pick n in
  if safe queen 1 others then place n (left - 1) (queen :: others) else shift \_. 0

def main = reset (place 11 11 [])
