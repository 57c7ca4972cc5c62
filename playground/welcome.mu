1 + reset (2 * shift (\k. k (k 10)))

-- Here `k` is `2 * □`.
-- Run gives the answer.
-- Step shows why.
