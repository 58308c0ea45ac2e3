"""`symlife warranty`: the early-failure period, the repairs to expect, and the optimal warranty."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import symlife
from symlife.analysis.arguments import amount
from symlife.analysis.estimates import usual_bounds
from symlife.cli.decision_options import (
    Source,
    add_level,
    add_life_options,
    add_numbers,
    life_source,
    records,
    report,
)
from symlife.errors import DataError
from symlife.formatting import number, table

if TYPE_CHECKING:
    from symlife import Distribution
    from symlife.analysis.warranty import Warranty

EXAMPLES = [
    "symlife warranty repairs.csv --daily-use 16 --at 5000 --repair-cost 3000",
    "symlife warranty --model weibull --param scale=300,shape=0.9 --price 800000 --cost 560000 "
    "--repair-cost 3000 --repair-time 6 --revenue-rate 40 --service-life 40000",
]
_TERMS = {
    "price": "what the user pays for the machine",
    "cost": "what it costs the maker",
    "repair_cost": "the cost of one repair",
    "repair_time": "the running time that one repair takes away",
    "revenue_rate": "what the user earns in a unit of running time",
    "service_life": "how long the machine is kept",
}


class _Section(NamedTuple):
    record: dict[str, Any]
    text: str
    warnings: tuple[str, ...] = ()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("early failures and repairs")
    group.add_argument(
        "--daily-use", type=float, metavar="HOURS", help="the use a day, to give periods in days"
    )
    add_numbers(group, "--at", "AGE", "an age by which to count the repairs")
    add_level(group)
    group = parser.add_argument_group(
        "the optimal warranty", "It needs the first six. A FILE is fitted by sectional_weibull."
    )
    for name, purpose in _TERMS.items():
        group.add_argument(_flag(name), type=float, metavar="X", help=purpose)
    group.add_argument(
        "--earliest", type=float, metavar="AGE", help="the shortest (default: change point, or 0)"
    )
    add_life_options(parser)


def run(args: argparse.Namespace) -> None:
    terms = {name: getattr(args, name) for name in _TERMS}
    missing = ", ".join(_flag(name) for name, value in terms.items() if value is None)
    is_asked = args.plot or any(
        getattr(args, name) is not None for name in {*_TERMS, "earliest"} - {"repair_cost"}
    )
    if args.daily_use is not None:
        amount(args.daily_use, "--daily-use", positive=True)
    if args.level is not None and not args.at:
        raise DataError("--level is for the bounds on the repairs by an age, so it needs --at.")
    source = life_source(args, usual="sectional_weibull")
    life = source.distribution
    if missing and (is_asked or not (life.change_points or args.at)):
        raise DataError(f"The optimal warranty needs {missing}.")
    sections, panels = [], []
    if life.change_points:
        sections.append(_early_failures(life, args.daily_use))
    if args.at:
        sections.append(_repairs(source, args.at, args.repair_cost, source.level(args.level)))
    if not missing:
        best = symlife.optimal_warranty(source.life, **terms, earliest=args.earliest)
        sections.append(_optimum(best, args.daily_use))
        panels.append(lambda ax: symlife.plot.warranty(best, ax=ax))
    record = source.record() | {key: x for part in sections for key, x in part.record.items()}
    warnings = [*source.warnings, *(text for part in sections for text in part.warnings)]
    report(args, record, [source.describe(), *(part.text for part in sections)], warnings, panels)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _period(length: float, days: float | None) -> str:
    return number(length) + ("" if days is None else f" ({number(days, 4)} days)")


def _early_failures(life: Distribution, daily_use: float | None) -> _Section:
    early = symlife.early_failures(life, daily_use=daily_use)
    record = {"period": early.period, "days": early.days, "repairs": early.repairs, **early.derived}
    text = (
        f"Early failures last until {_period(early.period, early.days)}, and need "
        f"{number(early.repairs)} repairs on average."
    )
    if early.derived:
        values = ", ".join(f"{name} = {number(value)}" for name, value in early.derived.items())
        text += f"\nThe second section has {values}."
    return _Section({"early_failures": record}, text, early.warnings)


def _repairs(
    source: Source, ages: list[float], repair_cost: float | None, level: float
) -> _Section:
    repairs = symlife.expected_repairs(source.life, ages, repair_cost=repair_cost or 0.0)
    columns = {"age": ages, "count": repairs.count}
    if repair_cost is not None:
        columns["cost"] = repairs.cost
    header = ["By age", "Expected repairs", "Their cost"][: len(columns)]
    rows = list(zip(*columns.values(), strict=True))
    record: dict[str, Any] = {"expected_repairs": records(columns, rows)}
    if (estimate := source.estimate) is not None:
        worst, best = estimate.reliability_bounds(ages, level, usual_bounds(estimate))
        ends = [tuple(map(_repairs_for, pair)) for pair in zip(best, worst, strict=True)]
        record |= {"level": level, "expected_repairs_bounds": ends}
        header += [f"Repairs at least ({100 * level:g}%)", "at most"]
        rows = [row + pair for row, pair in zip(rows, ends, strict=True)]
    text = "\n\n".join([table(header, rows, 0), *source.allowance])
    return _Section(record, text, repairs.warnings)


def _repairs_for(reliability: float) -> float:
    return abs(math.log(reliability)) if reliability else math.inf


def _optimum(best: Warranty, daily_use: float | None) -> _Section:
    days = None if daily_use is None else best.period / daily_use
    fields = "period repairs share maker_benefit user_benefit maker_best user_best earliest"
    record = {name: getattr(best, name) for name in fields.split()} | {"days": days}
    rows = [
        ("Maker", best.maker_benefit, best.maker_best, best.share),
        ("User", best.user_benefit, best.user_best, best.share),
    ]
    text = (
        f"The optimal warranty is {_period(best.period, days)}, and covers "
        f"{number(best.repairs)} repairs on average.\n"
        + table(["", "Benefit", "Best case", "Share"], rows)
    )
    return _Section(record, text, best.warnings)
