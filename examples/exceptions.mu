-- Exceptions: an evaluator with two kinds of failure, each on a prompt of its own.
-- machines: mu-hat mu-hat0
-- out: [Value 7, Value 0, Unknown "y"]

def lookup name env = match env with
  | [] -> raise ^unbound name
  | (key, value) :: rest -> if key == name then value else lookup name rest
  end

def eval env expr = match expr with
  | Num n -> n
  | Var name -> lookup name env
  | Add (a, b) -> eval env a + eval env b
  | Div (a, b) -> let d = eval env b in if d == 0 then raise ^zero () else eval env a / d
  | OrZero a -> eval env a handle ^zero () => 0
  end

def run expr = Value (eval [("x", 3)] expr) handle ^unbound name => Unknown name

def main = map run [Add (Var "x", Num 4), OrZero (Div (Num 1, Num 0)), OrZero (Var "y")]
