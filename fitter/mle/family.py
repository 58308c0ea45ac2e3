"""The log-likelihood of a family, from the kernels of its module."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from operator import add, sub
from typing import NamedTuple

import numpy as np

from symlife.errors import DataError
from symlife.fitter.data.columns import Array
from symlife.fitter.data.groups import Groups, Times
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle import stacking, terms
from symlife.fitter.mle.family_starts import FamilyStarts, dimensions
from symlife.fitter.mle.likelihood import SEARCH_ROWS, Likelihood, least
from symlife.fitter.models.model import Model
from symlife.fitter.optimize.batch import Indices
from symlife.fitter.optimize.newton import Vector
from symlife.fitter.optimize.space import Derivatives
from symlife.generated import _lifetime_numerics as nx
from symlife.generated._lifetime_numerics import Values

_CELLS = 2 * nx.BLOCK
"""Problems times rows in one call of a kernel, so that its temporaries stay in cache."""
_ALIKE = 1e-3
"""Log densities this close are those of one life."""
_WORTHWHILE = 8
"""A summary saves little unless there are so many rows to each of its points."""
_QUANTILES = 4
"""The quantiles of a summary, for each root of the rows of the sample that it must match."""


class _Sum(NamedTuple):
    """A kernel on its rows, to be added or subtracted."""

    combine: nx.Formula
    kernel: nx.Kernel
    rows: nx.Rows


class FamilyLikelihood(Likelihood):
    """`data` is needed only to reweight the rows."""

    model: Model

    def __init__(self, model: Model, groups: Groups, data: LifeData | None = None) -> None:
        super().__init__(model, groups)
        self.blueprint, self._data = model._blueprint, data
        self.shapes = dimensions(model).shapes
        self._zeros = [0.0] * terms.flat_size(self.size)
        self._earliest = min(least(groups.suspensions.time), least(groups.entries.time))
        spans = ((add, groups.opened, groups.closed), (sub, groups.watched, groups.cutoffs))
        self._spans = [span for span in spans if span[2].time.size]
        self._hoisted: tuple[float, list[_Sum]] = (math.nan, [])
        self._summaries: dict[int, FamilyLikelihood] = {}

    @staticmethod
    def stacked(model: Model, each: Sequence[Groups]) -> FamilyStack:
        return FamilyStack(model, stacking.side_by_side(each))

    def reweighted(self, weights: Array) -> FamilyStack:
        assert self._data is not None
        return FamilyStack(self.model, stacking.under_weights(self._data, weights))

    def starts(self, given: Mapping[int, float]) -> FamilyStarts:
        return FamilyStarts(self.model, self.thinned(SEARCH_ROWS), given)

    def require_ages(self) -> None:
        """A suspension before the support adds nothing, but a negative one is a mistake."""
        if self._earliest < 0 <= dimensions(self.model).earliest:
            raise DataError(
                f"A unit is suspended at {self._earliest:g}, but an age under {self.model.name} "
                "cannot be negative. Check the data, or choose another model."
            )

    def __call__(self, values: Sequence[float] | Array) -> Sequence[float] | None:
        margins = self.traits.margins
        if margins and not all(margin > 0 for margin in margins(*values)):
            return None
        lower, upper = self.blueprint.family.support(*values)
        if not (lower <= self.first and (upper == math.inf or upper >= self.last)):
            return None
        total: Values = self._zeros
        for combine, kernel, rows in self._sums(lower):
            total = map(combine, total, map(float, kernel.evaluate(rows, *values)))
        for combine, opened, closed in self._spans:
            total = map(combine, total, self._over_spans(opened, closed, values).tolist())
        return list(total)

    def many(self, values: Array, which: Indices) -> Derivatives:
        flat = np.zeros((len(self._zeros), len(values), 1))
        longest = max(times.time.shape[-1] for times in self.groups)
        stride = _CELLS // min(longest, nx.BLOCK)
        for first in range(0, len(values), stride):
            block = slice(first, first + stride)
            columns = list(np.ascontiguousarray(values[block].T)[:, :, None])
            self._add_up(flat[:, block], columns, which[block])
        return terms.unpacked(flat[:, :, 0])

    def _add_up(self, flat: Array, values: list[Array], which: Indices) -> None:
        lower, upper = self.blueprint.family.support(*values)
        is_shared = np.ndim(lower) == 0 or np.fmax.reduce(lower, axis=None) < self._earliest
        if is_shared:
            sums = self._sums(lower if np.ndim(lower) == 0 else -math.inf)
        else:
            sums = self._hoist(stacking.some(self.groups, which), lower)
        for combine, kernel, rows in sums:
            rows = rows.take(which) if self.alone and is_shared else rows
            into = np.add if combine is add else np.subtract
            for row, part in zip(flat, kernel.evaluate(rows, *values), strict=True):
                into(row, part, out=row)
        for combine, *ends in self._spans:
            opened, closed = (stacking.some_times(times, which) for times in ends)
            flat[:, :, 0] = combine(flat[:, :, 0], self._over_spans(opened, closed, values))
        allowed = lower <= self._of(self.first, which)
        if np.ndim(upper) or upper < math.inf:
            allowed = allowed & (upper >= self._of(self.last, which))
        for margin in self.traits.margins(*values) if self.traits.margins else ():
            allowed = allowed & (margin > 0)
        np.copyto(flat[0], np.nan, where=np.logical_not(allowed))

    def _of(self, figure: Values, which: Indices) -> Values:
        return figure[which, None] if self.alone else figure

    def _sums(self, lower: float) -> list[_Sum]:
        """The kernels on their rows, prepared again only if the support moves past one."""
        key, hoisted = -math.inf if lower < self._earliest else lower, self._hoisted
        if hoisted[0] != key:
            hoisted = self._hoisted = key, self._hoist(self.groups, key)
        return hoisted[1]

    def _hoist(self, groups: Groups, lower: Values) -> list[_Sum]:
        """A suspension or an entry before the support starts adds nothing, so it goes."""
        survivors = [groups.suspensions, groups.entries]
        if isinstance(lower, np.ndarray) or lower > -math.inf:
            survivors = [stacking.later_than(lower, times) for times in survivors]
        failures = self.blueprint.hazards or self.blueprint.failures
        if self.blueprint.hazards:  # log f = log h + log R, and one quadrature gives every log R
            survivors[0] = stacking.joined(groups.failures, survivors[0])
        parts = (
            (add, failures, groups.failures),
            (add, self.blueprint.suspensions, survivors[0]),
            (sub, self.blueprint.suspensions, survivors[1]),
        )
        return [_Sum(sign, k, k.prepare(*times)) for sign, k, times in parts if times.time.size]

    def _over_spans(self, opened: Times, closed: Times, values: terms.Values) -> Array:
        total: Values = 0.0
        for first in range(0, closed.time.shape[-1], nx.BLOCK):
            block = np.s_[..., first : first + nx.BLOCK]
            rows = terms.intervals(self.blueprint, opened.time[block], closed.time[block], values)
            if closed.weight is not None:
                rows = np.where(closed.weight[block] > 0, rows * closed.weight[block], 0.0)
            total = total + rows.sum(axis=-1)
        return total

    def is_same_life(self, one: Vector, other: Vector) -> bool:
        """Truncated rows say nothing of the share that fails outside the ages that are watched."""
        ages = self.failure_times[[0, -1]]
        here, there = (self.model.module.logpdf(ages, *values) for values in (one, other))
        is_truncated = self.groups.cutoffs.time.size or self.groups.entries.time.size
        return not is_truncated or np.allclose(here, there, rtol=0, atol=_ALIKE)

    def thinned(self, rows: int) -> FamilyLikelihood:
        points = round(_QUANTILES * math.sqrt(rows))
        if self.alone or self.rows < min(rows, _WORTHWHILE * points):
            return self
        if rows not in self._summaries:
            groups, exact = stacking.summary(self.groups, points), self.groups.failures.time
            if self.traits.ends != (None, None) and exact.size > points:
                # It is the outermost failure that keeps an end of the support at a distance.
                outermost = Times(np.array([exact.min(), exact.max()]))
                groups = groups._replace(failures=stacking.joined(groups.failures, outermost))
            thinner = FamilyLikelihood(self.model, groups)
            thinner.first, thinner.failures = self.first, self.failures
            if self.traits.ends[1] is not None:
                thinner.last = self.last
            self._summaries[rows] = thinner
        return self._summaries[rows]


class FamilyStack(FamilyLikelihood):
    """Many data sets under one family. `failures`, `first` and `last` have an entry for each."""

    def alone(self, index: int) -> FamilyLikelihood:
        return FamilyLikelihood(self.model, stacking.one(self.groups, index))

    @property
    def has_negative_ages(self) -> Values:
        return stacking.extreme(np.minimum, [self.groups.suspensions], np.inf) < 0

    @cached_property
    def failures(self) -> Values:
        return stacking.totals([self.groups.failures, self.groups.closed])

    @cached_property
    def first(self) -> Values:
        return stacking.extreme(np.minimum, [self.groups.failures, self.groups.closed], np.inf)

    @cached_property
    def last(self) -> Values:
        groups = self.groups
        reached = [groups.failures, groups.suspensions, groups.opened, groups.entries]
        return stacking.extreme(np.maximum, reached, -np.inf)
