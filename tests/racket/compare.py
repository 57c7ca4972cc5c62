#!/usr/bin/env python3
"""Runs generated control programs in refocus and in Racket, and compares them.

    tests/racket/compare.py target/release/refocus --count 4000

The output, the exit status and whether an error was survived have to agree.
With --numbers, the programs do arithmetic on floats, fractions and big integers.
With --tiers, refocus is compared with itself on its loop, errors and all.
The programs that differ are left in a folder, which is named at the end.
"""

import argparse
import os
import random
import re
import struct
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# `jump` bounds the calls of continuations, so that every program ends.
PREAMBLE = """#lang racket/base
(require racket/control)
(define budget 80)
(define saved #f)
(define total 0)
(define (spend?) (set! budget (- budget 1)) (> budget 0))
(define-syntax-rule (jump k e) (let ([v e]) (if (and k (spend?)) (k v) v)))
(define (say n) (display n) (display " "))
(define (marks key) (continuation-mark-set->list (current-continuation-marks) key))
(define (plain v) (cond [(procedure? v) 'procedure] [(exn? v) 'exn] [else v]))
"""
TAGS = """(define t (make-continuation-prompt-tag 't))
(define u (make-continuation-prompt-tag 'u))
(define d (default-continuation-prompt-tag))
"""
PARAMETERS = """(define p (make-parameter 'p))
(define q (make-parameter 'q (lambda (v) (say 'guard) (list v))))
"""

# @E is an expression, and @B one that sees the continuation @K and the value
# @X which its template binds. @k and @x are any in scope, and @n is a number.
DATA = [
    "(list @n @E)", "(list @E @E)", "(begin (say @n) @E)", "(begin @E @E)",
    "(let ([@X @E]) @B)", "(begin0 @E (say @n))", "(if (pair? @E) @E @E)",
    "(begin (set! total (+ total 1)) (list total @E))",
    "(let ([n 0]) (list @E (begin (set! n (+ n 1)) n)))",
    "(map (lambda (@X) @B) '(1 2))", "(for/list ([@X 2]) @B)",
    "(letrec ([get (lambda () v)] [v @E]) (list (get) @E (get)))",
    "(call-with-values (lambda () @E) list)",
]
JUMPS = [
    "(jump @k @E)", "(jump @k @E)", "(list @n (jump @k @E))",
    "(jump saved @E)", "(begin (set! saved @k) @E)",
]
CALLCC = ["(let/cc @K @B)", "(call/cc (lambda (@K) @B))"]
SHIFT = ["(reset @E)", "(list @n (reset @E))", "(shift @K @B)"]
ESCAPES = [
    "(let/ec @K @B)",
    "(dynamic-wind (lambda () (say '(in @n))) (lambda () @E) (lambda () (say @n)))",
    "(dynamic-wind (lambda () (say (p))) (lambda () @E) (lambda () (say (q))))",
    "(dynamic-wind (lambda () (when (spend?) @E)) (lambda () @E) void)",
    "(dynamic-wind void (lambda () @E) (lambda () (when (spend?) @E)))",
    "(parameterize ([p @n]) @E)", "(parameterize ([q @n] [p @E]) @E)",
    "(list @E (p) (q))", "(begin (p @n) @E)",
    "(with-handlers ([number? (lambda (@X) @B)]) @E)",
    "(with-handlers ([values (lambda (e) (list (plain e) (p)))]) @E)",
    "(with-handlers ([number? list]) (list @E (raise @n)))",
]
MARKS = [
    "(with-continuation-mark 'm @n @E)", "(with-continuation-mark 'm @n @E)",
    "(with-continuation-mark 'o @n @E)", "(with-continuation-mark 'm @n (list @n @E))",
    "(list (marks 'm) @E (marks 'o))", "(begin (say (marks 'm)) @E)",
    "(list (continuation-mark-set-first #f 'm) @E)",
    "(call-with-immediate-continuation-mark 'm (lambda (@X) (say @X) @B))",
    "(dynamic-wind (lambda () (say (marks 'm))) (lambda () @E) (lambda () (say (marks 'o))))",
    "(call-with-continuation-barrier (lambda () @E))",
    "(call-with-exception-handler (lambda (e) (say (marks 'm)) (plain e)) (lambda () @E))",
    "(call-with-exception-handler (lambda (e) (jump @k (plain e)))"
    " (lambda () (list @E (raise 1))))",
    "(let ([k @k]) (if (and (continuation? k) (spend?))"
    " (call-in-continuation k (lambda () @E)) 0))",
]
PROMPTS = [
    "(prompt0 @E)", "(list @n (reset0 @E))", "(list @n (reset-at @T @E))",
    "(prompt0-at @T @E)", "(control @K @B)", "(shift0 @K @B)",
    "(control0 @K @B)", "(shift-at @T @K @B)", "(control-at @T @K @B)",
    "(shift0-at @T @K @B)", "(control0-at @T @K @B)", "(abort @E)",
    "(call/comp (lambda (@K) @B) @T)", "(call/cc (lambda (@K) @B) @T)",
    "(list (continuation-prompt-available? @T) @E)",
    "(call/prompt (lambda () @E) @T (lambda all (list (map plain all) @E)))",
    "(call/prompt (lambda () @E) @T list/plain)",
    "(% (list @E (fcontrol @n #:tag t)) (lambda (@X @K) @B) #:tag t)",
    "(abort/cc @T (lambda () @E))",
    "(spawn (lambda (c) (list @E (c (lambda (@K) @B)))))",
]
# These mostly end the program, so they are rare.
FAULTS = ["(raise @n)", "(car @n)", "(values @n @n)"]

DIALECTS = [
    ("", DATA + JUMPS * 2 + CALLCC * 4),
    ("", DATA + JUMPS * 2 + CALLCC + SHIFT * 4),
    (PARAMETERS, DATA + JUMPS * 2 + CALLCC * 2 + ESCAPES),
    (TAGS, DATA + JUMPS * 3 + CALLCC + SHIFT + PROMPTS),
    *[(TAGS + PARAMETERS, JUMPS * 3 + DATA[:5] + CALLCC + SHIFT + ESCAPES + PROMPTS)] * 3,
    (PARAMETERS, JUMPS * 2 + DATA[:5] + CALLCC * 2 + ESCAPES + MARKS),
    *[(TAGS + PARAMETERS, JUMPS * 4 + CALLCC + SHIFT + ESCAPES + PROMPTS + MARKS * 2)] * 2,
]


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.preamble, self.templates = self.random.choice(DIALECTS)
        self.names = 0

    def expression(self, depth: int, ks: list[str], xs: list[str]) -> str:
        if depth <= 0:
            return self.random.choice([*xs, str(self.random.randrange(100))])
        rare = self.random.random() < 0.01
        template = self.random.choice(FAULTS if rare else self.templates)
        self.names += 1
        k, x = f"k{self.names}", f"x{self.names}"
        inner_ks = [*ks, k] if "@K" in template else ks
        inner_xs = [*xs, x] if "@X" in template else xs

        def fill(hole: re.Match[str]) -> str:
            below = depth - self.random.choice([1, 1, 1, 2, 4])
            if hole[1] == "E":
                return self.expression(below, ks, xs)
            if hole[1] == "B":
                return self.expression(below, inner_ks, inner_xs)
            return self.random.choice({
                "K": [k], "X": [x], "k": ks[-3:] or ["saved"],
                "T": ["t", "t", "u", "d"], "n": [str(self.random.randrange(100))],
            }[hole[1]])

        return re.sub("@(.)", fill, template)

    def form(self) -> str:
        text = self.expression(self.random.randrange(3, 9), [], [])
        if TAGS in self.preamble and self.random.random() < 0.9:
            text = f"(prompt-at t (list 't (prompt0-at u (list 'u (reset0 {text})))))"
            text = f"(prompt {text})"
        if self.random.random() < 0.1:
            return f"(define v{self.names} {text})\n(set! v{self.names} v{self.names})"
        return text

    def program(self) -> str:
        helper = "(define (list/plain . all) (map plain all))\n"
        forms = [self.form() + "\n" for _ in range(5)]
        return PREAMBLE + helper + self.preamble + "".join(forms)


UNARY = """- abs floor ceiling round truncate exact->inexact inexact->exact numerator denominator
    add1 zero? even? integer? rational? integer-length bitwise-not
    (compose sqrt abs) (compose integer-sqrt abs) (compose string->number number->string)"""
BINARY = """+ - * / = < <= eqv? max min quotient remainder modulo gcd
    bitwise-and bitwise-ior bitwise-xor"""
EDGES = "0 1 -1 2 0.0 -0.0 1.0 0.5 -2.5 1e21 1e-7 5e-324 +inf.0 -inf.0 +nan.0 1/2"


def number(rng: random.Random) -> str:
    def integer() -> int:
        bits = rng.choice([3, 10, 31, 53, 61, 62, 63, 64, 100, 400])
        size = rng.choice([rng.getrandbits(bits), 1 << bits, (1 << bits) - 1])
        return rng.choice([size, -size])

    any_float = struct.unpack("d", rng.randbytes(8))[0]
    return str(rng.choice([
        integer(), integer(), f"{integer()}/{abs(integer()) + 1}", rng.choice(EDGES.split()),
        any_float if any_float == any_float else 0.1, float(integer()),
        f"{rng.randrange(10 ** rng.randrange(1, 18))}e{rng.randrange(-25, 25)}",
    ]))


def arithmetic(seed: int) -> str:
    rng = random.Random(seed)
    lines = [
        "#lang racket/base",
        "(define-syntax-rule (try e) (with-handlers ([exn:fail? (lambda (_) 'fails)]) e))",
    ]
    for _ in range(100):
        a, b = number(rng), number(rng)
        unary = rng.choice(re.findall(r"\(.*?\)|\S+", UNARY))
        calls = [f"{unary} {a}", f"{rng.choice(BINARY.split())} {a} {b}", rng.choice([
            f"expt (inexact->exact {a}) {rng.randrange(-3, 9)}",
            f"lcm (round {a}) (inexact->exact (round {b}))",
            f"arithmetic-shift {a} {rng.randrange(-99, 99)}",
        ])]
        lines.append(f"(list {a} {' '.join(f'(try ({call}))' for call in calls)})")
    return "\n".join(lines)


def control(seed: int) -> str:
    return Generator(seed).program()


def outcome(command: list[str]) -> tuple[bytes, int, bool] | None:
    try:
        ran = subprocess.run(command, capture_output=True, timeout=10)
    except subprocess.TimeoutExpired:
        return None
    # Racket is silent when an abort ends the module.
    return ran.stdout, ran.returncode, ran.returncode == 0 and bool(ran.stderr)


def verdict(refocus: str, file: Path) -> str:
    expected = outcome(["racket", str(file)])
    if expected is not None and outcome([refocus, "run", str(file)]) != expected:
        return "differ"
    file.unlink()
    # A value can double at each re-entry, and take for ever to print.
    return "are too slow in Racket" if expected is None else "agree"


def verdict_of_tiers(refocus: str, file: Path) -> str:
    stress = ["--gc-stress"] if int(file.stem) % 2 else []
    command = [refocus, "run", str(file), "--fuel", "1000000", *stress, "--tier"]
    runs = [subprocess.run([*command, tier], capture_output=True) for tier in ("native", "loop")]
    if len({(ran.stdout, ran.stderr, ran.returncode) for ran in runs}) > 1:
        return "differ"
    file.unlink()
    return f"agree, with status {runs[0].returncode}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("refocus")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="that of the first program")
    parser.add_argument("--tiers", action="store_true", help="compare the two tiers")
    parser.add_argument("--numbers", action="store_true", help="generate arithmetic")
    args = parser.parse_args()
    judge = verdict_of_tiers if args.tiers else verdict
    folder = Path(tempfile.mkdtemp(prefix="refocus-racket-"))
    seeds = range(args.seed, args.seed + args.count)

    def tried(seed: int) -> str:
        file = folder / f"{seed}.rkt"
        file.write_text(arithmetic(seed) if args.numbers else control(seed))
        return judge(args.refocus, file)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        counts = Counter(pool.map(tried, seeds))
    for name, count in counts.most_common():
        print(count, name)
    if not counts["differ"]:
        folder.rmdir()
        return 0
    print(f"those that differ are in {folder}")
    return 1


if __name__ == "__main__":
    sys.exit(main())
