"""Likelihood-ratio bounds: how far a quantity can go before the likelihood has fallen too far."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from symlife.fitter.bounds import quantities
from symlife.fitter.bounds.extremes import Search, greatest
from symlife.fitter.bounds.quantities import Quantity
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.mle import irregular
from symlife.fitter.mle.ascent import ascend
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.mle.problem import Peak, Problem
from symlife.fitter.optimize.coordinates import Exponent, Logit, coordinate

_SECTIONS = (1 - np.cos(np.linspace(0, np.pi, 15))) / 2
"""Where to cut across a parameter that cannot be climbed. An ellipse is missed by under 1%."""
_KNOTS, _NEIGHBOURS = 60, 10
"""A change point is tried at so many knots in all, and at so many on each side of its estimate."""
_SPREAD = np.arange(-20.0, 12.0, 0.7)
"""The coordinates to try for any other such parameter: from all but its boundary to far off."""
_HALVINGS = 24
"""Of the gap in which a profile meets the floor. It may jump there, so secants would not help."""
_INLAND, _REACH = 0.9, 4.0
"""Landmarks lie within this share of the room and this distance, as searches set out from them."""
_STRIDES = np.arange(0.25, 20, 0.25)
"""Steps towards a spike in the log of the gap, ending before rounding swamps that gap."""
_MOST_AT_ONCE = 2000
"""Entries of a quantity that are sought together, which bounds the memory."""
_MOST_REMEMBERED = 16

Measure = Callable[[Array, Indices], Array]


class _Section(NamedTuple):
    """A part of the region in which the likelihood is smooth, and a point to set out from."""

    problem: Problem
    values: Sequence[float]
    loglik: float

    @classmethod
    def at(cls, peak: Peak) -> _Section:
        return cls(peak.problem, peak.values, peak.loglik)


class _Saddle(NamedTuple):
    """Where the profile of an end of the support has left the region, or else turns up again.

    Beyond lies the spike at the first or last failure, whose infinite likelihood says nothing.
    """

    place: int
    inward: int
    section: _Section


def region_of(estimate: Estimate, z: float) -> Region:
    known = estimate.memory.setdefault("regions", {})
    if len(known) > _MOST_REMEMBERED:
        known.clear()
    return known.setdefault(z, Region(estimate, z))


class Region:
    """The parameters around an estimate whose log-likelihood is within z²/2 of it.

    Where the likelihood is not smooth in a parameter, the region is explored in sections across
    it, and a bound is the farthest that any section reaches.
    """

    def __init__(self, estimate: Estimate, z: float) -> None:
        self._estimate, self._z, self._floor = estimate, z, estimate.loglik - z * z / 2
        self._problem, self._starts = estimate.posed
        self._traits = self._problem.traits
        self._profiles: dict[int, list[Peak]] = {}
        self._landmarks: dict[int, Array] = {}

    def bounds(self, quantity: Quantity, which: Indices, ways: Sequence[int]) -> Array:
        """A row of lower bounds and a row of upper ones, on the quantity's scale."""
        found = np.full((2, which.size), np.nan)
        signs, entries = np.repeat(ways, which.size), np.tile(which, len(ways))
        parts = np.array_split(np.arange(signs.size), math.ceil(signs.size / _MOST_AT_ONCE))
        reached = np.concatenate([self._greatest(quantity, entries[k], signs[k]) for k in parts])
        if (unsettled := np.isnan(reached)).any():
            self._warn("did not converge, so the end of the range is given in its place")
            reached[unsettled] = np.inf
        found[[int(way > 0) for way in ways]] = (signs * reached).reshape(len(ways), -1)
        return found

    def _warn(self, outcome: str) -> None:
        name = self._estimate.model.name
        warnings.warn(f"The search for a likelihood bound of {name} {outcome}.", stacklevel=2)

    def parameter_bounds(self, places: Sequence[int], ways: Sequence[int]) -> dict[int, Array]:
        own, held = self._problem.coordinates, self._estimate.held
        found = {k: self._held_bounds(k) for k in places if k in held}
        axes = {
            k: coordinate(0.0, math.inf) if isinstance(own[k], Exponent) else own[k]
            for k in places
            if k not in held
        }
        if axes:
            quantity = quantities.parameters(axes)
            ends = quantity.unscaled(self.bounds(quantity, np.arange(len(axes)), ways))
            found |= dict(zip(axes, ends.T, strict=True))
        for place, inward, section in self._saddles:
            if place in found and section.loglik >= self._floor:
                found[place][int(inward > 0)] = own[place].high if inward > 0 else own[place].low
        return found

    def _greatest(self, quantity: Quantity, entries: Indices, signs: Indices) -> Array:
        found = np.full(entries.size, -np.inf)
        for index, section in enumerate(self._sections):
            found = np.maximum(found, self._within(index, section, quantity, entries, signs))
        if (left := np.flatnonzero(found == -np.inf)).size:
            for index, face in enumerate(self._faces, len(self._sections)):
                reached = self._within(index, face, quantity, entries[left], signs[left])
                found[left] = np.maximum(found[left], reached)
        return found

    def _within(
        self, index: int, section: _Section, quantity: Quantity, entries: Indices, signs: Indices
    ) -> Array:
        """The greatest of each signed entry in one section."""
        problem = section.problem
        found = signs * quantity.at(np.array([section.values]), entries)
        if not problem.free or section.loglik <= self._floor:
            return found
        anchors = np.array([problem.position(section.values)])
        first, reached = np.zeros((1, entries.size), dtype=np.intp), found[None]
        # A quantity that is infinite at the peak may be finite elsewhere, as a heavy tail's mean
        # is. And where a likelihood can have several maxima, its region can have several horns.
        is_horned = not self._traits.has_single_maximum(problem.free)
        if is_horned or (found == -np.inf).any():
            anchors = np.vstack((anchors, self._landmarks_of(index, section, anchors)))
            there = signs * quantity.at(_values(problem, anchors)[:, None], entries)
            there = np.where(np.isnan(there), -np.inf, there)
            first = np.vstack((first, there.argmax(axis=0)))
            is_wanted = is_horned | (found == -np.inf)
            reached = np.array([found, np.where(is_wanted, there.max(axis=0), -np.inf)])
        if (tried := np.isfinite(reached)).any():
            entries, signs = (np.broadcast_to(x, tried.shape)[tried] for x in (entries, signs))
            search = self._search(
                problem,
                self._floor,
                lambda u, which: signs[which] * quantity.at(_values(problem, u), entries[which]),
            )
            reached[tried], _, is_short = greatest(search, anchors, first[tried])
            if is_short.any():
                self._warn(
                    "was still creeping along a ridge that has no end, so the bound may be a "
                    "little too narrow"
                )
        found = np.fmax.reduce(reached)
        return np.where(found > -np.inf, found, reached.max(axis=0))

    def _landmarks_of(self, index: int, section: _Section, peak: Array) -> Array:
        """Points near a section's farthest in each coordinate."""
        if index not in self._landmarks:
            axes = np.eye(peak.size)
            ways = np.vstack((axes, -axes))
            floor = section.loglik + _INLAND * (self._floor - section.loglik)
            search = self._search(section.problem, floor, lambda u, k: np.vecdot(u, ways[k]))
            fenced = search.clearance or (lambda u: np.inf)
            search = search._replace(
                clearance=lambda u: np.minimum(_REACH - np.abs(u - peak).max(axis=1), fenced(u))
            )
            places = greatest(search, peak, np.zeros(len(ways), dtype=np.intp)).places
            self._landmarks[index] = places[section.problem.local_all(places)[0] > self._floor]
        return self._landmarks[index]

    def _search(self, problem: Problem, floor: float, quantity: Measure) -> Search:
        constraints, axes = self._traits.margins, problem.coordinates
        saddles = [x for x in self._saddles if x.place in problem.free]

        def margins(u: Array) -> Array:
            assert constraints is not None
            values = np.moveaxis(_values(problem, u), -1, 0)
            return np.array(np.broadcast_arrays(values[0], *constraints(*values))[1:])

        def clearance(u: Array) -> Array:
            values = _values(problem, u)
            gaps = [
                inward * (axes[k].of(section.values[k]) - axes[k].positions(values[:, k]))
                for k, inward, section in saddles
            ]
            return np.min(gaps, axis=0)

        walls = (margins if constraints else None, clearance if saddles else None)
        return Search(problem.local_all, floor, quantity, *walls)

    @cached_property
    def _saddles(self) -> list[_Saddle]:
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
                is_rising, last = peak.loglik > last.loglik, _Section.at(peak)
                if is_rising or last.loglik < self._floor:
                    break
            if last is not self._summit:
                found.append(_Saddle(place, inward, last))
        return found

    @cached_property
    def _summit(self) -> _Section:
        return _Section(self._without(None), self._estimate.values, self._estimate.loglik)

    def _without(self, place: int | None) -> Problem:
        """The problem in which every held parameter but this one stays at its estimate."""
        values = self._estimate.values
        return self._problem.fixing({k: values[k] for k in self._estimate.held if k != place})

    @cached_property
    def _sections(self) -> list[_Section]:
        sections = [self._summit]
        sections += [x.section for x in self._saddles if x.section.loglik >= self._floor]
        for place in self._estimate.held:
            inside = [peak for peak in self._across(place) if peak.is_maximum]
            whole = self._without(place)
            smooth = [x for x in inside if len(x.problem.free) == len(whole.free) - 1]
            if smooth and place not in (*self._traits.searched, *self._traits.ends):
                # Off the boundary of its domain, the parameter is like any other.
                halfway = (self._estimate.loglik + self._floor) / 2
                start = min(smooth, key=lambda peak: abs(peak.loglik - halfway))
                sections.append(_Section(whole, start.values, start.loglik))
            elif inside:
                values = np.array([peak.values[place] for peak in inside])
                wanted = values[0] + np.ptp(values) * _SECTIONS
                if place in self._traits.ends:
                    peaks = irregular.profile(whole, place, wanted, self._estimate.values)
                    inside = [x for x in peaks if x and x.is_maximum and x.loglik >= self._floor]
                else:
                    inside = [inside[k] for k in np.unique(abs(values - wanted[:, None]).argmin(1))]
                sections += map(_Section.at, inside)
        return sections

    @cached_property
    def _faces(self) -> list[_Section]:
        """Where the region meets a domain's closed end. A mean may be finite only there."""
        problem, values = self._summit.problem, self._summit.values
        peaks = (
            problem.fixing({place: end}).climb(values)
            for place in problem.free
            if isinstance(problem.coordinates[place], Logit) and place not in self._traits.ends
            for end in problem.coordinates[place]
        )
        return [_Section.at(x) for x in peaks if x and x.is_maximum and x.loglik >= self._floor]

    def _grid(self, place: int) -> Array:
        """Values of a held parameter that cover all that it could be, in order."""
        problem, traits = self._problem, self._traits
        axis, value = problem.coordinates[place], self._estimate.values[place]
        if place in traits.change_points:
            knots = irregular.section_knots(problem.likelihood.failure_times)
            if traits.kinks:
                knots = irregular.kink_knots(problem, self._starts, place)
            stride = 1 + knots.size // (100 * 2 * _NEIGHBOURS)
            near = knots.searchsorted(value) + stride * np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
            places = np.r_[np.linspace(0, knots.size - 1, _KNOTS).astype(int), near]
            return np.union1d(knots[np.clip(places, 0, knots.size - 1)], [value])
        steps = -_SPREAD if place == traits.ends[0] else _SPREAD
        if isinstance(axis, Exponent):
            return np.union1d(np.exp(steps), [value])
        centre = axis.of(self._starts.natural()[place])
        return np.union1d(axis.values(centre + np.r_[steps, -steps[:10]])[0], [value])

    def _across(self, place: int) -> list[Peak]:
        """The best fits at values of a held parameter within the region, out to its very edges."""
        if place in self._profiles:
            return self._profiles[place]
        values, grid, floor = self._estimate.values, self._grid(place), self._floor
        problem = self._without(place)
        peaks = irregular.profile(problem, place, grid, values)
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
        return self._profiles.setdefault(place, found)

    def _held_bounds(self, place: int) -> Array:
        axis, value, region = self._problem.coordinates[place], self._estimate.values[place], self
        if place in self._traits.ends and value in (axis.low, axis.high):
            # At an abrupt start the likelihood ratio is exponential, not chi-square with 1 degree.
            region = region_of(self._estimate, math.sqrt(-2 * math.log(2 * special.ndtr(-self._z))))
        inside = [value, *(peak.values[place] for peak in region._across(place))]
        ends = np.array([min(inside), max(inside)])
        return np.where(ends == self._grid(place)[[0, -1]], (axis.low, axis.high), ends)


def _values(problem: Problem, u: Array) -> Array:
    """The parameter values at points of any shape."""
    values = problem.space.mapped(u.reshape(-1, u.shape[-1]))[0]
    return values.reshape(*u.shape[:-1], values.shape[1])
