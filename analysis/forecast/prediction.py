"""Prediction intervals for a fleet's failures: exact for a known life, and wider for an estimate.

For an estimate, the interval's z² is shared in every way between the error of the estimate and the
luck of the fleet, and the farthest count is kept. That follows the likelihood ratio of the data and
the later count together, and it closes in on the exact interval as the data grow.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from symlife.analysis import arguments
from symlife.analysis.estimates import Estimate, Life, usual_bounds
from symlife.analysis.forecast import poisson_binomial
from symlife.analysis.forecast.fleet import Fleet
from symlife.fitter.bounds import choice
from symlife.fitter.bounds.answers import Bounded
from symlife.fitter.bounds.quantities import Quantity, Source
from symlife.fitter.bounds.request import Request
from symlife.fitter.bounds.simulation import failure_count
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.result import Fit

_SPLITS = np.linspace(0, np.pi / 2, 17)[1:]
"""The estimate gets z*sin, and luck z*cos. Between these angles under 0.2% of z is missed."""
_FEW_FAILURES = 2.0
"""With r failures z² grows by this/r of itself. A forecast reaches beyond the data, where a study
that stopped at its fourth failure held only 89% without it."""


class Count(NamedTuple):
    """The expected number of failures, and the interval that should hold the number seen."""

    expected: float
    interval: tuple[int, float]


class _Outlook(NamedTuple):
    """A window's count if the life is known, with no more of a large fleet than a summary."""

    known: Count
    window: tuple[float, float]
    few: Fleet
    narrowing: float
    """The count's standard deviation, over that of a binomial count with the same mean."""


def predict(
    life: Life, fleet: Fleet, windows: Sequence[tuple[float, float]], level: float
) -> list[Count]:
    """The count in each window of time from now."""
    curve = arguments.distribution(life)
    outlooks = [_known(curve, fleet.exposed(*window), window, level) for window in windows]
    counts = {x.window: x.known for x in outlooks}
    if isinstance(life, Estimate) and (exposed := [x for x in outlooks if x.few.ages.size]):
        with np.errstate(all="ignore"):
            counts |= _Doubt(exposed).widened(life, level)
    return list(counts.values())


def _known(life: Distribution, fleet: Fleet, window: tuple[float, float], level: float) -> _Outlook:
    each, units = fleet.failures(life.logsf, *window), fleet.counts.sum()
    expected, tails = float(fleet.counts @ each), (1 + np.array([-level, level])) / 2
    narrowing = 1.0
    if fleet.repaired:
        low, high = scipy.stats.poisson.ppf(tails, expected)
    else:
        low, high = poisson_binomial.quantiles(each, fleet.counts, tails)
        if 0 < expected < units:
            narrowing = np.sqrt(
                fleet.counts @ (each * (1 - each)) / expected / (1 - expected / units)
            )
    return _Outlook(Count(expected, (int(low), int(high))), window, fleet.merged(), narrowing)


def _request(estimate: Estimate, z: float) -> Request:
    """The bounds that hold the expected count as often as z standard errors should."""
    method = usual_bounds(estimate)
    if isinstance(estimate, Fit | Comparison) and method == "likelihood":
        z *= math.sqrt(1 + _FEW_FAILURES / max(failure_count(estimate.data), 1))
        if isinstance(estimate, Fit):
            z = choice.widened(z, estimate.data)  # as a Comparison does by itself
    return Request(min(1 - 2 * special.ndtr(-z), np.nextafter(1, 0)), method)


class _Doubt:
    """The windows side by side, so that all their bounds are found together.

    A mean count is scaled to the log of the average unit's hazard, where its profile likelihood is
    close to a parabola.
    """

    def __init__(self, outlooks: list[_Outlook]) -> None:
        self._outlooks, self._which = outlooks, np.arange(len(outlooks))
        width = max(x.few.ages.size for x in outlooks)
        ages = np.array([np.resize(x.few.ages, width) for x in outlooks])
        counts = np.array([np.pad(x.few.counts, (0, width - x.few.ages.size)) for x in outlooks])
        self._fleets = outlooks[0].few._replace(ages=ages, counts=counts)
        self._windows, self._units = np.array([x.window for x in outlooks]), counts.sum(axis=1)

    def widened(self, estimate: Estimate, level: float) -> dict[tuple[float, float], Count]:
        assert isinstance(estimate, Bounded)
        z = Request(level).z
        bounds = np.array(estimate._bounds_of(self._quantity, _request(estimate, z)))
        centre = self._scaled_mean(estimate.distribution.logsf, self._which)
        exact = self._scaled(np.array([x.known.expected for x in self._outlooks]), self._which)
        sin, cos = np.sin(_SPLITS)[:, None, None], np.cos(_SPLITS)[:, None, None]
        # Merging the ages moved the estimate and its bounds alike.
        path = np.where(np.isfinite(centre + exact), exact + sin * (bounds - centre), bounds)
        ends = self._quantiles(path, special.ndtr(z * cos * [[-1], [1]]))
        found = {}
        for x, low, high in zip(self._outlooks, ends[:, 0].min(0), ends[:, 1].max(0), strict=True):
            least, most = x.known.interval
            interval = min(least, int(low)), max(most, int(high) if high < np.inf else np.inf)
            found[x.window] = x.known._replace(interval=interval)
        return found

    def _quantity(self, source: Source) -> Quantity:
        def scaled(which: Indices, *values: Array) -> Array:
            columns = [np.asarray(x)[..., None] for x in values]
            return self._scaled_mean(lambda t: source.life.logsf(t, *columns), which)

        return Quantity(scaled, (self._which,))

    def _scaled_mean(self, logsf: Callable[[Array], Array], which: Indices) -> Array:
        fleets = self._fleets._replace(ages=self._fleets.ages[which])
        each = fleets.failures(logsf, self._windows[which, :1], self._windows[which, 1:])
        return self._scaled((each * fleets.counts[which]).sum(axis=-1), which)

    def _scaled(self, mean: Array, which: Indices) -> Array:
        share = mean / self._units[which]
        return np.log(share if self._fleets.repaired else -np.log1p(-np.minimum(share, 1.0)))

    def _quantiles(self, scaled: Array, shares: Array) -> Array:
        """Of a binomial count, drawn in as far as unequal chances narrow it at the estimate."""
        hazard, units = np.exp(scaled), self._units
        if self._fleets.repaired:
            return np.where(
                hazard < np.inf, scipy.stats.poisson.ppf(shares, units * hazard), np.inf
            )
        chance, narrowing = -np.expm1(-hazard), [x.narrowing for x in self._outlooks]
        mean = units * chance
        return np.round(mean + narrowing * (scipy.stats.binom.ppf(shares, units, chance) - mean))
