"""`symlife plan`: the units, time and failures allowed of a demonstration test."""

from __future__ import annotations

import argparse
import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

import symlife
from symlife.analysis import arguments
from symlife.analysis.demonstration import failures_to_allow, passing, share
from symlife.cli.decision_options import Source, add_life_options, life_source, report
from symlife.cli.output import check_outputs
from symlife.errors import DataError
from symlife.formatting import number, paragraph, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXAMPLES = [
    "symlife plan --reliability 0.99 --confidence 0.95",
    "symlife plan --reliability 0.95 --confidence 0.9 --failures 2 --shape 2.2 --life 1000 "
    "--duration 1500",
    "symlife plan --reliability 0.9 --confidence 0.95 --shape 2 --life 2000 --units 8 "
    "--true-life 8000 --plot plan.png",
]
_MORE_FAILURES = 3
"""How many plans that allow more failures are shown beside the one asked for."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    goal = parser.add_argument_group("what the test is to show")
    goal.add_argument("--reliability", type=float, required=True, help="such as 0.95")
    goal.add_argument("--confidence", type=float, required=True, help="such as 0.9")
    goal.add_argument("--life", type=float, metavar="AGE", help="the age at which it is to hold")
    test = parser.add_argument_group("the test", "Leave out what is to be found.")
    test.add_argument("--units", type=int, metavar="N", help="how many are tested")
    test.add_argument("--duration", type=float, help="how long each runs (default: one life)")
    test.add_argument("--failures", type=int, metavar="N", help="how many may fail (default 0)")
    test.add_argument("--shape", type=float, help="the Weibull shape, to trade units for time")
    truth = parser.add_argument_group(
        "the chance of passing", "Give the truth by one of these, by a model, or by a FILE to fit."
    ).add_mutually_exclusive_group()
    truth.add_argument("--true-reliability", type=float, metavar="R", help="at the age --life")
    truth.add_argument(
        "--true-life", type=float, metavar="AGE", help="the age up to which --reliability holds"
    )
    add_life_options(parser)


def run(args: argparse.Namespace) -> None:
    unknown = _unknown(args)
    plan = _plan(args, unknown, args.failures or 0)
    source = _true_model(args)
    plans = [plan]
    if unknown != "failures":
        more = range(plan["failures"] + 1, plan["failures"] + 1 + _MORE_FAILURES)
        plans += _those_possible(args, unknown, more)
    for each in plans:
        hazard = _true_hazard(args, source, each["duration"])
        chance = None if hazard is None else passing(hazard, each["units"], each["failures"])
        each["chance_of_passing"] = chance
    given = ("reliability", "confidence", "life", "shape", "true_reliability", "true_life")
    record = {name: getattr(args, name) for name in given} | plan | {"alternatives": plans[1:]}
    text = [paragraph(_in_words(args, plan))]
    if source is not None:
        record["truth"] = source.record()
        text.append(source.describe("True life"))
    if (chance := plan["chance_of_passing"]) is not None:
        text.append(f"With the truth as given, the chance of passing is {number(chance)}.")
    if len(plans) > 1:
        text.append(f"Allowing more failures shows the same:\n{_table(plans)}")
    warnings = [] if source is None else source.warnings
    report(args, record, text, warnings, [partial(_draw, args, plan, source)])


def _unknown(args: argparse.Namespace) -> str:
    """Which of the units, the duration and the failures the options leave to be found."""
    if args.life is not None:
        arguments.amount(args.life, "--life", positive=True)
    if args.duration is not None and (args.shape is None or args.life is None):
        raise DataError("--duration needs --life and --shape, which say what that time is worth.")
    if args.shape is not None and args.life is None:
        raise DataError("--shape needs --life, the age at which the reliability is to hold.")
    if args.units is None:
        return "units"
    if args.shape is not None and args.duration is None:
        return "duration"
    if args.failures is not None:
        raise DataError(
            "That leaves nothing to find. Leave out --units or --failures, or to find the "
            "duration, give --shape and --life without --duration."
        )
    return "failures"


def _plan(args: argparse.Namespace, unknown: str, failures: int) -> dict:
    goal = {"reliability": args.reliability, "confidence": args.confidence}
    units, duration = args.units, args.life if args.duration is None else args.duration
    if args.shape is not None:
        goal |= {"shape": args.shape, "life": args.life}
        goal |= {} if unknown == "duration" else {"duration": duration}
    if unknown == "units":
        units = symlife.units_to_test(**goal, failures=failures)
    elif unknown == "duration":
        duration = symlife.time_to_test(**goal, failures=failures, units=units)
    elif (allowed := failures_to_allow(**goal, units=units)) is None:
        raise DataError(
            f"{units:,} units cannot show that even if none fails. It takes "
            f"{symlife.units_to_test(**goal):,}, or a longer test, which --shape and --life "
            "without --duration will find."
        )
    else:
        failures = allowed
    return {"units": units, "duration": duration, "failures": failures}


def _those_possible(args: argparse.Namespace, unknown: str, failures: range) -> list[dict]:
    plans = []
    for count in failures:
        try:
            plans.append(_plan(args, unknown, count))
        except DataError:
            break
    return plans


def _true_model(args: argparse.Namespace) -> Source | None:
    """Any option for a life asks for one, so that none is ignored."""
    options = argparse.ArgumentParser()
    add_life_options(options)
    unset = vars(options.parse_args([]))
    if all(getattr(args, x) == unset[x] for x in unset.keys() - {"json", "plot"}):
        check_outputs([], args.plot)
        return None
    if args.true_life is not None or args.true_reliability is not None:
        raise DataError("Give the truth once: by a number, or by a model or a FILE.")
    if args.life is None:
        raise DataError("A true life needs --life, the age at which the reliability is to hold.")
    return life_source(args)


def _true_hazard(args: argparse.Namespace, source: Source | None, duration: float) -> float | None:
    """The cumulative hazard that a unit truly meets in the test."""
    if source is not None:
        return float(source.distribution.cumulative_hazard(duration))
    if args.true_life is not None:
        if args.shape is None:
            raise DataError("--true-life needs --life and --shape. Or give --true-reliability.")
        life = arguments.amount(args.true_life, "--true-life", positive=True)
        return -math.log(args.reliability) * _lives(duration, life, args.shape)
    if args.true_reliability is not None:
        hazard = -math.log(share(args.true_reliability, "--true-reliability"))
        return hazard * _lives(duration, args.life, args.shape)
    return None


def _lives(duration: float, life: float, shape: float | None) -> float:
    """How many times the hazard of one life a unit meets in the test."""
    try:
        return 1.0 if shape is None else (duration / life) ** shape
    except OverflowError:
        return math.inf


def _in_words(args: argparse.Namespace, plan: dict) -> str:
    units, duration, failures = plan["units"], plan["duration"], plan["failures"]
    length = "one life" if duration is None else number(duration)
    outcome = f"at most {failures:,} fail{'s' * (failures == 1)}" if failures else "none fails"
    age = "" if args.life is None else f" at the age {number(args.life)}"
    is_traded = duration != args.life
    return (
        f"Test {units:,} unit{'s' * (units > 1)} for {length} each. If {outcome}, that shows a "
        f"reliability of {args.reliability}{age}, with {100 * args.confidence:.12g}% confidence."
    ) + (f" This takes the Weibull shape of {number(args.shape)} as known." if is_traded else "")


def _table(plans: list[dict]) -> str:
    names = {"failures": "Failures allowed", "units": "Units", "duration": "Duration"}
    names["chance_of_passing"] = "Chance of passing"
    shown = [key for key in names if plans[0][key] is not None]
    return table([names[key] for key in shown], [[x[key] for key in shown] for x in plans], 0)


def _draw(args: argparse.Namespace, plan: dict, source: Source | None, ax: Axes) -> None:
    from symlife.plot.demonstration import operating_curve

    test = {name: plan[name] for name in ("units", "failures")}
    if source is not None:
        symlife.plot.passing(source.distribution, **test, duration=plan["duration"], ax=ax)
        return
    required = -math.log(args.reliability) * _lives(plan["duration"], args.life, args.shape)
    marks = {"Required": required, "True": _true_hazard(args, None, plan["duration"])}
    if args.shape is None or args.true_reliability is not None:
        per_life = required / -math.log(args.reliability)
        label = "True share failing within one life"
        operating_curve(lambda h: -np.expm1(-h / per_life), label, marks, **test, ax=ax)
    else:
        label = f"True life, at a reliability of {args.reliability}"
        power = 1 / args.shape
        operating_curve(lambda h: args.life * (required / h) ** power, label, marks, **test, ax=ax)
