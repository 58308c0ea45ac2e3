"""Averages over a part's unknown strength: the integrals of load-strength interference.

Take the critical load to be the one whose stress equals the strength. Its density is
f(s(L)) s'(L). Given it, a part's cumulative hazard is exposure * severity. For n loads these are n
and -log F(L), and for Poisson loads they are the expected number and 1 - F(L).

The quadrature is adaptive and in log space. Its nodes serve a whole block of exposures at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy import special

from symlife.analysis.stress import LARGEST, Stress, landmarks
from symlife.errors import ModelError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution
from symlife.generated import _lifetime_numerics as nx
from symlife.generated import gumbel_min

Kernel = Callable[[Array], Array]
"""A function of the log of a part's cumulative hazard."""

_NODES, _FINE = nx._clenshaw_curtis(24)
_COARSE = np.kron(nx._clenshaw_curtis(12)[1], [1, 0])[:-1]
_TOLERANCE = 1e-10
_LENIENCE = 1e3
"""How many times the tolerance may be left in a panel that is too narrow to split."""
_FINEST_SPREAD = 1e-10
"""As a share of the median. Any less, and rounding the loads would show in the result."""
_BLUR = 8.0
"""The roundings that a load goes through on its way to a density."""
_BLOCK_SPAN = 10.0
"""Log exposures within this of each other share their nodes."""
_SAMPLES = chebyshev.chebpts1(40)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_SAMPLES, _SAMPLES.size - 1))
_MOST_PANELS = 20_000


# The log of any life's cumulative hazard at failure is a standard smallest extreme value. So the
# three integrands, the hazard's among them, are that model's derived functions.
def survived(log_hazard: Array) -> Array:
    return gumbel_min.logsf(log_hazard, 0.0, 1.0)


def failed(log_hazard: Array) -> Array:
    return gumbel_min.logcdf(log_hazard, 0.0, 1.0)


def failing(log_hazard: Array) -> Array:
    """The log density of failure for each unit of log exposure."""
    return gumbel_min.logpdf(log_hazard, 0.0, 1.0)


class _Axis(NamedTuple):
    """Stretches a range of loads over the whole line, so that its ends are met on a log scale."""

    low: float
    high: float
    centre: float
    width: float

    def loads(self, x: Array) -> tuple[Array, Array]:
        """The loads at these places, and the log of their derivative."""
        low, high = self.low, self.high
        if np.isfinite(low) and np.isfinite(high):
            gap = (high - low) * special.expit(-np.abs(x))
            return np.where(x < 0, low + gap, high - gap), np.log(gap * special.expit(np.abs(x)))
        if np.isfinite(low) or np.isfinite(high):
            return (low + np.exp(x), x) if np.isfinite(low) else (high - np.exp(-x), -x)
        return self.centre + self.width * np.sinh(x), np.log(self.width * np.cosh(x))

    def places(self, loads: Array) -> Array:
        if np.isinf(self.low) and np.isinf(self.high):
            return np.arcsinh((loads - self.centre) / self.width)
        gaps = (loads - self.low, self.high - loads)
        above, below = (np.log(gap) if np.isfinite(gap).all() else 0.0 for gap in gaps)
        return np.asarray(above - below)


class _Panels(NamedTuple):
    """Stretches of the axis, with the critical load's exact chance of lying in each."""

    start: Array
    stop: Array
    log_mass: Array
    log_shares: Array
    """Each node's share of the mass under the fine rule."""
    disagreement: Array
    """By how much, relative to its share, the coarse rule weighs each node otherwise."""
    misfit: Array
    """The fine rule's relative error on the mass, which shows up a spike between the nodes."""
    blur: Array
    """The share of its width by which rounding moves a node. No splitting removes that error."""
    log_severity: Array

    def take(self, rows: NDArray[np.bool_] | np.bool_) -> _Panels:
        return _Panels(*(column[rows] for column in self))


class Interference:
    """The mean of a kernel over the strength, for a severity that falls as the load grows."""

    def __init__(
        self, load: Distribution, strength: Distribution, stress: Stress, log_severity: Kernel
    ) -> None:
        self._strength, self._stress, self._log_severity = strength, stress, log_severity
        with np.errstate(all="ignore"):
            self._range = low, high = stress.inverse(np.array(strength.support()))
            first, centre, third = load.isf([0.75, 0.5, 0.25])
            _require_resolution((first, centre, third), strength.isf([0.75, 0.5, 0.25]))
            # Where the stress formula cuts the range short, the end is too remote to measure from.
            start = load.support()[0] if low == stress.lowest else low
            stop = load.support()[1] if high == stress.highest else high
            self._axis = _Axis(start, stop, centre, third - first)
            edges = self._edges(np.r_[landmarks(load), stress.inverse(landmarks(strength))])
            self._panels = self._measured(edges[:-1], edges[1:])
            rims = self._loads(edges[[0, -1]])[0] if edges.size else self._range
            weakest, strongest = stress(np.clip(rims, -LARGEST, LARGEST))
            top = np.fmax(strongest, stress(np.array([high])))
            # Beyond the panels lie parts that fail at once, a last sliver, and those that never do.
            sliver = _log_between(strength, np.array([strongest]), top)
            self._end_masses = np.r_[strength.logcdf(weakest), sliver, strength.logsf(top)]
            self._end_severities = np.r_[log_severity(np.array([low, rims[1]])), -np.inf]
        self.resolved = -self._end_severities[1] if high == stress.highest else np.inf
        """The log exposure at which floats no longer tell the last survivors apart."""

    def _edges(self, marks: Array) -> Array:
        """The places of the loads that are in range, and of two as near its ends as floats get."""
        rims = np.clip(self._range, -LARGEST, LARGEST)
        rims += np.maximum(4 * np.spacing(np.abs(rims)), 1e-300) * [1, -1]
        loads = np.r_[marks, rims]
        places = self._axis.places(loads[(loads >= rims[0]) & (loads <= rims[1])])
        return np.unique(places[np.isfinite(places)])

    def _loads(self, places: Array) -> tuple[Array, Array]:
        loads, stretch = self._axis.loads(places)
        return np.clip(loads, *self._range), stretch

    def log_mean(self, kernel: Kernel, log_exposures: Array) -> Array:
        """The log of the mean of exp(kernel), for each of the 1-D `log_exposures`."""
        logs, place = np.unique(log_exposures, return_inverse=True)
        with np.errstate(all="ignore"):
            totals = self._beyond_panels(kernel, logs)
            for block in _blocks(logs) if self._panels.start.size else ():
                totals[block] = self._interpolated(kernel, logs[block])
            for limit in np.flatnonzero(np.isinf(logs)):
                inner = _log_sum(self._panels.log_mass[:, None])[0] + kernel(logs[limit])
                totals[limit] = np.logaddexp(totals[limit], inner)
        return np.where(np.isnan(logs), np.nan, totals)[place]

    def _beyond_panels(self, kernel: Kernel, logs: Array) -> Array:
        joint = _joint(self._end_severities[:, None], logs)
        return _log_sum(self._end_masses[:, None] + kernel(joint))

    def _interpolated(self, kernel: Kernel, logs: Array) -> Array:
        """The mean is analytic in the log exposure, so a few integrals give a whole curve."""
        if logs.size <= 1.5 * _SAMPLES.size:
            return self._integrated(kernel, logs)
        middle, reach = (logs[-1] + logs[0]) / 2, (logs[-1] - logs[0]) / 2
        values = self._integrated(kernel, middle + reach * _SAMPLES)
        series = _TO_SERIES @ (values - values[0])
        if np.abs(series[-4:]).max() < 1e-11 + 1e-13 * np.abs(values).min():
            return values[0] + chebyshev.chebval((logs - middle) / reach, series)
        halves = np.split(logs, [logs.searchsorted(middle)])
        return np.concatenate([self._interpolated(kernel, half) for half in halves])

    def _integrated(self, kernel: Kernel, logs: Array) -> Array:
        panels, ends = self._panels, self._beyond_panels(kernel, logs)
        if logs.size > 2:
            # A panel that is negligible at both ends of so short a block is so throughout.
            values = _sums(panels, kernel, logs[[0, -1]])[0]
            panels = panels.take((values > _log_sum(values) - 50).any(axis=1))
        values, errors = _sums(panels, kernel, logs)
        while True:
            totals = np.logaddexp(_log_sum(values), ends)
            # A log of size 1e6 carries a rounding error of 1e-10, which no splitting removes.
            allowed = totals + np.log(_TOLERANCE + 1e-14 * (np.abs(totals) + np.abs(logs)))
            rough = (errors > allowed).any(axis=1)
            rough &= panels.stop - panels.start > 1e-14 * (1 + np.abs(panels.stop))
            if not rough.any() and not (errors > allowed + np.log(_LENIENCE)).any():
                return totals
            if not rough.any() or rough.size > _MOST_PANELS:
                raise ModelError("The load and strength vary too finely to be integrated.")
            edges = np.linspace(panels.start[rough], panels.stop[rough], 4, axis=1)
            finer = self._measured(edges[:, :-1].ravel(), edges[:, 1:].ravel())
            pairs = zip(
                (values, errors, *panels), (*_sums(finer, kernel, logs), *finer), strict=True
            )
            values, errors, *columns = (np.concatenate((old[~rough], new)) for old, new in pairs)
            panels = _Panels(*columns)

    def _measured(self, start: Array, stop: Array) -> _Panels:
        loads, stretch = self._loads(np.outer(start, 1 - _NODES) + np.outer(stop, _NODES))
        stresses = self._stress(loads)
        density = self._strength.logpdf(stresses) + np.log(self._stress.slope(loads)) + stretch
        density = np.where(density < np.inf, density, -np.inf)
        peak = density.max(axis=1, keepdims=True)
        shape = np.where(peak > -np.inf, density - peak, 0.0)
        fine, coarse = (np.exp(shape) @ weights for weights in (_FINE, _COARSE))
        log_mass = _log_between(self._strength, stresses[:, 0], stresses[:, -1])
        misfit = np.expm1(peak[:, 0] + np.log(fine * (stop - start)) - log_mass)
        panels = _Panels(
            start,
            stop,
            log_mass,
            shape + np.log(_FINE / fine[:, None]),
            1 - np.outer(np.fmin(fine / coarse, 1e3), _COARSE / _FINE),
            np.fmin(np.abs(misfit), 1.0),
            _BLUR * np.fmax(_coarseness(loads), _coarseness(stresses)),
            self._log_severity(loads),
        )
        return panels.take(log_mass > -np.inf)


def _require_resolution(*quartiles: Sequence[float]) -> None:
    """One of the two may be as good as a constant, so long as the other has a spread."""
    if all(third - first < _FINEST_SPREAD * abs(centre) for first, centre, third in quartiles):
        raise ModelError(
            "The load and the strength both vary too little beside their size for floats to "
            "resolve. Measure both from a nearer origin."
        )


def _sums(panels: _Panels, kernel: Kernel, logs: Array) -> tuple[Array, Array]:
    """The logs of each panel's integral and of its error, with a column for each exposure."""
    kernels = kernel(panels.log_severity[:, :, None] + logs)
    variation = np.fmin(np.abs(kernels[:, 0] - kernels[:, -1]), 1.0)
    kernels += panels.log_shares[:, :, None]
    peak = np.maximum(kernels.max(axis=1), -1e308)
    kernels -= peak[:, None]
    heights = np.exp(kernels, out=kernels)
    total = heights.sum(axis=1)
    error = np.abs(panels.disagreement[:, None] @ heights)[:, 0]
    error = np.fmax(error + (panels.misfit - panels.blur)[:, None] * variation * total, 0.0)
    scale = peak + panels.log_mass[:, None]
    return scale + np.log(total), scale + np.log(error)


def _coarseness(nodes: Array) -> Array:
    """The gap between floats as a share of each row's range, or 0 where that has no end."""
    first, last = nodes[:, 0], nodes[:, -1]
    return np.fmax(np.spacing(np.maximum(np.abs(first), np.abs(last))) / (last - first), 0.0)


def _blocks(logs: Array) -> Iterator[slice]:
    """Runs of the sorted, finite `logs` that are near enough to share their nodes."""
    start, end = int(np.sum(logs == -np.inf)), int(np.sum(logs < np.inf))
    while start < end:
        stop = int(np.searchsorted(logs, logs[start] + _BLOCK_SPAN, side="right"))
        yield slice(start, stop)
        start = stop


def _joint(log_severities: Array, log_exposures: Array) -> Array:
    """The log of severity * exposure, which is 0 if either is."""
    joint = np.where(np.isinf(log_severities), log_severities, log_severities + log_exposures)
    return np.where(log_exposures == -np.inf, -np.inf, joint)


def _log_sum(logs: Array) -> Array:
    return np.logaddexp.reduce(logs, axis=0, initial=-np.inf)


def _log_between(distribution: Distribution, low: Array, high: Array) -> Array:
    """The log chance of each interval, from the tail in which it does not cancel."""
    ends = np.stack((low, high))
    below, above = distribution.logcdf(ends), distribution.logsf(ends)
    larger, smaller = np.where(below[1] < above[0], below[::-1], above)
    return np.where(smaller < larger, larger + nx.log1mexp(smaller - larger), -np.inf)
