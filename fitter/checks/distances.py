"""How far data lie from a distribution: Kolmogorov-Smirnov, Anderson-Darling and chi-square."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from symlife.errors import SymlifeError
from symlife.fitter.bounds.simulation import Samples
from symlife.fitter.bounds.watching import log_ends
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model
from symlife.fitter.nonparametric.agreement import hazard_since
from symlife.fitter.nonparametric.product_limit import (
    first_entry,
    last_age,
    observed_steps,
    tally,
    units_from,
)

_LEAST_EXPECTED = 5.0
"""Cochran's rule for the failures in a cell of a chi-square test."""


def curve_distances(life: Distribution, data: LifeData) -> tuple[float, float]:
    """The Kolmogorov-Smirnov and Anderson-Darling statistics, over the ages that were watched."""
    if data.unit is not None:
        return _repair_distances(life, data)
    steps, origin = observed_steps(data), first_entry(data)
    observed = -np.expm1(-np.r_[0.0, steps.cumulative_hazard])
    last = np.inf if observed[-1] == 1 else last_age(data)
    # The observed curve is level from the end of each step to the start of the next.
    since = np.r_[0.0, hazard_since(life, steps.end, origin)]
    until = hazard_since(life, np.r_[np.maximum(steps.start, origin), last], origin)
    largest, area = _level_stretches(observed, since, until)
    if data.groups.closed.time.size:
        # Within an interval the curve is unknown, so the gap at its end stands for all of it.
        fitted, before = -np.expm1(-since[1:]), -np.expm1(-until[:-1])
        terms = (observed[1:] - fitted) ** 2 / (fitted * np.exp(-since[1:])) * (fitted - before)
        area += terms[(fitted > before) & (observed[1:] < 1)].sum()
    return float(largest), float(data.n * area)


def sample_distances(model: Model, values: Array, samples: Samples) -> Array:
    """`curve_distances` for each sample at its row of `values`; NaN where that row is."""
    found, groups = np.full((len(values), 2), np.nan), samples.data.groups
    fitted = np.flatnonzero(~np.isnan(values).any(axis=1))
    if samples.entry is not None or groups.entries.time.size or groups.closed.time.size:
        for index in fitted.tolist():
            with suppress(SymlifeError):
                life = model._life(values[index].tolist())
                found[index] = curve_distances(life, samples.dataset(index))
        return found

    # Failures and suspensions alone: each row is a step of Kaplan-Meier's curve, if only of 0.
    place = np.arange(samples.sample.size) - samples.sample.searchsorted(samples.sample)
    table = np.zeros((3, len(values), place.max() + 1))
    table[0] = -np.inf
    table[:, samples.sample, place] = samples.lower, samples.units, samples.upper < np.inf
    # A sample's failures are listed first, so they stay ahead of suspensions at the same age.
    order = table[0].argsort(kind="stable")
    time, units, failed = table[:, fitted[:, None], order[fitted]]
    at_risk = np.cumsum(units[:, ::-1], axis=1)[:, ::-1]
    observed = np.pad(1 - np.cumprod(1 - failed * units / at_risk, axis=1), ((0, 0), (1, 0)))
    level = model.module.cumulative_hazard(time, *values[fitted].T[:, :, None])
    until = np.c_[level, np.where(observed[:, -1] == 1, np.inf, level[:, -1])]
    largest, area = _level_stretches(observed, np.pad(level, ((0, 0), (1, 0))), until)
    found[fitted] = np.c_[largest, at_risk[:, 0] * area]
    return found


def _level_stretches(observed: Array, since: Array, until: Array) -> tuple[Array, Array]:
    """The largest gap, and the integral of gap²/(F R) dF, as the model's H runs since..until."""
    low, high = -np.expm1(-since), -np.expm1(-until)
    largest = np.maximum(np.abs(observed - low), np.abs(observed - high)).max(axis=-1)
    # An estimate that starts at the first failure has F = 0 there, and that term no finite value.
    early = np.where(low > 0, observed**2 * np.log(high / low), 0.0)
    late = np.where(observed < 1, (1 - observed) ** 2 * (until - since), 0.0)
    return largest, np.sum(early + late - (high - low), axis=-1, where=until > since)


def _repair_distances(life: Distribution, data: LifeData) -> tuple[float, float]:
    """Given their number, repairs are uniform on the scale of the fleet's expected repairs."""
    time, repairs = tally(data.groups.failures)
    ends = np.sort(log_ends(data))
    finished = np.r_[0.0, np.cumsum(life.cumulative_hazard(ends))]
    place = ends.searchsorted(time)
    expected = finished[place] + (ends.size - place) * life.cumulative_hazard(time)
    level = -np.log1p(-np.minimum(expected / finished[-1], 1.0))
    # A log that ends at a repair puts that repair at the end of the scale by design.
    level, repairs = level[time < ends[-1]], repairs[time < ends[-1]]
    observed = np.r_[0.0, np.cumsum(repairs)] / max(repairs.sum(), 1.0)
    largest, area = _level_stretches(observed, np.r_[0.0, level], np.r_[level, np.inf])
    return float(largest), float(repairs.sum() * area) if repairs.size else 0.0


def chi_square(life: Distribution, data: LifeData, edges: Array) -> tuple[float, int]:
    """The statistic of binned data, and its degrees of freedom if nothing was estimated.

    Neighbouring bins are pooled until each expects five failures.
    """
    groups = data.groups
    edges = np.union1d(edges, [-np.inf])
    closed, found = tally(groups.closed)
    observed = np.bincount(edges.searchsorted(closed) - 1, found, edges.size - 1).astype(float)
    level = life.cumulative_hazard(edges)
    if not groups.entries.time.size and (groups.suspensions.time >= edges[-1]).all():
        expected = data.n * np.diff(-np.expm1(-np.r_[level, np.inf]))
        cells = _pooled(np.r_[observed, groups.suspensions.total], expected, expected)
        return _sum_of_squares(cells), len(cells) - 1

    # Units come and go, so each bin is a binomial trial of those that began it.
    whole = np.cumsum(observed[::-1])[::-1] + units_from(groups.suspensions, edges[1:])
    whole = np.maximum(whole - units_from(groups.entries, edges[:-1], strictly=True), observed)
    chance = np.nan_to_num(-np.expm1(-np.diff(level)))
    expected, variance = whole * chance, whole * chance * (1 - chance)
    # A unit that left within a bin would not have been seen to fail there, so it adds nothing.
    cells = _pooled(observed, expected, variance)
    return _sum_of_squares(cells), len(cells)


def _pooled(observed: Array, expected: Array, variance: Array) -> list[Array]:
    cells, running = [], np.zeros(3)
    for cell in np.column_stack((observed, expected, variance)):
        running = running + cell
        if running[1] >= _LEAST_EXPECTED:
            cells.append(running)
            running = np.zeros(3)
    return [*cells[:-1], sum(cells[-1:], running)]


def _sum_of_squares(cells: list[Array]) -> float:
    return float(sum((seen - due) ** 2 / variance for seen, due, variance in cells if seen != due))
