"""The maximum of a likelihood, by the search that the model's traits call for."""

import math
from collections.abc import Mapping

import numpy as np

from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle import diagnosis, irregular, terms
from symlife.fitter.mle.family import FamilyLikelihood
from symlife.fitter.mle.irregular import Range
from symlife.fitter.mle.likelihood import FINE_ROWS, Likelihood
from symlife.fitter.mle.multistart import search
from symlife.fitter.mle.problem import Peak, Problem
from symlife.fitter.mle.starts import Starts
from symlife.fitter.optimize import newton
from symlife.generated import _lifetime_numerics as nx

_ON_TOP = 1e-9
"""A change point is at an age of the data if it is within this share of the greatest."""


def pose(
    likelihood: Likelihood, fixed: Mapping[int, float], start: Mapping[int, float]
) -> tuple[Problem, Starts]:
    """The problem and its starts, or NoEstimate if it is plain beforehand that there is none."""
    free = tuple([place for place in range(likelihood.size) if place not in fixed])
    if free and likelihood.alone is None:
        diagnosis.require_failures(likelihood)
        likelihood.require_estimable(free)
    starts = likelihood.starts({**start, **fixed})
    return Problem(likelihood, starts.axes, fixed), starts


def maximise(problem: Problem, starts: Starts, ranges: dict[int, Range]) -> Peak:
    """The maximum-likelihood estimate, or else NoEstimate with the reason."""
    traits, free = problem.traits, problem.free
    if not free:
        peak = problem.climb([])
    elif traits.wave and traits.wave[0] in free:
        peak = irregular.over_frequency(problem, starts, ranges.get(traits.wave[0]))
    elif change_points := [place for place in traits.change_points if place in free]:
        peak = irregular.over_change_points(problem, starts, change_points, ranges)
    elif ends := [place for place in traits.ends if place in free]:
        peak = irregular.over_support_end(problem, starts, ends)
    else:
        peak = search(problem, starts)
    peak = vetted(peak, problem, starts)
    return _in_order(peak) if traits.swapped and not problem.fixed else peak


def vetted(peak: Peak | None, problem: Problem, starts: Starts) -> Peak:
    """What a search found if that is an estimate, and else the error that says why not."""
    if peak is None:
        values = problem.values(problem.position(starts.natural()))
        raise diagnosis.impossible_data(problem.likelihood, values)
    diagnosis.require_scatter(peak, problem)
    if not peak.is_maximum:
        raise diagnosis.no_estimate(peak)
    return peak


def _in_order(peak: Peak) -> Peak:
    """Of two like components, the one behind the earlier failures comes first."""
    traits, times = peak.problem.traits, peak.problem.likelihood.thinned(FINE_ROWS).failure_times
    assert traits.log_shares is not None and traits.swapped is not None
    first, second = traits.log_shares(times, *np.array(peak.values))
    share = np.nan_to_num(1 / (1 + np.exp(second - first)) + 0 * times, nan=0.5)
    if share @ (np.arange(times.size) - (times.size - 1) / 2) <= 0 or peak.problem.fixed:
        return peak
    swapped = peak.problem.climb(list(map(float, traits.swapped(*np.array(peak.values)))))
    return swapped._replace(warnings=peak.warnings) if swapped and swapped.is_maximum else peak


def covariance(peak: Peak, problem: Problem, data: LifeData) -> tuple[Array, tuple[str, ...]]:
    """The estimate's covariance, with a warning if the likelihood is nearly flat.

    A fixed parameter has variance 0, and one that was held at a boundary has NaN.
    """
    held, likelihood = peak.problem, problem.likelihood
    inverse, jacobian = newton.inverse(peak.curvature), held.space.jacobian(peak.values)
    result = jacobian.dot(np.array(inverse).reshape(2 * [len(inverse)])).dot(jacobian.T)
    unsettled = [place for place in problem.free if place not in held.free]
    are_kinks = unsettled and set(unsettled) <= set(problem.traits.change_points)
    if are_kinks and isinstance(likelihood, FamilyLikelihood):
        free = np.ix_(problem.free, problem.free)
        information = _score_products(likelihood.blueprint, data, np.array(peak.values))[free]
        result[free] = newton.inverse(information.tolist())
    elif unsettled:
        result[unsettled, :] = result[:, unsettled] = math.nan
    return result, diagnosis.flatness(peak, inverse)


def _score_products(blueprint: nx.Blueprint, data: LifeData, values: Array) -> Array:
    """The information from each row's gradient, which a kink in the likelihood does not spoil."""
    groups, members, slopes = data.groups, data.rows_by_group(), slice(1, 1 + values.size)
    scores = np.zeros((values.size, len(data)))
    for name, term in (
        ("failures", terms.failures(blueprint, groups.failures.time, values)),
        ("suspensions", terms.survivals(blueprint, groups.suspensions.time, values)),
        ("entries", -terms.survivals(blueprint, groups.entries.time, values)),
        ("closed", terms.intervals(blueprint, groups.opened.time, groups.closed.time, values)),
        ("cutoffs", -terms.intervals(blueprint, groups.watched.time, groups.cutoffs.time, values)),
    ):
        scores[:, members[name]] += term[slopes]
    if blueprint.kinks:  # the row that a cusp sits on has no slope, and not an infinite one
        size = np.abs(data.lower[np.isfinite(data.lower)]).max(initial=0.0)
        for place in blueprint.change_points:
            scores[place, np.abs(data.lower - values[place]) < _ON_TOP * size] = 0
    return (scores * data.count) @ scores.T
