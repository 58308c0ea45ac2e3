"""A likelihood to be maximised over some of its parameters, and the peaks found on it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.optimize import newton
from symlife.fitter.optimize.coordinates import Coordinate
from symlife.fitter.optimize.newton import End, Local, Matrix, Vector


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
        """How far each free parameter went from its start, in coordinates."""
        problem = self.problem
        pairs = zip(problem.position(self.values), problem.position(self.start), strict=True)
        return {place: u - start for place, (u, start) in zip(problem.free, pairs, strict=True)}

    def onward(self, problem: Problem) -> Vector:
        """A start for a nearby climb. None returns from a boundary, so those go back inland."""
        stranded = set(problem.free) - set(self.problem.free)
        return [(self.start if k in stranded else self.values)[k] for k in range(len(self.values))]

    def noting(self, warning: str) -> Peak:
        return self._replace(warnings=(*self.warnings, warning))


class Problem:
    """`fixed` gives values by the parameter's position; the rest are free."""

    def __init__(
        self, likelihood: Likelihood, coordinates: Sequence[Coordinate], fixed: Mapping[int, float]
    ) -> None:
        self.likelihood, self.coordinates, self.fixed = likelihood, coordinates, fixed
        self.blueprint = likelihood.blueprint
        self.free = tuple(place for place in range(likelihood.size) if place not in fixed)
        self._maps = [coordinates[place].value for place in self.free]
        self._template = [np.float64(fixed.get(place, 0.0)) for place in range(likelihood.size)]
        self._layout = _layout(likelihood.size, self.free)

    def fixing(self, more: Mapping[int, float]) -> Problem:
        return Problem(self.likelihood, self.coordinates, {**self.fixed, **more})

    def on(self, likelihood: Likelihood) -> Problem:
        """The same problem on other data."""
        is_same = likelihood is self.likelihood
        return self if is_same else Problem(likelihood, self.coordinates, self.fixed)

    def name(self, place: int) -> str:
        return self.likelihood.model.parameters[place]

    def position(self, values: Sequence[float]) -> Vector:
        return [self.coordinates[place].of(values[place]) for place in self.free]

    def values(self, u: Vector) -> Vector:
        values = list(map(float, self._template))
        for place, to_value, x in zip(self.free, self._maps, u, strict=True):
            values[place] = to_value(x)[0]
        return values

    def local(self, u: Vector, barrier: float = 0.0) -> Local | None:
        """The log-likelihood in coordinates, plus `barrier` times the constraints' log-barrier."""
        values, slopes, bends = self._template.copy(), [], []
        for place, to_value, x in zip(self.free, self._maps, u, strict=True):
            value, slope, bend = to_value(x)
            values[place] = np.float64(value)
            slopes.append(slope)
            bends.append(bend)
        flat = self.likelihood(values)
        if flat is None:
            return None
        if barrier and self.blueprint.barrier:
            walls = self.blueprint.barrier(*values)
            flat = [x + barrier * float(wall) for x, wall in zip(flat, walls, strict=True)]
        gradient, curvature, check = [], [], flat[0]
        for k, (place, row) in enumerate(self._layout):
            slope = slopes[k]
            line = [-flat[index] * slope * other for index, other in zip(row, slopes, strict=True)]
            line[k] -= flat[place] * bends[k]
            gradient.append(flat[place] * slope)
            curvature.append(line)
            check += sum(line)
        return (flat[0], gradient, curvature) if math.isfinite(check) else None

    def loglik(self, values: Sequence[float]) -> float:
        """The log-likelihood with the free parameters at `values`; -inf where it has none."""
        local = self.local(self.position(values))
        return -math.inf if local is None else local[0]

    def climb(self, start: Sequence[float], steps: int = 250, barrier: float = 0.0) -> Peak | None:
        """Climb from the parameter values `start`, if the likelihood is finite there."""
        objective = (lambda u: self.local(u, barrier)) if barrier else self.local
        found = newton.climb(objective, self.position(start), self.likelihood.failures, steps)
        if found is None:
            return None
        values = self.values(found.u)
        loglik = self.loglik(values) if barrier else found.value
        peak = Peak(found.end, values, loglik, self, found.curvature, list(start))
        if peak.is_maximum and found.pivot < 1e-4 and not barrier and self._is_level(peak):
            return peak._replace(end=End.RIDGE)
        if peak.end is End.PLATEAU and self._is_rounding(found, objective):
            return peak._replace(end=End.SLOPE)
        return peak

    @staticmethod
    def _is_rounding(found: newton.Climb, objective: newton.Objective) -> bool:
        """Whether parameters so extreme were reached that the height is only rounding error."""
        beside = objective([x + 1e-12 * (1 + abs(x)) for x in found.u])
        return beside is not None and abs(beside[0] - found.value) > 1e-3

    def _is_level(self, peak: Peak) -> bool:
        """Whether a step along the loosest parameter costs nothing once the others adjust.

        On a curved ridge, rounding can make the Hessian alone look like that of a peak.
        """
        variances = np.diag(newton.inverse(peak.curvature))
        place = self.free[int(variances.argmax())]
        axis = self.coordinates[place]
        for step in (-0.2, 0.2):
            aside = self.fixing({place: axis.value(axis.of(peak.values[place]) + step)[0]})
            found = newton.climb(aside.local, aside.position(peak.values), steps=40)
            if found is not None and found.value > peak.loglik - 1e-9:
                return True
        return False


@cache
def _layout(size: int, free: tuple[int, ...]) -> list[tuple[int, list[int]]]:
    """For each free parameter, where its slope and its row of the Hessian are in a flat result."""
    pairs = list(combinations_with_replacement(range(size), 2))
    return [(1 + i, [1 + size + pairs.index((min(i, j), max(i, j))) for j in free]) for i in free]


def highest(peaks: Sequence[Peak | None]) -> Peak | None:
    return max(filter(None, peaks), key=lambda peak: peak.loglik, default=None)
