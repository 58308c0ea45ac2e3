"""`symlife load-strength`: a part of random strength under repeated random loads."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import symlife
from symlife.analysis.arguments import numbers
from symlife.analysis.estimates import close_rivals, dissent
from symlife.cli.data_options import refuse_data_options
from symlife.cli.decision_options import (
    Source,
    add_numbers,
    add_output_options,
    records,
    report,
    source,
)
from symlife.cli.model_options import ends, values
from symlife.errors import DataError, ModelError
from symlife.formatting import number, table

_PAIR = "--load normal --load-param mu=400,sigma=40 --strength normal"
EXAMPLES = [
    f"symlife load-strength {_PAIR} --strength-param mu=600,sigma=60 --loads 1000",
    f"symlife load-strength {_PAIR} --strength-file tests.csv --stress '0.002*L^2' --rate 0.5 "
    "--at 100",
]
_SIDES = ("load", "strength")
_APART = 2.0
"""A rival objects to a chance of failure that is off its own by this factor."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for side in _SIDES:
        group = parser.add_argument_group(f"the {side}")
        choice = group.add_mutually_exclusive_group()
        choice.add_argument(f"--{side}", metavar="NAME", help="a built-in; see `symlife models`")
        choice.add_argument(f"--{side}-pdf", metavar="FORMULA", help="your own density, in t")
        group.add_argument(
            f"--{side}-support", metavar="LOW:HIGH", help="its range (default 0:inf)"
        )
        group.add_argument(
            f"--{side}-param", action="append", default=[], metavar="NAME=VALUE", help="a value"
        )
        group.add_argument(
            f"--{side}-file", metavar="FILE", help="measured values to fit, or a saved fit"
        )
    group = parser.add_argument_group("the loading")
    group.add_argument("--stress", metavar="FORMULA", help="the stress of a load L (default L)")
    add_numbers(group, "--loads", "N", "a number of loads to survive; 1 by default")
    group.add_argument("--rate", help="loads in a unit of time: a number, or a formula in t")
    add_numbers(group, "--at", "TIME", "a time at which to give R and h under that rate")
    add_output_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.at and args.rate is None:
        raise DataError("--at needs the --rate at which loads arrive.")
    if not (args.load_file or args.strength_file):
        refuse_data_options(args, "there is no --load-file or --strength-file.")
    load, strength = (_source(args, side) for side in _SIDES)
    part = symlife.LoadStrength(load.distribution, strength.distribution, args.stress)
    counts = args.loads or [1.0]
    rows = list(
        zip(counts, part.reliability(counts), part.failure_probability(counts), strict=True)
    )
    record: dict[str, Any] = {"load": load.record(), "strength": strength.record()}
    record |= {"stress": args.stress or "L"}
    record["loads"] = records(("n", "reliability", "failure_probability"), rows)
    text = [
        f"{load.describe('Load')}\n{strength.describe('Strength')}\nStress: {record['stress']}",
        table(["Loads", "Reliability", "Failure probability"], rows, 0),
    ]
    panels: list[Callable[..., Any]] = [
        lambda ax: symlife.plot.interference(part, filter(None, counts), ax=ax)
    ]
    if args.rate is not None:
        life, times = part.life(args.rate), numbers(args.at, "--at")
        curves = list(zip(times, life.sf(times), life.cdf(times), life.hazard(times), strict=True))
        b10 = float(life.isf(0.9))
        record |= {"rate": args.rate, "b10": b10}
        record["times"] = records(("t", "reliability", "failure_probability", "hazard"), curves)
        outlook = f"the B10 life is {number(b10)}"
        if b10 == math.inf and (ever := life.cdf(math.inf)) <= 0.1:
            outlook = f"only {number(100 * ever, 3)}% of the parts ever fail"
        text.append(f"With loads at the rate {args.rate}, {outlook}.")
        if curves:
            text.append(table(["Time", "Reliability", "Failure probability", "Hazard"], curves, 0))
        last = max(args.at, default=0.0) or b10
        span = (0.0, last) if math.isfinite(last) else None
        panels.append(lambda ax: symlife.plot.hazard(life, span=span, ax=ax))
    warnings = [*load.warnings, *strength.warnings]
    if load.fit or strength.fit:
        text.append("These figures take the fitted distributions as known, and have no bounds.")
        warnings += _dissent(load, strength, args.stress, max(counts))
    report(args, record, text, warnings, panels)


def _dissent(load: Source, strength: Source, stress: str | None, count: float) -> list[str]:
    """The chance of failure lies in the tails, where models that fit alike may differ widely."""

    def chance(**changed: symlife.Distribution) -> float:
        given = {"load": load.distribution, "strength": strength.distribution} | changed
        return symlife.LoadStrength(**given, stress=stress).failure_probability(count)

    own = chance()
    warnings: list[str] = []

    def objection(side: str, rival: symlife.Distribution) -> str | None:
        other = chance(**{side: rival})
        return None if own / _APART <= other <= own * _APART else number(other, 3)

    for side, found in zip(_SIDES, (load, strength), strict=True):
        question = f"the chance of failure, if they are taken for the {side}"
        warnings.extend(dissent(close_rivals(found.life), question, partial(objection, side)))
    return warnings


def _source(args: argparse.Namespace, side: str) -> Source:
    name, pdf, support, file = (getattr(args, side + x) for x in ("", "_pdf", "_support", "_file"))
    params = values(getattr(args, f"{side}_param"), f"--{side}-param")
    model: symlife.Model | None
    if pdf is not None:
        limits = ends(support, f"--{side}-support") if support else (0, math.inf)
        domains = {key: "positive" if value > 0 else "real" for key, value in params.items()}
        model = symlife.define(side, pdf=pdf, support=limits, params=domains or None)
    elif support:
        raise ModelError(f"--{side}-support goes with --{side}-pdf.")
    else:
        model = None if name is None else symlife.model(name)
    flags = (f"--{side}", f"--{side}-param", f"--{side}-file")
    return source(args, model, file, params, flags=flags)
