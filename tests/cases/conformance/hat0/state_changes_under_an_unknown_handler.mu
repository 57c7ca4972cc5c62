-- machines: mu-hat0
-- out: (107, 7)

-- The inner handler lies between the state and its uses, and has to be put back after each.
def calm n = if n <= 0 then 0 else 1 + calm (n - 1)
def next n = if n <= 0 then raise ^e (get ^s) else (put ^s (get ^s + 1); next (n - 1))
def work u n =
  !u ();
  let s = get ^s in
  let x = callcc (\k. 1 + reset ^z (abort0 ^z (k (n + s)))) in
  put ^s x;
  let y = if x > 2 then calm x + 1 else calm (x + 5) + 2 in
  if n > 100 then 1 + work u (n - 1) else next y
def main = let u = ref (\_. ()) in
  (alloc ^s := 0 in (work u 3 handle ^e v => v + 100)) handle ^e v => (0 - 1, v)
