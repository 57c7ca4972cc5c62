-- The paper's transform for λμ (Figure 12) as an evaluator, from which `refocus defunctionalize`
-- derives its machine (Figure 13).
-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: 42

-- `env` has the variables, and `ks` the co-variables.
def lookup x env = match env with (y, v) :: rest -> if x == y then v else lookup x rest end

def coterm q ks = match q with Top -> \v. v | CoVar a -> lookup a ks end
def command (Send (q, t)) env ks = term t env ks (coterm q ks)
def term t env ks = match t with
  | Num n -> \k. k n
  | Var x -> \k. k (lookup x env)
  | Lam (x, body) -> \k. k (\v. term body ((x, v) :: env) ks)
  | App (t1, t2) -> \k. term t1 env ks (\f. term t2 env ks (\v. f v k))
  | Mu (a, c) -> \k. command c env ((a, k) :: ks)
  end

def main = command (Send (Top, Mu ("a", Send (CoVar "a", App (Num 0, Mu ("b", Send (CoVar "a", Num 42))))))) [] []
