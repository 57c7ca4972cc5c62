-- A backtracking parser in direct style. A parser returns its value, and `either` returns twice if the
-- rest of the parse fails the first time.
-- machines: mu-tp mu-hat mu-tp0 mu-hat0
-- out: Some 47
-- out: Some 7
-- out: None

-- The continuation takes a value, and then the input that is left.
def fail () = shift \_ _. None
def next () = shift \k input. match input with [] -> None | c :: rest -> k c rest end
def either first second =
  let choice = shift \k input. match k first input with None -> k second input | found -> found end in
  choice ()

def parse parser text = reset (let value = parser () in \rest. if rest == [] then Some value else None) (explode text)

def symbol c = if next () == c then () else fail ()
def digit () = let c = next () in if "0" <= c && c <= "9" then c else fail ()
def several parser = let first = parser () in first :: either (\_. several parser) (\_. [])

def expression () = operations (term ()) term [("+", \a b. a + b), ("-", \a b. a - b)]
def term () = operations (factor ()) factor [("*", \a b. a * b), ("/", \a b. a / b)]
def factor () = either
  (\_. match parse_int (implode (several digit)) with Some n -> n | None -> fail () end)
  (\_. symbol "("; let value = expression () in symbol ")"; value)

def operations left operand operators = either
  (\_. match assoc (next ()) operators with
    | Some operator -> operations (operator left (operand ())) operand operators
    | None -> fail ()
    end)
  (\_. left)

def main = iter (\text. print (parse expression text)) ["2+(3+12)*3", "10-2-1", "1+*2"]
