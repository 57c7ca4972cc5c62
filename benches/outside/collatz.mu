-- State: two cells on two prompts count the steps and the peak of every Collatz sequence up to n.
def walk x =
  if x > get ^peak then put ^peak x else ();
  if x == 1 then () else (put ^steps (get ^steps + 1); walk (if x % 2 == 0 then x / 2 else 3 * x + 1))

def main n =
  let ((_, steps), peak) = alloc ^peak := 0 in alloc ^steps := 0 in iter walk (range 1 (n + 1)) in
  steps + peak
