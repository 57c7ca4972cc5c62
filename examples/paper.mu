-- The calculi as Downen and Ariola write them, with no library operators.
-- machines: mu-hat0
-- out: 1
-- out: 3
-- out: (2, 1)
-- out: [1, 2, 3, 4]

-- λμ: a command [α] discards the frames around it.
def escape () = μα.[α] 10 + μ_.[α] 1

-- λμt̂p: μt̂p saves the frames, and a value sent to t̂p goes back to them.
def delimit () = μt̂p.[t̂p] 1 + μt̂p.[t̂p] 2

-- [t̂p] evaluates its term while the binding is still there; [t̂p]₀ leaves first.
def strict () = μt̂p.[t̂p] 2 * μt̂p.[t̂p] μ_.[t̂p] μ_.[t̂p] 1
def lazy () = μt̂p.[t̂p] 2 * μt̂p.[t̂p] μ_.[t̂p]₀ μ_.[t̂p] 1

-- λμ̂₀: the bindings that [â]₀ passes become a segment Δ, which goes back in the same order.
def segment () = 1 :: μ₀â.[â] 2 :: μ₀b̂.[b̂] 3 :: μ₀ĉ.[ĉ] 4 :: μβ.[â]₀Δ.μ₀â.[Δ][β] []

def main = print (escape ()); print (delimit ()); print (strict (), lazy ()); segment ()
