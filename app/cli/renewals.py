"""`symlife renewals`: the spares that a fleet will use if every failed unit is replaced."""

import argparse

import symlife
from symlife.cli.decision_options import add_life_options, add_numbers, life_source, records, report
from symlife.errors import DataError
from symlife.formatting import paragraph, table

EXAMPLES = [
    "symlife renewals --model weibull --param scale=1000,shape=2.5 --at 3200 --units 40",
    "symlife renewals returns.csv --at 1000 --at 5000 --plot renewals.png",
]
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
    plots = [lambda ax: symlife.plot.renewals(source.distribution, max(args.at), ax=ax)]
    report(args, record, [*text, paragraph(_MEANING)], source.warnings, plots)
