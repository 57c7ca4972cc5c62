-- Sums the leaves of a tree through a stream, as `shift_stream.rkt` does.
def walk depth = if depth == 0 then shift \k. More (1, k) else (walk (depth - 1); walk (depth - 1))

def sum stream total = match stream with More (value, resume) -> sum (resume false) (total + value) | _ -> total end

def main = sum (reset (walk 23; Done)) 0
