-- machines: mu-hat mu-hat0
-- out: 1
-- out: 1

-- The frames that `callcc` took are gone by the time of the `abort`.
def g x = 1 + callcc (\k. k x)
def f n = if n == 0 then (let y = g n in print y; abort ^a y) else f (n - 1) + 1
def main = reset ^a (f 3)
