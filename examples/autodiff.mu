-- Reverse-mode differentiation by `shift`. The rest of the computation runs forward, and as that
-- returns, each operation passes its share of the gradient back.
-- machines: mu-tp mu-hat mu-tp0 mu-hat0
-- out: 14.0
-- out: 1.0
-- out: 14142

-- A number is its value, and a cell for the derivative of the answer with respect to it.
def constant x = (x, ref 0.0)

-- `inputs` pairs each operand with the derivative of `value` with respect to it.
def operation value inputs = shift \k.
  let share = ref 0.0 in
  k (value, share);
  iter (\((_, cell), slope). cell := !cell + slope * !share) inputs

def add a b = operation (fst a + fst b) [(a, 1.0), (b, 1.0)]
def times a b = operation (fst a * fst b) [(a, fst b), (b, fst a)]
def sine a = operation (sin (fst a)) [(a, cos (fst a))]

def derivative f x =
  let input = constant x in
  reset (snd (f input) := 1.0);
  !(snd input)

-- Gradient descent on (x² - 2)², whose least value is at the square root of 2.
def loss x = let miss = add (times x x) (constant (-2.0)) in times miss miss
def descend steps x = if steps == 0 then x else descend (steps - 1) (x - 0.05 * derivative loss x)

def main =
  print (derivative (\x. add (times (constant 2.0) x) (times x (times x x))) 2.0);
  print (derivative sine 0.0);
  floor (descend 50 1.0 * 10000.0)
