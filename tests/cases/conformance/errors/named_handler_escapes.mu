-- machines: mu-hat0
-- out: 1
-- exit: 1
-- err: no `<prompt 2>` encloses this `perform`; bound here: `<prompt 3>`
-- err: `<prompt 2>` was made at

-- A named handler is used after it has returned. The tail-resumptive clause must not answer.
def reader v body = let h = new_prompt () in try body h with ^(h) | Read, k -> k v end
def main = print (reader 1 \h. perform ^(h) Read); let gone = reader 2 (\h. h) in reader 3 \_. perform ^(gone) Read
