"""The links at many sets of stresses, and the chain rule from a family's parameters back."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Values
from symlife.fitter.optimize.space import Derivatives, triangle
from symlife.generated import _lifetime_numerics as nx

Bend = tuple[int, int, int, Array]
"""A link, two coefficients, and the link's second derivative by them."""


class Point(NamedTuple):
    """Working coefficients `origin + basis @ u`, at which derivatives by u are wanted.

    `origin` and `u` may lead with an axis over many problems.
    """

    origin: Array
    basis: Array
    u: Array

    @property
    def working(self) -> Array:
        return self.origin + self.u @ self.basis.T

    def take(self, problems: int | slice) -> Point:
        origin = self.origin[problems] if self.origin.ndim > 1 else self.origin
        return Point(origin, self.basis, self.u[problems])


class Predicted(NamedTuple):
    """The links' values (links, cells) and slopes (coefficients, links, cells)."""

    values: Array
    slopes: Array
    bends: Sequence[Bend] = ()


def predicted(
    links: Sequence[nx.Link],
    columns: Sequence[Array],
    working: Values,
    cells: tuple[int, ...],
) -> Predicted:
    """`cells` is the shape to which the columns and the coefficients broadcast."""
    values = np.empty((*cells[:-1], len(links), cells[-1]))
    slopes = np.zeros((*cells[:-1], len(working), len(links), cells[-1]))
    bends: list[Bend] = []
    for j, link in enumerate(links):
        values[..., j, :], *derivatives = link(columns, working)
        for place, slope in zip(link.places, derivatives, strict=False):
            slopes[..., place, j, :] = slope
        pairs = combinations_with_replacement(link.places, 2)
        second = zip(pairs, derivatives[len(link.places) :], strict=False)
        bends += [(j, a, b, x) for (a, b), x in second if type(x) is not int or x]
    return Predicted(values, slopes, bends)


class Design:
    """The links at `size` cells. A cell is a row of the data, or a level that many rows share."""

    def __init__(self, links: nx.Links, columns: Sequence[Array], size: int) -> None:
        self._links, self._columns, self._size = links.links, columns, size
        self._count = len(links.coefficients)
        self._is_linear = all(link.is_linear for link in links.links)
        self._logged = _logged(tuple(link.is_log for link in links.links))
        self._kept: tuple[Array, Array, Array, Array] | None = None

    def forget(self) -> None:
        """Give back the memory that makes the next call quicker."""
        self._kept = None

    def at(self, point: Point) -> Predicted:
        """With slopes by u. The bends are still by the coefficients."""
        lead, basis = point.u.shape[:-1], point.basis
        shape = (len(self._links), self._size)
        if not self._is_linear:
            working = point.working.T[..., None] if lead else point.working
            found = predicted(self._links, self._columns, working, (*lead, self._size))
            slopes = basis.T @ found.slopes.reshape(*lead, self._count, -1)
            return found._replace(slopes=slopes.reshape(*lead, -1, *shape))
        if (kept := self._kept) is None or kept[0] is not basis:
            raw = predicted(self._links, self._columns, np.zeros(self._count), (self._size,))
            matrix = raw.slopes.reshape(self._count, -1)
            kept = self._kept = basis, raw.values.ravel(), matrix, basis.T @ matrix
        _, offset, matrix, centred = kept
        # Going by u, the large terms of b0 + b1*x cancel once and for all, and not at each step.
        values = offset + point.origin.dot(matrix) + point.u.dot(centred)
        return Predicted(values.reshape(*lead, *shape), centred.reshape(-1, *shape))

    def parameters(self, values: Array) -> tuple[Array, Array]:
        """The family's parameters at the links' values, and their slopes by those."""
        if self._logged is None:
            grown = np.exp(values)
            return grown, grown
        slopes = np.exp(np.where(self._logged, values, 0.0))
        return np.where(self._logged, slopes, values), slopes

    def by_links(self, flat: Array, slopes: Array) -> tuple[Array, Array]:
        """Each cell's gradient and Hessian by the links, from those by the family's parameters."""
        size = len(self._links)
        gradient = flat[..., 1 : 1 + size, :] * slopes
        hessian = flat.take(triangle(size), axis=-2)
        hessian *= slopes[..., None, :] * slopes[..., None, :, :]
        diagonal = hessian.reshape(*gradient.shape[:-2], size * size, -1)[..., :: size + 1, :]
        diagonal += gradient if self._logged is None else gradient * self._logged
        return gradient, hessian

    def total(self, flat: Array, found: Predicted, slopes: Array, basis: Array) -> Derivatives:
        """The sum over the cells, by u. `flat` is (value, gradient and triangle, cells)."""
        gradient, hessian = self.by_links(flat, slopes)
        inner, bends = found.slopes, found.bends
        if not self._is_linear and not np.isfinite(found.values).all():
            # Below a fatigue limit nothing fails, and a survivor says nothing of the coefficients.
            idle = (flat[..., 0, :] == 0) & ~np.isfinite(found.values).all(axis=-2)
            gradient = np.where(idle[..., None, :], 0.0, gradient)
            hessian, inner = (np.where(idle[..., None, None, :], 0.0, x) for x in (hessian, inner))
            bends = [(*places, np.where(idle, 0.0, x)) for *places, x in bends]  # type: ignore[misc]
        lead, width = gradient.shape[:-2], inner.shape[-2] * inner.shape[-1]
        matrix = inner.reshape(*inner.shape[:-2], width)
        half = np.einsum("...ijn,...fjn->...fin", hessian, inner).reshape(*lead, -1, width)
        second = half @ matrix.swapaxes(-1, -2)
        if bends:
            own = np.zeros((*lead, self._count, self._count))
            for j, a, b, bend in bends:
                own[..., a, b] += (gradient[..., j, :] * bend).sum(axis=-1)
                own[..., b, a] = own[..., a, b]
            second += basis.T @ own @ basis
        first = (matrix @ gradient.reshape(*lead, width, 1))[..., 0]
        return Derivatives(np.add.reduce(flat[..., 0, :], axis=-1), first, second)


@cache
def _logged(flags: tuple[bool, ...]) -> Array | None:
    """A column of which links are logs, or None if all are."""
    return None if all(flags) else np.array(flags)[:, None]
