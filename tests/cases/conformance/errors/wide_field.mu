-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- exit: 1
-- err: a tuple and one of its positions
-- The low 32 bits of the position are 0.

prim_field ((1, 2), 4294967296)
