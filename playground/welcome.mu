1 + reset (2 * shift (\k. k (k 10)))

-- `shift` takes the rest of the work, as far as
-- `reset`, and names it `k`. Here `k` doubles.
--
-- Press Run for the answer, and Step to see why.
-- The menu has more programs.
