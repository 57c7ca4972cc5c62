"""The calls in which refocus is known to differ, each under its row in the manual."""

import re

Call = tuple[str, ...]

WALK_ALL = """any every count map for-each append-map filter-map list-index zip fold find
    take-while""".split()
TAKE_RINGS = WALK_ALL + "list? length equal? take drop list-ref list-tail pair? car cadr".split()
WRITERS = ("write", "display", "format", "simple-format", "pretty-print")
COMPLEX = re.compile(r"[0-9.][+-][-+0-9./einfa]+i\b|[ (][+-][0-9./e]*i\b|^[+-][0-9./e]*i\b")

# A wrong argument that the original refuses, and we do not.
UNCHECKED_HERE = {
    "racket": """call-with-immediate-continuation-mark continuation-marks
        continuation-prompt-available? drop drop-right split-at-right take-right first rest lcm
        exn:fail:contract:variable exn:fail:read exn:fail:read:eof hash-for-each plai:listof
        plai:or/c pretty-display pretty-print stream-empty? stream-first stream-rest
        string-split""",
    "scheme": """alist->hash-table alist-delete any append-map boolean=? symbol=? call-with-prompt
        catch compose condition-irritants condition-message condition? count emergency-exit
        error-object-irritants error-object-message error-object? error? read-error? every exists
        filter-map fluid-ref fold fold-right for-all for-each force format simple-format gcd lcm
        gensym get-output-string hash-ref hash-remove! hash-set! hash-table->alist
        hash-table-contains? hash-table-copy hash-table-delete! hash-table-exists? hash-table-fold
        hash-table-keys hash-table-ref hash-table-ref/default hash-table-set! hash-table-size
        hash-table-update! hash-table-update!/default hash-table-values hash-table-walk list-index
        list-sort sort make-hash-table map null-list? pretty-print read read-bytevector!
        read-string read-u8 remove string-for-each test-begin""",
}

# An argument outside what the original documents, which it happens to take.
UNCHECKED_THERE = {
    "racket": "in-queue procedure-arity procedure-arity-includes?",
    "scheme": """* any assoc assp bitwise-and bitwise-ior bitwise-xor logand logior logxor compose
        call-with-input-string open-input-string with-input-from-string denominator numerator every
        exists exit expt filter-map fold for-all gcd get-output-bytevector list-index list-sort
        list-tabulate lset-union member memp negate pretty-print read-string reduce-right split-at
        string->number zip""",
}

PRINTERS = "box display displayln write writeln print println pretty-print pretty-display ~a ~s ~v"
PORTS = """binary-port? textual-port? char-ready? u8-ready? close-input-port current-input-port
    input-port? input-port-open? peek-char peek-u8 read-char read-u8 read-line read-bytevector
    read-bytevector!"""

# For each row of the manual, the names and what the call or its outcome then has in it.
OTHER_RESULTS = {
    "racket": {
        "Numbers": ("atan lcm", "/|-"),
        "Tables and sets": ("""hash->list hash-keys hash-values hash-map hash-for-each in-hash
            in-hash-keys in-hash-values in-hash-pairs sequence-fold sequence-for-each
            sequence-generate in-cycle in-sequences set->list set-subtract
            set-intersect""", r"\(hash|\(set|^'"),
        "`eq?`": ("check-eq? check-not-eq? seteq mutable-seteq mutable-set hasheq", r"(\S+) .*\1"),
        "`sort`": ("sort", "calls"),
        "Printing": (PRINTERS + " object-name", r"promise|set|queue|stream|in-"),
        "Errors": ("call-with-exception-handler", "complains"),
        "Misuse": ("sequence->generator splitter stream-take plai:or/c", "error|both"),
        "Rare arguments": ("""list-prefix? continuation-prompt-available? hash-for-each
            call-with-output-string""", "composable|calls"),
    },
    "scheme": {
        "Numbers": ("""floor-remainder floor/ truncate-remainder truncate/ remainder iota max
            min log""", r"0\.0|\d{19}"),
        "`(* 0 1.5)`": ("*", r"(^| )0 "),
        "Printing": (PRINTERS + " write-shared write-simple", "#<|#{"),
        "Hash tables": ("hash-table?", "table"),
        "Ports": (PORTS + " read-string", r"output|input"),
        "Reading": ("read", r"\|"),
        "Text": ("string-upcase string-downcase string-foldcase", "Σ"),
        "`eq?`": ("eq? eqv?", r'\(bytes\)|""|\(vector\)|1180|/'),
        "Order of calls": ("sort list-sort fold-right", ""),
        "Errors": ("error?", "exception"),
        "Unspecified values": ("close-port format list-set! test-begin test-runner-reset", ""),
    },
}


def ends(call: Call) -> bool:
    """Whether the original can be expected to finish it."""
    name, given = call[0], call[1:]
    if "(ring 1 2)" in given:
        is_bounded = sum(it.startswith("'(") for it in given) > 0 or name not in WALK_ALL
        return name in TAKE_RINGS and given.count("(ring 1 2)") == 1 and is_bounded
    if name in ("eq?", "eqv?", "equal?"):
        # Guile's compiler makes one procedure of a `lambda` that has no free variables.
        return not any(it.isalpha() and given.count(it) > 1 for it in given)
    if name == "unfold" and len(given) > 3:
        return given[0] in ("past", "1") and given[2] != "same"
    if name in ("range", "inclusive-range"):
        return not set(given[2:]) & {"0", "0.0", "-0.0"}
    if name in ("in-cycle", "sequence->repeated-generator"):
        return bool(given) and given[0] in ("1", "2", "'a", '"abc"', "'(3 1 2)", "listed")
    return True


def is_table(argument: str) -> bool:
    return argument.startswith(("(hash", "(make-hash", "(set", "(mutable-set"))


def lacked_in_racket(name: str, given: Call, theirs: str) -> bool:
    keys = {"hash": given[::2], "set": given, "mutable-set": given, "hash-set*": given[1::2]}
    is_keyed = name.startswith(("hash-set", "hash-update", "hash-ref!", "set-add"))
    if name == "regexp-match?":
        return any("input" in it for it in given[1:2])
    if name == "make-struct-type-property":
        return given[1:2] not in ((), ("#f",)) and given[1].isalpha()
    return any(map(is_table, keys.get(name, given[1:2] if is_keyed else ())))


def lacked_in_scheme(name: str, given: Call, theirs: str) -> bool:
    text = " ".join(given)
    if name in ("make-hash-table", "alist->hash-table"):
        same = given[name.startswith("alist"):][:1]
        return any(it.isalpha() and it != "equality" for it in same)
    if name in ("sort", "list-sort"):
        return any(it.startswith(('"', "(bytes")) for it in given)
    if name == "number->string":
        return bool(re.match(r"\S*[0-9](\.|e3)\S* (?!10$)[0-9]+$", text)) and "inf" not in text
    if name in ("write-u8", "write-bytevector"):
        return "(binary-output)" not in given and bool(re.search("255|128|206", text))
    if name in ("pretty-print", "with-exception-handler"):
        return "#:a" in given or len(theirs) > 100 and "prints" in theirs + "now"
    return name == "default-prompt-tag" and bool(given) or name == "read" and "binary" in text or (
        "(binary-output)" in given and not text.isascii() and name.startswith(WRITERS))


def is_lacked(dialect: str, call: Call, theirs: str) -> bool:
    """Whether refocus would stop the run. These are not tried, as each would need a new run."""
    lacked = lacked_in_racket if dialect == "racket" else lacked_in_scheme
    is_complex = call[0] == "log" and any(it.startswith("-") for it in call[1:])
    return is_complex or bool(COMPLEX.search(theirs)) or lacked(call[0], call[1:], theirs)


def reason(dialect: str, call: Call, theirs: str, ours: str) -> str | None:
    if is_lacked(dialect, call, theirs) or re.match("stops: .* outside the subset", ours):
        return "a gap, which stops the run"
    if ours.startswith(("stops: ", "never ends")) or not ours:
        return None
    if theirs.startswith("error ") and ours.startswith("error "):
        is_alike = theirs.split()[1] == ours.split()[1]
        return "Misuse: " + ("the same error, after other calls" if is_alike else "another error")
    if theirs.startswith("error ") and call[0] in UNCHECKED_HERE[dialect].split():
        return "Misuse: only the original fails"
    if ours.startswith("error ") and call[0] in UNCHECKED_THERE[dialect].split():
        return "Misuse: only refocus fails"
    rows = OTHER_RESULTS[dialect].items()
    return next((row for row, (names, sign) in rows if call[0] in names.split()
                 and re.search(sign, f"{' '.join(call[1:])} => {theirs}")), None)
