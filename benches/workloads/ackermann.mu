-- No control at all: Ackermann's function, whose stack grows deep and shrinks over and over.
def ack m n =
  if m == 0 then n + 1 else if n == 0 then ack (m - 1) 1 else ack (m - 1) (ack m (n - 1))

def main n = ack 3 n
