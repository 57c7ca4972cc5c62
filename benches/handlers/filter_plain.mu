-- `filter.mu`, as one loop.
def emit_all total i n =
  if i > n then () else ((if i % 3 == 0 then () else total := !total + i); emit_all total (i + 1) n)

def main n = let total = ref 0 in emit_all total 0 n; !total
