-- The workload `countdown`, with its cell passed as an argument.
def countdown state =
  let i = !state in
  if i == 0 then i else (state := i - 1; countdown state)

def main n = countdown (ref n)
