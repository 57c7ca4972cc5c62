-- A call-by-name evaluator, from which `refocus defunctionalize` derives Krivine's machine.
-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: 42
-- out: <fun>

def lookup x env = match env with (y, v) :: rest -> if x == y then v else lookup x rest end

def eval t env = match t with
  | Var x -> lookup x env ()
  | Lam (x, body) -> \thunk. eval body ((x, thunk) :: env)
  | App (t1, t2) -> (eval t1 env) (\(). eval t2 env)
  | Print (n, t) -> print n; eval t env
  end

def self = Lam ("x", App (Var "x", Var "x"))
def main = eval (App (Lam ("y", Print (42, self)), App (self, self))) []
