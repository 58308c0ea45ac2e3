"""`forecast`: the failures to expect from a fleet, in all and period by period."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symlife.analysis import arguments
from symlife.analysis.estimates import Estimate, Life, close_rivals, dissent
from symlife.analysis.forecast.fleet import Fleet
from symlife.analysis.forecast.prediction import predict
from symlife.analysis.repairs.log import history
from symlife.errors import DataError
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Distribution

MOST_PERIODS = 1000
MOST_UNITS = 1e10
MOST_LEVEL = 1 - 1e-9
"""Tails smaller than this would be lost in the rounding of the count's distribution."""
_COUNTED = 60
"""A whole horizon up to this, such as five years of months, is taken to count the periods."""
_FAR = 2.0
"""A forecast gets a warning if it reaches this many times the oldest age in the data."""
_RIVAL_RATIO = 1.25
"""A rival is named if it expects this many times more or fewer failures, and at least one."""


class Period(NamedTuple):
    """The failures from `start` to `end`, and those from now to `end`."""

    start: float
    end: float
    expected: float
    interval: tuple[int, float]
    cumulative: float
    cumulative_interval: tuple[int, float]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The result of `forecast`. `interval` is for the number of failures that will be seen."""

    expected: float
    interval: tuple[int, float]
    horizon: float
    level: float
    cost_each: float | None
    life: Life
    warnings: tuple[str, ...]
    _fleet: Fleet
    _edges: Array

    @property
    def units(self) -> int:
        """The units in service or yet to be shipped, whether under warranty or not."""
        return round(self._fleet.counts.sum())

    @property
    def warranty(self) -> float | None:
        return None if self._fleet.warranty == math.inf else self._fleet.warranty

    @property
    def cost(self) -> float | None:
        """The expected cost, if a cost for each failure was given."""
        return None if self.cost_each is None else self.cost_each * self.expected

    @property
    def cost_interval(self) -> tuple[float, float] | None:
        if self.cost_each is None:
            return None
        low, high = (self.cost_each and self.cost_each * count for count in self.interval)
        return low, high

    @cached_property
    def periods(self) -> list[Period]:
        """Each period's failures. The intervals hold one at a time, so they do not add up."""
        edges = self._edges.tolist()
        windows = list(zip(edges, edges[1:], strict=False))
        asked = list(dict.fromkeys([*windows, *((0.0, end) for end in edges[1:])]))
        counts = dict(zip(asked, predict(self.life, self._fleet, asked, self.level), strict=True))
        return [Period(start, end, *counts[start, end], *counts[0, end]) for start, end in windows]

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"<Forecast: {self.expected:.6g} failures within {self.horizon:g}, "
            f"{100 * self.level:g}% interval {low} to {high}>"
        )


def forecast(
    life: Life,
    horizon: float,
    *,
    ages: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    warranty: float | None = None,
    level: float = 0.95,
    period: float | None = None,
    shipments: ArrayLike | None = None,
    cost: float | None = None,
) -> Forecast:
    """The failures within `horizon` among `counts` units that work now at each of `ages`.

    For a Distribution the interval is the exact Poisson-binomial one. For a fit it also allows for
    the error of the estimate, and for a Comparison for the choice of model. Their `ages` are by
    default those of the survivors in their data. A failed unit is not replaced, but the machines
    of a repair log run on, and each repair counts.

    No failure counts after the age `warranty`. `shipments` are the new units that enter service at
    the start of each `period`: a list, or one number for all. `cost` is that of one failure.
    """
    curve = arguments.distribution(life)
    horizon = arguments.amount(horizon, "horizon")
    if not 0 < arguments.amount(level, "level") <= MOST_LEVEL:
        raise DataError(f"The level must be between 0 and {MOST_LEVEL}, as 0.95 is, not {level}.")
    each = None if cost is None else arguments.amount(cost, "cost")
    edges = _edges(horizon, period, shipments is not None)
    data = getattr(life, "data", None)
    fleet = _fleet(
        [_in_service(data, ages, counts, shipments is not None), _shipped(shipments, edges)],
        math.inf if warranty in (None, math.inf) else arguments.amount(warranty, "warranty"),
        repaired=data is not None and data.unit is not None,
    )
    _require_alive(curve, fleet, horizon)
    ((expected, interval),) = predict(life, fleet, [(0.0, horizon)], level)
    warnings = _doubts(life, data, fleet.exposed(0.0, horizon), horizon, expected)
    return Forecast(expected, interval, horizon, level, each, life, warnings, fleet, edges)


def _edges(horizon: float, period: float | None, is_shipping: bool) -> Array:
    """Where the periods start and end. The last may be short."""
    if period is None:
        if horizon.is_integer() and horizon <= _COUNTED:
            period = 1.0
        elif is_shipping:
            raise DataError("Shipments come once a period, so give the length of a period too.")
        else:
            decade = 10.0 ** math.floor(math.log10(horizon / 12))
            period = next(k * decade for k in (1, 2, 5, 10) if horizon <= 12 * k * decade)
    count = horizon / arguments.amount(period, "period", positive=True)
    if count > MOST_PERIODS:
        raise DataError(f"That makes {count:.6g} periods, and the limit is {MOST_PERIODS:,}.")
    # Rounding must not leave a sliver of a period at the end.
    return np.r_[np.arange(max(math.ceil(count * (1 - 1e-12)), 1)) * float(period), horizon]


def _in_service(
    data: LifeData | None, ages: ArrayLike | None, counts: ArrayLike | None, is_shipping: bool
) -> list[Array]:
    if ages is not None:
        given = arguments.numbers(ages, "An age")
        if np.isinf(given).any():
            raise DataError("An age must be finite.")
        many = _units(1 if counts is None else counts, "A count")
        if many.ndim and given.shape != many.shape:
            raise DataError(f"There are {given.size} ages, but {many.size} counts.")
        return [x.ravel() for x in arguments.together(ages=given, counts=many)]
    if counts is not None:
        raise DataError("counts says how many units have each age, so give the ages too.")
    found = [np.empty(0), np.empty(0)] if data is None else _survivors(data)
    if not (found[1].any() or is_shipping):
        whence = "This life comes with no units" if data is None else "The data hold no survivors"
        raise DataError(f"{whence}, so give the ages of the units in service, or shipments.")
    return found


def _survivors(data: LifeData) -> list[Array]:
    if data.unit is not None:
        ends = history(data).ends
        return [ends, np.ones_like(ends)]
    if data.groups.cutoffs.time.size:
        raise DataError(
            "Data with a cutoff leave out units that have not failed, so give the ages of the "
            "units in service."
        )
    running = data.upper == np.inf
    return [arguments.numbers(data.lower[running], "A survivor's age"), data.count[running]]


def _shipped(shipments: ArrayLike | None, edges: Array) -> list[Array]:
    lots = _units([] if shipments is None else shipments, "A shipment")
    lots = lots.ravel() if lots.ndim else np.full(edges.size - 1, lots)
    if lots.size >= edges.size:
        raise DataError(
            f"There are {lots.size} shipments, but the horizon holds only {edges.size - 1} periods."
        )
    return [0.0 - edges[: lots.size], lots]


def _units(values: ArrayLike, name: str) -> Array:
    counts = arguments.numbers(values, name)
    if (broken := counts != np.floor(counts)).any():
        raise DataError(f"{name} must be a whole number of units, not {counts[broken][0]:g}.")
    return counts


def _fleet(parts: list[list[Array]], warranty: float, repaired: bool) -> Fleet:
    ages, counts = map(np.concatenate, zip(*parts, strict=True))
    if counts.sum() > MOST_UNITS:
        raise DataError(f"There are {counts.sum():.6g} units, and the limit is {MOST_UNITS:g}.")
    distinct, place = np.unique(ages[counts > 0], return_inverse=True)
    return Fleet(distinct, np.bincount(place, counts[counts > 0]).astype(float), warranty, repaired)


def _require_alive(life: Distribution, fleet: Fleet, horizon: float) -> None:
    oldest = fleet.exposed(0.0, horizon).ages[-1:]
    oldest = np.clip(oldest + (horizon if fleet.repaired else 0.0), 0.0, fleet.warranty)
    if oldest.size and not life.logsf(oldest[0]) > -np.inf:
        raise DataError(f"No unit reaches the age {oldest[0]:g} under {life}.")


def _doubts(
    life: Life, data: LifeData | None, fleet: Fleet, horizon: float, expected: float
) -> tuple[str, ...]:
    if isinstance(life, Distribution) or not fleet.ages.size:
        return ()
    found = []
    if not isinstance(life, Estimate):
        found.append("The interval takes this life as known, and leaves out the error of its fit.")
    if data is not None:
        reach = min(fleet.ages[-1] + horizon, fleet.warranty)
        seen = np.where(data.upper < np.inf, data.upper, data.lower)[data.count > 0].max()
        if reach > _FAR * seen:
            found.append(
                f"The forecast reaches the age {reach:g}, but the data end at {seen:g}. A failure "
                "mode that sets in later is not in it."
            )
    if not isinstance(life, Comparison):
        return tuple(found)
    few = fleet.merged()

    def objection(rival: Distribution) -> str | None:
        other = float(few.failures(rival.logsf, 0.0, horizon) @ few.counts)
        less, more = sorted((other, expected))
        return f"{other:.4g}" if more > max(_RIVAL_RATIO * less, less + 1) else None

    return (*found, *dissent(close_rivals(life), "the failures to expect", objection))
