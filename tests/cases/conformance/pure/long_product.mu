-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: 64935414
-- Long enough to be multiplied by a transform, whose details depend on the width of a word.

prim_remainder (prim_math "expt" 3 1000000) 1000000007
