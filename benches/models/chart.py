#!/usr/bin/env python3
"""Sets the models of `profile --strategies` beside measured times, as SVG on standard output.

Usage: chart.py REFOCUS OCAML_PROGRAM, where the second is capture.ml, compiled.
"""

import json
import math
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

PROGRAM = str(Path(__file__).with_name("capture.scm"))
DEPTHS = [10, 100, 1_000, 10_000, 100_000]
FACTORS = [1, 3, 10, 30, 100]
# The depth while the resumes are swept.
DEPTH = 1_000


class System(NamedTuple):
    name: str
    model: str
    colour: str
    # Its resumes while the depth is swept, and at the start of their own sweep. Each run is then
    # long enough to time.
    resumes: int
    least_resumes: int


SYSTEMS = [
    System("guile", "copying", "#ee7733", 2_000, 1_000),
    System("chez", "segmented", "#4477aa", 3_000_000, 100_000),
    System("ocaml", "fibers", "#228833", 3_000_000, 100_000),
]


def ask(*arguments: str) -> Any:
    command = [sys.argv[1], *arguments, "--format", "json"]
    return json.loads(subprocess.check_output(command, stdin=subprocess.DEVNULL))


def measured(system: System, depth: int, count: int) -> float:
    peer = ["--peer", system.name]
    if system.name == "ocaml":
        peer = ["--against", f"ocaml={shlex.quote(sys.argv[2])} {{}}"]
    flags = ["-m", "default", "--arg", str(depth), "--arg", str(count), "--budget", "2"]
    return float(ask("bench", PROGRAM, *flags, *peer)["results"][1]["median_ns"])


def modelled(system: System, depth: int, count: int) -> float:
    rows = ask("profile", PROGRAM, str(depth), str(count), "--strategies", "--quiet")["strategies"]
    row = next(row for row in rows if row["name"] == system.model)
    return float(row["frames_copied"] + row["words_allocated"])


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{words}</text>'


def panel(left: int, title: str, labels: list[int], sweeps_depth: bool) -> str:
    def x(label: int) -> float:
        return left + 250 * math.log(label / labels[0]) / math.log(labels[-1] / labels[0])

    def y(growth: float) -> float:
        return 230 - 45 * math.log10(growth)

    parts = [text(left, 24, title, 'font-weight="600"')]
    for growth in [10**power for power in range(5)]:
        parts.append(f'<path d="M{left} {y(growth)}h250" stroke="#d9dee7"/>')
        parts.append(text(left - 6, y(growth) + 4, f"{growth:,}×", 'text-anchor="end"'))
    parts += [text(x(label), 262, f"{label:,}", 'text-anchor="middle"') for label in labels]
    for system in SYSTEMS:
        inputs = [
            (label, system.resumes) if sweeps_depth else (DEPTH, label * system.least_resumes)
            for label in labels
        ]
        for cost, dashes in [(measured, "none"), (modelled, "3 5")]:
            costs = [cost(system, *it) for it in inputs]
            growths = [it / costs[0] for it in costs]
            print(system.name, cost.__name__, *(f"{it:.2f}" for it in growths), file=sys.stderr)
            points = " ".join(f"{x(label):.1f},{y(it):.1f}" for label, it in zip(labels, growths))
            parts.append(
                f'<polyline points="{points}" fill="none" stroke="{system.colour}" '
                f'stroke-width="2" stroke-dasharray="{dashes}"/>'
            )
    return "\n".join(parts)


def main() -> None:
    print(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 320" role="img" '
        'aria-label="Models beside times" font-family="system-ui, sans-serif" font-size="12">'
        '<rect width="100%" height="100%" fill="#fff"/>'
    )
    print(panel(70, "Cost by the frames captured", DEPTHS, True))
    print(panel(420, "Cost by the resumes, as a multiple", FACTORS, False))
    for index, (name, model, colour, *_) in enumerate(SYSTEMS):
        print(text(70 + 190 * index, 288, f"■ {name}, {model}", f'fill="{colour}"'))
    key = "Solid lines are measured times, and dashed ones are models, each over its first point."
    print(text(70, 308, key) + "</svg>")


if __name__ == "__main__":
    main()
