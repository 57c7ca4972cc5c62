def step s = (s * 1103515245 + 12345) % 65536
def serve n s =
  if n == 0 then 0 else
  let r = serve (n - 1) (step s) in -- FINDING frames_grow
  r + 0 * s
def main = serve 50000 1
