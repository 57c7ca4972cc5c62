-- A general function turns any iterator into a generator, with a fresh prompt for each.
def build lo hi =
  if lo >= hi then Leaf
  else let mid = (lo + hi) / 2 in Node (build lo mid, mid, build (mid + 1) hi)

def tree_iter f t = match t with
  | Leaf -> ()
  | Node (l, x, r) -> tree_iter f l; f x; tree_iter f r
  end

def generate each items =
  let p = new_prompt () in
  try each (\x. perform ^(p) (Yield x)) items with ^(p)
  | return _ -> Done
  | Yield x, k -> Next (x, k)
  end

def start t = generate tree_iter t

def dot a b acc = match a, b with
  | Next (x, ka), Next (y, kb) -> dot (ka ()) (kb ()) ((acc + x * y) % 1_000_003)
  | _ -> acc
  end

def rounds n s t acc = if n == 0 then acc else rounds (n - 1) s t (dot (start s) (start t) acc)

def main = rounds 600 (build 0 10_000) (build 5 10_005) 0
