-- `counter.mu`, with its cell passed as an argument.
def number next n total =
  if n == 0 then total else let name = !next in next := name + 1; number next (n - 1) (total + name)

def main n = number (ref 0) n 0
