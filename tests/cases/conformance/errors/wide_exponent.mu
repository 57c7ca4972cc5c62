-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- exit: 3
-- err: 20 million digits

prim_math "expt" 2 4294967296
