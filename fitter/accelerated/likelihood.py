"""The log-likelihood of an accelerated model, by its coefficients."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from symlife.errors import NoEstimate
from symlife.fitter.accelerated.conditions import Column, checked_columns
from symlife.fitter.accelerated.design import Point
from symlife.fitter.accelerated.diagnosis import Tested
from symlife.fitter.accelerated.linkage import Linkage
from symlife.fitter.accelerated.parts import LevelPart, Part, by_level, by_row
from symlife.fitter.accelerated.starts import LinkedStarts, idle_direction
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle.estimate import Settings, maximum_likelihood
from symlife.fitter.mle.family import FamilyLikelihood
from symlife.fitter.mle.family_starts import dimensions
from symlife.fitter.mle.likelihood import Ending, Likelihood, least
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.optimize.batch import Locals
from symlife.fitter.optimize.newton import Local, Vector
from symlife.fitter.optimize.space import Derivatives, Space

_RANKING_ROWS = 1000
"""Starts are ranked on about so many rows."""


class LinkedLikelihood(Likelihood):
    """`has_formulas` says that a link was typed, and so may lack a value at some row."""

    _starts: LinkedStarts
    _free: tuple[int, ...] = ()

    def __init__(self, model: Parametric, linkage: Linkage, data: LifeData, has_formulas: bool):
        super().__init__(model, data.groups)
        self._linkage, self._data, self._has_formulas = linkage, data, has_formulas
        self._columns: list[Column] = checked_columns(linkage.stresses, data)
        self._parts: Sequence[Part] = by_level(linkage, data, self._columns)
        self._weights: Array | None = None
        self._is_logged = linkage.is_logged
        self._size = len(data)
        """About how many rows the parts hold."""
        if min(self.first, least(data.groups.suspensions.time)) <= 0:
            self._require_ages()

    def _require_ages(self) -> None:
        """No stress makes an age of 0 or less possible, and the family says best why."""
        family = self._linkage.family
        if dimensions(family).earliest == 0:
            FamilyLikelihood(family, self.groups).require_ages()
            with suppress(NoEstimate):
                if self.first <= 0:
                    maximum_likelihood(family, self._data, Settings())

    def starts(self, given: Mapping[int, float]) -> LinkedStarts:
        def logliks(values: Array) -> Array:
            return self.thinned(_RANKING_ROWS).many(values, np.arange(len(values))).value

        self._starts = LinkedStarts(
            self, self._linkage, self._data, self._columns, given, self._free, logliks
        )
        self._require_determined(self._free)
        return self._starts

    def frame(self, free: tuple[int, ...]) -> Array:
        return self._starts.frame(free).of_axes

    def local(self, space: Space, u: Vector) -> Local | None:
        frame = self._starts.frame(space.free)
        if frame.unmixed:
            value, gradient, curvature = (x[0] for x in self._by_axes(space, np.array([u]), None))
        else:
            point = Point(self._origin(space), frame.of_working, np.array(u))
            value, gradient, hessian = self._total(point, self._weights)
            curvature = -hessian
        rows = curvature.tolist()
        if not math.isfinite(value + sum(map(sum, rows))):
            return None
        return float(value), gradient.tolist(), rows

    def local_all(self, space: Space, u: Array, which: Indices) -> Locals:
        return self._by_axes(space, u, which)

    def many(self, values: Array, which: Indices) -> Derivatives:
        working = np.log(values, out=np.array(values, dtype=float), where=self._is_logged)
        found = self._total(
            Point(np.zeros(self.size), np.eye(self.size), working), self._chosen(which, len(values))
        )
        slopes = np.where(self._is_logged, 1 / values, 1.0)
        return _chained(found, slopes, -(slopes**2) * self._is_logged)

    def _by_axes(self, space: Space, u: Array, which: Indices | None) -> Locals:
        """A coefficient that the frame leaves alone goes through its own coordinate."""
        frame, weights = self._starts.frame(space.free), self._chosen(which, len(u))
        moved, slopes, bends = u.copy(), np.ones(u.shape), np.zeros(u.shape)
        for k in frame.unmixed:
            value, slope, bend = space.coordinates[space.free[k]].values(u[:, k])
            if self._is_logged[space.free[k]]:
                slope = slope / value
                value, bend = np.log(value), bend / value - slope**2
            moved[:, k], slopes[:, k], bends[:, k] = value, slope, bend
        found = self._total(Point(self._origin(space), frame.of_working, moved), weights)
        value, gradient, hessian = _chained(found, slopes, bends) if frame.unmixed else found
        return value, gradient, -hessian

    def _origin(self, space: Space) -> Array:
        """The working coefficients with every free one at 0."""
        if not space.fixed:
            return np.zeros(self.size)
        origin = np.zeros((*np.broadcast(0, *space.fixed.values()).shape, self.size))
        for place, value in space.fixed.items():
            origin[..., place] = np.log(value) if self._is_logged[place] else value
        return origin

    def _chosen(self, which: Indices | None, count: int) -> Array | None:
        if self._weights is None:
            return None
        if self._weights.ndim == 1:
            return np.broadcast_to(self._weights, (count, self._weights.size))
        return self._weights[which]

    def _total(self, point: Point, weights: Array | None) -> Derivatives:
        if point.u.ndim > 1 and not len(point.u):
            return Derivatives(point.u.sum(axis=1), point.u, point.u[:, None] * point.u[..., None])
        found = self._parts[0].total(point, weights)
        for part in self._parts[1:]:
            found = Derivatives(*map(np.add, found, part.total(point, weights)))
        return found

    def thinned(self, rows: int) -> LinkedLikelihood:
        if self._size <= 4 * rows or self._weights is not None:
            return self
        thinner = copy.copy(self)
        thinner._size = 2 * rows
        if isinstance(levels := self._parts[0], LevelPart) and len(self._parts) == 1:
            thinner._parts = [levels.thinned(2 * rows)]
            return thinner
        data, weights = self._data, np.zeros(len(self._data))
        for kind in (data.upper < np.inf, data.upper == np.inf):
            members = np.flatnonzero(kind & (data.count > 0))
            kept = members[:: 1 + members.size // rows]
            weights[kept] = data.count[kept] * data.count[members].sum() / data.count[kept].sum()
        thinner._parts = by_row(self._linkage, data.reweighted(weights), self._columns)
        return thinner

    def reweighted(self, weights: Array) -> LinkedLikelihood:
        stack = copy.copy(self)
        stack._weights, stack._parts = weights, self._rows
        stack.failures = weights @ (self._data.upper < np.inf)  # type: ignore[assignment]
        stack.alone = (lambda k: self.reweighted(weights[k])) if weights.ndim > 1 else None
        return stack

    @cached_property
    def _rows(self) -> Sequence[Part]:
        return by_row(self._linkage, self._data, self._columns)

    @cached_property
    def _tested(self) -> Tested:
        return Tested(self._linkage, self._data)

    def require_estimable(self, free: tuple[int, ...]) -> None:
        self._free = free  # checked with the starts: a curved link's rank depends on where it is

    def _require_determined(self, free: tuple[int, ...]) -> None:
        starts = self._starts
        if self._has_formulas:
            self._tested.require_values(starts.natural())
        if free and not starts.is_determined and np.isfinite(starts.jacobian).all():
            idle = idle_direction(starts.jacobian[:, free])
            if idle is not None:
                raise self._tested.undetermined(free, idle)

    def explain(self, peak: Ending) -> str | None:
        free, family = list(peak.moves()), self._linkage.family
        if reason := self._tested.runaway(free, self._starts.working(self._starts.natural())):
            return reason
        formulas = self._linkage.links.formulas
        ends = [family.parameters[k] for k in family._traits.ends if k is not None]
        if moving := [name for name in ends if name in formulas]:
            return (
                f"The likelihood of {self.model.name} has no interior maximum: {moving[0]}, which "
                f"moves with the stress, runs into the data or away from them. Use a family "
                f"without it, or link another parameter and leave {moving[0]} the same throughout."
            )
        return None


def _chained(found: Derivatives, slopes: Array, bends: Array) -> Derivatives:
    """By new variables, each of which one of the old ones is a function of."""
    hessian = found.hessian * slopes[:, :, None] * slopes[:, None, :]
    np.einsum("ijj->ij", hessian)[...] += found.gradient * bends
    return Derivatives(found.value, found.gradient * slopes, hessian)
