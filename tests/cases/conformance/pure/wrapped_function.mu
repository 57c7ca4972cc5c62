-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: [(3, 0, 0), (4, 1, 0), (5, 0, 2), (6, 7, 0), 9, 9]
-- A function that is returned inside a tuple, to frames that call it after different stores.
def first = ref 0
def second = ref 0

def wrap n depth = if depth > 0 then wrap n (depth - 1) else (1, \x. (x + n, !first, !second), "name")
def other depth = if depth > 0 then other (depth - 1) else (2, \x. x, "name")

def plain make v = match make () with (1, f, _) -> f v | _ -> 9 end
def one make v = let w = make () in first := 1; match w with (1, f, _) -> f v | _ -> 9 end
def two make v = let w = make () in second := 2; match w with (1, f, _) -> f v | _ -> 9 end
def seven make v = let w = make () in first := 7; match w with (1, f, _) -> f v | _ -> 9 end

def main =
  let each make call = first := 0; second := 0; !(ref call) make 2 in
  let wrapping n = \_. wrap n 3 in
  [ each (wrapping 1) plain, each (wrapping 2) one, each (wrapping 3) two, each (wrapping 4) seven,
    each (\_. other 3) plain, each (\_. other 3) one ]
