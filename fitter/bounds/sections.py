"""A likelihood region cut into parts in which the likelihood is smooth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from symlife.fitter.data.columns import Array
from symlife.fitter.mle import irregular
from symlife.fitter.mle.ascent import ascend
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.mle.problem import Peak, Problem
from symlife.fitter.optimize.coordinates import Exponent, Logit

_CUTS = (1 - np.cos(np.linspace(0, np.pi, 15))) / 2
"""Where to cut across a parameter that cannot be climbed. An ellipse is missed by under 1%."""
_KNOTS, _NEIGHBOURS, _DENSE = 60, 10, 2000
"""A change point is tried at so many knots in all, and at so many on each side of its estimate.
Those are one knot further apart for every `_DENSE` that there are."""
_STEPS = np.arange(-20.0, 12.0, 0.7)
"""The coordinates to try for any other such parameter: from all but one end to far off."""
_OTHER_END = -_STEPS[_STEPS < -13]
_HALVINGS = 24
"""Of the gap in which a profile meets the floor. It may jump there, so secants would not help."""
_STRIDES = np.arange(0.25, 20, 0.25)
"""Steps towards a spike in the log of the gap, ending before rounding swamps that gap."""


class Section(NamedTuple):
    """Where the log-likelihood of `problem` is at least `floor`, and a point to set out from."""

    problem: Problem
    values: Sequence[float]
    loglik: float
    floor: float

    @property
    def room(self) -> float:
        return self.loglik - self.floor


class Saddle(NamedTuple):
    """Where the profile of an end of the support has left the region, or else turns up again.

    Beyond lies the spike at the first or last failure, whose infinite likelihood says nothing.
    """

    place: int
    inward: int
    section: Section


class Sections:
    """The parts of the region whose log-likelihood is within z²/2 of an estimate's."""

    def __init__(self, estimate: Estimate, z: float) -> None:
        self._estimate, self._z, self.floor = estimate, z, estimate.loglik - z * z / 2
        self._problem, self._starts = estimate.posed
        self._traits = self._problem.traits
        self._summit = Section(self._without(None), estimate.values, estimate.loglik, self.floor)

    @cached_property
    def all(self) -> list[Section]:
        found = [self._summit, *(x.section for x in self.saddles)]
        found += [x for place in self._estimate.held for x in self._across(place)]
        return [x for x in found if x.room >= 0]

    @cached_property
    def faces(self) -> list[Section]:
        """Where the region meets a domain's closed end. A mean may be finite only there."""
        problem = self._summit.problem
        peaks = (
            problem.fixing({place: end}).climb(self._summit.values)
            for place in problem.free
            if isinstance(problem.coordinates[place], Logit) and place not in self._traits.ends
            for end in problem.coordinates[place]
        )
        return [self._at(x) for x in peaks if x and x.is_maximum and x.loglik >= self.floor]

    @cached_property
    def saddles(self) -> list[Saddle]:
        problem, found = self._summit.problem, []
        if self._traits.abrupt or not self._estimate.data.groups.failures.time.size:
            return []
        for place, inward in zip(self._traits.ends, (1, -1), strict=True):
            if place is None or place not in problem.free:
                continue
            axis, last = problem.coordinates[place], self._summit
            for end in axis.values(axis.of(last.values[place]) + inward * _STRIDES)[0].tolist():
                peak = problem.fixing({place: end}).climb(last.values)
                if peak is None or not peak.is_maximum:
                    break
                is_rising, last = peak.loglik > last.loglik, self._at(peak)
                if is_rising or last.room < 0:
                    break
            if last is not self._summit:
                found.append(Saddle(place, inward, last))
        return found

    def held_bounds(self, place: int) -> Array:
        """(low, high) of a parameter in which the likelihood is not smooth at the estimate."""
        axis, peaks = self._problem.coordinates[place], self._profiles[place]
        inside = [self._estimate.values[place], *(peak.values[place] for peak in peaks)]
        ends = np.array([min(inside), max(inside)])
        return np.where(ends == self._grid(place)[[0, -1]], (axis.low, axis.high), ends)

    def _at(self, peak: Peak) -> Section:
        return Section(peak.problem, peak.values, peak.loglik, self.floor)

    def _without(self, place: int | None) -> Problem:
        """The problem in which every held parameter but this one stays at its estimate."""
        values = self._estimate.values
        return self._problem.fixing({k: values[k] for k in self._estimate.held if k != place})

    def _is_abrupt(self, place: int) -> bool:
        """At an abrupt start the likelihood ratio is exponential, not chi-square with 1 degree."""
        axis, value = self._problem.coordinates[place], self._estimate.values[place]
        return place in self._traits.ends and value in (axis.low, axis.high)

    def _across(self, place: int) -> list[Section]:
        inside, whole = [x for x in self._profiles[place] if x.is_maximum], self._without(place)
        smooth = [x for x in inside if len(x.problem.free) == len(whole.free) - 1]
        if smooth and place not in (*self._traits.searched, *self._traits.ends):
            # Off the boundary of its domain, the parameter is like any other.
            halfway = (self._estimate.loglik + self.floor) / 2
            start = min(smooth, key=lambda peak: abs(peak.loglik - halfway))
            return [self._at(start)._replace(problem=whole)]
        if not inside:
            return []
        values = np.array([peak.values[place] for peak in inside])
        wanted = values[0] + np.ptp(values) * _CUTS
        if place not in self._traits.ends:
            nearest = np.unique(np.abs(values - wanted[:, None]).argmin(axis=1))
            return [self._at(inside[k]) for k in nearest]
        peaks = irregular.profile(whole, place, wanted, self._estimate.values)
        found = [self._at(x) for x in peaks if x and x.is_maximum]
        return list(map(self._as_if_regular, found)) if self._is_abrupt(place) else found

    def _as_if_regular(self, section: Section) -> Section:
        """With the room that a regular parameter would leave, at an equally rare fall."""
        spent = special.ndtri(math.exp(section.loglik - self._estimate.loglik) / 2)
        return section._replace(floor=section.loglik - (self._z**2 - spent**2) / 2)

    @cached_property
    def _profiles(self) -> dict[int, list[Peak]]:
        return {place: self._profile(place) for place in self._estimate.held}

    def _profile(self, place: int) -> list[Peak]:
        """The best fits at values of a held parameter within the region, out to its very edges."""
        problem, grid, floor = self._without(place), self._grid(place), self.floor
        if self._is_abrupt(place):
            floor = self._estimate.loglik + math.log(2 * special.ndtr(-self._z))
        peaks = irregular.profile(problem, place, grid, self._estimate.values)
        inside = {k: peak for k, peak in enumerate(peaks) if peak and peak.loglik >= floor}
        found = list(inside.values())
        for index, outward in ((min(inside), -1), (max(inside), 1)) if inside else ():
            if not 0 <= index + outward < grid.size:
                continue
            best, beyond = inside[index], grid[index + outward]
            for _ in range(_HALVINGS):
                middle = (best.values[place] + beyond) / 2
                peak = ascend(problem.fixing({place: middle}), best.values)
                best, beyond = (peak, beyond) if peak and peak.loglik >= floor else (best, middle)
            found.insert(0 if outward < 0 else len(found), best)
        return found

    def _grid(self, place: int) -> Array:
        """Values of a held parameter that cover all that it could be, in order."""
        problem, traits = self._problem, self._traits
        axis, value = problem.coordinates[place], self._estimate.values[place]
        if place in traits.change_points:
            knots = irregular.section_knots(problem.likelihood.failure_times)
            if traits.kinks:
                knots = irregular.kink_knots(problem, self._starts, place)
            stride = 1 + knots.size // _DENSE
            near = knots.searchsorted(value) + stride * np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
            places = np.r_[np.linspace(0, knots.size - 1, _KNOTS).astype(int), near]
            return np.union1d(knots[np.clip(places, 0, knots.size - 1)], [value])
        if isinstance(axis, Exponent):
            return np.union1d(np.exp(_STEPS), [value])
        steps = np.r_[_STEPS, _OTHER_END] * (-1 if place == traits.ends[0] else 1)
        return np.union1d(axis.values(axis.of(self._starts.natural()[place]) + steps)[0], [value])
