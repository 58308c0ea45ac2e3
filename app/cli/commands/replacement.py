"""`symlife replacement`: the age at which to replace a unit."""

import argparse
import math

import symlife
from symlife.analysis.estimates import usual_bounds
from symlife.cli.decision_options import Source, add_level, add_life_options, life_source, report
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
    add_level(group)
    add_life_options(parser)


def run(args: argparse.Namespace) -> None:
    source = life_source(args)
    level = source.level(args.level)
    best = symlife.optimal_replacement(
        source.life, planned_cost=args.planned_cost, failure_cost=args.failure_cost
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
    bounds, sentences = _uncertainty(source, best.age, level)
    warnings = [*source.warnings, *best.warnings]
    plots = [lambda ax: symlife.plot.replacement(best, ax=ax)]
    report(args, record | bounds, [*text, *sentences, *source.allowance], warnings, plots)


def _uncertainty(source: Source, age: float, level: float) -> tuple[dict[str, object], list[str]]:
    """Bounds on what the policy's cost rests on: the share that fails first, or the mean life."""
    if (estimate := source.estimate) is None:
        return {}, []
    method = usual_bounds(estimate)
    if math.isfinite(age):
        worst, best = estimate.reliability_bounds(age, level, method)
        key, value, ends = "failing_first", source.distribution.cdf(age), (1 - best, 1 - worst)
        what = "The share of units that fail before that age"
    else:
        key, value, ends = "mttf", source.distribution.mttf(), estimate.mttf_bounds(level, method)
        what = "The MTTF"
    low, high = (number(end, 3) for end in ends)
    sentence = f"{what} is {number(value, 3)} ({100 * level:g}% bounds: {low} to {high})."
    return {"level": level, key: {"estimate": value, "bounds": ends}}, [sentence]
