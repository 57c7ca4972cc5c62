-- `reader.mu`, with the settings passed as arguments.
def hash step limit n h =
  if n == 0 then h else hash step limit (n - 1) (if h > limit then 1 else h + step)

def main n = hash (n % 7 + 1) (n / 3) n 0
