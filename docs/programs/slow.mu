-- Stamps n requests inside 40 scopes. Every effect shares the one prompt.
def scoped body = try body () with Close, k -> k () end

def stamp n total = if n == 0 then total else stamp (n - 1) (total + perform Now)

def nest depth n = if depth == 0 then stamp n 0 else scoped \_. nest (depth - 1) n

def main n = try nest 40 n with Now, k -> k 1 end
