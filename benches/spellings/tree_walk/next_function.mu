-- A generator is a function that gives an option, and it keeps its continuation in a cell.
def build lo hi =
  if lo >= hi then Leaf
  else let mid = (lo + hi) / 2 in Node (build lo mid, mid, build (mid + 1) hi)

def walk t = match t with
  | Leaf -> ()
  | Node (l, x, r) -> walk l; perform (Yield x); walk r
  end

def start t =
  let resume = ref (\_. None) in
  resume := (\_. try walk t with
    | return _ -> resume := (\_. None); None
    | Yield x, k -> resume := k; Some x
    end);
  \_. (!resume) ()

def dot next_a next_b acc = match next_a (), next_b () with
  | Some x, Some y -> dot next_a next_b ((acc + x * y) % 1_000_003)
  | _ -> acc
  end

def rounds n s t acc = if n == 0 then acc else rounds (n - 1) s t (dot (start s) (start t) acc)

def main = rounds 600 (build 0 10_000) (build 5 10_005) 0
