-- The search reflects the list monad, and the count is the length of the list of solutions.
def safe q d qs = match qs with
  | [] -> true
  | c :: r -> c != q && c != q + d && c != q - d && safe q (d + 1) r
  end

def unit x = [x]
def bind m f = concat (map f m)
def amb xs = reflect bind xs

def place columns left qs =
  if left == 0 then qs
  else
    let q = amb columns in
    if safe q 1 qs then place columns (left - 1) (q :: qs) else amb []

def solutions n = length (reify unit (place (range 0 n) n []))

def main = [solutions 11, solutions 11, solutions 11]
