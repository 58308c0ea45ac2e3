"""A likelihood to be maximised over some of its parameters, and the peaks found on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import getitem
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symlife.fitter.data.columns import Array
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.optimize import batch, newton
from symlife.fitter.optimize.batch import Indices, Locals
from symlife.fitter.optimize.coordinates import Coordinate
from symlife.fitter.optimize.newton import MOST_STEPS, STEPS, End, Local, Matrix, Vector
from symlife.fitter.optimize.space import Each, Space

FAR = 2.0
"""A parameter that moved less than this in its coordinate has not run off."""
_LEVEL_BEND, _INVOLVED = 1e-3, 0.02
"""At a limit, a direction that curves less is level, and a parameter with less part in it stays."""
_STRAGGLERS = 3
"""So few climbs are quicker one by one than as a batch."""
_SHARP_RIDGE = 1e-4
"""The pivot or curvature below which a peak could be a level ridge, seen through rounding."""
_ASIDE, _LEVEL = 0.2, 1e-9
"""A ridge is level if a step this long along it costs less than this."""
_NUDGE, _NOISE = 1e-12, 1e-3
"""A height is only rounding error if so small a relative step changes it by so much."""


class Peak(NamedTuple):
    """Where a climb ended. It is an estimate only if `end` is PEAK."""

    end: End
    values: Vector
    loglik: float
    problem: Problem
    curvature: Matrix
    start: Vector
    """The parameter values that the climb set out from."""
    warnings: tuple[str, ...] = ()

    @property
    def is_maximum(self) -> bool:
        return self.end is End.PEAK

    def moves(self) -> dict[int, float]:
        """How far each free parameter went from its start, in its own coordinate."""
        axes = self.problem.coordinates
        return {
            k: axes[k].of(self.values[k]) - axes[k].of(self.start[k]) for k in self.problem.free
        }

    def drifting(self) -> list[int]:
        """The parameters that went far and had not settled by the end, the farthest first."""
        moves, free = self.moves(), self.problem.free
        far = [k for k in sorted(free, key=lambda k: -abs(moves[k])) if abs(moves[k]) > FAR]
        local = self.problem.local(self.problem.position(self.values))
        if local is None or not far:
            return far
        bends, axes = np.linalg.eigh(local[2])
        level = np.abs(bends) < _LEVEL_BEND
        if self.end is End.SLOPE or not level.any():
            return [k for k in far if abs(moves[k]) > abs(moves[far[0]]) / 4]
        directions = self.problem.space.basis
        directions = axes[:, level] if directions is None else directions @ axes[:, level]
        shares = dict(zip(free, np.linalg.norm(directions, axis=1), strict=True))
        return [k for k in far if shares[k] > _INVOLVED * max(shares.values())] or far

    def onward(self, problem: Problem) -> Vector:
        """A start for a nearby climb. None returns from a boundary, so those go back inland."""
        stranded = set(problem.free) - set(self.problem.free)
        return [(self.start if k in stranded else self.values)[k] for k in range(len(self.values))]

    def noting(self, warning: str) -> Peak:
        return self._replace(warnings=(*self.warnings, warning))


@dataclass
class Peaks:
    """Where many climbs ended, as arrays. Indexing gives a Peak, or None if none could start."""

    end: Indices
    values: Array
    loglik: Array
    problem: Problem
    curvature: Array
    start: Array
    apart: dict[int, Peak] = field(default_factory=dict)
    """Those that were finished on their own, perhaps with more parameters held."""

    @property
    def is_maximum(self) -> NDArray[np.bool_]:
        return np.equal(self.end, End.PEAK)

    @property
    def heights(self) -> Array:
        """The log-likelihood of each maximum, and -inf for any other end."""
        return np.where(self.is_maximum, self.loglik, -np.inf)

    def __len__(self) -> int:
        return self.end.size

    def __iter__(self) -> Iterator[Peak | None]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Peak | None:
        end = End(self.end[index])
        if index in self.apart:
            return self.apart[index]._replace(end=end)
        if end is End.NOWHERE:
            return None
        values, curvature, start = (
            x[index].tolist() for x in (self.values, self.curvature, self.start)
        )
        alone = self.problem.take(int(index))
        return Peak(end, values, float(self.loglik[index]), alone, curvature, start)

    def __setitem__(self, index: int, peak: Peak) -> None:
        self.apart[index] = peak
        self.end[index], self.values[index], self.loglik[index] = peak.end, peak.values, peak.loglik
        is_alike = peak.problem.free == self.problem.free
        self.curvature[index] = peak.curvature if is_alike else math.nan


class Problem:
    """A likelihood on a space. `fixed` gives values by the parameter's place; the rest are free.

    It stands for many problems if the likelihood is a stack, or a fixed value is an array.
    `members` then says which of the stack's data sets each one has.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        coordinates: Sequence[Coordinate],
        fixed: Mapping[int, Each],
        members: Indices | None = None,
    ) -> None:
        self.likelihood, self.coordinates, self.fixed = likelihood, coordinates, fixed
        self.traits, self._members = likelihood.traits, members
        self.free = tuple([place for place in range(likelihood.size) if place not in fixed])
        self.space = Space(coordinates, fixed, likelihood.frame(self.free))
        self.position, self.values = self.space.position, self.space.values

    def fixing(self, more: Mapping[int, Each]) -> Problem:
        return Problem(self.likelihood, self.coordinates, {**self.fixed, **more}, self._members)

    def on(self, likelihood: Likelihood) -> Problem:
        """The same problem on other data."""
        is_same = likelihood is self.likelihood
        return self if is_same else Problem(likelihood, self.coordinates, self.fixed)

    def take(self, which: Indices | int) -> Problem:
        """Some of many problems, or one of them on its own."""
        space, likelihood = self.space.take(which), self.likelihood
        if likelihood.alone is None:
            return (
                self if space is self.space else Problem(likelihood, space.coordinates, space.fixed)
            )
        members = which if self._members is None else self._members[which]
        if isinstance(members, np.ndarray):
            return Problem(likelihood, space.coordinates, space.fixed, members)
        return Problem(likelihood.alone(int(members)), space.coordinates, space.fixed)

    def name(self, place: int) -> str:
        return self.likelihood.model.parameters[place]

    def local(self, u: Vector) -> Local | None:
        """The log-likelihood at u, with its gradient and negative Hessian."""
        return self.likelihood.local(self.space, u)

    def local_all(self, u: Array, which: Indices | None = None) -> Locals:
        """`local` for each row of u. `which` says whose they are, if not every problem's."""
        which = np.arange(len(u)) if which is None else which
        members = which if self._members is None else self._members[which]
        return self.likelihood.local_all(self.space.take(which), u, members)

    def _barred(self, u: Vector, barrier: float) -> Local | None:
        values, slopes, bends = self.space.point(u)
        flat = self.likelihood(np.array(values))
        if flat is None or self.traits.barrier is None:
            return None
        walls = self.traits.barrier(*np.array(values))
        flat = [x + barrier * float(wall) for x, wall in zip(flat, walls, strict=True)]
        return self.space.local(flat, slopes, bends)

    def loglik(self, values: Sequence[float]) -> float:
        """The log-likelihood with the free parameters at `values`; -inf where it has none."""
        local = self.local(self.position(values))
        return -math.inf if local is None else local[0]

    def logliks(self, values: Array) -> Array:
        return batch.checked(self.local_all(self.space.positions(values)))[0]

    def climb(
        self,
        start: Sequence[float],
        steps: int = MOST_STEPS,
        barrier: float = 0.0,
        enough: float = 0.0,
    ) -> Peak | None:
        """Climb from the parameter values `start`, if the likelihood is finite there.

        With a `barrier` on the constraints, or a step that is short `enough`, the end is only a
        stage on the way to an estimate.
        """
        objective = (lambda u: self._barred(u, barrier)) if barrier else self.local
        found = newton.climb(
            objective, self.position(start), self.likelihood.failures, steps, enough
        )
        if found is None:
            return None
        values = self.values(found.u)
        loglik = self.loglik(values) if barrier else found.value
        peak = Peak(found.end, values, loglik, self, found.curvature, list(start))
        is_sure = peak.is_maximum and found.pivot * _gentlest(found.curvature) >= _SHARP_RIDGE
        if is_sure or barrier or enough:
            return peak
        end, u, height, curvature, pivot = (np.array([x]) for x in found)
        self._reconsider(batch.Climbs(end, u, height, curvature, pivot, 0 * end))
        return peak._replace(end=End(end[0]))

    def climb_all(
        self, starts: Array, hold: Sequence[int] = (), steps: int = STEPS, within: float = math.inf
    ) -> Peaks:
        """Climb from each row of `starts`, in which the parameters to `hold` stay as they are.

        Those that cannot end `within` so much of the best are given up.
        """
        problem = self.fixing({place: starts[:, place] for place in hold}) if hold else self
        found = problem._climbs(starts, steps, within)
        problem._reconsider(found)
        values = problem.space.mapped(found.u)[0]
        return Peaks(found.end, values, found.value, problem, found.curvature, starts)

    def _climbs(self, starts: Array, steps: int, within: float = math.inf) -> batch.Climbs:
        size, alone = self.likelihood.failures, self.likelihood.alone
        if isinstance(size, np.ndarray) and self._members is not None:
            size = size[self._members]
        # A data set on its own could have another basis than its stack.
        stragglers = 0 if alone and self.space.basis is not None else _STRAGGLERS
        found = batch.climb_all(
            self.local_all, self.space.positions(starts), size, steps, stragglers, within
        )
        for index in np.flatnonzero(found.steps_left).tolist():
            one, u, left = self.take(index), found.u[index].tolist(), found.steps_left[index]
            if rest := newton.climb(one.local, u, one.likelihood.failures, left):
                found.end[index], found.u[index], found.value[index] = rest[:3]
                found.curvature[index], found.pivot[index] = rest[3:]
        return found

    def _reconsider(self, found: batch.Climbs) -> None:
        """Correct the ends that rounding has disguised."""
        if (which := np.flatnonzero(found.end == End.PLATEAU)).size:
            u = found.u[which]
            beside = batch.checked(self.local_all(u + _NUDGE * (1 + np.abs(u)), which))[0]
            is_noise = (np.abs(beside - found.value[which]) > _NOISE) & (beside > -np.inf)
            found.end[which[is_noise]] = End.SLOPE
        gentlest = np.einsum("ijj->ij", found.curvature).min(axis=1, initial=1.0)
        if (which := np.flatnonzero(found.is_peak & (found.pivot * gentlest < _SHARP_RIDGE))).size:
            is_level = self.take(which)._is_level(*(x[which] for x in found[1:4]))
            found.end[which[is_level]] = End.RIDGE

    def _is_level(self, u: Array, height: Array, curvature: Array) -> NDArray[np.bool_]:
        """Whether a step along the loosest parameter costs nothing once the others adjust.

        On a curved ridge, rounding can make the Hessian alone look like that of a peak.
        """
        loosest = np.einsum("ijj->ij", batch.inverse(curvature)).argmax(axis=1)
        values, found = self.space.mapped(u)[0], np.zeros(len(u), dtype=bool)
        for column in np.unique(loosest):
            which, place = np.tile(np.flatnonzero(loosest == column), 2), self.free[column]
            some = self.take(which)
            axis, steps = some.coordinates[place], np.repeat([-_ASIDE, _ASIDE], which.size // 2)
            aside = some.fixing(
                {place: axis.values(axis.positions(values[which, place]) + steps)[0]}
            )
            found[which[aside._climbs(values[which], STEPS).value > height[which] - _LEVEL]] = True
        return found


def _gentlest(curvature: Matrix) -> float:
    return min([1.0, *map(getitem, curvature, range(len(curvature)))])


def highest(peaks: Iterable[Peak | None]) -> Peak | None:
    return max(filter(None, peaks), key=lambda peak: peak.loglik, default=None)
