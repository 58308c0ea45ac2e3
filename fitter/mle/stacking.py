"""Many data sets as one Groups, in which each group has a row of weights for each data set.

The ages have such rows too, unless all the sets share them. A weight of 0 is padding.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.data.groups import Groups, Rows, Times
from symlife.fitter.data.life_data import LifeData

_MOST_TO_SORT = 30_000
"""Sorting more rows than this costs as much as the pass over them that it would save."""
_MORE_FOR_PAIRS = 4


def side_by_side(each: Sequence[Groups]) -> Groups:
    found = []
    for kind in zip(*each, strict=True):
        sizes = np.array([times.time.size for times in kind])
        time = np.concatenate([times.time for times in kind])
        weight = None
        if any(times.weight is not None for times in kind):
            weight = np.concatenate([weights(times) for times in kind])
        found.append(padded(Times(time, weight), sizes))
    return Groups(*found)


def padded(times: Times, sizes: Indices) -> Times:
    """Rows of equal length from runs of these `sizes`. Each is padded with its own last age."""
    columns, ends = np.arange(sizes.max()), np.cumsum(sizes)[:, None]
    places = np.minimum(ends - sizes[:, None] + columns, ends - 1)
    counted = columns < sizes[:, None]
    return Times(
        times.time[places], counted * (1.0 if times.weight is None else times.weight[places])
    )


def of_samples(
    data: LifeData, lower: Array, upper: Array, count: Array, row: Indices, sample: Indices
) -> Groups:
    """Samples whose rows stand in order of their `sample`, and are otherwise rows of `data`."""
    entry = data.entry[row] if data.entry.any() else None
    cutoff = data.cutoff[row] if data.groups.cutoffs.time.size else None
    members = Rows(lower, upper, count, entry, cutoff, data.intervals_from_zero).members()
    found = []
    for name in Groups._fields:
        rows, ages = members.get(name, (np.zeros(row.size, dtype=bool), lower))
        sizes = np.bincount(sample[rows], minlength=sample[-1] + 1)
        found.append(padded(Times(ages[rows], count[rows]), sizes))
    return Groups(*found)


def under_weights(data: LifeData, counts: Array) -> Groups:
    members = data.rows_by_group()
    return Groups(
        *(
            Times(times.time, counts.take(members[name], axis=1))
            for name, times in zip(Groups._fields, data.groups, strict=True)
        )
    )


def some(groups: Groups, which: Indices) -> Groups:
    return Groups(*(some_times(times, which) for times in groups))


def some_times(times: Times, which: Indices | int) -> Times:
    time, weight = times
    if weight is None or weight.ndim == 1:
        return times
    return Times(time if time.ndim == 1 else time[which], weight[which])


def one(groups: Groups, index: int) -> Groups:
    """One of the data sets, without its padding."""
    each = (some_times(times, index) for times in groups)
    return Groups(*(Times(x.time[weights(x) > 0], weights(x)[weights(x) > 0]) for x in each))


def weights(times: Times) -> Array:
    return np.ones(times.time.shape) if times.weight is None else times.weight


def totals(groups: Sequence[Times]) -> Array:
    return np.add.reduce([weights(times).sum(axis=1) for times in groups])


def extreme(choose: np.ufunc, groups: Sequence[Times], initial: float) -> Array:
    """Each data set's least or greatest age in these groups."""
    ages = [np.where(weights(times) > 0, times.time, initial) for times in groups]
    return choose.reduce(np.concatenate(ages, axis=1), axis=1, initial=initial)


def joined(*groups: Times) -> Times:
    """The rows of all the groups, each of which may be shared or have a row for each data set."""
    if all(times.weight is None for times in groups):
        return Times(_end_to_end([times.time for times in groups]), None)
    return Times(_end_to_end([x.time for x in groups]), _end_to_end([weights(x) for x in groups]))


def _end_to_end(arrays: list[Array]) -> Array:
    sets = max(x.shape[:-1] for x in arrays)
    return np.concatenate([np.broadcast_to(x, (*sets, x.shape[-1])) for x in arrays], axis=-1)


def later_than(age: float | Array, times: Times) -> Times:
    kept, weight = times.time > age, weights(times)
    if kept.ndim == 2 or weight.ndim == 2:
        return Times(times.time, np.where(kept, weight, 0.0))
    return Times(times.time[kept], None if times.weight is None else weight[kept])


def summary(groups: Groups, points: int) -> Groups:
    """One data set by so many quantiles of each group, weighted as in a quadrature.

    They crowd towards the tails, where a row has most say, and so come ten times as close to the
    whole as a random sample of ten times the size.
    """
    failures, suspensions, opened, closed, entries, watched, cutoffs = groups
    return Groups(
        *_quantiles(points, failures),
        *_quantiles(points, suspensions),
        # Pairs of ages have no one order, so that they are little better than a sample.
        *_quantiles(_MORE_FOR_PAIRS * points, opened, closed),
        *_quantiles(points, entries),
        *_quantiles(_MORE_FOR_PAIRS * points, watched, cutoffs),
    )


def _quantiles(points: int, *paired: Times) -> Sequence[Times]:
    time, weight = paired[0]
    if time.size <= points:
        return paired
    marks, shares = _chebyshev(points)
    total, stride = paired[0].total, 1 + time.size // _MOST_TO_SORT
    if weight is None and len(paired) == 1:
        ordered = np.sort(time[::stride])
        return [Times(ordered[(marks * ordered.size).astype(np.intp)], shares * total)]
    order = np.arange(0, time.size, stride)
    if weight is not None and stride > 1:
        order = np.cumsum(weight).searchsorted((order + 0.5) * (total / time.size))
        weight = None
    order = order[np.lexsort([times.time[order] for times in paired])]
    reached = np.arange(1, order.size + 1) if weight is None else np.cumsum(weight[order])
    chosen = order[reached.searchsorted(marks * reached[-1])]
    return [Times(times.time[chosen], shares * total) for times in paired]


@cache
def _chebyshev(points: int) -> tuple[Array, Array]:
    """The middles and the widths of pieces of (0, 1) that narrow towards its ends."""
    edges = (1 - np.cos(np.linspace(0, np.pi, points + 1))) / 2
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)
