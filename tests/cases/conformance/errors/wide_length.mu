-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- flags: --memory 8G
-- exit: 3
-- err: out of memory
-- Neither the length nor the limit fits in 32 bits.

array_make 5000000000 0
