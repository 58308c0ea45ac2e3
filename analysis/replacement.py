"""Age replacement: the age at which a planned change costs least in the long run."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from symlife.analysis import arguments
from symlife.analysis.bisection import boundary
from symlife.analysis.estimates import Life, close_rivals, dissent
from symlife.errors import DataError, ModelError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution, Values
from symlife.generated import _lifetime_numerics as nx

_NEGLIGIBLE = 1e-12
"""A relative saving that rounding could account for."""
_SLACK = 1e-10
"""By how much two quadratures of one cycle's length may differ."""
_LEVELS = np.geomspace(1e-12, 30, 200)
"""Cumulative hazards at which to look first. Beyond the last, any saving is negligible."""
_REGRET = 0.05
"""A rival objects to a policy that by its lights costs this much more than it need."""
_POINTS = 2048
_ROUNDS = 5


@dataclass(frozen=True)
class Replacement:
    """The best policy. An `age` of inf means that units should run to failure."""

    age: float
    cost_rate: float
    run_to_failure_cost_rate: float
    planned_cost: float
    failure_cost: float
    life: Distribution
    warnings: tuple[str, ...] = ()

    @property
    def saving(self) -> float:
        """The share of the cost of running to failure that the policy saves."""
        return 1 - self.cost_rate / self.run_to_failure_cost_rate if self.age < math.inf else 0.0

    def cost_rate_at(self, age: ArrayLike) -> Values:
        """The cost per unit of time if units are replaced at any other age."""
        ages = arguments.numbers(age, "age")
        cycle = _Cycle(self.life, self.planned_cost, self.failure_cost)
        with np.errstate(all="ignore"):
            rates = cycle.cost(ages.ravel()) / cycle.length(ages.ravel())
        return rates.reshape(ages.shape)[()]


def optimal_replacement(life: Life, *, planned_cost: float, failure_cost: float) -> Replacement:
    """The age that minimises the long-run cost, for units replaced at that age or on failure.

    Given a fit or a comparison, it warns of the rival models that would choose another policy.
    """
    costs = (
        arguments.amount(planned_cost, "planned_cost", positive=True),
        arguments.amount(failure_cost, "failure_cost", positive=True),
    )
    best = _best_policy(_Cycle(arguments.distribution(life), *costs))

    def objection(rival: Distribution) -> str | None:
        own = _best_policy(_Cycle(rival, *costs))
        rate = own.cost_rate_at(best.age) if best.age < math.inf else own.run_to_failure_cost_rate
        if not rate > own.cost_rate * (1 + _REGRET):
            return None
        return "run to failure" if own.age == math.inf else f"replace at {own.age:.4g}"

    return replace(best, warnings=dissent(close_rivals(life), "the policy", objection))


def _best_policy(cycle: _Cycle) -> Replacement:
    life = cycle.life
    lower, upper = life.support()
    if not life.sf(0.0) > 0:
        raise DataError(f"No unit of {life} is still working at age 0.")
    with np.errstate(all="ignore"):
        whole = life.mttf() if lower >= 0 else float(cycle.length(np.array([upper]))[0])
        if math.isnan(whole):
            raise ModelError(f"The mean life of {life} is not known: its integral does not settle.")
        age, unplanned = math.inf, cycle.failure_cost / whole
        rate = unplanned
        if cycle.planned_cost < cycle.failure_cost and unplanned > 0:
            ages = _local_minima(cycle, _promising_cells(cycle, unplanned))
            rates = cycle.cost(ages) / cycle.length(ages)
            if rates.min(initial=math.inf) < unplanned * (1 - _NEGLIGIBLE):
                age, rate = float(ages[rates.argmin()]), float(rates.min())
    return Replacement(age, rate, unplanned, cycle.planned_cost, cycle.failure_cost, life)


@dataclass(frozen=True)
class _Cycle:
    """From one replacement to the next, as a function of the planned age."""

    life: Distribution
    planned_cost: float
    failure_cost: float

    def cost(self, ages: Array) -> Array:
        return self.planned_cost + (self.failure_cost - self.planned_cost) * self.life.cdf(ages)

    def length(self, ages: Array) -> Array:
        lower, upper = self.life.support()
        start = max(lower, 0.0)
        later = nx.log_integral(self.life.logsf, ages.ravel(), start, upper, False)[0]
        return np.minimum(ages, start) + np.exp(later).reshape(ages.shape)

    def is_rising(self, ages: Array) -> Values:
        """Whether the cost rate, cost/length, grows with the age."""
        extra = self.failure_cost - self.planned_cost
        return ~(extra * self.life.hazard(ages) * self.length(ages) <= self.cost(ages))


def _promising_cells(cycle: _Cycle, best: float) -> Array:
    """Rows of (from, to), outside which no age can be the optimum.

    Cost and length both grow with age, so a cell's rate is at least its first cost over its last
    length. That bound discards cells whatever the hazard does, and the rest are divided.
    """
    life = cycle.life
    marks = life.inverse_cumulative_hazard(life.cumulative_hazard(0.0) + np.r_[0.0, _LEVELS])
    first, last = cycle.planned_cost / best / 2, marks[np.isfinite(marks)].max()
    ages = np.union1d(np.geomspace(first, max(first, last), 200), marks[marks > first])
    grid = ages[None, np.isfinite(ages)]
    for remaining in reversed(range(_ROUNDS)):
        costs, lengths = cycle.cost(grid), cycle.length(grid)
        best = min(best, (costs / lengths).min())
        kept = costs[:, :-1] / lengths[:, 1:] <= best * (1 + _SLACK)
        cells = np.column_stack((grid[:, :-1][kept], grid[:, 1:][kept]))
        if not (remaining and 0 < len(cells) < 8 * _POINTS):
            break
        grid = np.linspace(cells[:, 0], cells[:, 1], max(_POINTS // len(cells), 2) + 1, axis=1)
    return cells


def _local_minima(cycle: _Cycle, cells: Array) -> Array:
    """The ages at which the cost rate turns from falling to rising, the start of failures too."""
    rising = cycle.is_rising(cells)
    turning = cells[~rising[:, 0] & rising[:, 1]]
    turns = boundary(cycle.is_rising, *turning.T)[0]
    start = cycle.life.support()[0]
    return np.r_[start, turns] if start > 0 else turns
