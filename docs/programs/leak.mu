-- Logs n messages. Each one puts a delimiter back that `k` already has.
def log message = shift0 λk. reset0 (k ())

def serve i n = if i == n then i else (log i; serve (i + 1) n)

def main n = reset0 (serve 0 n)
