-- The consumer is made of a lazy zip and a fold over streams.
def build lo hi =
  if lo >= hi then Leaf
  else let mid = (lo + hi) / 2 in Node (build lo mid, mid, build (mid + 1) hi)

def walk t = match t with
  | Leaf -> ()
  | Node (l, x, r) -> walk l; perform (Yield x); walk r
  end

def start t = try walk t with
  | return _ -> Done
  | Yield x, k -> Next (x, k)
  end

def zip_with f a b = match a, b with
  | Next (x, ka), Next (y, kb) -> Next (f x y, \_. zip_with f (ka ()) (kb ()))
  | _ -> Done
  end

def fold f acc s = match s with
  | Done -> acc
  | Next (x, k) -> fold f (f acc x) (k ())
  end

def dot a b acc = fold (\sum v. (sum + v) % 1_000_003) acc (zip_with (\x y. x * y) a b)

def main =
  let s = build 0 10_000 in
  let t = build 5 10_005 in
  foldl (\acc _. dot (start s) (start t) acc) 0 (range 0 600)
