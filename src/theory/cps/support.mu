-- What the transforms call. A number in a name is that of the paper's figure. `PROMPT` becomes a
-- constructor that the program does not use, so that it cannot forge or open a prompt.

def γ₀ _ = error "a prompt is not bound"

def extend31 γ v = λx. v x γ
def extend36 γ a v = λp. if p == a then λx. v x γ else γ p
def pass47 γ t = let (x, γ') = γ in t x γ'
def extend48 γ v = λg. g v γ

def lookup58 γ a = match γ with
  | (γ', b, v) -> if b == a then ((), v, γ') else let (δ, v', γ'') = lookup58 γ' a in ((δ, b, v), v', γ'')
  | _ -> γ a
  end
def pass58 γ a t = let (δ, v, γ') = lookup58 γ a in t δ v γ'
def append58 γ δ = match δ with (δ', a, v) -> (append58 γ δ', a, v) | _ -> γ end

def extend59 γ a v = λp.
  if p == a then λg. g (λγ'. γ') v γ else λg. γ p (λδ. g (λγ'. extend59 (δ γ') a v))

def as_prompt p = match p with PROMPT _ -> p | _ -> error "expected a prompt" end
def fresh_prompt () = PROMPT (ref ())
