"""Prediction intervals for a fleet's failures: exact for a known life, and wider for an estimate.

For an estimate, the interval's z² is shared in every way between the error of the estimate and the
luck of the fleet, and the farthest count is kept. That is the likelihood-ratio interval for the
data and the later count together, and it closes in on the exact one as the data grow.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from symlife.analysis import arguments
from symlife.analysis.estimates import Estimate, Life
from symlife.analysis.forecast import poisson_binomial
from symlife.analysis.forecast.fleet import Fleet
from symlife.analysis.quantities import bounds_of
from symlife.fitter.data.life_data import Array
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model

_SPLITS = np.linspace(0, np.pi / 2, 17)[1:]
"""The estimate gets z*sin, and luck z*cos. Between these angles under 0.2% of z is missed."""


class Count(NamedTuple):
    """The expected number of failures, and the interval that should hold the number seen."""

    expected: float
    interval: tuple[int, float]


def predict(
    life: Life, fleet: Fleet, windows: Sequence[tuple[float, float]], level: float
) -> list[Count]:
    """The count in each window of time from now."""
    curve = arguments.distribution(life)
    outlooks = [_Outlook(curve, fleet.exposed(*window), window, level) for window in windows]
    if isinstance(life, Estimate) and (doubtful := [x for x in outlooks if x.units]):
        bounds = bounds_of(life, [x.scaled_mean for x in doubtful], level=level)
        for outlook, low, high in zip(doubtful, *bounds, strict=True):
            outlook.widen(low, high)
    return [Count(x.expected, x.interval) for x in outlooks]


class _Outlook:
    """One window's count. It keeps only a summary of the fleet, which may be large."""

    def __init__(
        self, life: Distribution, fleet: Fleet, window: tuple[float, float], level: float
    ) -> None:
        each = fleet.failures(life.logsf, *window)
        self.expected, self.units = float(fleet.counts @ each), float(fleet.counts.sum())
        self._life, self._few, self._window, self._level = life, fleet.merged(), window, level
        tails = (1 + np.array([-level, level])) / 2
        self._evenness = 1.0
        if fleet.repaired:
            ends = stats.poisson.ppf(tails, self.expected)
        else:
            ends = poisson_binomial.quantiles(each, fleet.counts, tails)
            if 0 < self.expected < self.units:
                binomial = self.expected * (1 - self.expected / self.units)
                self._evenness = float(np.sqrt(fleet.counts @ (each * (1 - each)) / binomial))
        self.interval: tuple[int, float] = (int(ends[0]), int(ends[1]))

    def scaled_mean(self, model: Model, *values: Any) -> Array:
        """The expected count at any parameter values, on a scale that has no ends."""
        columns = [np.asarray(x)[..., None] for x in values]
        return self._scaled(self._merged_mean(lambda t: model.module.logsf(t, *columns)))

    def widen(self, low: float, high: float) -> None:
        """Allow for the error of the estimate, given the bounds on `scaled_mean`."""
        z = special.ndtri((1 + self._level) / 2)
        centre = self._scaled(self._merged_mean(self._life.logsf))
        ends = []
        with np.errstate(all="ignore"):
            # Merging the ages moved the estimate and its bounds alike.
            shift = np.nan_to_num(self._scaled(self.expected) - centre, posinf=0.0, neginf=0.0)
            for way, bound in ((-1, low), (1, high)):
                path = centre + np.sin(_SPLITS) * (bound - centre) if np.isfinite(centre) else bound
                ends.append(self._quantile(path + shift, special.ndtr(way * z * np.cos(_SPLITS))))
        least, most = min(ends[0].min(), self.interval[0]), max(ends[1].max(), self.interval[1])
        self.interval = (int(least), int(most) if most < np.inf else np.inf)

    def _merged_mean(self, logsf: Any) -> Array:
        return self._few.failures(logsf, *self._window) @ self._few.counts

    def _scaled(self, mean: Array | float) -> Array:
        """The log of the average unit's hazard, in which a profile is close to a parabola."""
        with np.errstate(all="ignore"):
            share = np.divide(mean, self.units)
            return np.log(share if self._few.repaired else -np.log1p(-np.minimum(share, 1.0)))

    def _quantile(self, scaled: Array, shares: Array) -> Array:
        """Of a binomial count, drawn in as far as unequal chances narrow it at the estimate."""
        hazard = np.exp(scaled)
        if self._few.repaired:
            return np.where(hazard < np.inf, stats.poisson.ppf(shares, self.units * hazard), np.inf)
        chance = -np.expm1(-hazard)
        mean, binomial = self.units * chance, stats.binom.ppf(shares, self.units, chance)
        return np.round(mean + self._evenness * (binomial - mean))
