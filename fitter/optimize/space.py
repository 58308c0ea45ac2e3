"""The space of estimated parameters: the one map from a free vector u to a model's values.

Domains, fixed values, the held value of a profile and the centring of coefficients are all cases
of it. It also carries derivatives by the values back to derivatives by u.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from itertools import chain, combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from symlife.fitter.optimize.batch import Indices, Locals
from symlife.fitter.optimize.coordinates import Array, Coordinate
from symlife.fitter.optimize.newton import Local, Vector

Each = Any  # a float, or an array with one for each problem


class Derivatives(NamedTuple):
    """A function of k values with its derivatives. The parameters' axes come last."""

    value: Array
    gradient: Array
    hessian: Array


class Space:
    """`fixed` gives values by the parameter's place; the rest are free.

    The free parameters' coordinates are `basis @ u`, or just u. A fixed value or a coordinate's
    field may be an array, with an entry for each of many problems.
    """

    def __init__(
        self,
        coordinates: Sequence[Coordinate],
        fixed: Mapping[int, Each],
        basis: Array | None = None,
    ) -> None:
        self.coordinates, self.fixed, self.basis = coordinates, fixed, basis
        self.free = tuple([place for place in range(len(coordinates)) if place not in fixed])
        self._template = [fixed.get(place, 0.0) for place in range(len(coordinates))]
        self._maps = [(place, coordinates[place].value) for place in self.free]

    def position(self, values: Sequence[float]) -> Vector:
        x = [self.coordinates[place].of(values[place]) for place in self.free]
        return x if self.basis is None else np.linalg.solve(self.basis, x).tolist()

    def values(self, u: Vector) -> Vector:
        return self.point(u)[0]

    def point(self, u: Vector) -> tuple[Vector, Vector, Vector]:
        """All the values at u, and the free ones' two derivatives by their own coordinates."""
        values, slopes, bends = self._template.copy(), [], []
        own = u if self.basis is None else (self.basis @ u).tolist()
        for (place, to_value), x in zip(self._maps, own, strict=True):
            values[place], slope, bend = to_value(x)
            slopes.append(slope)
            bends.append(bend)
        return values, slopes, bends

    def local(self, flat: Sequence[float], slopes: Vector, bends: Vector) -> Local | None:
        """The chain rule at one `point`. `flat` is a value, a gradient and an upper triangle."""
        gradient, curvature, check = [], [], flat[0]
        for k, (place, row) in enumerate(_layout(len(self._template), self.free)):
            slope = slopes[k]
            line = [-flat[index] * slope * other for index, other in zip(row, slopes, strict=True)]
            line[k] -= flat[place] * bends[k]
            gradient.append(flat[place] * slope)
            curvature.append(line)
            check += sum(line)
        if not math.isfinite(check):
            return None
        if (basis := self.basis) is None:
            return flat[0], gradient, curvature
        return flat[0], (gradient @ basis).tolist(), (basis.T @ curvature @ basis).tolist()

    def jacobian(self, values: Sequence[float]) -> Array:
        """The derivative of each value (row) by each entry of u (column)."""
        found = np.zeros((len(self.coordinates), len(self.free)))
        for column, place in enumerate(self.free):
            axis = self.coordinates[place]
            found[place, column] = axis.value(axis.of(values[place]))[1]
        if self.basis is not None:
            found[:] = found @ self.basis
        return found

    def positions(self, values: Array) -> Array:
        """`position` for a row of values for each problem."""
        x = np.empty((len(values), len(self.free)))
        for column, place in enumerate(self.free):
            x[:, column] = self.coordinates[place].positions(values[:, place])
        if self.basis is not None:
            x[:] = np.linalg.solve(self.basis, x.T).T
        return x

    def mapped(self, u: Array) -> tuple[Array, Array, Array]:
        """`point` for a row of u for each problem."""
        x = u if self.basis is None else u @ self.basis.T
        values = np.empty((len(u), len(self.coordinates)))
        slopes, bends = np.empty(u.shape), np.empty(u.shape)
        for place, value in self.fixed.items():
            values[:, place] = value
        for k, place in enumerate(self.free):
            values[:, place], slopes[:, k], bends[:, k] = self.coordinates[place].values(x[:, k])
        return values, slopes, bends

    def locals(self, found: Derivatives, slopes: Array, bends: Array) -> Locals:
        """The chain rule at the points that were `mapped`."""
        value, gradient, hessian = found
        if self.fixed:
            free = list(self.free)
            gradient, hessian = gradient[:, free], hessian[:, free][:, :, free]
        curvature = -hessian * slopes[:, :, None] * slopes[:, None, :]
        np.einsum("ijj->ij", curvature)[...] -= gradient * bends
        gradient = gradient * slopes
        if (basis := self.basis) is None:
            return value, gradient, curvature
        return value, gradient @ basis, basis.T @ curvature @ basis

    def covariances(self, values: Array, inverses: Array) -> Array:
        """The covariance of each row of values, from that of its u."""
        slopes = self.mapped(self.positions(values))[1]
        if self.basis is not None:
            inverses = self.basis @ inverses @ self.basis.T
        found, free = np.zeros((*values.shape, values.shape[1])), np.array(self.free, dtype=np.intp)
        found[:, free[:, None], free] = inverses * slopes[:, :, None] * slopes[:, None, :]
        return found

    @cached_property
    def _differs(self) -> bool:
        return any(isinstance(x, np.ndarray) for x in chain(self.fixed.values(), *self.coordinates))

    def take(self, which: Indices | int) -> Space:
        """The space of some of the problems, or of one."""
        if not self._differs:
            return self

        def picked(x: Each) -> Each:
            if not isinstance(x, np.ndarray):
                return x
            return float(x[which]) if isinstance(which, int) else x[which]

        coordinates = [type(axis)(*map(picked, axis)) for axis in self.coordinates]
        return Space(coordinates, {k: picked(x) for k, x in self.fixed.items()}, self.basis)


@cache
def triangle(size: int) -> Indices:
    """Where each entry of the Hessian is in a flat value, gradient and upper triangle."""
    places = np.empty((size, size), dtype=np.intp)
    for index, (i, j) in enumerate(combinations_with_replacement(range(size), 2), 1 + size):
        places[i, j] = places[j, i] = index
    return places


@cache
def _layout(size: int, free: tuple[int, ...]) -> list[tuple[int, list[int]]]:
    """For each free parameter, where its slope and its row of the Hessian are in a flat result."""
    return [(1 + i, [int(triangle(size)[i, j]) for j in free]) for i in free]
