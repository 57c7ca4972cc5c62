-- The paper's transform for λμt̂p (Figure 18) as an evaluator, from which `refocus defunctionalize`
-- derives its machine (Figure 22).
-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: 42

-- `env` has the variables, and `ks` the co-variables.
def lookup x env = match env with (y, v) :: rest -> if x == y then v else lookup x rest end

def coterm q ks = match q with
  | Top -> \v m. v
  | Tp -> \v m. m v
  | CoVar a -> lookup a ks
  end
def command (Send (q, t)) env ks m = term t env ks (coterm q ks) m
def term t env ks k m = match t with
  | Num n -> k n m
  | Var x -> k (lookup x env) m
  | Lam (x, body) -> k (\v k m. term body ((x, v) :: env) ks k m) m
  | App (t1, t2) -> term t1 env ks (\f m. term t2 env ks (\v m. f v k m) m) m
  | Mu (a, c) -> command c env ((a, k) :: ks) m
  | MuTp c -> command c env ks (\v. k v m)
  end

def main = command (Send (Top, App (Lam ("x", Var "x"), MuTp (Send (Tp, Num 42))))) [] [] (\_. error "t̂p is not bound")
