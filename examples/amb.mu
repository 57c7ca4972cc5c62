-- McCarthy's `amb` from callcc and a stack of untried choices: the first Pythagorean triple
-- whose sides add up to more than 12.
-- machines: mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: (5, 12, 13)

def untried = ref []

def fail () = match !untried with
  | [] -> error "no solution"
  | retry :: rest -> untried := rest; retry ()
  end

def amb choices = callcc \found.
  iter (\choice. callcc \retry. untried := retry :: !untried; found choice) choices;
  fail ()

def require condition = if condition then () else fail ()

def main =
  let a = amb (range 1 20) in
  let b = amb (range a 20) in
  let c = amb (range b 20) in
  require (a * a + b * b == c * c && a + b + c > 12);
  (a, b, c)
