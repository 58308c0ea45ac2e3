"""How the real units were watched and their failures written down, as far as the data show."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.data.groups import Times
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.nonparametric.empirical import own_bins
from symlife.fitter.nonparametric.product_limit import tally, units_from

_CERTAIN = 50.0
"""A rise of H that no draw passes. Later ages would inherit an infinite one."""
_FINEST_CLOCK = 10
"""The closest failures may be this many ticks apart. With more, any times would seem rounded."""
_OFF_TICK = 1e-3


def log_ends(data: LifeData) -> Array:
    """The age at which each machine's repair log ends."""
    assert data.unit is not None
    ends = np.zeros(data.unit.max() + 1)
    np.maximum.at(ends, data.unit, data.lower)
    return ends


def stopped_at_a_failure(data: LifeData) -> bool:
    groups = data.groups
    failures, suspensions = groups.failures.time, groups.suspensions.time
    others = groups.closed.time.size or groups.entries.time.size or groups.cutoffs.time.size
    is_plain = failures.size and suspensions.size and not others
    return bool(is_plain and (suspensions == failures.max()).all())


def ends_of_watch(data: LifeData, row: Indices, source: Generator) -> Array:
    """When each failed unit of these rows would have been suspended, going by those that were."""
    if is_inspected_once(data):
        return data.upper[row]
    groups, failed = data.groups, (data.upper < np.inf) & (data.cutoff == np.inf)
    time, leaving = tally(groups.suspensions)
    # A unit could be suspended only until it failed, which is taken to be halfway through its span.
    middle = (np.maximum(data.lower, np.minimum(data.upper, 0.0)) + data.upper) / 2
    staying = units_from(Times(middle[failed], data.count[failed]), time, strictly=True)
    staying += units_from(groups.suspensions, time) - units_from(groups.entries, time)
    return _later_event(time, leaving, staying, data.upper[row], source)


def _later_event(
    time: Array, events: Array, at_risk: Array, ages: Array, source: Generator
) -> Array:
    """For each age, a draw from a product-limit curve given that it is no earlier; maybe inf."""
    with np.errstate(divide="ignore"):
        rises = np.minimum(-np.log1p(-events / np.maximum(at_risk, events)), _CERTAIN)
    level = np.r_[0.0, np.cumsum(rises)]
    drawn = level[time.searchsorted(ages)] + source.standard_exponential(ages.size)
    return np.r_[time, np.inf][level[1:].searchsorted(drawn)]


def is_inspected_once(data: LifeData) -> bool:
    """Whether each unit was only found failed or found working, at an age of its own."""
    counts = data.counts
    return not (counts["failures"] or counts["interval_censored"])


def recorded(
    data: LifeData, row: Indices, ages: Array, end: Array, source: Generator
) -> tuple[Array, Array]:
    """The lower and upper ends written down for failures at `ages`, of units from these rows."""
    entry = data.entry[row]
    if is_inspected_once(data):
        return np.full(ages.size, -np.inf), end
    if (edges := own_bins(data)) is not None:
        edges = np.r_[-np.inf, np.union1d(edges, _later_inspections(data, edges)), np.inf]
        place = edges.searchsorted(ages)
        lower, upper = edges[place - 1], np.minimum(edges[place], end)
    else:
        floor = np.where(entry > 0, entry, floor_of(data))
        lower = upper = rounded(ages, resolution(data), floor, end)
        if data.counts["interval_censored"]:
            lower, upper = _inspected(data, row, ages, lower, end, source)
        elif data.counts["left_censored"]:
            limit = _first_looks(data, row, source)
            is_early = ages <= limit
            lower, upper = np.where(is_early, -np.inf, lower), np.where(is_early, limit, upper)
    return np.where(entry > 0, np.maximum(lower, entry), lower), upper


def _later_inspections(data: LifeData, edges: Array) -> Array:
    """Suspensions outside the bins show inspections that found nothing."""
    ages = data.groups.suspensions.time
    held = np.isin(edges.searchsorted(ages), edges.searchsorted(data.groups.closed.time))
    return ages[~held]


def _first_looks(data: LifeData, row: Indices, source: Generator) -> Array:
    """For exact times among left-censored ones, the age before which a failure has no time."""
    groups = data.groups
    time, found = tally(Times(-groups.closed.time, groups.closed.weight))
    at_risk = np.cumsum(found[::-1])[::-1]
    for ages, weight in (groups.failures, groups.suspensions):
        at_risk += units_from(Times(-ages, weight), time, strictly=True)
    lower, upper = data.lower[row], data.upper[row]
    is_known = (lower < upper) & (upper < np.inf)
    # This runs backwards in age: the first look came before the time that was seen.
    return np.where(is_known, upper, -_later_event(time, found, at_risk, -lower, source))


def _inspected(
    data: LifeData, row: Indices, ages: Array, exact: Array, end: Array, source: Generator
) -> tuple[Array, Array]:
    """Each unit is inspected as often as its interval shows, or as a random failed unit was."""
    gaps = data.upper - data.lower
    is_left = data.is_left_censored
    shows = (data.upper < np.inf) & ~is_left
    odds = np.where(shows, data.count, 0.0)
    gap = gaps[np.where(shows[row], row, source.choice(len(data), row.size, p=odds / odds.sum()))]
    known = np.where(data.upper < np.inf, data.upper, data.lower)[row]
    with np.errstate(invalid="ignore"):
        steps = np.ceil((ages - known) / gap)
        lower = np.where(gap > 0, known + (steps - 1) * gap, exact)
        upper = np.where(gap > 0, np.minimum(known + steps * gap, end), exact)
    is_early = is_left[row] & (ages <= known)
    lower = np.where(is_early | ((lower <= floor_of(data)) & (gap > 0)), -np.inf, lower)
    return lower, np.where(is_early, known, upper)


def floor_of(data: LifeData) -> float:
    """0 if every age in the data is positive, and otherwise -inf."""
    return 0.0 if (data.upper > 0).all() else -math.inf


def resolution(data: LifeData) -> tuple[float, float] | None:
    """If failure times are tied because they were rounded: one of them, and the clock's step."""
    time, counts = tally(data.groups.failures)
    if time.size < 2 or counts.max() == 1:
        return None
    span, least = time[-1] - time[0], np.diff(time).min()
    for parts in range(1, _FINEST_CLOCK + 1):
        step = span / round(span / least * parts)
        ticks = (time - time[0]) / step
        if np.abs(ticks - ticks.round()).max() < _OFF_TICK:
            return float(time[0]), float(step)
    return None


def rounded(
    ages: Array, clock: tuple[float, float] | None, floor: Array | float, end: Array | float
) -> Array:
    """Ties widen the gaps of an empirical curve, so simulated data must have them too."""
    if clock is None:
        return ages
    origin, step = clock
    earliest = np.floor((floor - origin) / step + _OFF_TICK) + 1
    ticks = np.maximum(((ages - origin) / step).round(), np.where(ages > floor, earliest, -np.inf))
    return np.minimum(origin + ticks * step, end)
