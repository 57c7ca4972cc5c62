-- The repaired transform of `(\x. 0) (print "evaluated")`.
-- A `match` evaluates the primitive before passing it on, so `--strategy name` changes nothing.
-- machines: lambda mu mu-tp mu-hat mu-tp0 mu-hat0
-- out: evaluated
-- out: 0

def main = match print "evaluated" with result -> (\v. (\x k. k 0) v (\i. i)) result end
