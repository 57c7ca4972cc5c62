def is_function v = match v with FUNCTIONS | _ -> false end
def equal_values a b =
  if is_function a || is_function b then error "functions cannot be compared" else
  match (a, b) with
  | (x :: xs, y :: ys) -> equal_values x y && equal_values xs ys
  SHAPES
  | _ -> a == b
  end
def unequal_values a b = if equal_values a b then false else true

def bare_answer v = if is_function v then print "<fun>" else v
def write_value v = prim_write (plainly v)
def warn_value v = prim_warn (plainly v)

def get_by_key t key = equal_values key key; table_get t key
def set_by_key t key v = equal_values key key; table_set t key v
def remove_by_key t key = equal_values key key; table_remove t key
