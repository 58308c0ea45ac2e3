"""New data from an estimate, watched in the way that the real data were."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from symlife.errors import DataError
from symlife.fitter.bounds import watching
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model
from symlife.fitter.nonparametric.product_limit import last_age

MOST_FAILURES = 2_000_000

Lives = Callable[[Indices], Distribution]
"""The lives of the units in some rows of the data, to be asked about an age for each."""


class Samples(NamedTuple):
    """Many simulated data sets, as one list of rows in the order of their `sample`.

    Each takes its entry, cutoff, covariates and mode from its `row` of the real data.
    """

    data: LifeData
    lower: Array
    upper: Array
    units: Array
    row: Indices
    sample: Indices
    entry: Array | None = None
    """Only a repair log has entries of its own, as each follows from the repair before."""

    @property
    def failures(self) -> Array:
        return np.bincount(self.sample, self.units * (self.upper < np.inf)).astype(float)

    def datasets(self) -> list[LifeData]:
        return [self.dataset(index) for index in range(self.sample[-1] + 1)]

    def dataset(self, index: int) -> LifeData:
        own = slice(*self.sample.searchsorted([index, index + 1]))
        columns = {"lower": self.lower, "upper": self.upper, "count": self.units}
        columns |= {} if self.entry is None else {"entry": self.entry}
        return self.data.take(self.row[own], **{name: x[own] for name, x in columns.items()})


def failure_count(data: LifeData) -> int:
    return round(data.groups.failures.total + data.groups.closed.total)


def obstacle(estimate: Estimate) -> str | None:
    """Why data cannot be simulated from this estimate."""
    data, model = estimate.data, estimate.model
    if not (isinstance(model, Model) or hasattr(model, "_lives")):
        return f"Data cannot be simulated from {model.name}, as it does not describe one life."
    if failure_count(data) > MOST_FAILURES:
        return f"More than {MOST_FAILURES:,} failures are too many to simulate."
    if data.groups.cutoffs.time.size and watching.is_inspected_once(data):
        return "Data with a cutoff cannot be simulated if every failure is left-censored."
    return None


def simulate(estimate: Estimate, source: Generator, count: int) -> Samples:
    """The same units with new lives, `count` times. Each keeps its inspections and suspension."""
    if reason := obstacle(estimate):
        raise DataError(reason)
    data, model = estimate.data, estimate.model
    if not isinstance(model, Model):
        return _units(model._lives(estimate.values, data), data, source, count)  # type: ignore[attr-defined]
    life = estimate.distribution
    if data.unit is not None:
        return _repair_logs(life, data, source, count)
    if watching.stopped_at_a_failure(data):
        return _first_failures(life, data, source, count)
    return _units(lambda _: life, data, source, count)


def _units(lives: Lives, data: LifeData, source: Generator, count: int) -> Samples:
    # A suspended row stays whole, so that a large fleet costs no more than its failures.
    failed = data.upper < np.inf
    row = np.repeat(np.arange(len(data)), np.where(failed, data.count, data.count > 0).astype(int))
    sample, row = np.repeat(np.arange(count), row.size), np.tile(row, count)
    units = np.where(failed, 1, data.count).astype(np.int64)[row]
    # A unit with a cutoff is in the data only because it failed by then.
    is_cut, end = (data.cutoff < np.inf)[row], np.where(failed, data.cutoff, data.lower)[row]
    unknown = np.flatnonzero(end == np.inf)
    end[unknown] = watching.ends_of_watch(data, row[unknown], source)

    every = np.arange(len(data))
    spent = np.where(data.entry > 0, lives(every).cumulative_hazard(data.entry), 0.0)[row]
    chance = -np.expm1(spent - lives(row).cumulative_hazard(end))
    chance = np.nan_to_num(chance, nan=1.0).clip(0, 1)
    failures = source.binomial(units, np.where(is_cut, 1.0, chance))
    if failures.sum() > 2 * MOST_FAILURES:
        raise DataError("The fitted model expects too many failures to simulate.")
    unit, left = np.repeat(np.arange(row.size), failures), np.flatnonzero(failures < units)
    level = spent[unit] - np.log1p(-source.random(unit.size) * chance[unit])
    ages = np.minimum(lives(row[unit]).inverse_cumulative_hazard(level), end[unit])
    lower, upper = watching.recorded(data, row[unit], ages, end[unit], source)
    # A unit that will never fail, and that nothing suspends, is last seen with the oldest.
    oldest = np.full(count, last_age(data))
    np.maximum.at(oldest, sample[unit], np.where(upper < np.inf, upper, -np.inf))
    both = np.r_[unit, left]
    order = np.argsort(sample[both], kind="stable")
    return Samples(
        data,
        np.r_[lower, np.minimum(end[left], oldest[sample[left]])][order],
        np.r_[upper, np.full(left.size, np.inf)][order],
        np.r_[np.ones(unit.size), (units - failures)[left]][order],
        row[both[order]],
        sample[both[order]],
    )


def _repair_logs(life: Distribution, data: LifeData, source: Generator, count: int) -> Samples:
    assert data.unit is not None
    ends, rows = watching.log_ends(data), np.unique(data.unit, return_index=True)[1]
    expected, logs = life.cumulative_hazard(ends), np.arange(count * ends.size)
    log = np.repeat(logs, source.poisson(np.tile(expected, count)))
    ages = life.inverse_cumulative_hazard(source.random(log.size) * expected[log % ends.size])
    ages = watching.rounded(ages, watching.resolution(data), 0.0, ends[log % ends.size])
    lower, upper = np.r_[ages, np.tile(ends, count)], np.r_[ages, np.full(logs.size, np.inf)]
    order = np.lexsort((upper, log := np.r_[log, logs]))
    lower, upper, (sample, machine) = lower[order], upper[order], np.divmod(log[order], ends.size)
    entry = np.roll(np.where(upper < np.inf, lower, 0.0), 1)
    return Samples(data, lower, upper, np.ones(lower.size), rows[machine], sample, entry)


def _first_failures(life: Distribution, data: LifeData, source: Generator, count: int) -> Samples:
    """A test that stops at the same number of failures, by the spacings of exponential lives."""
    wanted, rows = failure_count(data), data.rows_by_group()
    spacings = source.standard_exponential((count, wanted)) / (data.n - np.arange(wanted))
    ages = life.inverse_cumulative_hazard(np.cumsum(spacings, axis=1))
    failed = ages < np.inf
    ages = watching.rounded(ages, watching.resolution(data), watching.floor_of(data), np.inf)
    # If too few units can fail at all, the test lasts at least as long as the real one.
    end = np.where(failed[:, -1], ages[:, -1], ages.max(1, where=failed, initial=last_age(data)))
    row = np.repeat(rows["failures"], data.count[rows["failures"]].astype(int))
    columns = np.broadcast_arrays(
        np.c_[ages, end],
        np.c_[ages, np.full(count, np.inf)],
        np.c_[np.ones(ages.shape), data.n - failed.sum(axis=1)],
        np.r_[row, rows["suspensions"][0]],
        np.arange(count)[:, None],
    )
    return Samples(data, *(x[np.c_[failed, np.full(count, True)]] for x in columns))
