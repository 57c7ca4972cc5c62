-- The order of handlers matters: a cell inside a failed attempt is rolled back with it, and one
-- outside keeps what the attempt wrote.
-- machines: mu-hat0
-- out: ("rolled back", ("kept", -20))

def withdraw amount =
  put ^balance (get ^balance - amount);
  if get ^balance < 0 then raise ^overdrawn () else "paid"

def main = (
  (alloc ^balance := 100 in withdraw 120) handle ^overdrawn () => "rolled back",
  alloc ^balance := 100 in withdraw 120 handle ^overdrawn () => "kept"
)
