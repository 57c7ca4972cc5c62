-- machines: mu-tp0 mu-hat0
-- exit: 1
-- err: performs `Save 7`
-- err: unhandled_names_operation.mu:7:14

-- The error shows `Save 7`, and points at the `perform` in `save`.
def save n = perform (Save n)
def work () = perform Ask + save 7
def main = try work () with Ask, k -> k 1 end
