"""The mean number of repairs that a machine has needed by each age, with no model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from symlife.analysis import arguments
from symlife.analysis.repairs.log import History, history
from symlife.fitter.bounds.request import Request
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Values

_FEW_UNITS = 5
"""The scatter among fewer machines than this says little about the fleet's."""
_CANCELLED = 1e-13
"""A variance below this share of the sums that it is a difference of is rounding error."""


@dataclass(frozen=True, eq=False)
class MeanCumulative:
    """The mean cumulative function at each age of repair. Call it for its value at any age.

    `se` is the robust standard error, which comes from the scatter among the machines and assumes
    nothing about how repairs follow each other. `at_risk` counts the machines watched at each age.
    """

    time: Array
    value: Array
    se: Array
    at_risk: NDArray[np.intp]
    units: int
    end: float
    """The oldest age in the log. Beyond it the function is unknown, and so NaN."""

    def __call__(self, age: ArrayLike) -> Values:
        ages = arguments.numbers(age, "age")
        found = np.r_[0.0, self.value][self.time.searchsorted(ages, "right")]
        return np.where(ages <= self.end, found, np.nan)[()]

    def bounds(self, level: float = 0.95, *, side: str = "both") -> tuple[Array, Array]:
        """(low, high) at each `time`. They are NaN where the machines show no scatter.

        They are taken on the log scale, with Student's t for the number of machines at risk.
        """
        share = special.ndtr(Request(level, side=side).z)
        with np.errstate(all="ignore"):
            freedom = np.maximum(self.at_risk - 1, 1)
            unbiased = self.se * np.sqrt(1 + 1 / freedom)
            factor = np.exp(special.stdtrit(freedom, share) * unbiased / self.value)
        factor = np.where(self.se > 0, factor, np.nan)
        low = np.zeros_like(factor) if side == "upper" else self.value / factor
        return low, np.full_like(factor, np.inf) if side == "lower" else self.value * factor

    @property
    def warnings(self) -> list[str]:
        if self.units == 1:
            return ["One machine shows no scatter, so its mean cumulative function has no bounds."]
        if not (thin := self.time[self.at_risk < _FEW_UNITS]).size:
            return []
        return [
            f"Fewer than {_FEW_UNITS} machines were watched from age {thin[0]:g} on, so the mean "
            "cumulative function and its bounds are rough there."
        ]

    def _spread(self, most: int) -> NDArray[np.intp]:
        """The places of at most so many steps, evenly from the first to the last."""
        return np.linspace(0, self.time.size - 1, min(self.time.size, most)).round().astype(np.intp)

    def __repr__(self) -> str:
        return f"<MeanCumulative: {self(self.end):.6g} repairs a unit by age {self.end:g}>"


def mean_cumulative(log: LifeData) -> MeanCumulative:
    """Nelson's estimate of the repairs for each machine by age, with Lawless and Nadeau's error."""
    past = history(log)
    time, step, repairs = np.unique(past.age, return_inverse=True, return_counts=True)
    at_risk = past.ends.size - np.sort(past.ends).searchsorted(time)
    se = np.sqrt(_variance(past, time, step, at_risk, repairs))
    value = np.cumsum(repairs / at_risk)
    return MeanCumulative(time, value, se, at_risk, past.ends.size, float(past.ends.max()))


def _variance(
    past: History,
    time: Array,
    step: NDArray[np.intp],
    at_risk: NDArray[np.intp],
    repairs: NDArray[np.intp],
) -> Array:
    """The sum over the units of (own - usual)², without a table of every unit at every age.

    A unit's `own` adds 1/n for each of its repairs, and `usual` adds the mean of that over the n
    units at risk. Both stop where its log ends.
    """

    def running(steps: NDArray[np.intp], amounts: Array) -> Array:
        return np.cumsum(np.bincount(steps, amounts, time.size + 1), dtype=float)[: time.size]

    weight, usual = 1 / at_risk[step], np.cumsum(repairs / at_risk**2.0)
    last_own = np.bincount(past.unit, weight, past.ends.size).astype(float)
    own = np.cumsum(weight) - (np.cumsum(last_own) - last_own)[past.unit]
    gone = time.searchsorted(past.ends, "right")
    squares = running(step, weight * (2 * own - weight))
    # Over the units at risk, and then over those whose logs have ended.
    own_sum = running(step, weight) - running(gone, last_own)
    variance = squares - running(gone, last_own**2) - 2 * usual * own_sum + at_risk * usual**2
    variance += running(gone, (last_own - np.r_[0.0, usual][gone]) ** 2)
    return np.where(variance > _CANCELLED * squares, variance, 0.0)
