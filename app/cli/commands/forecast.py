"""`symlife forecast`: how many of the units in service will fail, and when."""

import argparse

import symlife
from symlife.cli.decision_options import add_life_options, life_source
from symlife.cli.output import check_outputs
from symlife.cli.section_output import add_report_options, show, write_page
from symlife.errors import DataError

EXAMPLES = [
    "symlife forecast returns.csv --horizon 12 --warranty 24 --shipments 500 --cost 180",
    "symlife forecast --model weibull --param scale=900,shape=2 --ages 100,400 --counts 80,25 "
    "--horizon 300",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the forecast", "Times are in the unit of the ages.")
    group.add_argument("--horizon", type=float, required=True, help="how far to look ahead")
    for flag, metavar, purpose in [
        ("--period", "LENGTH", "of each row (default: 1, or a round length for a long horizon)"),
        ("--warranty", "AGE", "the age after which a failure no longer counts"),
        ("--cost", "COST", "the cost of one failure"),
    ]:
        group.add_argument(flag, type=float, metavar=metavar, help=purpose)
    for flag, purpose in [
        ("--ages", "the ages of the units in service (default: the survivors in FILE)"),
        ("--counts", "how many units have each of those ages (default: 1)"),
        ("--shipments", "new units at the start of each period; one number serves for all"),
    ]:
        group.add_argument(flag, type=numbers, action="extend", metavar="X,X,...", help=purpose)
    add_report_options(group)
    add_life_options(parser)


def numbers(text: str) -> list[float]:
    """argparse puts this function's name in its message."""
    parts = [part.strip() for part in text.split(",")]
    if any(len(part) > 1 and part[0] == "0" and part.isdigit() for part in parts):
        raise argparse.ArgumentTypeError(f"commas part the numbers, so write {text} without them")
    return list(map(float, parts))


def run(args: argparse.Namespace) -> None:
    from symlife.sections.forecast import section

    check_outputs([args.file], args.plot, args.report)
    if args.report and args.file is None:
        raise DataError("--report describes a fit, so it needs a FILE.")
    source = life_source(args)
    result = symlife.forecast(
        source.life,
        args.horizon,
        ages=args.ages,
        counts=_one_for_all(args.counts),
        warranty=args.warranty,
        level=args.level,
        period=args.period,
        shipments=_one_for_all(args.shipments),
        cost=args.cost,
    )
    sections = [section(result)]
    heading = source.describe()
    if source.fit is not None and source.use is None and args.ages is None:
        heading += "\nEvery unit that had not failed is taken to be still in service."
    show(args, heading, source.record(), sections, source.warnings)
    if args.report and (fitted := source.ranking or source.fit):
        write_page(args, fitted, source.notes, sections, source.use.stress if source.use else None)


def _one_for_all(values: list[float] | None) -> list[float] | float | None:
    return values[0] if values and len(values) == 1 else values
