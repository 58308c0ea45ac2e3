"""The stress that a load causes, checked to increase wherever a load can matter."""

from __future__ import annotations

from typing import NoReturn

import numpy as np

from symlife.analysis import formulas
from symlife.analysis.bisection import boundary
from symlife.errors import ModelError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution

LARGEST = 1e300

_RARE_BELOW, _RARE_ABOVE = np.log(1e-9), np.log(1e-60)
"""The log chances of loads so low, or so high, that the formula need not hold for them."""
_CLOSE = np.r_[0:40:2.0, 40 * 1.25 ** np.arange(13)]
_LEVELS = np.r_[np.exp(-_CLOSE[::-1]), _CLOSE[1:], 1e3 * 4.0 ** np.arange(8), 1e12, 1e30, 1e100]


def landmarks(distribution: Distribution) -> Array:
    """Quantiles from the far lower tail to the far upper one, a few to each factor of 1,000."""
    marks = distribution.inverse_cumulative_hazard(_LEVELS)
    return np.unique(np.clip(marks[~np.isnan(marks)], -LARGEST, LARGEST))


class Stress:
    """s(L), which increases from the load `lowest` to the load `highest`. No formula means L."""

    def __init__(
        self, formula: formulas.Formula | None, load: Distribution, strength: Distribution
    ) -> None:
        self._formula = formula
        self._source = None if formula is None else formulas.source_for(formula, "stress")
        self.lowest, self.highest = load.support()
        if formula is not None:
            with np.errstate(all="ignore"):
                self._keep_to_rising_range(load, strength)

    def __call__(self, loads: Array) -> Array:
        return loads if self._source is None else formulas.evaluate(self._source, "value", loads)

    def slope(self, loads: Array) -> Array:
        if self._source is None:
            return np.ones_like(loads)
        return formulas.evaluate(self._source, "slope", loads)

    def inverse(self, stresses: Array) -> Array:
        """The loads that cause these stresses, or the end of the range if none does."""
        if self._source is None:
            return np.clip(stresses, self.lowest, self.highest)
        ends = np.clip([self.lowest, self.highest], -LARGEST, LARGEST)
        least, most = self(ends)
        loads = boundary(lambda x: self(x) >= stresses, np.full(stresses.shape, ends[0]), ends[1])
        return np.select(
            [stresses <= least, stresses >= most], [self.lowest, self.highest], loads[1]
        )

    def _keep_to_rising_range(self, load: Distribution, strength: Distribution) -> None:
        """A normal load can be negative, where L**2 falls. That is fine while it is rare enough."""
        marks = landmarks(load)
        far = np.geomspace(1e-300, LARGEST, 601)
        loads = np.union1d(np.linspace(marks[:-1], marks[1:], 200), np.r_[-far, far])
        loads = loads[(loads > self.lowest) & (loads < self.highest)]
        stresses, slopes = self(loads), self.slope(loads)
        steps = np.r_[np.diff(stresses), np.nan]
        centre = load.median()
        noise = 1e-12 * (np.abs(stresses) + np.abs(self(np.array([centre]))))
        wrong = np.isnan(stresses) | (steps < -noise) | ((slopes < 0) & ~(steps > noise))
        below, above = load.logcdf(np.r_[loads[1:], loads[-1]]), load.logsf(loads)
        is_flat = (slopes == 0) & np.r_[slopes[1:] == 0, False] & (np.abs(loads) > 1e-30)
        likelihood = np.minimum(below, above)
        refused = wrong & (below > _RARE_BELOW) & (above > _RARE_ABOVE)
        refused |= is_flat & (likelihood > _RARE_BELOW)
        if refused.any():
            self._refuse(loads[np.where(refused, likelihood, -np.inf).argmax()])
        low, high = (np.flatnonzero(wrong & side) for side in (loads < centre, loads >= centre))
        if low.size:
            self.lowest = float(loads[min(low[-1] + 2, loads.size - 1)])
            # The loads left out must also add next to nothing to the chance of failure.
            harm = np.fmax(likelihood + strength.logcdf(stresses), -np.inf)
            left_out = np.where(loads < self.lowest, harm, -np.inf)
            if left_out.max() > harm.max() + _RARE_BELOW:
                self._refuse(loads[low[np.argmax(harm[low])]])
        if high.size:
            self.highest = float(loads[high[0] - 1])

    def _refuse(self, load: float) -> NoReturn:
        value, slope = (float(f(np.array([load]))[0]) for f in (self, self.slope))
        fault = "is not real" if np.isnan(value) else "stops rising" if slope == 0 else "falls"
        raise ModelError(
            f"The stress must increase with the load, but {self._formula} {fault} at "
            f"L = {load:.6g}, a load that can occur."
        )
