-- Streams: three generators in a row, each pulling from the one before.
def stream body = try body () with
  | return _ -> Done
  | Yield v, k -> Next (v, k)
  end

def each f s = match s with
  | Done -> ()
  | Next (v, k) -> f v; each f (k ())
  end

def count i n = if i > n then () else (perform (Yield i); count (i + 1) n)

def main n =
  let numbers = stream \(). count 1 n in
  let odd = stream \(). each (\v. if v % 2 == 1 then perform (Yield v) else ()) numbers in
  let squares = stream \(). each (\v. perform (Yield (v * v % 1000))) odd in
  let total = ref 0 in
  each (\v. total := !total + v) squares;
  !total
