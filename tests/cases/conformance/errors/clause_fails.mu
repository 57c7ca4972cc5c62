-- machines: mu-tp0 mu-hat0
-- out: 2
-- out: 5
-- out: 0
-- exit: 1

-- A resuming clause prints and then divides by zero.
def main = try print (perform 2); print (perform 0); print "no" with n, k -> print n; k (10 / n) end
