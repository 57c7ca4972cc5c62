-- The input and the checksum each have a handler function, and tokens pass through the inner one.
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

def read () = perform Read
def emit t = perform (Token t)

-- A number or a word is reported by its length. The empty string ends the input.
def lex c =
  if c == "" then ()
  else if c == " " then lex (read ())
  else if is_digit c then number 1 (read ())
  else if is_letter c then word 1 (read ())
  else (emit (Symbol c); lex (read ()))
def number n c = if is_digit c then number (n + 1) (read ()) else (emit (Number n); lex c)
def word n c = if is_letter c then word (n + 1) (read ()) else (emit (Word n); lex c)

def with_input body =
  let pos = ref 0 in
  try body () with
  | Read, k -> let i = !pos in if i == size then k "" else (pos := i + 1; k (char_at i))
  end

def with_checksum body =
  let sum = ref 0 in
  try body () with
  | return _ -> !sum
  | Token t, k -> sum := mix (!sum) t; k ()
  end

def main = with_checksum \_. with_input \_. lex (read ())
