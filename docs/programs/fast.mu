-- Stamps n requests inside 40 scopes. Each effect has a prompt of its own.
def scoped body = try body () with ^scope | Close, k -> k () end

def stamp n total = if n == 0 then total else stamp (n - 1) (total + perform ^clock Now)

def nest depth n = if depth == 0 then stamp n 0 else scoped \_. nest (depth - 1) n

def main n = try nest 40 n with ^clock | Now, k -> k 1 end
