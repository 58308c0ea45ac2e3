"""How closely a distribution follows the data's frequency table: R_NL and the density's RMSE."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from symlife.errors import DataError, NoEstimate
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.nonparametric.empirical import FrequencyTable, own_bins, tabulate
from symlife.fitter.nonparametric.product_limit import first_entry, observed_steps

_MOST_CUMULATIVE_BINS = 10_000


def hazard_since(life: Distribution, t: Array, origin: float) -> Array:
    """H(t) for a unit that has reached the age `origin`."""
    level = life.cumulative_hazard(t)
    return level if origin == -math.inf else level - life.cumulative_hazard(origin)


def binned_density(life: Distribution, edges: Array, origin: float) -> Array:
    """The mean density in each bin, which is what a histogram estimates however wide its bins."""
    return np.diff(-np.expm1(-hazard_since(life, edges, origin))) / np.diff(edges)


class Yardstick:
    """One data set's tables, to hold many models against. With no table, each measure is NaN."""

    def __init__(self, data: LifeData) -> None:
        self._origin = first_entry(data)
        self._coarse: FrequencyTable | None = None
        self._fine: FrequencyTable | None = None
        self.obstacle: str | None = None
        """Why the data have no frequency table."""
        try:
            steps = observed_steps(data)
            self._coarse = self._fine = tabulate(data, steps)
        except (DataError, NoEstimate) as error:
            self.obstacle = str(error)
            return
        if own_bins(data) is None:
            with suppress(DataError):
                count = min(round(steps.failures.sum()), _MOST_CUMULATIVE_BINS)
                self._fine = tabulate(data, steps, count)

    def cumulative(self, life: Distribution) -> tuple[Array, Array]:
        """The observed and the fitted F at the upper edges of N bins, for N failures."""
        if self._fine is None:
            return np.full(1, math.nan), np.full(1, math.nan)
        fitted = -np.expm1(-hazard_since(life, self._fine.edges[1:], self._origin))
        return 1 - self._fine.reliability, fitted

    def r_nl(self, life: Distribution) -> float:
        observed, fitted = self.cumulative(life)
        return 1 - math.sqrt(np.sum((observed - fitted) ** 2) / np.sum(observed**2))

    def rmse(self, life: Distribution) -> float:
        if self._coarse is None:
            return math.nan
        errors = binned_density(life, self._coarse.edges, self._origin) - self._coarse.density
        return math.sqrt(np.mean(errors**2))
