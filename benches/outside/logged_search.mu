-- A search that logs to an outer handler, across a handler for failures: walks of n steps that
-- never go below zero.
def walk steps height =
  if height < 0 then raise ^fail () else
  (perform ^log height;
   if steps == 0 then 1 else walk (steps - 1) (if perform ^choice () then height + 1 else height - 1))

def main n =
  let total = ref 0 in
  try
    try walk n 0 handle ^fail () => 0 with ^choice _, k -> k true + k false end
  with ^log
  | return count -> count + !total
  | height, k -> total := !total + height; k ()
  end
