-- The CPS hierarchy: level 1 backtracks, and level 2 collects what the search finds.
-- machines: mu-tp0 mu-hat0
-- args: 6
-- out: [(1, 5), (2, 4), (3, 3)]

def choose xs = shiftn 1 \k. iter k xs
def emit v = shiftn 2 \k. v :: k ()

def pairs n =
  let a = choose (range 1 n) in
  let b = choose (range a n) in
  if a + b == n then emit (a, b) else ()

def main n = resetn 2 (resetn 1 (pairs n); [])
