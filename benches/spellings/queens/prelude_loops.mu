-- The rows and the choices are lists, and `foldl` and `map` of the prelude go through them.
def safe q d qs = match qs with
  | [] -> true
  | c :: r -> c != q && c != q + d && c != q - d && safe q (d + 1) r
  end

def choose xs = perform (Choose xs)
def guard ok = if ok then () else perform Fail
def sum xs = foldl (\a b. a + b) 0 xs

def queens n =
  let columns = range 0 n in
  foldl (\qs _. let q = choose columns in guard (safe q 1 qs); q :: qs) [] (range 0 n)

def solutions n =
  try queens n with
  | return _ -> 1
  | Choose xs, k -> sum (map k xs)
  | Fail, _ -> 0
  end

def main = [solutions 11, solutions 11, solutions 11]
