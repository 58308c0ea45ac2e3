"""Adaptive quadrature in log space, accurate relative to each result however small it is.

SciPy's gives one integral at a time, to an error that is absolute once the integrand underflows.
A fit needs thousands of running integrals with their derivatives, for many sets of parameters.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from symlife.codegen.python.runtime.convergence import DOUBTS, withheld
from symlife.codegen.python.runtime.panels import (
    _WEIGHTS,
    Integrand,
    Measures,
    Rim,
    Stretches,
    _log_ratio,
    first_edges,
    measured,
    partial_areas,
    roughness,
)
from symlife.codegen.python.runtime.special import Values
from symlife.codegen.python.runtime.sums import BLOCK

_TOLERANCE = 1e-12
"""The error that one panel may have, relative to the least integral that includes it."""
_SURE = 2e-8
"""Where splitting cannot reach that, the estimated error above which a result is withheld."""
_NEGLIGIBLE = -60.0
"""The log share of the outermost panel below which what lies beyond it is not estimated."""
_FEATURE_TOLERANCE = 1e-9
_NARROWEST_FOR_FEATURES = 0.05
"""In log distance. A feature that is all rounding noise would be split without end."""
_MOST_PANELS = 100_000
_PANELS_FOR_A_POINT = 200
"""On top of those. Deep in a steep tail, each point has a boundary layer of its own."""
_MOST_SPLITS = 2_000
"""In one round. The earliest go first, so that a hopeless far point cannot starve the near ones."""


class Task(NamedTuple):
    """Integrals from `lower` up to points, of integrands that are numbered as problems."""

    log_integrand: Integrand
    features: Integrand | None
    """Functions, along a first axis, whose means under the integrand are wanted too."""
    lower: float
    upper: float
    marks: Values
    """A row for each problem, of places that must be edges. They may be NaN."""


def running_integrals(task: Task, problem: Values, points: Values) -> Values:
    """Rows: the log of the integral up to each point, and then the features' means.

    Every problem has a point, and the points are above `lower` and sorted within each problem.
    """
    doubts, edges = DOUBTS.count, first_edges(task.lower, task.upper)
    within = np.minimum(np.maximum(points, np.nextafter(edges[0], np.inf)), edges[-1])
    mesh = _Mesh(task, edges, problem, within)
    blocks = (slice(start, start + BLOCK) for start in range(0, points.size, BLOCK))
    rows = np.concatenate([mesh.up_to(problem[x], within[x]) for x in blocks], axis=1)
    errors = mesh.errors_up_to(problem, within)
    if (early := points < within).any():
        rows[0, early], errors[early] = mesh.rim.area(problem[early], points[early], to_end=True)
    if (late := points > edges[-1]).any():
        rim = Rim.at(task.upper, edges[:-4:-1], task.log_integrand, mesh.problems)
        more, doubt = rim.area(problem[late], np.minimum(points[late], task.upper), to_end=False)
        errors[late] = np.logaddexp(errors[late], doubt)
        total = np.logaddexp(rows[0, late], more)
        if task.features:
            means = rim.means(task.features(rim.edges, mesh.problems))[:, problem[late]]
            rows[1:, late] += _share(more, total) * (means - rows[1:, late])
        rows[0, late] = total
    # An error in a log is judged beside that log too, since its rounding grows with it.
    unsure = np.logaddexp(0.0, errors - rows[0]) > _SURE + _SURE / 10 * np.abs(rows[0])
    if DOUBTS.count > doubts:  # the integrand withheld some values, so a 0 may be no true one
        unsure |= rows[0] == -np.inf
    return withheld(rows, unsure)


class _Mesh:
    """Panels that resolve each problem's integrand as far as its last point."""

    def __init__(self, task: Task, edges: Values, problem: Values, points: Values) -> None:
        self.task, self.problems, self._edges = task, np.arange(len(task.marks)), edges
        self._points = self._keys(problem, points)
        self._lasts = problem.searchsorted(self.problems, "right") - 1
        first = problem.searchsorted(self.problems)
        self._budget = _MOST_PANELS + _PANELS_FOR_A_POINT * (self._lasts - first)
        self.stretches = self._first_stretches(points[first, None], points[self._lasts, None])
        self.measures = measured(task.log_integrand, self.stretches)
        self._beyond = self._beyond_error = np.full(self.problems.size, -np.inf)
        self._has_rim = False
        while (split := self._to_split(points)).any():
            self._split(split)

    @cached_property
    def rim(self) -> Rim:
        return Rim.at(self.task.lower, self._edges[:3], self.task.log_integrand, self.problems)

    def _keys(self, problem: Values, x: Values) -> Values:
        """Complex numbers sort by their real part first, which lets one search serve all."""
        return x if self.problems.size == 1 else problem + 1j * x

    def _first_stretches(self, first: Values, last: Values) -> Stretches:
        lower, upper, edges = self.task.lower, self.task.upper, self._edges
        table = np.concatenate((edges + 0 * last, self.task.marks, first, last), axis=1)
        table = np.fmin(np.fmax(table, edges[0]), last)
        table.sort()
        kept = table[:, :-1] < table[:, 1:]
        start, stop = table[:, :-1][kept], table[:, 1:][kept]
        anchor = np.where(stop - lower <= upper - start, lower, upper)
        if lower == -np.inf and upper == np.inf:
            anchor = np.where(np.sign(start) == np.sign(stop), 0.0, 2 * start - stop)
        return Stretches(kept.nonzero()[0], anchor, start, stop)

    def _to_split(self, points: Values) -> Values:
        """The panels whose error is not small beside the least integral that includes them."""
        (owner, _, start, stop), measures = self.stretches, self.measures
        self._firsts = firsts = owner.searchsorted(self.problems)
        self._columns = np.arange(1, owner.size + 1) - firsts[owner]
        self._stops = self._keys(owner, stop)
        self._totals = self._accumulated(self._beyond, measures.mass)
        following = self._points.searchsorted(self._keys(owner, start), "right")
        passed = self._passed(owner, points[np.minimum(following, self._lasts[owner])])
        smallest = self._totals[owner, passed]
        if not self._has_rim:
            is_fading = measures.heights[firsts, 0] < measures.heights[firsts, -1] / 2
            is_gone = measures.peak[firsts] < smallest[firsts] + _NEGLIGIBLE
            if not (is_fading & is_gone | (measures.mass[firsts] == -np.inf)).all():
                self._beyond, self._beyond_error = self.rim.area(self.problems, start[0], True)
                self._has_rim = True
                return self._to_split(points)
        # A log of size 1e6 carries a rounding error of 1e-10, which no splitting removes.
        allowed = smallest + np.log(_TOLERANCE + 4e-15 * np.fmin(np.abs(smallest), 1e300))
        self._is_rough = measures.error > allowed
        split = self._affordable(self._is_rough)
        if self.task.features and not split.any():
            return self._affordable(self._weigh_features(self.task.features, smallest))
        return split

    def _affordable(self, rough: Values) -> Values:
        if not rough.any():
            return rough
        owner, _, start, stop = self.stretches
        split = rough & (stop - start > 2e-15 * np.abs(stop) + 1e-305)
        split &= (np.bincount(owner) < self._budget)[owner]
        earlier = split.cumsum() - split
        return split & (earlier - earlier[self._firsts][owner] < _MOST_SPLITS)

    def _split(self, split: Values) -> None:
        finer = self.stretches.take(split).quartered()
        sources = np.repeat(np.arange(split.size), 1 + 3 * split)
        sources[split[sources]] = split.size + np.arange(finer.start.size)

        def merged(old: Values, new: Values) -> list[Values]:
            return [np.concatenate(pair)[sources] for pair in zip(old, new, strict=True)]

        self.stretches = Stretches(*merged(self.stretches, finer))
        self.measures = Measures(*merged(self.measures, measured(self.task.log_integrand, finer)))

    def _weigh_features(self, features: Integrand, smallest: Values) -> Values:
        """Work out their running means, and say in which panels they need more nodes."""
        measures = self.measures
        weighted = features(measures.nodes, self.stretches.problem) * measures.heights
        weighted[~np.isfinite(weighted)] = 0.0  # only where the integrand has long since vanished
        first = np.full((2, len(weighted), self.problems.size), -np.inf)
        if self._has_rim:
            means = self.rim.means(features(self.rim.edges, self.problems))
            first = self._beyond + _logs_by_sign(means)
        sums = self._accumulated(first, measures.peak + _logs_by_sign(weighted @ _WEIGHTS))
        above, below = _share(sums, self._totals)
        self._means, self._weighted = above - below, weighted
        errors = roughness(weighted) * np.minimum(np.exp(measures.mass - smallest), 1.0)
        is_rough = (errors > _FEATURE_TOLERANCE * (np.abs(weighted) @ _WEIGHTS)).any(axis=0)
        return is_rough & (np.abs(measures.growth) > _NARROWEST_FOR_FEATURES)

    def _accumulated(self, first: Values, logs: Values) -> Values:
        """Running sums in log space: a row for each problem, and a column for each panel passed."""
        table = np.full((*first.shape, self._columns.max() + 1), -np.inf)
        table[..., 0], table[..., self.stretches.problem, self._columns] = first, logs
        return np.logaddexp.accumulate(table, axis=-1)

    def _passed(self, problem: Values, x: Values) -> Values:
        """How many of its problem's panels end at or before each x."""
        return self._stops.searchsorted(self._keys(problem, x), "right") - self._firsts[problem]

    def up_to(self, problem: Values, x: Values) -> Values:
        """The log of the integral up to each x, and then the features' means."""
        stretches, measures = self.stretches, self.measures
        # Each x is held by the panel that it lies in, or else ends.
        holder = self._stops.searchsorted(self._keys(problem, x))
        heights, means = measures.heights[None], np.empty((0, self._columns.size))
        places = stretches.problem, self._columns - 1
        if self.task.features:
            heights = np.concatenate((heights, self._weighted))
            means = self._means[:, places[0], places[1]]
        # All is relative to the total at the panel's end, of which the tolerance keeps enough.
        after = self._totals[stretches.problem, self._columns]
        earlier, scale = _share(self._totals[places], after), _share(measures.peak, after)
        start, anchor = stretches.start[holder], stretches.anchor[holder]
        fractions = _log_ratio(x, start, anchor) / measures.growth[holder]
        rows = partial_areas(heights * scale[:, None], holder, fractions)
        rows += np.concatenate((earlier[None], means * earlier)).take(holder, axis=1)
        # A panel too narrow to split has no polynomial worth the name, but these bounds hold.
        share = np.fmax(rows[0], earlier[holder])
        rows[0] = np.where((fractions < 1) & (share > 0), share, 1.0)
        rows[1:] /= rows[0]
        rows[0] = after[holder] + np.log(rows[0])
        return rows

    def errors_up_to(self, problem: Values, x: Values) -> Values:
        """The log of the error that is left in the panels up to each x, its own included."""
        stretches, measures = self.stretches, self.measures
        if not (self._is_rough | measures.is_blind).any():
            return self._beyond_error[problem]
        errors = np.where(self._is_rough, measures.error, -np.inf)
        if measures.is_blind.any():
            # An unknown integrand has merely overflowed only if it had already died away.
            density = measures.mass - np.log(np.abs(measures.growth))
            joined = stretches.problem[1:] == stretches.problem[:-1]
            for own, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
                beside = np.where(joined & measures.is_blind[own], density[other], -np.inf)
                errors[own] = np.fmax(errors[own], beside)
        starts = self._keys(stretches.problem, stretches.start)
        begun = starts.searchsorted(self._keys(problem, x)) - self._firsts[problem]
        return self._accumulated(self._beyond_error, errors)[problem, begun]


def _share(part: Values, whole: Values) -> Values:
    """The ratio of two amounts that are given by their logs. Nothing has a share of nothing."""
    return np.where(whole > -np.inf, np.exp(part - whole), 0.0)


def _logs_by_sign(x: Values) -> Values:
    """The logs of the positive values, and then of the negative ones' sizes."""
    return np.log(np.maximum(np.array([x, -x]), 0.0))
