-- The handler is a function that calls back for each solution, and a cell holds the count.
def safe q d qs = match qs with
  | [] -> true
  | c :: r -> c != q && c != q + d && c != q - d && safe q (d + 1) r
  end

def place n row qs =
  if row == n then qs
  else
    let q = perform (Pick n) in
    if safe q 1 qs then place n (row + 1) (q :: qs) else perform Fail

def for lo hi body = if lo < hi then (body lo; for (lo + 1) hi body) else ()

def on_each_solution search found =
  try search () with
  | return qs -> found qs
  | Pick m, k -> for 0 m k
  | Fail, _ -> ()
  end

def solutions n =
  let count = ref 0 in
  on_each_solution (\_. place n 0 []) (\_. count := !count + 1);
  !count

def main = [solutions 11, solutions 11, solutions 11]
