-- The lexer takes its two operations as arguments, and each handler makes a fresh prompt.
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
def lexer read emit =
  let rec lex c =
    if c == "" then ()
    else if c == " " then lex (read ())
    else if is_digit c then number 1 (read ())
    else if is_letter c then word 1 (read ())
    else (emit (Symbol c); lex (read ()))
  and number n c = if is_digit c then number (n + 1) (read ()) else (emit (Number n); lex c)
  and word n c = if is_letter c then word (n + 1) (read ()) else (emit (Word n); lex c)
  in lex (read ())

def with_input body =
  let p = new_prompt () in
  let pos = ref 0 in
  try body (\_. perform ^(p) Read) with ^(p)
  | Read, k -> let i = !pos in if i == size then k "" else (pos := i + 1; k (char_at i))
  end

def with_checksum body =
  let p = new_prompt () in
  let sum = ref 0 in
  try body (\t. perform ^(p) (Token t)) with ^(p)
  | return _ -> !sum
  | Token t, k -> sum := mix (!sum) t; k ()
  end

def main = with_checksum \emit. with_input \read. lexer read emit
