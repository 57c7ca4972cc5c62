-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: ""

prim_input 4294967296
