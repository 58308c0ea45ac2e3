"""The integrals that modules and distributions ask for. One that does not converge is NaN."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from symlife.codegen.python.runtime.convergence import vouched, withheld
from symlife.codegen.python.runtime.quadrature import Task, running_integrals
from symlife.codegen.python.runtime.special import Values

_SETS_AT_ONCE = 32
"""Of parameters. Their first panels then fill the cache, and no more."""


class Integral(NamedTuple):
    """An integral in a model's formula. Calling it gives its log and that log's derivatives."""

    log_integrand: Callable[..., Values]
    derivatives: Callable[..., Sequence[Values]]
    """The log integrand's gradient, and then its Hessian's upper triangle if that is needed."""
    lower: float
    upper: float
    tail: bool
    marks: Callable[..., tuple[Values, ...]] | None = None
    """Of the parameters: where the integrand may have a kink or a narrow peak."""

    def __call__(self, order: int, y: Values, *parameters: Values) -> Values:
        if all(np.ndim(x) == 0 for x in (y, *parameters)):
            rows = _remembered(self, order, *map(np.float64, (y, *parameters)))
            return withheld(rows, np.isnan(rows[0]))
        return self._work_out(order, y, parameters)

    def _work_out(self, order: int, y: Values, parameters: Sequence[Values]) -> Values:
        size = len(parameters)
        pairs = list(combinations_with_replacement(range(size), 2)) if order > 1 else []

        def features(x: Values, *values: Values) -> list[Values]:
            slopes = self.derivatives(x, *values)
            bends = (slopes[size + k] + slopes[i] * slopes[j] for k, (i, j) in enumerate(pairs))
            return [*slopes[:size], *bends]

        count = size * (order > 0) + len(pairs)
        rows = self._replace(derivatives=features)._with_means(count, y, parameters)
        for k, (i, j) in enumerate(pairs):
            rows[1 + size + k] -= rows[1 + i] * rows[1 + j]
        return rows

    def _with_means(self, count: int, y: Values, parameters: Sequence[Values]) -> Values:
        """The log at each y, and the means of the `count` values that `derivatives` returns."""
        sets, member = _distinct(parameters)
        y = np.asarray(y, dtype=float)
        if member.ndim:
            y, member = np.broadcast_arrays(y, member)
        points = (-y if self.tail else y).ravel()
        lower = -self.upper if self.tail else self.lower
        rows = np.full((1 + count, points.size), np.nan)
        rows[0, points <= lower] = -np.inf
        order = points.argsort()
        order = order[points[order] > lower]
        with np.errstate(all="ignore"):
            for part, chosen, problem in _batches(order, member, len(sets)):
                task = self._task(sets[chosen], count > 0)
                rows[:, part] = running_integrals(task, problem, points[part])
        return rows.reshape(1 + count, *y.shape)

    def _task(self, sets: Values, has_features: bool) -> Task:
        """A tail is a head, on an axis that runs backwards."""
        sign = -1.0 if self.tail else 1.0

        def values(problem: Values) -> Values:
            return sets[0] if len(sets) == 1 else sets.T[:, problem, None]

        def logs(x: Values, problem: Values) -> Values:
            return self.log_integrand(sign * x, *values(problem))

        def features(x: Values, problem: Values) -> Values:
            return _stacked(self.derivatives(sign * x, *values(problem)), x.shape)

        marks = sign * _stacked(self.marks(*sets.T) if self.marks else (), (len(sets),)).T
        lower, upper = sorted((sign * self.lower, sign * self.upper))
        return Task(logs, features if has_features else None, lower, upper, marks)


@lru_cache(maxsize=32)
def _remembered(integral: Integral, order: int, y: float, *parameters: float) -> Values:
    """A density's constant is asked for by each of its functions in turn."""
    return integral._work_out(order, y, parameters)


def _batches(order: Values, member: Values, sets: int) -> Iterator[tuple[Values, Values, Values]]:
    """Some of the points in `order`, the sets that they belong to, and each one's among those."""
    if sets == 1:
        if order.size:
            yield order, [0], np.zeros(order.size, dtype=np.intp)
        return
    member = member.ravel()
    order = order[member[order].argsort(kind="stable")]
    breaks = member[order].searchsorted(np.arange(_SETS_AT_ONCE, sets, _SETS_AT_ONCE))
    for part in filter(len, np.split(order, breaks)):
        is_new = np.diff(member[part], prepend=-1) > 0
        yield part, member[part[is_new]], is_new.cumsum() - 1


def _stacked(items: Sequence[Values], shape: tuple[int, ...]) -> Values:
    stack = np.empty((len(items), *shape))
    for row, item in enumerate(items):
        stack[row] = item
    return stack


def _distinct(parameters: Sequence[Values]) -> tuple[Values, Values]:
    """The distinct sets of the broadcast parameters as rows, and which of them each place has."""
    if not any(np.ndim(value) for value in parameters):
        return np.array([parameters], dtype=float), np.intp(0)
    columns = np.broadcast_arrays(*parameters)
    table = np.stack([column.ravel() for column in columns], axis=1).astype(float)
    order = np.lexsort(table.T)
    is_new = np.ones(len(table), dtype=bool)
    is_new[1:] = (table[order[1:]] != table[order[:-1]]).any(axis=1)
    member = np.empty(len(table), dtype=np.intp)
    member[order] = is_new.cumsum() - 1
    return table[order[is_new]], member.reshape(columns[0].shape)


@vouched
def log_integral(
    log_integrand: Callable[[Values], Values],
    points: Values,
    lower: float,
    upper: float,
    tail: bool,
    features: Callable[[Values], list[Values]] | None = None,
) -> Values:
    """The log of the integral from `lower` to each point, or from it to `upper` if a `tail`.

    The result has the shape (1, n). Each of any `features` adds a row: its mean under the
    integrand over the same range. A divergent integral is inf, and one that is not sure is NaN.
    """
    points = np.ravel(points)
    integral = Integral(log_integrand, features or _no_features, float(lower), float(upper), tail)
    with np.errstate(all="ignore"):
        return integral._with_means(len(integral.derivatives(points[:1])), points, ())


def for_each_set(
    function: Callable[..., Values], x: Values, parameters: tuple[Values, ...], rows: int
) -> Values:
    """`function(points, *scalars)` for each distinct set of broadcast parameters, in `rows`."""
    sets, member = _distinct(parameters)
    x, member = np.broadcast_arrays(x, member)
    result = np.empty((rows, x.size))
    for index, values in enumerate(sets):
        chosen = member.ravel() == index
        result[:, chosen] = function(x.ravel()[chosen], *values)
    return result.reshape(rows, *x.shape)


@vouched
def mean_life(
    logsf: Callable[..., Values],
    logcdf: Callable[..., Values],
    lower: float,
    upper: float,
    period: float = np.inf,
    parameters: Sequence[Values] = (),
) -> Values:
    """The mean of a distribution, or of many with one support, whose `parameters` broadcast.

    If the hazard has a `period`, one period is enough.
    """

    def area(function: Callable[..., Values], start: float, stop: float) -> Values:
        integral = Integral(function, _no_features, float(start), float(stop), False)
        return np.exp(integral._with_means(0, stop, parameters)[0])

    with np.errstate(all="ignore"):
        if np.isfinite(period):
            share = np.exp(logcdf(lower + period, *parameters))
            mean = lower + area(logsf, lower, lower + period) / share
        elif np.isfinite(lower):
            mean = lower + area(logsf, lower, upper)
        else:
            origin = min(0.0, upper)
            above = area(logsf, origin, upper) if upper > origin else 0.0
            mean = origin + above - area(logcdf, lower, origin)
    return mean if np.ndim(mean) else float(mean)


def _no_features(*arguments: Values) -> tuple[()]:
    return ()
