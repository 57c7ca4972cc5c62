-- Each turn asks for two settings.
def hash n h = if n == 0 then h else hash (n - 1) (if h > perform Limit then 1 else h + perform Step)

def main n =
  let step = n % 7 + 1 in
  let limit = n / 3 in
  try hash n 0 with
  | Step, k -> k step
  | Limit, k -> k limit
  end
