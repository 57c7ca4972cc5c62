-- Backtracking: counts the ways to place n queens. `choose` returns once for each row.
-- machines: mu-tp mu-hat mu-tp0 mu-hat0
-- args: 8
-- out: 92

def choose n = shift \k. foldl (\count row. count + k row) 0 (range 1 (n + 1))
def fail () = shift \_. 0

def attacks row distance queens = match queens with
  | [] -> false
  | q :: rest -> q == row || abs (q - row) == distance || attacks row (distance + 1) rest
  end

def place n queens =
  if length queens == n then queens else
  let row = choose n in
  if attacks row 1 queens then fail () else place n (row :: queens)

def main n = reset (place n []; 1)
