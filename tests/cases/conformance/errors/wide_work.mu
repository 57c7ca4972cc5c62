-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- flags: --fuel 1000000000
-- exit: 3
-- err: out of fuel
-- The square of the words of `x` is more than 32 bits hold.

let x = prim_math "shift" 1 8000000 in prim_math "gcd" x x == x
