-- Each turn takes a fresh number.
def number n total = if n == 0 then total else number (n - 1) (total + perform ^names Fresh)

def main n =
  let next = ref 0 in
  try number n 0 with ^names
  | Fresh, k -> let name = !next in next := name + 1; k name
  end
