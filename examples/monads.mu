-- Monadic reflection: one direct-style sum, run in the list monad and in the option monad.
-- machines: mu-tp mu-hat mu-tp0 mu-hat0
-- out: ([11, 21, 12, 22], Some 3, None)

def bind_list xs f = foldr (\x rest. f x ++ rest) [] xs
def bind_option m f = match m with None -> None | Some x -> f x end

def add unit bind a b = reify unit (reflect bind a + reflect bind b)

def main = (
  add (\x. [x]) bind_list [1, 2] [10, 20],
  add (\x. Some x) bind_option (Some 1) (Some 2),
  add (\x. Some x) bind_option (Some 1) None
)
