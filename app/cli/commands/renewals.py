"""`symlife renewals`: the spares that a fleet will use if every failed unit is replaced."""

import argparse

import symlife
from symlife.analysis.estimates import close_rivals, dissent
from symlife.cli.decision_options import (
    Source,
    add_life_options,
    add_numbers,
    life_source,
    records,
    report,
)
from symlife.errors import DataError
from symlife.formatting import paragraph, table

EXAMPLES = [
    "symlife renewals --model weibull --param scale=1000,shape=2.5 --at 3200 --units 40",
    "symlife renewals returns.csv --at 1000 --at 5000 --plot renewals.png",
]
_RIVAL_GAP = 0.1
"""A rival model is named if its count differs by this share."""
_MEANING = (
    "Each position starts with a new unit, and gets a new one at every failure. These are means, "
    "which take the life as known: a stock needs a margin above them."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the replacements")
    add_numbers(group, "--at", "TIME", "a time by which to count them", required=True)
    group.add_argument("--units", type=int, default=1, metavar="N", help="how many positions")
    add_life_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.units < 1:
        raise DataError(f"--units must be 1 or more, not {args.units}.")
    source = life_source(args)
    each = symlife.expected_renewals(source.distribution, args.at)
    rows = list(zip(args.at, each, args.units * each, strict=True))
    record = source.record() | {"units": args.units}
    record["renewals"] = records(("time", "expected", "fleet"), rows)
    header = ["By time", "Replacements for a position", f"For {args.units:,}"]
    header = header if args.units > 1 else header[:2]
    text = [source.describe(), table(header, [row[: len(header)] for row in rows], 0)]
    doubts = _dissent(source, max(args.at), float(each.max()))
    plots = [lambda ax: symlife.plot.renewals(source.distribution, max(args.at), ax=ax)]
    report(args, record, [*text, paragraph(_MEANING)], [*source.warnings, *doubts], plots)


def _dissent(source: Source, time: float, expected: float) -> tuple[str, ...]:
    def objection(rival: symlife.Distribution) -> str | None:
        other = symlife.expected_renewals(rival, time)
        return f"{other:.4g}" if abs(other - expected) > _RIVAL_GAP * expected else None

    rivals = [] if source.ranking is None else close_rivals(source.ranking)
    return dissent(rivals, f"the replacements by {time:g}", objection)
