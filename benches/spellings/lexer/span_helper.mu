-- One higher-order function scans both numbers and words, and returns a pair.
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

def span wanted n =
  let c = perform Read in
  if wanted c then span wanted (n + 1) else (n, c)

-- A number or a word is reported by its length. The empty string ends the input.
def scan c =
  if is_digit c then (let (n, next) = span is_digit 1 in perform (Token (Number n)); next)
  else if is_letter c then (let (n, next) = span is_letter 1 in perform (Token (Word n)); next)
  else (perform (Token (Symbol c)); perform Read)

def lex c = match c with
  | "" -> ()
  | " " -> lex (perform Read)
  | _ -> lex (scan c)
  end

def main =
  let pos = ref 0 in
  let sum = ref 0 in
  try lex (perform Read) with
  | return _ -> !sum
  | Read, k -> k (if !pos == size then "" else (pos := !pos + 1; char_at (!pos - 1)))
  | Token t, k -> sum := mix (!sum) t; k ()
  end
