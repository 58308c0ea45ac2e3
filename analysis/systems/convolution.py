"""R, F and the density of the sum of two independent lives, by quadrature in logs.

Every life here starts at 0, or has no start. The line x + y = t is cut in two, and each half is
integrated over the life that is near its start there, so that no pole lies at a rounded t - x.
The runtime's panels are used with edges at the lives' own quantiles: its general mesh, which must
find a life anywhere among the floats, would take ten times as many.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from symlife.analysis.systems.table import VAST
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Values
from symlife.generated import _lifetime_numerics as nx

WORKS, FAILED, DENSITY = range(3)

_TOLERANCE = 1e-9
"""For a panel's estimated error, which is far above the true one, beside the whole integral."""
_SURE = 1e-7
"""Where splitting cannot reach that, the estimated error above which a result is withheld."""
_SLIVER = 1e-13
"""Over this share of a half, next to the start, the other life's function does not change."""
_NARROWEST = 1e-10
"""As a share of the age. Any narrower, and a panel's nodes would be mostly rounding."""
_STEEP = 1e-3
"""The change in a log density over a stretch beyond which its middle is not its mean."""
_MOST_LIVE = 40
"""Panels of one integral that may be split at once. More means that the integrand is noise."""
_ROUGH_ENOUGH = 0.1
"""The tolerance for a log so far below any that a table keeps that only its size matters."""
_HOPELESS = -1e4 * VAST
"""One so far below that no peak between the nodes could bring it back."""
_HIDDEN = 1e-7
"""The share of a tail that a panel's nodes may miss."""
_MOST_PEAKS, _MOST_MARKS = 4, 100


class Term(Protocol):
    """A life in a sum."""

    lower: float
    upper: float
    median: float

    @property
    def marks(self) -> Array:
        """Rising ages between which the density hides nothing from a panel's nodes."""

    def tails(self, ages: Array) -> Array: ...

    def density(self, ages: Array) -> Array: ...


def convolved(a: Term, b: Term, which: int, t: Array) -> Array:
    """The log of the sum's R, F or density."""
    if a.lower == b.lower:
        x = t / 2 if a.lower == 0 else (t + a.median - b.median) / 2
    elif a.lower == 0:
        x = np.maximum((t - b.median) / 2, a.median)
    else:
        return convolved(b, a, which, t)
    y = t - x
    halves = _integrated(a, b, which, t, x, y)
    if which == DENSITY:
        return halves
    corner = a.tails(x)[which] + b.tails(y)[which]
    if which == WORKS:
        return np.logaddexp(halves, corner)
    # Both halves hold the corner, so taking it off once costs at most one bit.
    return halves + np.log1p(-np.exp(np.fmin(corner - halves, np.log(0.5))))


def _integrated(a: Term, b: Term, which: int, t: Array, x: Array, y: Array) -> Array:
    halves = [_Half(a, b, which, t, x), _Half(b, a, which, t, y)]
    settled = np.logaddexp(halves[0].sliver, halves[1].sliver)
    doubt = np.full(t.size, -np.inf)
    while halves := [half for half in halves if half.panels.start.size]:
        measures = [half.measured() for half in halves]
        total = settled.copy()
        for half, (mass, _) in zip(halves, measures, strict=True):
            np.logaddexp.at(total, half.panels.problem, mass)
        allowed = np.where(total < _HOPELESS, np.inf, _beside(total, _TOLERANCE))
        for half, (mass, error) in zip(halves, measures, strict=True):
            problem = half.panels.problem
            is_rough = error > allowed[problem]
            split = is_rough & (np.bincount(problem, is_rough) <= _MOST_LIVE)[problem]
            np.logaddexp.at(settled, problem[~split], mass[~split])
            np.logaddexp.at(doubt, problem[is_rough & ~split], error[is_rough & ~split])
            half.panels = half.panels.take(split).quartered()
    return np.where((doubt > _beside(settled, _SURE)) & (doubt > -2 * VAST), np.nan, settled)


def _beside(total: Array, share: float) -> Array:
    """The rounding of a log grows with its size, so the error allowed in it does too."""
    return total + np.log(np.where(total < -2 * VAST, _ROUGH_ENOUGH, share * (1 + abs(total) / 30)))


class _Half:
    """The integrals, over x up to `cut`, of one life's density times the other's function."""

    def __init__(self, own: Term, other: Term, which: int, t: Array, cut: Array) -> None:
        self._own, self._other, self._which, self._t = own, other, which, t
        marks = np.column_stack((np.tile(own.marks, (t.size, 1)), t[:, None] - other.marks, cut))
        first = cut * _SLIVER if own.lower == 0 else marks.min(axis=1)
        edges = np.sort(np.column_stack((first, marks.clip(first[:, None], cut[:, None]))))
        self.panels = _panels(edges, own.lower)
        self.sliver = own.tails(first)[FAILED] + self._function(t - first)

    def _function(self, ages: Array) -> Array:
        if self._which == DENSITY:
            return self._other.density(ages)
        return self._other.tails(ages)[self._which]

    def _integrand(self, x: Array, problem: Values) -> Array:
        rest = (self._t[problem, None] - x).ravel()
        return (self._own.density(x.ravel()) + self._function(rest)).reshape(x.shape)

    def measured(self) -> tuple[Array, Array]:
        """The logs of each panel's integral and of its error."""
        problem, _, start, stop = self.panels
        found = nx.measured(self._integrand, self.panels)
        mass, error = np.where(found.is_blind, np.nan, found.mass), found.error
        t = self._t[problem]
        if (narrow := _is_narrow(self.panels, t - start)).any():
            # There may be a pole or a jump, but the chance of failing in the stretch is known.
            t, start, stop = t[narrow], start[narrow], stop[narrow]
            mass[narrow] = _chance(self._own.tails, start, stop) + self._mean(t - stop, t - start)
            error[narrow] = -np.inf
        return mass, error

    def _mean(self, early: Array, late: Array) -> Array:
        """The log of the other life's function's mean over a narrow stretch."""
        mean = self._function((early + late) / 2)
        if self._which == DENSITY:
            is_steep = np.abs(self._function(late) - self._function(early)) > _STEEP
            exact = _chance(self._other.tails, early, late) - np.log(late - early)
            return np.where(is_steep, exact, mean)
        return mean


def _panels(edges: Array, lower: float) -> nx.Stretches:
    """From a row of edges for each integral. They are logarithmic from a life's start."""
    kept = edges[:, :-1] < edges[:, 1:]
    start, stop = edges[:, :-1][kept], edges[:, 1:][kept]
    anchor = np.zeros(start.size) if lower == 0 else start - 4 * (stop - start)
    return nx.Stretches(kept.nonzero()[0], anchor, start, stop)


def _is_narrow(panels: nx.Stretches, beside: Array | float = 0.0) -> Values:
    return panels.stop - panels.start < _NARROWEST * np.fmax(np.abs(panels.stop), np.abs(beside))


def _chance(tails: Callable[[Array], Array], start: Array, stop: Array) -> Array:
    """The log of the chance of failing between two ages, from the smaller tail."""
    early, late = tails(start), tails(stop)
    is_early = late[FAILED] < early[WORKS]
    more, less = np.where(is_early, [late[FAILED], early[FAILED]], [early[WORKS], late[WORKS]])
    return np.where(more > less, more + nx.log1mexp(less - more), -np.inf)


def marks_of(life: Term, quantiles: Array) -> Array:
    """The quantiles, and more ages wherever the density's area between two falls short of F's rise.

    That shows up a narrow peak, such as a mixture may have, which the nodes would step over.
    """
    marks = np.unique(quantiles[np.isfinite(quantiles) & (quantiles > life.lower)])
    panels = _panels(marks[None], life.lower)
    while panels.start.size and marks.size < _MOST_MARKS:
        found = nx.measured(lambda x, _: life.density(x.ravel()).reshape(x.shape), panels)
        tail = np.minimum(life.tails(panels.stop)[FAILED], life.tails(panels.start)[WORKS])
        true = _chance(life.tails, panels.start, panels.stop)
        missed = np.abs(np.exp(true - tail) - np.exp(found.mass - tail))
        split = (missed > _HIDDEN) & ~_is_narrow(panels)
        if split.sum() > _MOST_PEAKS:  # a wave, which the nodes do see
            split &= missed > 10 * np.exp(found.error - tail)
        panels = panels.take(split).quartered()
        marks = np.union1d(marks, panels.start)
    return marks
