//! What to tell someone who writes OCaml, Haskell or Scheme.

use super::lexer::{Kind, Token};

const FUNCTION: &str = r"a function is written `\x. body`";
const MATCH: &str = "cases are written `match t with p -> u | q -> v end`";
const DEFINE: &str = "a definition is written `def f x = body`, and a call `f x`";
pub const NUMBER: &str =
    "a name cannot start with a digit, integers are decimal, and a product is written `2 * x`";
pub const MIXED: &str =
    "an integer does not become a float by itself: write `2.0` for `2`, or `float n`";
pub const BOOLEAN: &str = "the booleans are `true` and `false`";

/// For a name that nothing binds.
pub fn for_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "fun" | "fn" | "lambda" | "function" => FUNCTION,
        "call" | "cc" | "callCC" | "call_cc" | "letcc" => "`call/cc` is written `callcc`",
        "case" | "of" | "cond" => MATCH,
        "define" | "val" | "defun" => DEFINE,
        "where" => "a local name is written first: `let x = t in body`",
        "begin" | "do" => "a sequence is written `(first; second)`",
        "letrec" => "recursive functions are written `let rec f x = t in body`",
        "mod" | "modulo" | "rem" => "the remainder is written `a % b`",
        "div" | "quotient" => "the quotient is written `a / b`",
        "car" | "cdr" | "hd" | "tl" | "head" | "tail" => {
            "a list is taken apart by `match xs with x :: rest -> … end`"
        }
        "cons" => "a list is built by `x :: rest`",
        "nil" | "null" => "the empty list is `[]`",
        "display" | "displayln" | "putStrLn" | "print_int" | "print_string" | "print_endline" => {
            "`print v` writes any value as a line"
        }
        "exit" | "quit" | "help" => {
            "in the REPL, commands start with `:`, as in `:quit` and `:help`"
        }
        "float_of_int" | "real" | "fromIntegral" => "`float n` is the float of an integer",
        "int_of_float" | "truncate" => "`floor x` is the integer of a float",
        "int_of_string" | "float_of_string" => {
            "`parse_int s` and `parse_float s` give `Some n` or `None`"
        }
        "string_of_int" | "string_of_float" => "`show v` is the text of any value",
        "failwith" => "`error v` stops the program",
        "type" | "data" => "constructors need no declaration",
        _ => return None,
    })
}

/// For a syntax error at the token `at`, where `expected` was wanted.
pub(super) fn for_tokens(tokens: &[Token], at: usize, expected: &str) -> Option<&'static str> {
    use Kind::*;
    let kind = |back: usize| at.checked_sub(back).map(|at| tokens[at].kind);
    let follows = |words: &[&str]| {
        let run = tokens[..at].iter().rev().take(16).take_while(|token| token.kind != Def);
        run.into_iter().any(|token| token.kind == Name && words.contains(&token.text))
    };
    Some(match (kind(1), tokens[at].kind) {
        (Some(Integer), Name) if tokens[at - 1].span.end == tokens[at].span.start => NUMBER,
        (_, Integer) if expected == "a name" => NUMBER,
        (Some(Slash), Is) | (Some(Less), Greater) => "`!=` says that two values differ",
        (Some(Equal), Is) => "`==` compares two values",
        (Some(Less), Minus) => "`r := v` stores into a cell",
        (Some(Semicolon) | None, Semicolon) => {
            "`;` only goes between two terms; a comment starts with `--`"
        }
        (_, Slash) if matches!(kind(1), Some(Slash) | None) => "a comment starts with `--`",
        (Some(Def), Rec) => "a `def` of a function sees itself, and needs no `rec`",
        (Some(Open), Plus | Star | Less | Greater | Is | Equal) => {
            "operators go between their operands: `1 + 2`"
        }
        (Some(Constructor), Dot) => "there are no modules: the prelude's functions have bare names",
        (_, Arrow | FatArrow) if follows(&["fun", "fn"]) => FUNCTION,
        (_, Arrow | Bar) if follows(&["case", "function"]) => MATCH,
        _ if follows(&["where"]) => return for_name("where"),
        _ if follows(&["define"]) => DEFINE,
        _ if expected == "`end`" => "every `match` and `try` is closed by `end`",
        (_, Let | Def | EndOfFile) if expected == "`in`" => {
            "`let` needs `in` and a body; a definition at the top of a file starts with `def`"
        }
        (_, Is) if tokens[..at].iter().all(|token| token.kind == Name) && at > 0 => DEFINE,
        (_, Is) => "`=` defines a name; to compare, write `==`, and to store, `:=`",
        (_, Arrow) if expected.contains("`.`") => FUNCTION,
        (_, Arrow) if !expected.contains("`=>`") => {
            r"`->` belongs to the arms of `match` and `try`; a function is `\x. body`"
        }
        (Some(Integer), Dot) if tokens.get(at + 1).is_some_and(|next| next.kind == Dot) => {
            "`range a b` is the list from `a` up to, but without, `b`"
        }
        (Some(Integer), Dot) => "a float has digits on both sides of its point: `1.0`, `0.5`",
        (Some(Plus | Minus | Star | Slash), Dot) => {
            "`+`, `-`, `*` and `/` take floats too, with no `.` after them"
        }
        (Some(Name), Dot)
            if tokens[at - 1].text.starts_with("mu")
                && tokens.get(at + 1).is_some_and(|next| next.kind == OpenSquare) =>
        {
            "`mu` needs a space after it, as in `mu a. [a] 1`"
        }
        (Some(Name), Dot) if tokens.get(at + 1).is_some_and(|next| next.kind == Open) => {
            "an item of an array is `array_get a i`"
        }
        (_, Name) if tokens[at].text == "when" => "only the arms of a `match` take a guard",
        (_, Dot) if !expected.contains("`.`") => FUNCTION,
        (_, Semicolon) if expected == "`else`" => {
            "`if` always has an `else`; put a sequence in brackets: `then (a; b)`"
        }
        _ => return None,
    })
}
