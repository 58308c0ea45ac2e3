"""`symlife replacement`: the age at which to replace a unit."""

import argparse
import math

import symlife
from symlife.cli.decision_options import add_life_options, life_source, report
from symlife.formatting import number, table

EXAMPLES = [
    "symlife replacement --model weibull --param scale=1000,shape=2.5 --planned-cost 1 "
    "--failure-cost 5",
    "symlife replacement returns.csv --planned-cost 200 --failure-cost 1500 --plot cost.png",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the costs")
    for flag, purpose in [
        ("--planned-cost", "the cost of a planned replacement"),
        ("--failure-cost", "the whole cost of a replacement after a failure"),
    ]:
        group.add_argument(flag, type=float, required=True, metavar="COST", help=purpose)
    add_life_options(parser)


def run(args: argparse.Namespace) -> None:
    source = life_source(args)
    best = symlife.optimal_replacement(
        source.distribution, planned_cost=args.planned_cost, failure_cost=args.failure_cost
    )
    fields = ("age", "cost_rate", "run_to_failure_cost_rate", "saving")
    record = source.record() | {name: getattr(best, name) for name in fields}
    rows = [("Run to failure", best.run_to_failure_cost_rate)]
    if math.isfinite(best.age):
        rows.insert(0, (f"Replace at {number(best.age)}", best.cost_rate))
        advice = f"Replace at age {number(best.age)}, which saves {number(100 * best.saving, 3)}%."
    elif best.cost_rate == 0:
        advice = "Run to failure: the mean life is infinite, so the long-run cost rate is 0."
    else:
        advice = "Run to failure: no age of replacement costs less."
    text = [source.describe(), table(["Policy", "Cost per unit of time"], rows), advice]
    report(args, record, text, source.warnings, [lambda ax: symlife.plot.replacement(best, ax=ax)])
