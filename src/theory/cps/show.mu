-- `show`, for values in which data stands for something opaque. `shown` gives `[]` for a value that has no parts.
def show_value v = match shown v with [] -> show v | text -> text end
def show_items vs = match vs with [] -> "]" | v :: rest -> ", " ++ show_value v ++ show_items rest end
def shown v = match v with
  OPAQUE
  | x :: rest -> "[" ++ show_value x ++ show_items rest
  SHAPES
  | _ -> []
  end
def show_argument name v whole = match (v, shown v) with
  | (_, []) -> show whole
  BRACKETED
  | (_, text) -> name ++ " " ++ text
  end
def plainly v = match shown v with [] -> v | text -> text end
def print_value v = print (plainly v)
def error_value v = error (plainly v)
def answer v = match shown v with [] -> v | text -> print text end
