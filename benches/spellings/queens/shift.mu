-- Choice and failure are functions that use `shift`.
def safe q d qs = match qs with
  | [] -> true
  | c :: r -> c != q && c != q + d && c != q - d && safe q (d + 1) r
  end

def pick n = shift \k.
  let rec each i acc = if i == n then acc else each (i + 1) (acc + k i) in
  each 0 0
def fail () = shift \_. 0

def place n row qs =
  if row == n then qs
  else
    let q = pick n in
    if safe q 1 qs then place n (row + 1) (q :: qs) else fail ()

def solutions n = reset (place n 0 []; 1)

def main = [solutions 11, solutions 11, solutions 11]
