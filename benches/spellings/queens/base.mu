-- Counts the ways to place queens. The handler resumes each choice once for each column.
def safe q d qs = match qs with
  | [] -> true
  | c :: r -> c != q && c != q + d && c != q - d && safe q (d + 1) r
  end

def place n row qs =
  if row == n then qs
  else
    let q = perform (Pick n) in
    if safe q 1 qs then place n (row + 1) (q :: qs) else perform Fail

def each k i n acc = if i == n then acc else each k (i + 1) n (acc + k i)

def solutions n =
  try place n 0 [] with
  | return _ -> 1
  | Pick m, k -> each k 0 m 0
  | Fail, _ -> 0
  end

def main = [solutions 11, solutions 11, solutions 11]
