-- The handler passes the position and the checksum as a pair instead of using cells.
def text = "let total = (price + 125) * count - 7 in total / 42 + rate * (x + 1000) "
def size = 600_000

def is_digit c = c >= "0" && c <= "9"
def is_letter c = c >= "a" && c <= "z"
def mix sum token = match token with
  | Number n -> (sum * 31 + n) % 1_000_003
  | Word n -> (sum * 37 + n) % 1_000_003
  | Symbol _ -> (sum * 41 + 1) % 1_000_003
  end
def char_at i = let j = i % string_length text in substring text j (j + 1)

-- A number or a word is reported by its length. The empty string ends the input.
def lex c =
  if c == "" then ()
  else if c == " " then lex (perform Read)
  else if is_digit c then number 1 (perform Read)
  else if is_letter c then word 1 (perform Read)
  else (perform (Token (Symbol c)); lex (perform Read))
def number n c = if is_digit c then number (n + 1) (perform Read) else (perform (Token (Number n)); lex c)
def word n c = if is_letter c then word (n + 1) (perform Read) else (perform (Token (Word n)); lex c)

def main =
  let run = try lex (perform Read) with
    | return _ -> \(_, sum). sum
    | Read, k -> \(pos, sum). if pos == size then k "" (pos, sum) else k (char_at pos) (pos + 1, sum)
    | Token t, k -> \(pos, sum). k () (pos, mix sum t)
    end in
  run (0, 0)
