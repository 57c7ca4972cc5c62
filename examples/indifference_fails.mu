-- Plotkin's transform of `(\x. 0) (print "evaluated")`, with its administrative redexes reduced.
-- It passes on the primitive's result unevaluated, so `--strategy name` prints nothing.
-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: evaluated
-- out: 0

def main = (\v. (\x k. k 0) v (\i. i)) (print "evaluated")
