-- The handler works after it resumes and the loop after it recurs, so the continuation grows too.
def mix x y = abs (x - 503 * y + 37) % 1009

def loop i seed = if i == 0 then seed else (perform (Mix i); 1 + loop (i - 1) seed)

def round n seed = try loop n seed with Mix x, k -> mix x (k ()) end

def main n = foldl (\seed _. round n seed) 0 (range 0 1000)
