"""Demonstration tests: the units, time and failures that show a reliability at a confidence.

A test shows it if a design that only just has that reliability would pass with a chance of at most
1 - confidence. The chance is the exact binomial's.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from decimal import MIN_EMIN, Decimal, localcontext

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from symlife.analysis import arguments
from symlife.analysis.estimates import Life
from symlife.errors import DataError
from symlife.fitter.models.distribution import Values

MOST_UNITS = 10**15
"""Floats count exactly a little beyond this."""
MOST_FAILURES = 100_000
_DIGITS = 80
_TIE = Decimal("1e-60")
"""Two chances that agree to this share are equal, but for the rounding of those digits."""


def units_to_test(
    *,
    reliability: float,
    confidence: float,
    failures: int = 0,
    shape: float | None = None,
    life: float | None = None,
    duration: float | None = None,
) -> int:
    """The fewest units that show `reliability` at `confidence`, if at most `failures` fail.

    Each is tested for one life. To test for another `duration`, give it with the `life` at which
    the reliability is to hold and the Weibull `shape`, which is taken as known.
    """
    goal = _Goal(reliability, confidence, shape, life, duration)
    allowed = _count(failures, "failures", 0, MOST_FAILURES)
    counts = range(allowed + 1, MOST_UNITS + 1)
    units = counts.start + bisect_left(counts, True, key=lambda n: goal.seems_shown(n, allowed))
    if units > MOST_UNITS:
        raise DataError(f"That test would take more than {MOST_UNITS:.0e} units.")
    while not goal.is_shown(units, allowed):
        units += 1
    while goal.is_shown(units - 1, allowed):
        units -= 1
    return units


def failures_to_allow(
    *,
    reliability: float,
    confidence: float,
    units: int,
    shape: float | None = None,
    life: float | None = None,
    duration: float | None = None,
) -> int | None:
    """The most failures among `units` that still show the reliability. None if even 0 does not."""
    goal = _Goal(reliability, confidence, shape, life, duration)
    units = _count(units, "units", 1, MOST_UNITS)
    likely = bisect_left(range(units), True, key=lambda k: not goal.seems_shown(units, k))
    _count(likely, "The failures allowed", 0, MOST_FAILURES)
    return next((k for k in range(likely, -1, -1) if goal.is_shown(units, k)), None)


def time_to_test(
    *,
    reliability: float,
    confidence: float,
    failures: int = 0,
    shape: float,
    life: float,
    units: int,
) -> float:
    """How long each of `units` must run to show `reliability` at the age `life`.

    At most `failures` may fail. The life is taken to be a Weibull of known `shape`.
    """
    reliability, confidence = share(reliability, "reliability"), share(confidence, "confidence")
    shape, life = _positive(shape, "shape"), _positive(life, "life")
    units, failures = _sample(units, failures)
    failing = special.betaincinv(failures + 1, units - failures, confidence)
    lasting = special.betainccinv(units - failures, failures + 1, confidence)
    hazard = -math.log1p(-failing) if failing < lasting else -math.log(lasting)
    with np.errstate(all="ignore"):
        duration = float(life * np.power(hazard / -math.log(reliability), 1 / shape))
    if not 0 < duration < math.inf:
        raise DataError(f"With a shape of {shape:g}, the duration is beyond what floats can hold.")
    return duration


def chance_of_passing(life: Life, *, units: int, duration: ArrayLike, failures: int = 0) -> Values:
    """The chance that at most `failures` of `units` fail in `duration`, if `life` is the truth."""
    truth, ages = arguments.distribution(life), arguments.numbers(duration, "duration")
    return passing(truth.cumulative_hazard(ages), *_sample(units, failures))


def passing(hazard: ArrayLike, units: int, failures: int) -> Values:
    """The same, from the cumulative hazard that each unit meets in the test."""
    level = -np.asarray(hazard, dtype=float)
    failing, lasting = -np.expm1(level), np.exp(level)
    return np.where(
        failing < lasting,
        special.betaincc(failures + 1, units - failures, failing),
        special.betainc(units - failures, failures + 1, lasting),
    )[()]


class _Goal:
    """What a test is to show, and for how many lives each unit runs."""

    def __init__(
        self,
        reliability: float,
        confidence: float,
        shape: float | None,
        life: float | None,
        duration: float | None,
    ) -> None:
        given = {"shape": shape, "life": life, "duration": duration}
        if 0 < len(missing := [x for x in given if given[x] is None]) < len(given):
            raise DataError(
                "A test that is longer or shorter than the life needs shape, life and duration "
                f"together. Give {' and '.join(missing)} too, or none of them."
            )
        reliability, confidence = share(reliability, "reliability"), share(confidence, "confidence")
        shape, life, duration = (1.0 if x is None else _positive(x, k) for k, x in given.items())
        self._values = reliability, confidence, shape, life, duration
        with np.errstate(all="ignore"):
            self._hazard = -math.log(reliability) * np.power(duration / life, shape)

    def seems_shown(self, units: int, failures: int) -> bool:
        """In floats, which is quick, but may be a unit out."""
        confidence = self._values[1]
        if confidence > 0.5:
            return bool(passing(self._hazard, units, failures) <= 1 - confidence)
        failing = -math.expm1(-self._hazard)
        return bool(special.betainc(failures + 1, units - failures, failing) >= confidence)

    def is_shown(self, units: int, failures: int) -> bool:
        """A tie counts, also in the numbers as they were typed: 0.9^2 is 1 - 0.19."""
        if units <= failures or self._hazard > -math.log(math.ulp(0.0)):
            return units > failures  # or else no unit outlasts the test
        with localcontext(prec=_DIGITS, Emin=MIN_EMIN):
            exact = _excess(units, failures, *map(Decimal, self._values))
            typed = _excess(units, failures, *map(Decimal, map(repr, self._values)))
            return exact < _TIE or abs(typed) < _TIE


def _excess(units: int, failures: int, *values: Decimal) -> Decimal:
    """By what share the chance of failing the test falls short of the confidence."""
    reliability, confidence, shape, life, duration = values
    lasting = reliability ** ((duration / life) ** shape)
    total = term = lasting**units
    odds = (1 - lasting) / lasting
    for count in range(failures):
        term *= odds * (units - count) / (count + 1)
        total += term
    return 1 - (1 - total) / confidence


def share(value: float, name: str) -> float:
    """A chance that is neither 0 nor 1."""
    if not 0 < (number := arguments.amount(value, name)) < 1:
        hint = f" For {number:g}%, give {number / 100:g}." if 1 < number < 100 else ""
        raise DataError(f"{name} must be above 0 and below 1, not {number:g}.{hint}")
    return number


def _positive(value: float, name: str) -> float:
    return arguments.amount(value, name, positive=True)


def _count(value: int, name: str, least: int, most: int) -> int:
    number = arguments.amount(value, name)
    if isinstance(value, bool) or number % 1 or not least <= number <= most:
        raise DataError(f"{name} must be a whole number from {least} to {most:,}, not {value}.")
    return int(number)


def _sample(units: int, failures: int) -> tuple[int, int]:
    units = _count(units, "units", 1, MOST_UNITS)
    failures = _count(failures, "failures", 0, MOST_FAILURES)
    if failures >= units:
        raise DataError(
            f"A test of {units} units that allows {failures} failures cannot be failed, so it "
            "shows nothing. There must be more units than failures."
        )
    return units, failures
