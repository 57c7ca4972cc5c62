-- A round-robin scheduler on handlers: n tasks fork as a binary tree, and each yields ten times.
def front = ref []
def back = ref []
def history = ref 0

def enqueue k = back := k :: !back

def drain () = match (!front, !back) with
  | (k :: rest, _) -> front := rest; k (); drain ()
  | ([], []) -> ()
  | ([], waiting) -> front := reverse waiting; back := []; drain ()
  end

def spawn body =
  try body () with
  | Yield, k -> enqueue k
  | Fork child, k -> enqueue k; spawn child
  end

def work id left =
  if left == 0 then () else
  (history := (31 * !history + id) % 1000003; perform Yield; work id (left - 1))

def fork id n = if id > n then () else perform (Fork \(). task id n)

def task id n = fork (2 * id) n; fork (2 * id + 1) n; work id 10

def main n = iter (\_. spawn (\(). task 1 n); drain ()) (range 0 100); !history
