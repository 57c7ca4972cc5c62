-- machines: mu-tp0 mu-hat0
-- out: 5

-- The first call of `loop` comes before there is an `r`.
def loop n = if n == 0 then 0 else (perform Tick; loop (n - 1))
def count j = if j < 5 then count (j + 1) else j
def hidden = ref (\n. loop (n * count n / 5))
def x = !hidden 0
def r = ref 0
def tick _ = r := !r + 1
def main = try !hidden 5; !r with Tick, k -> tick (); k () end
