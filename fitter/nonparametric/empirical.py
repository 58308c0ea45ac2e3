"""The data's own picture: Kaplan-Meier, Turnbull, the frequency table and plotting positions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from symlife.errors import DataError
from symlife.fitter.data.columns import Array, as_ages
from symlife.fitter.data.life_data import LifeData, as_life_data
from symlife.fitter.nonparametric.product_limit import (
    Steps,
    last_age,
    observed_steps,
    refuse_cutoffs,
    risk_table,
    round_off,
    turnbull_steps,
)

MOST_BINS = 100_000
_MOST_TIED_POINTS = 100_000
"""More points than a plot or a regression can use."""


@dataclass(frozen=True, eq=False)
class _Staircase:
    time: Array
    sf: Array
    """R from each `time` until the next."""

    def __call__(self, t: ArrayLike) -> Array:
        """R(t). It keeps its last value beyond the data, which say nothing there."""
        ages = as_ages(t, "t")
        reached = self.time - round_off(self.time, self.time)
        found = np.r_[1.0, self.sf][reached.searchsorted(ages, "right")]
        return np.where(np.isnan(ages), np.nan, found)[()]


@dataclass(frozen=True, eq=False)
class KaplanMeier(_Staircase):
    """R after each distinct failure time, with pointwise bounds. Call it for R at any age."""

    lower: Array
    upper: Array
    failures: Array
    at_risk: Array


@dataclass(frozen=True, eq=False)
class Turnbull(_Staircase):
    """R falls to `sf` somewhere in each (start, time]. A call puts each fall at `time`."""

    start: Array


@dataclass(frozen=True, eq=False)
class FrequencyTable:
    """Failures in the bins (edges[k], edges[k + 1]]. The other arrays have a value for each bin."""

    edges: Array
    counts: Array
    density: Array
    reliability: Array
    """R at the bin's upper edge."""
    hazard: Array

    @property
    def centres(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2


class Positions(NamedTuple):
    """Plotting positions as H = -log(1 - F), and the number of points that each stands for."""

    time: Array
    cumulative_hazard: Array
    weight: Array


def require_level(level: float) -> None:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise DataError(f"The level must be between 0 and 1, as 0.95 is, not {level!r}.")


def kaplan_meier(data: LifeData | ArrayLike, level: float = 0.95) -> KaplanMeier:
    """The product-limit estimate, with Greenwood's bounds on the log(-log R) scale.

    Times that differ only by round-off are one time. Data with cutoffs are refused, here and by
    the other estimates without a model: they do not show how many units have not failed.
    """
    data = as_life_data(data)
    require_level(level)
    refuse_cutoffs(data)
    if data.groups.closed.time.size:
        raise DataError(
            "Kaplan-Meier needs exact failure times, and these data hold left- or "
            "interval-censored rows. Use turnbull instead."
        )
    time, failures, at_risk = risk_table(data)
    survivors = np.maximum(at_risk - failures, 0.0)
    with np.errstate(all="ignore"):
        logsf = -np.cumsum(np.log1p(failures / survivors))
        error = np.sqrt(np.cumsum(failures / (at_risk * survivors))) / -logsf
        factor = np.exp(special.ndtri((1 + level) / 2) * error)
        lower, upper = np.exp(logsf * factor), np.exp(logsf / factor)
    # Once R is 0 its variance is undefined, and all that is known is that R has not risen.
    alive = np.isfinite(logsf)
    lower[~alive], upper[~alive] = 0.0, np.r_[1.0, upper[alive]][-1]
    return KaplanMeier(time, np.exp(logsf), lower, upper, failures, at_risk)


def turnbull(data: LifeData | ArrayLike) -> Turnbull:
    """The nonparametric estimate of R for any censoring. On exact times it is Kaplan-Meier's."""
    steps = turnbull_steps(as_life_data(data))
    return Turnbull(steps.end, np.exp(-steps.cumulative_hazard), steps.start)


def frequency_table(
    data: LifeData | ArrayLike, bins: int | None = None, width: float | None = None
) -> FrequencyTable:
    """The failures in equal bins, from the first to the last, with the density, R and hazard.

    N failures get ceil(1 + log2 N) bins, unless `bins` or `width` is given. Data that are already
    binned keep their own bins.
    """
    data = as_life_data(data)
    return tabulate(data, observed_steps(data), bins, width)


def tabulate(
    data: LifeData, steps: Steps, bins: int | None = None, width: float | None = None
) -> FrequencyTable:
    edges = _edges(data, steps, bins, width)
    widths, level = np.diff(edges), steps.cumulative_hazard
    counts = np.diff(_accumulated(steps, np.cumsum(steps.failures), edges))
    failed = _accumulated(steps, -np.expm1(-level), edges)
    density = np.diff(failed) / widths
    if data.unit is not None:
        level = _accumulated(steps, level, edges)
        reliability, hazard = np.exp(-level[1:]), np.diff(level) / widths
    else:
        reliability = 1 - failed[1:]
        with np.errstate(invalid="ignore"):
            hazard = density / (1 - (failed[:-1] + failed[1:]) / 2)
    counts = np.where(np.abs(counts - counts.round()) < 1e-6, counts.round(), counts)
    return FrequencyTable(edges, counts, density, reliability, hazard)


def own_bins(data: LifeData) -> Array | None:
    """The edges of data whose failures all lie in intervals that do not overlap."""
    groups = data.groups
    if groups.failures.time.size or not groups.closed.time.size:
        return None
    opened, closed = groups.opened.time, groups.closed.time
    edges = np.union1d(opened, closed)
    # Edges that were computed, such as k*0.1, may miss each other by a rounding error.
    apart = np.r_[True, np.diff(edges) > 1e-14 * np.abs(edges[1:])]
    number = np.cumsum(apart)
    if (number[edges.searchsorted(closed)] - number[edges.searchsorted(opened)] != 1).any():
        return None
    return edges[np.r_[apart[1:], True]]


def _edges(data: LifeData, steps: Steps, bins: int | None, width: float | None) -> Array:
    _check_binning(bins, width)
    if not steps.end.size:
        raise DataError("There are no failures to put in bins.")
    own = own_bins(data)
    if own is None:
        low, high = np.r_[steps.start[:1], steps.end[0]], steps.end[-1]
        low = low[np.isfinite(low)][0]
    else:
        own = np.r_[0.0, own[1:]] if own[0] == -np.inf and own[1] > 0 else own[np.isfinite(own)]
        low, high = own[0], own[-1]
    if low == high and width is None:
        raise DataError(f"Every failure is at {low:g}, so there is no range to divide into bins.")
    if own is not None and bins is None and width is None:
        return own
    if width is not None:
        wanted = max((high - low) / width * (1 - 1e-12), 1.0)
        if wanted > MOST_BINS:
            raise DataError(f"A width of {width:g} makes more than {MOST_BINS:,} bins.")
        edges = low + width * np.arange(math.ceil(wanted) + 1)
        if np.isfinite(steps.rise[-1]) and last_age(data) > edges[-2]:
            # Failures after the watch ended were not seen, and would dilute the last bin.
            edges[-1] = min(edges[-1], last_age(data))
    else:
        count = bins or math.ceil(1 + math.log2(round(steps.failures.sum())))
        edges = np.linspace(low, high, count + 1)
    if own is not None and edges.size > own.size:
        raise DataError(f"The data come in {own.size - 1} bins, which cannot be made finer.")
    if not (np.diff(edges) > 0).all():
        raise DataError("The failure times are too close together for so many bins.")
    return edges


def _check_binning(bins: int | None, width: float | None) -> None:
    if bins is not None and width is not None:
        raise DataError("Give the number of bins or their width, not both.")
    if bins is not None and not (isinstance(bins, int | np.integer) and 1 <= bins <= MOST_BINS):
        raise DataError(f"bins must be a whole number from 1 to {MOST_BINS:,}, not {bins!r}.")
    if width is not None and not (isinstance(width, Real) and 0 < width < math.inf):
        raise DataError(f"The width of a bin must be a positive number, not {width!r}.")


def _accumulated(steps: Steps, totals: Array, edges: Array) -> Array:
    """A running total over the steps at each edge. A step that is an interval is spread evenly."""
    totals = np.r_[0.0, totals, totals[-1]]
    # A time on an edge belongs to the bin below in any unit, however the edge was rounded.
    slack = np.minimum(1e-14 * np.abs(edges).max(), 1e-3 * np.diff(edges).min())
    done = steps.end.searchsorted(edges + slack, "right")
    if steps.start[0] > -np.inf:
        done[0] = 0
    start, end = np.r_[steps.start, np.inf][done], np.r_[steps.end, np.inf][done]
    with np.errstate(all="ignore"):
        part = np.where(edges > start + slack, (edges - start) / (end - start), 0.0)
    return totals[done] + part * (totals[done + 1] - totals[done])


def plotting_positions(data: LifeData | ArrayLike) -> tuple[Array, Array]:
    """Failure times, and an estimate of F at each that lies strictly between 0 and 1.

    These are Benard's median ranks with Johnson's adjustment for suspensions. Late entry gets mean
    ranks, a repair log the mean cumulative repairs as H, and intervals Turnbull's estimate.
    """
    time, level, _ = positions(as_life_data(data))
    failed = -np.expm1(-level)
    return time[failed < 1], failed[failed < 1]


def positions(data: LifeData, steps: Steps | None = None) -> Positions:
    """`steps` saves working out Turnbull's estimate again, where the caller has it."""
    if data.groups.closed.time.size:
        steps = steps or observed_steps(data)
        sf = np.exp(-np.r_[0.0, steps.cumulative_hazard])
        # F is known at the end of an interval, and an exact time stands halfway up its jump.
        sf = np.where(steps.start == steps.end, (sf[:-1] + sf[1:]) / 2, sf[1:])
        return Positions(steps.end[sf > 0], -np.log(sf[sf > 0]), np.ones((sf > 0).sum()))

    time, failures, at_risk = risk_table(data)
    # Tied units get a point each, until there are so many that evenly spaced ones must do.
    share = min(1.0, _MOST_TIED_POINTS / max(failures.sum(), 1.0))
    points = np.ceil(failures * share).astype(np.intp)
    row = np.repeat(np.arange(time.size), points)
    weight = (failures / points)[row]
    order = (np.arange(row.size) - (np.cumsum(points) - points)[row] + 0.5) * weight + 0.5
    if data.unit is not None:
        before = np.r_[0.0, np.cumsum(failures / at_risk)]
        return Positions(time[row], before[row] + (order - 0.5) / at_risk[row], weight)
    before = np.r_[0.0, -np.cumsum(np.log1p(-failures / (at_risk + 1)))]
    level = before[row] - np.log1p(-order / (at_risk[row] + 1))
    if not data.groups.entries.time.size:
        rank = (data.n + 1) * -np.expm1(-level)
        level = -np.log1p(-(rank - 0.3) / (data.n + 0.4))
    return Positions(time[row], level, weight)
