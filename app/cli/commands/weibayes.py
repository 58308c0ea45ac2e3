"""`symlife weibayes`: a lower bound on the life from few or no failures."""

import argparse

from symlife.cli.data_options import add_data_options
from symlife.cli.inputs import read_input
from symlife.cli.output import print_json, print_warnings
from symlife.errors import DataError
from symlife.formatting import number, paragraph, table

EXAMPLES = [
    "symlife weibayes bench_test.csv --shape 2",
    "symlife weibayes bench_test.csv --shape 2 --level 0.9 --at 500 --json",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the life data, which may hold no failure")
    parser.add_argument(
        "--shape", type=float, required=True, help="the Weibull shape, known from experience"
    )
    parser.add_argument(
        "--level", type=float, default=0.95, help="the one-sided confidence (default 0.95)"
    )
    parser.add_argument(
        "--at",
        type=float,
        action="append",
        default=[],
        metavar="AGE",
        help="an age at which to bound the reliability (may be repeated)",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_data_options(parser)


def run(args: argparse.Namespace) -> None:
    from symlife.fitter.bounds.zero_failure import weibayes

    for age in args.at:
        if not age >= 0:
            raise DataError(f"--at must be an age of 0 or more, not {age:g}.")
    data, notes, *_ = read_input(args.file, args)
    result = weibayes(data, args.shape, args.level)
    life = result.distribution
    b10, mttf = float(life.isf(0.9)), life.mttf()
    reliabilities = [(age, float(life.sf(age))) for age in args.at]
    if args.json:
        print_json(
            {
                "shape": result.shape,
                "level": result.level,
                "scale_lower": result.scale_lower,
                "b10_lower": b10,
                "mttf_lower": mttf,
                "reliability_lower": [{"age": t, "reliability": r} for t, r in reliabilities],
                "warnings": result.warnings,
                "notes": notes,
                "data": data.counts,
            }
        )
        return
    print(f"Data: {data.describe()}")
    for note in notes:
        print(paragraph(note))
    confidence = number(100 * result.level)
    print(f"\nIf the Weibull shape is {number(result.shape)}, then with {confidence}% confidence:")
    bounds = [("scale", result.scale_lower), ("B10 life", b10), ("MTTF", mttf)]
    bounds += [(f"R({number(age)})", value) for age, value in reliabilities]
    print(table([], [(f"  {name}", "is at least", value) for name, value in bounds], 3))
    print_warnings(result.warnings)
