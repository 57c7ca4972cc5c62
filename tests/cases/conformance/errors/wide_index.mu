-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- exit: 1
-- err: 4294967296
-- The low 32 bits of the index are 0.

array_get (array_make 2 7) 4294967296
