"""Will a unit of a given age complete its mission?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from symlife.analysis import arguments
from symlife.analysis.bisection import boundary
from symlife.analysis.estimates import Life, close_rivals, dissent, usual_bounds
from symlife.errors import DataError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution, Values
from symlife.fitter.result import Fit

_CANCELLED = 1e-4
"""A difference below this share of its terms has lost too many digits."""
_RULES = [np.polynomial.legendre.leggauss(size) for size in (20, 31)]


@dataclass(frozen=True)
class MissionVerdict:
    """`go` is False where the unit should be maintained first. `lower_bound` needs a fit."""

    reliability: Values
    go: Values
    longest_mission: Values
    lower_bound: Values | None = None
    warnings: tuple[str, ...] = ()


def mission_reliability(life: Life, age: ArrayLike, duration: ArrayLike) -> Values:
    """The chance that a unit which works at `age` still works `duration` later."""
    life = arguments.distribution(life)
    ages, durations = arguments.together(
        age=_ages(life, age), duration=arguments.numbers(duration, "duration")
    )
    with np.errstate(all="ignore"):
        gained = _hazard_gained(life, ages.ravel(), durations.ravel())
        return np.exp(-gained).reshape(ages.shape)[()]


def longest_mission(life: Life, age: ArrayLike, threshold: ArrayLike) -> Values:
    """The longest mission that a unit of this age completes with a chance of `threshold`."""
    life = arguments.distribution(life)
    both = arguments.together(age=_ages(life, age), threshold=_thresholds(threshold))
    ages, allowed = both[0].ravel(), -np.log(both[1].ravel())
    with np.errstate(all="ignore"):
        spent = life.cumulative_hazard(ages)
        longest = life.inverse_cumulative_hazard(spent + allowed) - ages
        blurred = (allowed <= _CANCELLED * spent) | ~(longest > _CANCELLED * np.abs(ages))
        if blurred.any():
            longest[blurred] = _search(life, ages[blurred], allowed[blurred])
    return longest.reshape(both[0].shape)[()]


def mission_verdict(
    life: Life,
    age: ArrayLike,
    duration: ArrayLike,
    threshold: ArrayLike,
    *,
    level: float = 0.95,
    rivals: Iterable[Fit] | None = None,
) -> MissionVerdict:
    """Go if the mission's reliability is at least `threshold`, and else maintain first.

    Given a fit or a comparison, it adds the one-sided lower bound at the confidence `level`. It
    warns if that bound misses the threshold, or if one of `rivals` fits about as well and gives the
    other verdict. The rivals are by default the comparison's models, or else the usual ones.
    """
    curve = arguments.distribution(life)
    ages, durations, thresholds = arguments.together(
        age=_ages(curve, age),
        duration=arguments.numbers(duration, "duration"),
        threshold=_thresholds(threshold),
    )
    reliability = mission_reliability(curve, ages, durations)
    go = reliability >= thresholds
    longest = longest_mission(curve, ages, thresholds)
    if isinstance(life, Distribution):
        return MissionVerdict(reliability, go if go.ndim else bool(go), longest)

    method = usual_bounds(life)
    bound = life.reliability_bounds(ages + durations, level, method, age=ages, side="lower")[0]
    others = close_rivals(life, rivals)
    warnings: list[str] = []
    columns = map(np.ravel, (ages, durations, thresholds, go, bound))
    for start, length, least, is_go, low in zip(*columns, strict=True):
        named = f"a mission of {length:g} at age {start:g}"
        if is_go and low < least:
            warnings.append(
                f"The data do not confirm the go for {named}: its {100 * level:g}% lower bound, "
                f"{low:.6g}, is below the threshold."
            )
        question = f"{named}. They give the other verdict, {'maintain first' if is_go else 'go'}"
        warnings += dissent(others, question, partial(_other_verdict, start, length, least, is_go))
    return MissionVerdict(reliability, go if go.ndim else bool(go), longest, bound, tuple(warnings))


def _other_verdict(
    age: float, duration: float, threshold: float, is_go: bool, rival: Distribution
) -> str | None:
    with np.errstate(all="ignore"):
        (chance,) = np.exp(-_hazard_gained(rival, np.array([age]), np.array([duration])))
    return None if (chance >= threshold) == is_go else f"{chance:.6g}"


def _ages(life: Distribution, age: ArrayLike) -> Array:
    lower, upper = life.support()
    ages = arguments.numbers(age, "age", min(lower, 0.0))
    if (unreached := np.isinf(ages) | (ages >= upper)).any():
        raise DataError(f"No unit of {life} is still working at age {ages[unreached][0]:g}.")
    return ages


def _thresholds(threshold: ArrayLike) -> Array:
    chances = arguments.numbers(threshold, "threshold", -np.inf)
    if (wrong := (chances <= 0) | (chances > 1)).any():
        raise DataError(
            f"threshold must be above 0 and at most 1, as 0.96 is, not {chances[wrong][0]:g}."
        )
    return chances


def _hazard_gained(life: Distribution, ages: Array, durations: Array) -> Array:
    """H(age + duration) - H(age), from the hazard itself where that difference cancels."""
    spent = life.cumulative_hazard(ages)
    gained = np.maximum(life.cumulative_hazard(ages + durations) - spent, 0.0)
    gained[np.isinf(spent)] = np.inf
    blurred = (gained <= _CANCELLED * spent) | (durations < _CANCELLED * np.abs(ages))
    if blurred.any():
        start, length = ages[blurred, None], durations[blurred, None]
        rough, fine = (
            (length / 2 * life.hazard(start + length * (1 + nodes) / 2)) @ weights
            for nodes, weights in _RULES
        )
        # Over a kink or many waves the two rules disagree, and the difference is the better.
        smooth = np.abs(fine - rough) <= 1e-12 * fine + 1e-16 * spent[blurred]
        gained[blurred] = np.where(smooth, fine, gained[blurred])
    return np.where(durations == 0, 0.0, gained)


def _search(life: Distribution, ages: Array, allowed: Array) -> Array:
    endless = np.full(ages.size, np.inf)
    within, beyond = boundary(lambda d: _hazard_gained(life, ages, d) > allowed, 0.0, endless)
    certain = np.maximum(life.support()[0] - ages, 0.0)
    return np.select([allowed == 0, beyond == np.inf], [certain, np.inf], within)
