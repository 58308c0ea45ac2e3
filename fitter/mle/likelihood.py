"""The log-likelihood of one data set under one model, with its gradient and Hessian."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from operator import add, sub
from typing import Any

import numpy as np

from symlife.fitter.data.life_data import Array, Groups, Times
from symlife.fitter.models.model import Model
from symlife.generated import _lifetime_numerics as nx


class Likelihood:
    """Call it with a NumPy float for each parameter, while NumPy's warnings are off.

    The result is flat: the value, the gradient, and the Hessian's upper triangle row by row. It is
    None where the parameters are not allowed or make the data impossible.
    """

    def __init__(self, model: Model, groups: Groups) -> None:
        self.model, self.groups = model, groups
        self.blueprint = blueprint = model._blueprint
        self.size = len(model.parameters)
        self._zeros = [0.0] * ((self.size + 1) * (self.size + 2) // 2)
        self.first = min(_least(groups.failures.time), _least(groups.closed.time))
        """The support cannot start later than this."""
        self._earliest = min(_least(groups.suspensions.time), _least(groups.entries.time))
        self._support: tuple[float, float] | None = None
        self._terms: list[tuple[Any, nx.Kernel, nx.Rows]] = []
        self._margins = blueprint.family.margins

    @cached_property
    def last(self) -> float:
        """The support cannot end earlier than this."""
        groups = self.groups
        return max(float(x.time.max(initial=-math.inf)) for x in (*groups[:3], groups.entries))

    def __call__(self, values: Sequence[Any] | Array) -> Sequence[float] | None:
        if self._margins and not all(margin > 0 for margin in self._margins(*values)):
            return None
        support = self.blueprint.family.support(*values)
        if support != self._support and not self._prepare(*support):
            return None
        total: Any = self._zeros
        for combine, kernel, rows in self._terms:
            total = map(combine, total, map(float, kernel.evaluate(rows, *values)))
        if self.groups.closed.time.size:
            total = map(add, total, self._intervals(values, *support).tolist())
        return list(total)

    def _prepare(self, lower: float, upper: float) -> bool:
        """Hoist the data's terms. A row before the support starts adds nothing, so it goes."""
        if not (lower <= self.first and (upper == math.inf or upper >= self.last)):
            return False
        unaffected = self._support is not None and max(lower, self._support[0]) < self._earliest
        self._support = (lower, upper)
        if unaffected:
            return True
        groups, blueprint = self.groups, self.blueprint
        survivors = [groups.suspensions, groups.entries]
        if lower >= self._earliest:
            survivors = [_later_than(lower, times) for times in survivors]
        terms = [
            (add, blueprint.failures, groups.failures),
            (add, blueprint.suspensions, survivors[0]),
            (sub, blueprint.suspensions, survivors[1]),
        ]
        self._terms = [(sign, k, k.prepare(*times)) for sign, k, times in terms if times.time.size]
        return True

    def _intervals(self, values: Sequence[Any] | Array, lower: float, upper: float) -> Array:
        opened, (closed, count) = self.groups.opened.time, self.groups.closed
        total = np.array(self._zeros)
        for start in range(0, closed.size, nx.BLOCK):
            block = slice(start, start + nx.BLOCK)
            rows = self.interval_rows(opened[block], closed[block], values, lower, upper)
            total += rows.sum(axis=1) if count is None else rows @ count[block]
        return total

    def interval_rows(
        self,
        opened: Array,
        closed: Array,
        values: Sequence[Any] | Array,
        lower: float,
        upper: float,
    ) -> Array:
        """log(R(opened) - R(closed)) and its derivatives, a column for each row."""
        ends = np.concatenate((opened, closed))
        inside = (ends > lower) & (ends < upper)
        found = np.zeros((len(self._zeros), ends.size))
        for row, value in zip(
            found, self.blueprint.logsf_by_row(ends[inside], *values), strict=True
        ):
            row[inside] = value
        found[0, ends >= upper] = -np.inf
        result, late = found[:, : opened.size], found[:, opened.size :]
        drop = result - late
        odds = 1 / np.expm1(drop[0])
        drop[1:, odds == 0] = 0.0
        slopes = drop[1 : 1 + self.size]
        result[0] += nx.log1mexp(-drop[0])
        result[1:] += odds * drop[1:]
        pairs = combinations_with_replacement(range(self.size), 2)
        for row, (i, j) in zip(result[1 + self.size :], pairs, strict=True):
            row -= (odds * slopes[i]) * ((1 + odds) * slopes[j])
        return result

    @cached_property
    def failures(self) -> float:
        return self.groups.failures.total + self.groups.closed.total

    @cached_property
    def failure_times(self) -> Array:
        """The distinct times of failure in order, with an interval's end standing for its own."""
        return np.union1d(self.groups.failures.time, self.groups.closed.time)

    def thinned(self, rows: int) -> Likelihood:
        """Nearly the same likelihood from about `rows` rows of each kind, or else itself."""
        if all(times.time.size <= 2 * rows for times in self.groups):
            return self
        thinner = Likelihood(self.model, Groups(*(_thinned(times, rows) for times in self.groups)))
        thinner.first = self.first
        if self.blueprint.ends[1] is not None:
            thinner.last = self.last
        return thinner


def _least(times: Array) -> float:
    return float(np.minimum.reduce(times)) if times.size else math.inf


def _later_than(age: float, times: Times) -> Times:
    kept = times.time > age
    return Times(times.time[kept], None if times.weight is None else times.weight[kept])


def _thinned(times: Times, rows: int) -> Times:
    """Every so many units, each standing for those that were skipped."""
    if times.time.size <= 2 * rows:
        return times
    marks = (np.arange(rows) + 0.5) * (times.total / rows)
    places = (
        marks.astype(int) if times.weight is None else np.cumsum(times.weight).searchsorted(marks)
    )
    return Times(times.time[places], np.full(rows, times.total / rows))
