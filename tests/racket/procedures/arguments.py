"""The arguments that procedures are tried on, as the drivers read them."""

import random

HUGE = ["1180591620717411303424", "-1180591620717411303425", "4611686018427387903", "1e300",
        "+inf.0", "-inf.0", "+nan.0"]

# One of each type, among which a call that works is first sought.
TYPICAL = ["0", "1", "2", "#f", "'a", "#\\b", '"abc"', "'()", "'(3 1 2)", "'((a . 1) (2 . 3))",
           "(vector 1 2 3)", "same", "less", "listed", "output", '(input "ab (c)\\nd")']

EDGES = HUGE + [
    "3", "4", "10", "16", "255", "256", "-1", "-7", "1/2", "-7/3", "0.0", "-0.0", "2.0", "0.5",
    "-2.5", "#t", "#\\A", "#\\7", "#\\space", "#\\nul", "#\\ß", "#\\½", '""', '"a"', '"b"', '"1"',
    '"~a"', '"~s~%~~"', '" a  b "', '"aXbXXc"', '"X"', '"-1.5e1"', '"Straße λΣ"', '"\\t\\x1b\\""',
    "'b", "'(1)", "'(1 2 3)", "'(1 2 1 2 4)", "'(a b a)", "'(1 . 2)", "'(1 2 . 3)",
    "'((1 2) (3) ())", "'(1 2 3 4 5 6 7 8 9 10 11)", '\'("a" "b" "c")', "'(#\\a #\\b)", "'(1 #f)",
    "'((((1 . 2) 3 . 4) (5 . 6) 7 . 8) ((9 . 10) 11 . 12) (13 . 14) 15 . 16)", "''a",
    "(vector)", "(vector 3 1)", "(vector #\\a #\\b)", "(box 1)", "seven", "odd", "twice", "alike",
    "joined", "never", "letter", "failing", "void", "eof", "parameter", "promise",
    "exception", "closed-output", "closed-input", '(input "")', '(input "a\\r\\nb\\rc")',
]

RACKET_TYPICAL = ["(hash 1 2)", "(make-hash '((1 . 2)))", "(set 1)", "tag", "marks", "(queue 1 2)"]
RACKET_EDGES = [
    "negated", "optional", "both", "escape", "composable", "parameterization", "lazy-stream",
    "default-tag", "no-stream", "generator", "(hash)", "(hasheq 'a 1)", "(hash 3 'c 1 'a)",
    "(make-hasheqv)",
    "(set)", "(set 1 2)", "(seteq 1)", "(mutable-set 1)", "(queue)", "(mcons 1 2)", "(clear 1 'b)",
    "(hidden 1)", '(frozen "ab")', '(regexp "b+")', '(regexp "^a|X")', '(keyword "a b")',
    "(in-range 2)", "(in-vector (vector 1 2))", "'any", "'any-one", "'return", "'linefeed",
    "'return-linefeed", "'center", "'right", "'read", "'decimal-as-exact", "(list (clear 1 2) 'a)",
    "(hash 'a '(1 2))",
]

SCHEME_TYPICAL = ["past", "next", "(table '((1 . 2)))", "(guile-table 1 2)", "(bytes 65 206 187)",
                  "(binary-input (bytes 1 2 3))", "(binary-output)"]
SCHEME_EDGES = [
    "equality", "fluid", "runner", "(table '())", "(bytes)", "(bytes 1 128)",
    "(point 1 2)", "(ring 1 2)", '(symbol "a b")', "'infix", "'suffix", "'prefix", "'strict-infix",
    "#:a",
]

# What `read` is given.
TEXTS = r"""a'b|a,b|(a . b . c)|(a . b c)|(a]|[a b]|{a b}|(a|)|'|#;a b|#(a . b)|#(1 #t)|#true|#:a
|#\a|#\(|#\space|#\nul|#\x41|#\u41|#\101|#\ab|#\λ|"a|"\x41"|"\u03bb"|"\q"|"\a\b\t\n\v\f\r\\"
|1/2|#e1.5|#xff|#xZZ|.5|.a|-|1+|(a .b)|(a .(b))|`(a ,b ,@c)|#'a|; a|#<a>|#&a|#hash((a . 1))
|#hash(a)|#rx"a"|#u8(1 2)|#0=(a b)|(#0=(a) #0#)|#1#
|#!fold-case A|#{a b}#|+inf.0|1e3|(((a)))|#f32|a#b|#%a"""


def generated(rng: random.Random) -> list[str]:
    def integers(most: int) -> str:
        return " ".join(str(rng.randrange(-3, 9)) for _ in range(rng.randrange(most)))

    def text() -> str:
        return '"' + "".join(rng.choices("aabX 1é", k=rng.randrange(1, 7))) + '"'

    return [str(rng.randrange(5, 10)), str(rng.randrange(-99, 99)), repr(rng.uniform(-9, 9)),
            f"{rng.randrange(-99, 99)}/7", f"'({integers(7)})", f"'({integers(4)})",
            f"(vector {integers(6)})", text(), text()]


def ports() -> list[str]:
    texts = TEXTS.replace("\n", "").split("|") + ["a|b c|d", "|a\\b|", "#|a#|b|#|#c", "#|a"]
    return ['(input "' + it.replace("\\", "\\\\").replace('"', '\\"') + '")' for it in texts]
