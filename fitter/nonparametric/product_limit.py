"""The life that the data show with no model: the steps by which R falls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symlife.errors import DataError, NoEstimate
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.data.groups import Times
from symlife.fitter.data.life_data import LifeData

_TOLERANCE = 1e-8
"""By what share Turnbull's equations may miss, which is far below what any data can show."""
_MOST_STEPS = 5000
"""Overlapping intervals settle within hundreds of steps, so more mean that they will not."""
_LAST_PLACES = 4 * np.finfo(float).eps
"""The relative error of a short sum."""
_LOST_DIGITS = 1e-10
"""The relative error of an age that is the difference of two readings a million times as large."""
_SHARE_OF_A_GAP = 1e-9
"""Of the mean gap between ages. Ages that are merely crowded are hardly ever this close."""


class Steps(NamedTuple):
    """Where R falls: somewhere in each (start, end], or at `end` itself where the two are equal."""

    start: Array
    end: Array
    failures: Array
    rise: Array
    """How much H = -log R rises in each step."""
    estimator: str = "Kaplan-Meier"

    @property
    def cumulative_hazard(self) -> Array:
        return np.cumsum(self.rise)


class RiskTable(NamedTuple):
    """Each distinct time of failure, how many failed then, and how many could have."""

    time: Array
    failures: Array
    at_risk: Array


def tally(times: Times) -> tuple[Array, Array]:
    """The distinct times in order, and the number of units at each."""
    if times.weight is None:
        distinct, counts = np.unique(times.time, return_counts=True)
        return distinct, counts.astype(float)
    distinct, places = np.unique(times.time, return_inverse=True)
    return distinct, np.bincount(places, times.weight, distinct.size).astype(float)


def units_from(times: Times, ages: Array, *, strictly: bool = False) -> Array:
    """For each age, the number of units whose time is that or later."""
    distinct, counts = tally(times)
    later = np.r_[np.cumsum(counts[::-1])[::-1], 0.0]
    return later[distinct.searchsorted(ages, "right" if strictly else "left")]


def round_off(ages: Array, among: Array) -> Array:
    """How far below each age another may lie and still be the same, as 0.3 is to 0.1 + 0.2."""
    finite = among[np.isfinite(among)]
    mean_gap = np.ptp(finite) / finite.size if finite.size else 0.0
    size = np.where(np.isfinite(ages), np.abs(ages), 0.0)
    return np.maximum(
        np.minimum(_LOST_DIGITS * size, _SHARE_OF_A_GAP * mean_gap), _LAST_PLACES * size
    )


def refuse_cutoffs(data: LifeData) -> None:
    if data.groups.cutoffs.time.size:
        raise DataError(
            "These data have cutoffs, so they do not show what share of the units has failed by "
            "any age. Only a model that is fitted by maximum likelihood can tell that."
        )


def risk_table(data: LifeData) -> RiskTable:
    """For exact and right-censored data. A unit is at risk after its entry, up to its own time."""
    refuse_cutoffs(data)
    groups = data.groups
    time, failures = tally(groups.failures)
    earliest = time - round_off(time, data.lower)
    if (same := earliest[1:] <= time[:-1]).any():
        heads = np.flatnonzero(np.r_[True, ~same])
        time, earliest, failures = time[heads], earliest[heads], np.add.reduceat(failures, heads)
    at_risk = np.cumsum(failures[::-1])[::-1] + units_from(groups.suspensions, earliest)
    if groups.entries.time.size:
        at_risk -= units_from(groups.entries, earliest)
        if data.unit is None:
            # A unit that failed as it entered was at risk for that instant.
            late = (data.entry > 0) & (data.upper < np.inf) & (data.count > 0)
            step = time.searchsorted(data.upper[late], "right") - 1
            sudden = data.count[late] * (data.entry[late] >= earliest[step])
            at_risk += np.bincount(step, sudden, time.size)
    # Only a repair at age 0 can find no machine at risk.
    return RiskTable(time, failures, np.maximum(at_risk, 1.0))


def first_entry(data: LifeData) -> float:
    """The age before which no unit was watched, or -inf. The data show only R(t)/R(that age)."""
    groups = data.groups
    if groups.entries.time.size + groups.watched.time.size == 0:
        return -np.inf
    return float(data.entry[data.count > 0].min()) or -np.inf


def last_age(data: LifeData) -> float:
    groups = data.groups
    kinds = (groups.failures, groups.suspensions, groups.closed)
    return max(float(times.time.max(initial=-np.inf)) for times in kinds)


def observed_steps(data: LifeData) -> Steps:
    """The curve that a model is held against: Kaplan-Meier's, or Turnbull's for intervals.

    Where a risk set can die out and fill again, as in a repair log, that curve would stay at 0.
    Nelson-Aalen's stands in for it there.
    """
    if data.groups.closed.time.size:
        steps = turnbull_steps(data)
        emptied = np.isinf(steps.rise) & (steps.end < last_age(data))
        if data.groups.entries.time.size and emptied[:-1].any():
            return steps._replace(rise=np.where(emptied, 1.0, steps.rise))
        return steps
    time, failures, at_risk = risk_table(data)
    share = failures / at_risk
    is_followed = time + round_off(time, data.lower) < last_age(data)
    if data.unit is not None or (share[is_followed] >= 1).any():
        return Steps(time, time, failures, share, "Nelson-Aalen")
    with np.errstate(divide="ignore"):
        return Steps(time, time, failures, -np.log1p(-np.minimum(share, 1.0)))


def turnbull_steps(data: LifeData) -> Steps:
    """The nonparametric maximum-likelihood estimate, for any censoring and late entry."""
    refuse_cutoffs(data)
    kept = data.count > 0
    lower, upper, count, entry = (x[kept] for x in (data.lower, data.upper, data.count, data.entry))
    entry = np.where(entry > 0, entry, -np.inf)
    lower = np.where(data.is_left_censored[kept], entry, lower)
    ages, ranks = np.unique(np.concatenate((lower, upper, entry)), return_inverse=True)
    is_new = np.r_[True, (ages - round_off(ages, upper))[1:] > ages[:-1]]
    ages, ranks = ages[is_new], (np.cumsum(is_new) - 1)[ranks]

    # Three places to an age, so that "just before", "at" and "just after" it are told apart.
    opens, closes, enters = 3 * ranks.reshape(3, -1) + 1
    failed, opens = upper < np.inf, opens + np.where(opens == closes, -1, 1)
    marks = np.zeros(3 * ages.size, dtype=np.int8)
    marks[opens], marks[closes[failed]], marks[enters] = 1, -1, -1
    places = np.flatnonzero(marks)
    innermost = np.flatnonzero((marks[places[:-1]] == 1) & (marks[places[1:]] == -1))
    starts, ends = places[innermost], places[innermost + 1]

    first, stop = ends.searchsorted(opens), ends.searchsorted(closes, "right")
    joined = np.minimum(ends.searchsorted(enters, "right"), first)
    survivors = _covering(joined, first, count, ends.size)
    failures, rise = _solve(first[failed], stop[failed], count[failed], survivors)
    start, end, falls = ages[starts // 3], ages[ends // 3], rise > 0
    if ages[np.isfinite(ages)].min() >= 0:
        start = np.maximum(start, 0.0)
    return Steps(start[falls], end[falls], failures[falls], rise[falls], "Turnbull")


def _covering(first: Indices, stop: Indices, weight: Array, size: int) -> Array:
    """For each step, the sum of the weights of the rows with first <= step < stop."""
    changes = np.bincount(first, weight, size + 1) - np.bincount(stop, weight, size + 1)
    return np.cumsum(changes[:size], dtype=float)


def _solve(first: Indices, stop: Indices, count: Array, survivors: Array) -> tuple[Array, Array]:
    """Each step's failures and rise, from rows that failed in one of the steps first:stop."""
    size = survivors.size
    # R falls to 0 in a step that no unit is known to have survived, which explains its rows.
    fatal = (survivors == 0) & (_covering(first, stop, count, size) > 0)
    next_fatal = np.r_[np.flatnonzero(fatal), size][np.cumsum(np.r_[0, fatal])[first]]
    explained = next_fatal < stop
    pairs, row = np.unique((first * (size + 1) + stop)[~explained], return_inverse=True)
    spans = _Spans(
        *np.divmod(pairs, size + 1),
        np.bincount(row, count[~explained], pairs.size).astype(float),
        np.maximum(survivors, 1.0),
    )
    with np.errstate(all="ignore"):
        rise = spans.maximum()
        # For the count of failures, a fatal step takes all that reach it.
        level = np.r_[0.0, np.cumsum(rise)]
        reach = np.exp(level[first] - level[next_fatal])[explained]
        failures = spans.failures(rise) + np.bincount(
            next_fatal[explained], count[explained] * reach, size
        )
        if explained.any():
            shares = count[explained] * np.exp(level[first[explained]])
            within = _covering(first[explained], next_fatal[explained], shares, size)
            failures += -np.expm1(-rise) * np.exp(-level[:-1]) * within
    return failures, np.where(fatal, np.inf, rise)


class _Spans(NamedTuple):
    """The log-likelihood as a function of the rises of H, in which it is concave."""

    first: Indices
    stop: Indices
    units: Array
    survivors: Array

    def maximum(self) -> Array:
        """EM settles exact rows and the convex minorant settles overlaps, so they take turns."""
        failures = self._sum(self.units)
        if (self.stop - self.first == 1).all():
            return np.log1p(failures / self.survivors)
        shares = self._sum(self.units / (self.stop - self.first))
        rise = np.log1p(np.where(failures > 0, shares, 0.0) / self.survivors)
        # Running sums over all the steps limit how well a thinly watched one can be known.
        tolerance = _TOLERANCE + 1e-14 * (rise.size + self.units.sum() / self.survivors)
        for _ in range(_MOST_STEPS):
            rise = self._minorant_step(self._em_step(rise))
            excess = self._sum(self.units / np.expm1(self._across(rise))) / self.survivors - 1
            if (np.where(rise > 0, np.abs(excess), excess) < tolerance).all():
                return rise
        raise NoEstimate("Turnbull's estimate did not settle on these data.")

    def failures(self, rise: Array) -> Array:
        """The number of failures that each step is expected to hold."""
        sf = np.exp(-np.r_[0.0, np.cumsum(rise)])
        chance = sf[self.first] * -np.expm1(-self._across(rise))
        return sf[:-1] * -np.expm1(-rise) * np.maximum(self._sum(self.units / chance), 0.0)

    def _sum(self, weight: Array) -> Array:
        return _covering(self.first, self.stop, weight, self.survivors.size)

    def _across(self, rise: Array) -> Array:
        level = np.r_[0.0, np.cumsum(rise)]
        return level[self.stop] - level[self.first]

    def _loglik(self, rise: Array) -> float:
        return float(self.units @ np.log(-np.expm1(-self._across(rise))) - self.survivors @ rise)

    def _em_step(self, rise: Array) -> Array:
        failures = self.failures(rise)
        failing_later = np.cumsum(np.bincount(self.first, self.units, rise.size) - failures)
        return np.log1p(failures / (self.survivors + np.maximum(failing_later, 0.0)))

    def _minorant_step(self, rise: Array) -> Array:
        """Newton's step in H with the Hessian's diagonal, projected so that H never falls."""
        odds, size = 1 / np.expm1(self._across(rise)), rise.size + 1
        slope = self._sum(self.units * odds) - self.survivors
        bends = self.units * odds * (1 + odds)
        weight = (np.bincount(self.first, bends, size) + np.bincount(self.stop, bends, size))[1:]
        bend = np.where(weight > 0, weight, 1e-6 * bends.min())
        target = np.cumsum(rise) - np.diff(slope, append=0.0) / bend
        proposed = np.diff(np.maximum(_isotonic(target, bend), 0.0), prepend=0.0)
        least = self._loglik(rise) * (1 + 1e-14)
        for _ in range(20):
            if self._loglik(proposed) >= least:
                return proposed
            proposed = (proposed + rise) / 2
        return rise


def _isotonic(values: Array, weight: Array) -> Array:
    """The nearest rising sequence. SciPy's would load scipy.optimize into every ranking."""
    sizes = np.ones(values.size, dtype=np.intp)
    while (falls := values[1:] < values[:-1]).any():
        heads = np.flatnonzero(np.r_[True, ~falls])
        total, weight, sizes = (np.add.reduceat(x, heads) for x in (values * weight, weight, sizes))
        values = total / weight
    return np.repeat(values, sizes)
