-- A call-by-value evaluator, from which `refocus defunctionalize` derives the CEK machine.
-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: 42

def lookup x env = match env with (y, v) :: rest -> if x == y then v else lookup x rest end

def eval t env = match t with
  | Num n -> n
  | Var x -> lookup x env
  | Lam (x, body) -> \v. eval body ((x, v) :: env)
  | App (t1, t2) -> (eval t1 env) (eval t2 env)
  end

def main = eval (App (App (Lam ("x", Lam ("y", Var "x")), Num 42), Num 0)) []
