-- The walk yields with `control0`, and the consumer puts a prompt around each resumption.
def build lo hi =
  if lo >= hi then Leaf
  else let mid = (lo + hi) / 2 in Node (build lo mid, mid, build (mid + 1) hi)

def walk t = match t with
  | Leaf -> ()
  | Node (l, x, r) -> walk l; (control0 \k. Next (x, k)); walk r
  end

def start t = prompt0 (walk t; Done)
def resume k = prompt0 (k ())

def dot a b acc = match a, b with
  | Next (x, ka), Next (y, kb) -> dot (resume ka) (resume kb) ((acc + x * y) % 1_000_003)
  | _ -> acc
  end

def rounds n s t acc = if n == 0 then acc else rounds (n - 1) s t (dot (start s) (start t) acc)

def main = rounds 600 (build 0 10_000) (build 5 10_005) 0
