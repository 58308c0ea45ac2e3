"""`symlife mission`: go, or maintain first."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

import symlife
from symlife.cli.decision_options import (
    add_level,
    add_life_options,
    add_numbers,
    life_source,
    records,
    report,
)
from symlife.formatting import number, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXAMPLES = [
    "symlife mission --model weibull --param scale=393,shape=2 --age 560 --duration 6 "
    "--threshold 0.96",
    "symlife mission returns.csv --age 560 --age 650 --duration 8 --threshold 0.96 --json",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the mission")
    add_numbers(group, "--age", "AGE", "the unit's age now", required=True)
    group.add_argument("--duration", type=float, required=True, help="the mission's length")
    group.add_argument(
        "--threshold", type=float, required=True, help="the least acceptable chance, such as 0.96"
    )
    add_level(group)
    add_life_options(parser)


def run(args: argparse.Namespace) -> None:
    source = life_source(args)
    level = source.level(args.level)
    verdict = symlife.mission_verdict(
        source.life, args.age, args.duration, args.threshold, level=level
    )
    columns = {"age": args.age, "reliability": verdict.reliability}
    header = ["Age", "Reliability", "Longest mission", "Verdict"]
    record = source.record() | {"duration": args.duration, "threshold": args.threshold}
    if source.fit is not None:
        columns["lower_bound"], record["level"] = verdict.lower_bound, level
        header.insert(2, f"{number(100 * level)}% lower bound")
    columns["longest_mission"] = verdict.longest_mission
    columns["verdict"] = ["go" if go else "maintain first" for go in verdict.go]
    rows = list(zip(*columns.values(), strict=True))
    record["missions"] = records(columns, rows)
    title = f"A mission of {number(args.duration)}, against a threshold of {args.threshold}:"

    def draw(ax: Axes) -> None:
        longest = min(verdict.longest_mission.min(), 3 * args.duration)
        reach = 1.25 * max(args.duration, longest) or 1.0
        marks = {"threshold": args.threshold, "planned": args.duration}
        symlife.plot.mission(source.distribution, args.age, reach, **marks, ax=ax)

    # A demanding threshold needs more digits, or every chance would print as 1.
    digits = max(6, len(f"{args.threshold:.15g}") + 1)
    shown = [[x if isinstance(x, str) else number(x, digits) for x in row] for row in rows]
    text = [source.describe(), f"{title}\n{table(header, shown, 0)}", *source.allowance]
    report(args, record, text, [*source.warnings, *verdict.warnings], [draw])
