"""Adaptive quadrature in log space, accurate relative to each result however small it is.

SciPy's gives one integral at a time, to an error that is absolute once the integrand underflows.
A fit needs thousands of running integrals with their derivatives, for many sets of parameters.
"""

from typing import NamedTuple

import numpy as np

from symlife.codegen.python.runtime.convergence import DOUBTS, withheld
from symlife.codegen.python.runtime.panels import (
    _WEIGHTS,
    Integrand,
    Measures,
    Rim,
    Stretches,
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
_FEATURE_TOLERANCE = 1e-9
_NARROWEST_FOR_FEATURES = 0.05
"""In log distance. A feature that is all rounding noise would be split without end."""
_MOST_PANELS = 100_000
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
    within = np.clip(points, edges[0], edges[-1])
    mesh = _Mesh(task, edges, problem, within)
    blocks = (slice(start, start + BLOCK) for start in range(0, points.size, BLOCK))
    rows = np.concatenate([mesh.up_to(problem[x], within[x]) for x in blocks], axis=1)
    errors = mesh.errors_up_to(problem, within)
    if (early := points < edges[0]).any():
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
    unsure = errors - rows[0] > np.log(_SURE * (1 + np.abs(rows[0]) / 10))
    if DOUBTS.count > doubts:  # the integrand withheld some values, so a 0 may be no true one
        unsure |= rows[0] == -np.inf
    return withheld(rows, unsure)


class _Mesh:
    """Panels that resolve each problem's integrand as far as its last point."""

    def __init__(self, task: Task, edges: Values, problem: Values, points: Values) -> None:
        self.task, self.problems = task, np.arange(len(task.marks))
        self.rim = Rim.at(task.lower, edges[:3], task.log_integrand, self.problems)
        self._beyond, self._beyond_error = self.rim.area(self.problems, edges[0], to_end=True)
        self._points = self._keys(problem, points)
        self.stretches = self._first_stretches(edges, problem, points)
        self.measures = measured(task.log_integrand, self.stretches)
        self._refine(problem, points)

    def _keys(self, problem: Values, x: Values) -> Values:
        """Complex numbers sort by their real part first, which lets one search serve all."""
        return x if self.problems.size == 1 else problem + 1j * x

    def _first_stretches(self, edges: Values, problem: Values, points: Values) -> Stretches:
        lower, upper = self.task.lower, self.task.upper
        first = points[problem.searchsorted(self.problems), None]
        last = points[problem.searchsorted(self.problems, "right") - 1, None]
        table = np.concatenate((edges + 0 * last, self.task.marks, first, last), axis=1)
        table = np.sort(np.fmin(np.fmax(table, edges[0]), np.maximum(last, edges[1])), axis=1)
        kept = table[:, :-1] < table[:, 1:]
        start, stop = table[:, :-1][kept], table[:, 1:][kept]
        anchor = np.where(stop - lower <= upper - start, lower, upper)
        if np.isinf(lower) and np.isinf(upper):
            anchor = np.where(np.sign(start) == np.sign(stop), 0.0, 2 * start - stop)
        return Stretches(kept.nonzero()[0], anchor, start, stop)

    def _refine(self, problem: Values, points: Values) -> None:
        """Split panels until each one's error is small beside the least integral that has it."""
        while True:
            owner, _, start, stop = self.stretches
            self._firsts = owner.searchsorted(self.problems)
            self._columns = np.arange(owner.size) - self._firsts[owner] + 1
            self._stops = self._keys(owner, stop)
            self._totals = self._accumulated(self._beyond, self.measures.mass)
            following = self._points.searchsorted(self._keys(owner, start), "right")
            following = np.minimum(following, problem.searchsorted(owner, "right") - 1)
            smallest = self._totals[owner, self._passed(owner, points[following])]
            # A log of size 1e6 carries a rounding error of 1e-10, which no splitting removes.
            allowed = smallest + np.log(_TOLERANCE + 4e-15 * np.fmin(np.abs(smallest), 1e300))
            self._is_rough = self.measures.error > allowed
            divisible = stop - start > 2e-15 * np.abs(stop) + 1e-305
            divisible &= (
                np.bincount(owner)[owner] < _MOST_PANELS + 200 * np.bincount(problem)[owner]
            )
            split = self._is_rough & divisible
            if self.task.features and not split.any():
                split = self._weigh_features(self.task.features, smallest) & divisible
            if not split.any():
                return
            earlier = split.cumsum() - split
            self._split(split & (earlier - earlier[self._firsts][owner] < _MOST_SPLITS))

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
        nodes, growth = self.stretches.nodes()
        weighted = self.measures.heights * features(nodes, self.stretches.problem)
        weighted[~np.isfinite(weighted)] = 0.0  # only where the integrand has long since vanished
        first = np.zeros((len(weighted), self.problems.size))
        if (self._beyond[self.stretches.problem] > smallest - 45).any():
            first = self.rim.means(features(self.rim.edges, self.problems))
        signs = np.array([1.0, -1.0])[:, None, None]
        pairs = ((first, self._beyond), (weighted @ _WEIGHTS, self.measures.peak))
        sums = self._accumulated(*(log + np.log(np.maximum(signs * x, 0.0)) for x, log in pairs))
        self._means = np.subtract(*_share(sums, self._totals))
        self._weighted = weighted
        errors = roughness(weighted) * np.minimum(np.exp(self.measures.mass - smallest), 1.0)
        is_rough = (errors > _FEATURE_TOLERANCE * np.abs(weighted).max(axis=-1)).any(axis=0)
        return is_rough & (np.abs(growth[:, 0]) > _NARROWEST_FOR_FEATURES)

    def _accumulated(self, first: Values, logs: Values) -> Values:
        """Running sums in log space: a row for each problem, and a column for each panel passed."""
        table = np.full((*first.shape, self._columns.max() + 1), -np.inf)
        table[..., 0], table[..., self.stretches.problem, self._columns] = first, logs
        return np.logaddexp.accumulate(table, axis=-1)

    def _passed(self, problem: Values, x: Values) -> Values:
        """How many of its problem's panels end at or before each x."""
        return self._stops.searchsorted(self._keys(problem, x), "right") - self._firsts[problem]

    def up_to(self, problem: Values, x: Values) -> Values:
        passed = self._passed(problem, x)
        before = self._totals[problem, passed]
        # A problem's last point has passed all its panels, so it is inside none.
        holder = np.minimum(self._firsts[problem] + passed, self._columns.size - 1)
        inside = (self.stretches.problem[holder] == problem) & (self.stretches.start[holder] < x)
        inside &= x < self.stretches.stop[holder]
        heights = self.measures.heights[None]
        means = np.empty((0, x.size))
        if self.task.features:
            heights = np.concatenate((heights, self._weighted))
            means = self._means[:, problem, passed]
        if not inside.any():
            return np.concatenate((before[None], means))
        areas = partial_areas(heights, self.stretches, holder, np.where(inside, x, np.nan))
        areas[:, ~inside] = 0.0
        peak = self.measures.peak[holder]
        total = np.logaddexp(before, peak + np.log(np.maximum(areas[0], 0.0)))
        means = means * _share(before, total) + areas[1:] * np.where(inside, _share(peak, total), 0)
        return np.concatenate((total[None], means))

    def errors_up_to(self, problem: Values, x: Values) -> Values:
        """The log of the error that is left in the panels up to each x, its own included."""
        stretches, measures = self.stretches, self.measures
        errors = np.where(self._is_rough, measures.error, -np.inf)
        if measures.is_blind.any():
            # An unknown integrand has merely overflowed only if it had already died away.
            density = measures.mass - np.log(
                np.abs(stretches.log_ratio(stretches.stop[:, None])[:, 0])
            )
            joined = stretches.problem[1:] == stretches.problem[:-1]
            for own, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
                beside = np.where(joined & measures.is_blind[own], density[other], -np.inf)
                errors[own] = np.fmax(errors[own], beside)
        if errors.max() == -np.inf:
            return self._beyond_error[problem]
        starts = self._keys(stretches.problem, stretches.start)
        begun = starts.searchsorted(self._keys(problem, x)) - self._firsts[problem]
        return self._accumulated(self._beyond_error, errors)[problem, begun]


def _share(part: Values, whole: Values) -> Values:
    """The ratio of two amounts that are given by their logs. Nothing is no share of nothing."""
    return np.where(part > -np.inf, np.exp(part - whole), 0.0)
