-- Each line is joined to all the text so far, which copies that text.
def line n = "row " ++ show n ++ "\n"

def main =
  let text = ref "" in
  try iter (\n. perform (Say (line n))) (range 0 4000); string_length !text with
  | Say more, k ->
    text := !text ++ more; -- FINDING hot_spot
    k ()
  end
