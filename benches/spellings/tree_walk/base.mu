-- Two tree walks yield their items in step, and a consumer adds up the products.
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

def dot a b acc = match a, b with
  | Next (x, ka), Next (y, kb) -> dot (ka ()) (kb ()) ((acc + x * y) % 1_000_003)
  | _ -> acc
  end

def rounds n s t acc = if n == 0 then acc else rounds (n - 1) s t (dot (start s) (start t) acc)

def main = rounds 600 (build 0 10_000) (build 5 10_005) 0
