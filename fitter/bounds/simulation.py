"""New data from a distribution, watched in the way that the real data were."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from symlife.errors import DataError
from symlife.fitter.data.life_data import Array, LifeData, Times
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.nonparametric.empirical import own_bins
from symlife.fitter.nonparametric.product_limit import Indices, tally, units_from

MOST_FAILURES = 2_000_000


def simulate(life: Distribution, data: LifeData, source: Generator) -> LifeData:
    """The same units with new lives. Each keeps its entry, its inspections and its suspension."""
    if data.groups.failures.total + data.groups.closed.total > MOST_FAILURES:
        raise DataError(f"More than {MOST_FAILURES:,} failures are too many to simulate.")
    if data.unit is not None:
        return _repair_logs(life, data, source)
    if _stopped_at_a_failure(data):
        return _first_failures(life, data, source)

    # A suspended row stays whole, so that a large fleet costs no more than its failures.
    failed = data.upper < np.inf
    repeats = np.where(failed, data.count, data.count > 0).astype(np.intp)
    row = np.repeat(np.arange(len(data)), repeats)
    count = np.where(failed, 1, data.count)[row].astype(np.int64)
    entry, end = data.entry[row], data.lower[row].copy()
    end[failed[row]] = _ends_of_watch(data, data.upper[row][failed[row]], source)

    spent = np.where(entry > 0, life.cumulative_hazard(entry), 0.0)
    chance = np.nan_to_num(-np.expm1(spent - life.cumulative_hazard(end)), nan=1.0).clip(0, 1)
    failures = source.binomial(count, chance)
    if failures.sum() > 2 * MOST_FAILURES:
        raise DataError("The fitted model expects too many failures to simulate.")
    unit = np.repeat(np.arange(row.size), failures)
    level = spent[unit] - np.log1p(-source.random(unit.size) * chance[unit])
    ages = np.minimum(life.inverse_cumulative_hazard(level), end[unit])
    lower, upper = _recorded(data, row[unit], ages, end[unit], source)
    # A unit that will never fail, and that nothing suspends, is last seen with the oldest.
    oldest = max(x[np.isfinite(x)].max(initial=-np.inf) for x in (upper, data.lower, data.upper))
    left = failures < count
    return LifeData(
        np.r_[lower, np.minimum(end[left], oldest)],
        np.r_[upper, np.full(left.sum(), np.inf)],
        np.r_[np.ones(unit.size), (count - failures)[left]],
        np.r_[entry[unit], entry[left]],
    )


def _repair_logs(life: Distribution, data: LifeData, source: Generator) -> LifeData:
    ends = log_ends(data)
    expected = life.cumulative_hazard(ends)
    unit = np.repeat(np.arange(ends.size), source.poisson(expected))
    ages = life.inverse_cumulative_hazard(source.random(unit.size) * expected[unit])
    ages = _rounded(ages, resolution(data), 0.0, ends[unit])
    flags = np.arange(unit.size + ends.size) < unit.size
    return LifeData.of_repairs(np.r_[unit, np.arange(ends.size)], np.r_[ages, ends], flags)


def log_ends(data: LifeData) -> Array:
    """The age at which each machine's repair log ends."""
    assert data.unit is not None
    ends = np.zeros(data.unit.max() + 1)
    np.maximum.at(ends, data.unit, data.lower)
    return ends


def _stopped_at_a_failure(data: LifeData) -> bool:
    failures, suspensions, _, closed, entries = (times.time for times in data.groups[:5])
    is_plain = failures.size and suspensions.size and not (closed.size or entries.size)
    return bool(is_plain and (suspensions == failures.max()).all())


def _first_failures(life: Distribution, data: LifeData, source: Generator) -> LifeData:
    """A test that stops at the same number of failures, by the spacings of exponential lives."""
    wanted = round(data.groups.failures.total)
    level = np.cumsum(source.standard_exponential(wanted) / (data.n - np.arange(wanted)))
    ages = life.inverse_cumulative_hazard(level)
    ages = _rounded(ages[ages < np.inf], resolution(data), _floor(data), np.inf)
    end = ages[-1] if ages.size == wanted else ages.max(initial=data.groups.failures.time.max())
    return LifeData(
        np.r_[ages, end], np.r_[ages, np.inf], np.r_[np.ones(ages.size), data.n - ages.size]
    )


def _ends_of_watch(data: LifeData, failed_by: Array, source: Generator) -> Array:
    """When each failed unit would have been suspended, going by those that were."""
    if _is_inspected_once(data):
        return failed_by
    groups = data.groups
    time, leaving = tally(groups.suspensions)
    staying = units_from(Times(failed_by), time, strictly=True)
    staying += units_from(groups.suspensions, time) - units_from(groups.entries, time)
    return _later_event(time, leaving, staying, failed_by, source)


def _later_event(
    time: Array, events: Array, at_risk: Array, ages: Array, source: Generator
) -> Array:
    """For each age, a draw from a product-limit curve given that it is no earlier; maybe inf."""
    # A step that takes every unit gets a rise that no draw can pass, and not an infinite one.
    with np.errstate(divide="ignore"):
        rises = np.minimum(-np.log1p(-events / np.maximum(at_risk, events)), 50.0)
    level = np.r_[0.0, np.cumsum(rises)]
    drawn = level[time.searchsorted(ages)] + source.standard_exponential(ages.size)
    return np.r_[time, np.inf][level[1:].searchsorted(drawn)]


def _is_inspected_once(data: LifeData) -> bool:
    """Whether each unit was only found failed or found working, at an age of its own."""
    counts = data.counts
    return not (counts["failures"] or counts["interval_censored"])


def _recorded(
    data: LifeData, row: Indices, ages: Array, end: Array, source: Generator
) -> tuple[Array, Array]:
    """The lower and upper ends written down for failures at `ages`, of units from these rows."""
    entry = data.entry[row]
    if _is_inspected_once(data):
        return np.full(ages.size, -np.inf), end
    if (edges := own_bins(data)) is not None:
        edges = np.r_[-np.inf, np.union1d(edges, _later_inspections(data, edges)), np.inf]
        place = edges.searchsorted(ages)
        lower, upper = edges[place - 1], np.minimum(edges[place], end)
    else:
        floor = np.where(entry > 0, entry, _floor(data))
        lower = upper = _rounded(ages, resolution(data), floor, end)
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
    is_left = ((data.lower == 0) | (data.lower == -np.inf)) & (gaps > 0) & (data.upper < np.inf)
    shows = (data.upper < np.inf) & ~is_left
    odds = np.where(shows, data.count, 0.0)
    gap = gaps[np.where(shows[row], row, source.choice(len(data), row.size, p=odds / odds.sum()))]
    known = np.where(data.upper < np.inf, data.upper, data.lower)[row]
    with np.errstate(invalid="ignore"):
        steps = np.ceil((ages - known) / gap)
        lower = np.where(gap > 0, known + (steps - 1) * gap, exact)
        upper = np.where(gap > 0, np.minimum(known + steps * gap, end), exact)
    is_early = is_left[row] & (ages <= known)
    lower = np.where(is_early | ((lower <= _floor(data)) & (gap > 0)), -np.inf, lower)
    return lower, np.where(is_early, known, upper)


def _floor(data: LifeData) -> float:
    """0 if every age in the data is positive, and otherwise -inf."""
    return 0.0 if (data.upper > 0).all() else -math.inf


def resolution(data: LifeData) -> tuple[float, float] | None:
    """If failure times are tied because they were rounded: one of them, and the clock's step."""
    time, counts = tally(data.groups.failures)
    if time.size < 2 or counts.max() == 1:
        return None
    span, least = time[-1] - time[0], np.diff(time).min()
    for parts in range(1, 11):
        step = span / round(span / least * parts)
        ticks = (time - time[0]) / step
        if np.abs(ticks - ticks.round()).max() < 1e-3:
            return float(time[0]), float(step)
    return None


def _rounded(
    ages: Array, clock: tuple[float, float] | None, floor: Array | float, end: Array | float
) -> Array:
    """Ties widen the gaps of an empirical curve, so simulated data must have them too."""
    if clock is None:
        return ages
    origin, step = clock
    earliest = np.floor((floor - origin) / step + 1e-3) + 1
    ticks = np.maximum(((ages - origin) / step).round(), np.where(ages > floor, earliest, -np.inf))
    return np.minimum(origin + ticks * step, end)
