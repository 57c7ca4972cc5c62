-- One handler drops the multiples of three, and passes the rest on to another that adds them up.
def emit_all i n = if i > n then () else (perform (Emit i); emit_all (i + 1) n)

def filtered n = try emit_all 0 n with
  | Emit i, k -> if i % 3 == 0 then k () else k (perform (Emit i))
  end

def main n =
  let total = ref 0 in
  try filtered n with
  | return _ -> !total
  | Emit i, k -> total := !total + i; k ()
  end
