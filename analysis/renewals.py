"""The renewal function: how many replacements a position needs if each puts in a new unit."""

import numpy as np
import scipy  # its subpackages load on first use, which every plot would otherwise wait for
from numpy.typing import ArrayLike

from symlife.analysis import arguments
from symlife.analysis.estimates import Life
from symlife.errors import DataError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution, Values

_FEWEST_CELLS, _MOST_CELLS = 2**9, 2**20
_GOAL = 1e-8
"""The grid is halved until the extrapolated answer changes by less than this share."""
_GOOD_ENOUGH = 1e-5
"""On the finest grid, an answer that changes by more than this is refused."""
_SHARED = 4
"""Times within this ratio of each other are read from one grid."""
_DAMPING = 1e-4
"""A series is damped by this over its length and padded fourfold, so that 1e-16 wraps around."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_LEVELS = np.geomspace(1e-12, 40, 300)
"""Values of H at whose ages the cells are cut, so that no narrow peak falls between nodes."""


def expected_renewals(life: Life, t: ArrayLike) -> Values:
    """The expected number of failures by time `t`, if each failed unit is replaced by a new one.

    It solves M(t) = F(t) + ∫ M(t - u) dF(u), starting with a new unit, to about seven digits.
    Multiply by the number of positions for the spares that a fleet will use. A life that can be
    negative, as a normal one can, is taken for the units that work at age 0.
    """
    life = arguments.distribution(life)
    times = arguments.numbers(t, "t")
    if np.isinf(times).any():
        raise DataError("t must be finite.")
    if not life.logsf(0.0) > -np.inf:
        raise DataError(f"No unit works at age 0 under {life}, so there is nothing to renew.")
    with np.errstate(all="ignore"):
        process = _Process(life)
        found = np.array(process.cdf(times))
        # Until two lives fit in, there is at most one failure.
        waiting = (times > 2 * process.earliest) & (found > 0)
        while waiting.any():
            group = waiting & (times >= times[waiting].max() / _SHARED)
            found[group] = process.renewals(times[group])
            waiting &= ~group
    return found[()]


class _Process:
    def __init__(self, life: Distribution) -> None:
        self._life, self._at_zero = life, float(life.logsf(0.0))
        self.earliest = max(life.support()[0], 0.0)
        self._knots = life.inverse_cumulative_hazard(_LEVELS - self._at_zero)
        # From 22% to 78% failed, which the first grid must resolve.
        self._body = np.ptp(life.inverse_cumulative_hazard(np.array([0.25, 1.5]) - self._at_zero))

    def cdf(self, t: Array) -> Array:
        return 0.0 - np.expm1(self._life.logsf(t) - self._at_zero)

    def renewals(self, times: Array) -> Array:
        """Aitken's extrapolation over finer grids, as a pole in f makes the order of error odd."""
        needed = np.nan_to_num(2 * times.max() / self._body, nan=0.0, posinf=_MOST_CELLS)
        cells = int(2 ** np.ceil(np.log2(np.clip(needed, _FEWEST_CELLS, _MOST_CELLS / 4))))
        found = [self._on_grid(times, cells), self._on_grid(times, 2 * cells)]
        best, cells = found[-1], 4 * cells
        while True:
            found.append(self._on_grid(times, cells))
            before, last = np.diff(found[-3:], axis=0)
            is_closing = np.abs(last) < 0.7 * np.abs(before)
            better = found[-1] + np.where(is_closing, last * last / (before - last), 0.0)
            change = np.abs(better / best - 1).max()
            if change < (_GOAL if cells < _MOST_CELLS else _GOOD_ENOUGH):
                return better
            if cells >= _MOST_CELLS:
                raise DataError(
                    f"The renewals by t = {times.max():g} cannot be found to five digits, as that "
                    f"time is too long beside the scatter of {self._life}. Over so many lives, "
                    "they are close to t divided by the MTTF."
                )
            best, cells = better, 2 * cells

    def _on_grid(self, times: Array, cells: int) -> Array:
        """F(t) = ∫ R(t - u) dM(u) with M straight in each cell: a quotient of two power series."""
        grid = np.linspace(0.0, times.max(), cells + 1)
        failed = self.cdf(grid)
        damping = _DAMPING ** (np.arange(cells) / cells)
        # Differences of both series have the same quotient, and lose less to rounding.
        above, below = (
            scipy.fft.rfft(series * damping, 4 * cells)
            for series in (np.diff(failed), np.diff(self._mean_reliability(grid), prepend=0.0))
        )
        total = np.r_[0.0, np.cumsum(scipy.fft.irfft(above / below)[:cells] / damping)]
        # The later failures are smoother than the first, so only they are interpolated.
        later = scipy.interpolate.CubicSpline(grid / grid[-1], total - failed)
        return self.cdf(times) + later(times / grid[-1])

    def _mean_reliability(self, grid: Array) -> Array:
        """The mean of R in each cell, by panels that crowd toward a pole at the life's start."""
        near_start = self.earliest + grid[1] * 2.0 ** np.arange(-40, 4, 0.25)
        cuts = np.r_[self._knots, near_start, self.earliest, self._life.support()[1]]
        edges = np.union1d(grid, cuts[(cuts > 0) & (cuts < grid[-1])])
        half = np.diff(edges) / 2
        areas = half * sum(
            weight * np.exp(self._life.logsf(edges[:-1] + half * (1 + node)) - self._at_zero)
            for node, weight in zip(_NODES, _WEIGHTS, strict=True)
        )
        return np.add.reduceat(areas, edges.searchsorted(grid[:-1])) / np.diff(grid)
