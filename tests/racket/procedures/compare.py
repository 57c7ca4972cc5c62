#!/usr/bin/env python3
"""Calls every procedure of the library in refocus and in Racket or Guile, and compares them.

    tests/racket/procedures/compare.py target/release/refocus racket
    tests/racket/procedures/compare.py target/release/refocus scheme --record --add string-pad

The values, the kind of an error, changes to the arguments, the output, and the calls of procedures
that were passed have to agree. No types are written down. The original is tried at each number of
arguments until some calls work, and those are then changed in one argument after another.

The names are those in the recording, `racket.txt` or `scheme.txt`. With
--record, a sample of what the original did replaces it, and `cargo test procedures` runs that.
"""

import argparse
import itertools
import json
import os
import random
import re
import resource
import select
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from pathlib import Path

import arguments
import differences

HERE = Path(__file__).parent
EXPANDER = Path(__file__).parents[3] / "src/scheme/expand"

# A name and its arguments. A keyword and its value are one item.
Call = tuple[str, ...]
Outcomes = dict[Call, str]

# Their arguments say how much they make.
SIZED = re.compile(r"make-|build-|range|iota|tabulate|expt|shift|^ash|bit-|^~"
                   r"|decimal|sequence->|^read-|pad")
ENDS_THE_RUN = ("exit", "emergency-exit")
MOST_ARGUMENTS = 7
MOST_STOPS = 40
BATCH = 20000
SEEDS = 3
RECORDED = 24


def text_of(call: Call) -> str:
    return f"({' '.join(call)})"


def works(outcome: str) -> bool:
    return not outcome.startswith("error ")


class System:
    """Runs a driver, and starts it again after a call that ends it."""

    def __init__(self, dialect: str, refocus: str | None, folder: Path) -> None:
        self.dialect, self.refocus, self.folder = dialect, refocus, folder

    def command(self, names: list[str]) -> list[str]:
        if self.dialect == "racket":
            file, text = self.folder / "driver.rkt", (HERE / "driver.rkt").read_text()
            text += f"(serve (list {' '.join(f'(cons (quote {it}) {it})' for it in names)}))"
        elif self.refocus:
            file, text = self.folder / "ours.scm", (HERE / "refocus.scm").read_text()
            text += (HERE / "driver.scm").read_text()
            text += f"(serve (list {' '.join(f'(list (quote {it}) {it})' for it in names)}))"
        else:
            file, text = self.folder / "guile.scm", (HERE / "guile.scm").read_text()
            text += (HERE / "driver.scm").read_text()
            text += f"(serve (map originals '({' '.join(names)})))"
        if not file.exists() or file.read_text() != text:
            file.write_text(text)
        if self.refocus:
            return [self.refocus, "run", str(file)]
        return ["racket", "-y", str(file)] if self.dialect == "racket" else ["guile", str(file)]

    def answers(self, command: list[str], calls: list[Call]) -> list[str]:
        """Those up to the first call that ends the run or does not end, and that one's."""
        def limit() -> None:
            if not self.refocus:
                resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))

        (self.folder / "calls").write_text("".join(text_of(call) + "\n" for call in calls))
        environment = os.environ | {"LANG": "C.UTF-8", "XDG_CACHE_HOME": str(self.folder)}
        with open(self.folder / "calls") as given, open(self.folder / "errors", "w") as errors:
            child = subprocess.Popen(command, stdin=given, stdout=subprocess.PIPE, stderr=errors,
                                     env=environment, cwd=self.folder, preexec_fn=limit)
        assert child.stdout
        printed, patience = bytearray(), 120
        while select.select([child.stdout], [], [], patience)[0]:
            if not (piece := os.read(child.stdout.fileno(), 1 << 16)):
                break
            printed += piece
            patience = 20 if self.refocus else 2
        else:
            child.kill()
        status, lines = child.wait(), printed.decode(errors="replace").split("\n")[1:-1]
        message = (self.folder / "errors").read_text(errors="replace").strip()
        if not printed.startswith(b"ready"):
            sys.exit(message)
        if len(lines) >= len(calls):
            return lines
        if calls[len(lines)][0] in ENDS_THE_RUN:
            return lines + [f"exit {status}"]
        return lines + ["never ends" if status == -9 else "stops: " + message.split("\n")[0]]

    def run(self, calls: Iterable[Call], names: list[str]) -> Outcomes:
        waiting = deque(dict.fromkeys(calls))
        outcomes: Outcomes = {}
        stops = Counter[str]()
        while waiting:
            batch = list(itertools.islice(waiting, BATCH))
            lines = self.answers(self.command(names), batch)
            outcomes |= {waiting.popleft(): line for line in lines}
            last = batch[len(lines) - 1][0]
            stops[last] += lines[-1].startswith(("stops: ", "never ends", "exit "))
            # A procedure that keeps on ending the run would take too long.
            if stops[last] == MOST_STOPS:
                waiting = deque(it for it in waiting if it[0] != last)
        return outcomes


class Search:
    """Finds calls for each name, and what the original does with them."""

    def __init__(self, original: System, names: list[str], seed: int) -> None:
        self.original, self.names, self.rng = original, names, random.Random(seed)
        is_racket = original.dialect == "racket"
        own = arguments.RACKET_TYPICAL if is_racket else arguments.SCHEME_TYPICAL
        self.typical = arguments.TYPICAL + own
        self.pool = self.typical + arguments.EDGES + arguments.generated(self.rng)
        self.pool += arguments.RACKET_EDGES if is_racket else arguments.SCHEME_EDGES
        self.outcomes: Outcomes = {}
        self.working = defaultdict[tuple[str, int], list[Call]](list)

    def ask(self, calls: Iterable[Call]) -> None:
        new = (it for it in calls if it not in self.outcomes and differences.ends(it))
        for call, outcome in self.original.run(new, self.names).items():
            self.outcomes[call] = outcome
            if works(outcome) and not outcome.startswith(("stops: ", "never ends")):
                self.working[call[0], len(call) - 1].append(call)

    def values(self, name: str) -> list[str]:
        if name in ENDS_THE_RUN:
            return ["0", "3", "256", "-1", "#t", "#f", "'a"]
        if SIZED.search(name):
            return [it for it in self.pool if it not in arguments.HUGE]
        return self.pool + arguments.ports() if name == "read" else self.pool

    def seeds(self, name: str, count: int) -> list[Call]:
        """Calls that work. The longer the outcome, the more of the procedure it has used."""
        distinct = {self.outcomes[call]: call for call in self.working[name, count]}
        best = sorted(distinct, key=len)[-4 * SEEDS:]
        return [distinct[it] for it in self.rng.sample(best, min(SEEDS, len(best)))]

    def first_tries(self, name: str, count: int) -> Iterable[Call]:
        shorter = self.seeds(name, count - 1)
        if count == 1:
            yield from ((name, value) for value in self.values(name))
        elif count == 2 or (count == 3 and not shorter):
            tuples = list(itertools.product(self.typical, repeat=count))
            yield from ((name, *it) for it in self.rng.sample(tuples, min(len(tuples), 3000)))
        elif not shorter:
            yield from ((name, *self.rng.choices(self.typical, k=count)) for _ in range(2000))
        yield from ((*call, value) for call in shorter[:2] for value in self.values(name))

    def changed(self, name: str, count: int) -> Iterable[Call]:
        for call in self.seeds(name, count)[:SEEDS if count < 4 else 1]:
            for at, value in itertools.product(range(1, count + 1), self.values(name)):
                yield (*call[:at], value, *call[at + 1:])

    def mixed(self, name: str, count: int) -> Iterable[Call]:
        columns = [list(dict.fromkeys(it)) for it in zip(*self.working[name, count])]
        return (tuple(map(self.rng.choice, columns)) for _ in range(200 if columns else 0))

    def counts(self) -> dict[str, list[int]]:
        """The numbers of arguments that each name takes, or the first four of them."""
        def probes(name: str, count: int) -> list[Call]:
            return [(name, *[filler] * count) for filler in ("1", "listed")]

        def takes(name: str, count: int) -> bool:
            refusals = ("error arity", "error 'wrong-number-of-args")
            return any(self.outcomes.get(it) not in refusals for it in probes(name, count))

        every = range(MOST_ARGUMENTS + 1)
        self.ask(it for name in self.names for count in every for it in probes(name, count))
        taken = {name: [count for count in every if takes(name, count)] for name in self.names}
        taken |= {name: [1] for name in ENDS_THE_RUN}
        return {name: it[:4] if MOST_ARGUMENTS in it else it for name, it in taken.items()}

    def try_keywords(self) -> None:
        query = ("(for ([name (in-port read)] "
                 "      #:when (with-handlers ([void not]) (procedure? (eval name))))"
                 "  (define-values (_ all) (procedure-keywords (eval name)))"
                 "  (for ([it (or all '())]) (printf \"~a ~a~n\" name it)))")
        asked = " ".join(self.names)
        modules = ["racket/control", "racket/generator", "rackunit", "data/queue", "racket"]
        command = ["racket", *(word for it in modules for word in ("-l", it)), "-e", query]
        listed = subprocess.run(command, input=asked, text=True, stdout=subprocess.PIPE, check=True)
        settings = defaultdict[Call, list[list[str]]](list)
        for name, keyword in (line.split() for line in listed.stdout.splitlines()):
            for call in (it for count in (1, 2, 3) for it in self.seeds(name, count)[:2]):
                settings[call].append([f"{keyword} {value}" for value in self.values(name)])
        self.ask((*call, it) for call, rows in settings.items() for row in rows for it in row)
        useful = defaultdict[str, dict[str, list[str]]](lambda: defaultdict(list))
        for call, rows in settings.items():
            for setting in (it for row in rows for it in row):
                if works(self.outcomes.get((*call, setting), "error ")):
                    useful[call[0]][setting.split()[0]].append(setting)
        self.ask(
            (*call, *(self.rng.choice(row) for _, row in sorted(useful[call[0]].items())
                      if self.rng.random() < 0.5))
            for call in settings for _ in range(200))

    def run(self) -> Outcomes:
        taken = self.counts()
        for count in range(1, MOST_ARGUMENTS + 1):
            names = [name for name in self.names if count in taken[name]]
            for step in (self.first_tries, self.changed, self.mixed):
                self.ask([call for name in names for call in step(name, count)])
        if self.original.dialect == "racket":
            self.try_keywords()
        return self.outcomes


def sample(outcomes: Outcomes, rng: random.Random) -> list[Call]:
    """For each name, calls of each length that work and that fail, with different outcomes."""
    rows = defaultdict[str, dict[tuple[int, bool], dict[str, Call]]](lambda: defaultdict(dict))
    for call in rng.sample(list(outcomes), len(outcomes)):
        rows[call[0]][len(call), works(outcomes[call])][outcomes[call]] = call
    chosen = []
    for name, groups in rows.items():
        # One count too many is enough.
        longest = max([length for length, worked in groups if worked], default=2) + 1
        kept = [group.values() for (length, _), group in groups.items() if length <= longest]
        turns = [call for turn in itertools.zip_longest(*kept) for call in turn if call]
        chosen += turns[:RECORDED * (4 if name in ("read", "write", "print") else 1)]
    return sorted(chosen)


def thinned(outcomes: Outcomes, most: int, rng: random.Random) -> Outcomes:
    """At most so many calls of each name, of which half work."""
    groups = defaultdict[tuple[str, bool], list[Call]](list)
    for call, outcome in outcomes.items():
        groups[call[0], works(outcome)].append(call)
    kept = (rng.sample(calls, min(len(calls), most // 2)) for calls in groups.values())
    return {call: outcomes[call] for call in sorted(itertools.chain(*kept))}


def report(dialect: str, theirs: Outcomes, ours: Outcomes, shown: int) -> int:
    """Prints the differences, and counts those that the manual does not give."""
    known, unknown = Counter[str](), defaultdict[str, list[Call]](list)
    for call, outcome in theirs.items():
        if ours.get(call) != outcome:
            if reason := differences.reason(dialect, call, outcome, ours.get(call, "")):
                known[reason] += 1
            else:
                unknown[call[0]].append(call)
    for name, calls in sorted(unknown.items()):
        kinds = {(works(theirs[it]) or theirs[it][:12], ours.get(it, "")[:12] if not
                  works(ours.get(it, "")) else ours.get(it, "")[:5] == "stops"): it
                 for it in sorted(calls, key=lambda it: (it in ours, -len(text_of(it))))}
        for call in list(kinds.values())[:shown]:
            print(f"{len(calls)} {text_of(call)} => {theirs[call][:150]} "
                  f"BUT {ours.get(call, 'not run')[:150]}")
    for reason, count in known.most_common():
        print(f"{count:7} known: {reason}")
    count = sum(map(len, unknown.values()))
    names = len({call[0] for call in theirs})
    print(f"{len(theirs)} calls of {names} names: {known.total()} known differences, {count} more")
    return count


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("refocus", type=lambda it: str(Path(it).resolve()))
    parser.add_argument("dialect", choices=["racket", "scheme"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="a regular expression for the names")
    parser.add_argument("--add", nargs="+", default=[], help="names that are new to the recording")
    parser.add_argument("--record", action="store_true")
    parser.add_argument("--cache", type=Path, help="a file that keeps what the original did")
    parser.add_argument("--shown", type=int, default=3, help="differences to show for each name")
    parser.add_argument("--most", type=int, help="calls to compare for each name, for a quick run")
    args = parser.parse_args()
    recording = HERE / f"{args.dialect}.txt"
    lines = recording.read_text().splitlines()
    every = {re.split(r"[ )]", line[1:])[0] for line in lines} | set(args.add)
    names = sorted(name for name in every if re.search(args.only, name))
    with tempfile.TemporaryDirectory() as folder:
        kept = json.loads(args.cache.read_text()) if args.cache and args.cache.exists() else []
        known = {tuple(call): outcome for call, outcome in kept}
        if new := sorted(set(names) - {call[0] for call in known}):
            known |= Search(System(args.dialect, None, Path(folder)), new, args.seed).run()
            if args.cache:
                args.cache.write_text(json.dumps(list(known.items())))
        chosen = set(names)
        theirs = {call: outcome for call, outcome in sorted(known.items()) if call[0] in chosen
                  and not outcome.startswith(("stops: ", "never ends"))}
        if args.most:
            theirs = thinned(theirs, args.most, random.Random(args.seed))
        asked = (it for it in theirs if not differences.is_lacked(args.dialect, it, theirs[it]))
        ours = System(args.dialect, args.refocus, Path(folder)).run(asked, names)
    if report(args.dialect, theirs, ours, args.shown):
        return 1
    if args.record:
        agreed = {call: outcome for call, outcome in theirs.items() if ours.get(call) == outcome}
        others = [line for line in lines if re.split(r"[ )]", line[1:])[0] not in chosen]
        rows = [f"{text_of(it)}\t{agreed[it]}" for it in sample(agreed, random.Random(args.seed))]
        recording.write_text("".join(row + "\n" for row in sorted(others + rows)))
        lister = {"racket": ["racket", str(HERE / "names.rkt")],
                  "scheme": ["guile", "--no-auto-compile", str(HERE / "names.scm")]}[args.dialect]
        (EXPANDER / f"{lister[0]}-names.txt").write_bytes(subprocess.check_output(lister))
    return 0


if __name__ == "__main__":
    sys.exit(main())
