-- Effects in both directions: the consumer of a list has the iterator replace or delete the item.
def walk xs kept = match xs with
  | [] -> reverse kept
  | x :: rest ->
    let edited = ref (x :: kept) in
    try (perform ^items (Yield x)) () with ^edits
    | Replace v, k -> edited := v :: kept; k ()
    | Delete, k -> edited := kept; k ()
    end;
    walk rest !edited
  end

def react v = match v % 3 with
  | 0 -> perform ^edits Delete
  | 1 -> perform ^edits (Replace v)
  | _ -> ()
  end

def round xs seed =
  let edited = try walk xs [] with ^items | Yield x, k -> k \(). react (x + seed) end in
  foldl (\hash x. (31 * hash + x) % 1000003) seed edited

def main n = let xs = range 0 n in foldl (\seed _. round xs seed) 0 (range 0 1000)
