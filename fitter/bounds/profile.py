"""Likelihood-ratio bounds: how far a quantity can go before the likelihood has fallen too far."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from symlife.fitter.bounds import quantities
from symlife.fitter.bounds.extremes import Search, greatest
from symlife.fitter.bounds.quantities import Quantity
from symlife.fitter.bounds.sections import Section, Sections
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.mle.problem import Problem

_INLAND, _REACH = 0.9, 4.0
"""Landmarks lie within this share of the room and this distance, as searches set out from them."""
_MOST_AT_ONCE = 2000
"""Entries of a quantity that are sought together, which bounds the memory."""
_MOST_REMEMBERED = 16
"""Regions of one estimate, at different levels."""

Measure = Callable[[Array, Indices], Array]


def region_of(estimate: Estimate, z: float) -> Region:
    known: dict[float, Region] = estimate.memory.setdefault("regions", {})
    if len(known) > _MOST_REMEMBERED:
        known.clear()
    return known.get(z) or known.setdefault(z, Region(estimate, z))


class Region:
    """The parameters around an estimate whose log-likelihood is within z²/2 of it.

    A bound is the farthest that any of its sections reaches. As a rule there is only one.
    """

    def __init__(self, estimate: Estimate, z: float) -> None:
        self._estimate, self._sections = estimate, Sections(estimate, z)
        self._landmarks: dict[int, Array] = {}

    def bounds(self, quantity: Quantity, which: Indices, ways: Sequence[int]) -> Array:
        """A row of lower bounds and a row of upper ones, on the quantity's scale."""
        return self._bounds(self._sections.all, quantity, which, ways)

    def parameter_bounds(self, places: Sequence[int], ways: Sequence[int]) -> dict[int, Array]:
        sections, held = self._sections, self._estimate.held
        found = {k: sections.held_bounds(k) for k in places if k in held}
        axes = quantities.own_axes(self._estimate, [k for k in places if k not in held])
        if axes:
            # An abrupt start's extra room is for the ages that move with it.
            plain = [x for x in sections.all if x.floor == sections.floor]
            quantity = quantities.parameters(axes)
            ends = quantity.unscaled(self._bounds(plain, quantity, np.arange(len(axes)), ways))
            found |= dict(zip(axes, ends.T, strict=True))
        for place, inward, section in sections.saddles:
            if place in axes and section.room >= 0:
                found[place][int(inward > 0)] = axes[place].high if inward > 0 else axes[place].low
        return found

    def _bounds(
        self, sections: list[Section], quantity: Quantity, which: Indices, ways: Sequence[int]
    ) -> Array:
        signs, entries = np.repeat(ways, which.size), np.tile(which, len(ways))
        reached = np.empty(signs.size)
        for some in np.array_split(np.arange(signs.size), math.ceil(signs.size / _MOST_AT_ONCE)):
            reached[some] = self._farthest(sections, quantity, entries[some], signs[some])
            if (lost := some[reached[some] == -np.inf]).size:
                faces = self._sections.faces
                reached[lost] = self._farthest(faces, quantity, entries[lost], signs[lost])
        if (unsettled := np.isnan(reached)).any():
            self._warn("did not converge, so the end of the range is given in its place")
            reached[unsettled] = np.inf
        found = np.full((2, which.size), np.nan)
        found[[int(way > 0) for way in ways]] = (signs * reached).reshape(len(ways), -1)
        return found

    def _farthest(
        self, sections: list[Section], quantity: Quantity, entries: Indices, signs: Indices
    ) -> Array:
        found = np.array([self._within(x, quantity, entries, signs) for x in sections])
        found = found.reshape(-1, entries.size)
        return np.where((found == np.inf).any(axis=0), np.inf, found.max(axis=0, initial=-np.inf))

    def _within(
        self, section: Section, quantity: Quantity, entries: Indices, signs: Indices
    ) -> Array:
        """The greatest of each signed entry in one section."""
        problem = section.problem
        found = signs * quantity.at(np.array([section.values]), entries)
        if not (problem.free and section.room):
            return found
        anchors = np.array([problem.position(section.values)])
        first, reached = np.zeros((1, entries.size), dtype=np.intp), found[None]
        # A quantity that is infinite at the peak may be finite elsewhere, as a heavy tail's mean
        # is. And where a likelihood can have several maxima, its region can have several horns.
        tries_again = (found == -np.inf) | (not problem.traits.has_single_maximum(problem.free))
        if tries_again.any():
            anchors = np.vstack((anchors, self._landmarks_of(section, anchors)))
            there = signs * quantity.at(_values(problem, anchors)[:, None], entries)
            there = np.where(np.isnan(there), -np.inf, there)
            first = np.vstack((first, there.argmax(axis=0)))
            reached = np.array([found, np.where(tries_again, there.max(axis=0), -np.inf)])
        if (tried := np.isfinite(reached)).any():
            entries, signs = (np.broadcast_to(x, tried.shape)[tried] for x in (entries, signs))
            search = self._search(
                section, lambda u, k: signs[k] * quantity.at(_values(problem, u), entries[k])
            )
            reached[tried], _, is_short = greatest(search, anchors, first[tried])
            if is_short.any():
                self._warn(
                    "was still creeping along a ridge that has no end, so the bound may be a "
                    "little too narrow"
                )
        found = np.fmax.reduce(reached)
        return np.where(found > -np.inf, found, reached.max(axis=0))

    def _landmarks_of(self, section: Section, peak: Array) -> Array:
        """Points near a section's farthest in each coordinate."""
        if id(section) not in self._landmarks:
            ways = np.vstack((np.eye(peak.size), -np.eye(peak.size)))
            search = self._search(section, lambda u, k: np.vecdot(u, ways[k]))
            fenced = search.clearance or (lambda u: np.full(len(u), np.inf))
            search = search._replace(
                floor=section.loglik - _INLAND * section.room,
                clearance=lambda u: np.minimum(_REACH - np.abs(u - peak).max(axis=1), fenced(u)),
            )
            places = greatest(search, peak, np.zeros(len(ways), dtype=np.intp)).places
            self._landmarks[id(section)] = places[search.loglik(places)[0] > section.floor]
        return self._landmarks[id(section)]

    def _search(self, section: Section, quantity: Measure) -> Search:
        problem = section.problem
        constraints, axes = problem.traits.margins, problem.coordinates
        saddles = [x for x in self._sections.saddles if x.place in problem.free]

        def margins(u: Array) -> Array:
            assert constraints is not None
            values = np.moveaxis(_values(problem, u), -1, 0)
            return np.array(np.broadcast_arrays(values[0], *constraints(*values))[1:])

        def clearance(u: Array) -> Array:
            values = _values(problem, u)
            gaps = [
                inward * (axes[k].of(saddle.values[k]) - axes[k].positions(values[:, k]))
                for k, inward, saddle in saddles
            ]
            return np.min(gaps, axis=0)

        walls = (margins if constraints else None, clearance if saddles else None)
        return Search(problem.local_all, section.floor, quantity, *walls)

    def _warn(self, outcome: str) -> None:
        name = self._estimate.model.name
        warnings.warn(f"The search for a likelihood bound of {name} {outcome}.", stacklevel=2)


def _values(problem: Problem, u: Array) -> Array:
    """The parameter values at points of any shape."""
    values = problem.space.mapped(u.reshape(-1, u.shape[-1]))[0]
    return values.reshape(*u.shape[:-1], values.shape[1])
