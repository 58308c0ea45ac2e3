"""The maximum of a likelihood, by the search that the model's traits call for."""

import math
from collections.abc import Mapping

import numpy as np

from symlife.fitter.data.life_data import Array, LifeData
from symlife.fitter.mle import diagnosis, irregular
from symlife.fitter.mle.irregular import Range
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.mle.multistart import search
from symlife.fitter.mle.problem import Peak, Problem
from symlife.fitter.mle.starts import Starts
from symlife.fitter.optimize import newton


def pose(
    likelihood: Likelihood, fixed: Mapping[int, float], start: Mapping[int, float]
) -> tuple[Problem, Starts]:
    starts = Starts(likelihood.thinned(1000), {**likelihood.blueprint.start, **start})
    return Problem(likelihood, starts.coordinates(), fixed), starts


def maximise(problem: Problem, starts: Starts, ranges: dict[int, Range]) -> Peak:
    """The maximum-likelihood estimate, or else NoEstimate with the reason."""
    blueprint, free = problem.blueprint, problem.free
    if free:
        diagnosis.require_failures(problem.likelihood)
    change_points = [place for place in blueprint.change_points if place in free]
    ends = [place for place in blueprint.ends if place in free]
    if not free:
        peak = problem.climb([])
    elif blueprint.wave and blueprint.wave[0] in free:
        peak = irregular.over_frequency(problem, starts, ranges.get(blueprint.wave[0]))
    elif change_points:
        peak = irregular.over_change_points(problem, starts, change_points, ranges)
    elif ends:
        peak = irregular.over_support_end(problem, starts, ends)
    else:
        peak = search(problem, starts)
    if peak is None:
        values = problem.values(problem.position(starts.natural() if free else []))
        raise diagnosis.impossible_data(problem.likelihood, values)
    if not peak.is_maximum:
        raise diagnosis.no_estimate(peak)
    return _in_order(peak) if blueprint.swapped and not problem.fixed else peak


def _in_order(peak: Peak) -> Peak:
    """Of two like components, the one behind the earlier failures comes first."""
    blueprint, times = peak.problem.blueprint, peak.problem.likelihood.failure_times
    assert blueprint.log_shares is not None and blueprint.swapped is not None
    first, second = blueprint.log_shares(times, *np.array(peak.values))
    share = np.nan_to_num(1 / (1 + np.exp(second - first)) + 0 * times, nan=0.5)
    if share @ (np.arange(times.size) - (times.size - 1) / 2) <= 0 or peak.problem.fixed:
        return peak
    swapped = peak.problem.climb(list(map(float, blueprint.swapped(*np.array(peak.values)))))
    return swapped._replace(warnings=peak.warnings) if swapped and swapped.is_maximum else peak


def covariance(peak: Peak, problem: Problem, data: LifeData) -> tuple[Array, tuple[str, ...]]:
    """The estimate's covariance, with a warning if the likelihood is nearly flat.

    A fixed parameter has variance 0, and one that was held at a boundary has NaN.
    """
    size, held = problem.likelihood.size, peak.problem
    inverse = newton.inverse(peak.curvature)
    matrix = [[0.0] * size for _ in range(size)]
    slopes = [
        held.coordinates[k].value(held.coordinates[k].of(peak.values[k]))[1] for k in held.free
    ]
    for i, row, slope in zip(held.free, inverse, slopes, strict=True):
        for j, entry, other in zip(held.free, row, slopes, strict=True):
            matrix[i][j] = entry * slope * other
    result = np.array(matrix).reshape(size, size)
    unsettled = [place for place in problem.free if place not in held.free]
    if unsettled and set(unsettled) <= set(problem.blueprint.change_points):
        free = list(problem.free)
        information = _score_products(problem.likelihood, data, peak.values)[np.ix_(free, free)]
        result[np.ix_(free, free)] = newton.inverse(information.tolist())
    elif unsettled:
        result[unsettled, :] = result[:, unsettled] = math.nan
    return result, diagnosis.flatness(peak, inverse)


def _score_products(likelihood: Likelihood, data: LifeData, values: list[float]) -> Array:
    """The information from each row's gradient, which a kink in the likelihood does not spoil."""
    module, parameters = likelihood.model.module, np.array(values)
    lower, upper = np.maximum(data.lower, data.entry), data.upper
    exact, spanned = lower == upper, (lower < upper) & (upper < np.inf)
    scores = np.where(exact, module.grad_logpdf(lower, *values), module.grad_logsf(lower, *values))
    support = likelihood.blueprint.family.support(*parameters)
    rows = likelihood.interval_rows(lower[spanned], upper[spanned], parameters, *support)
    scores[:, spanned] = rows[1 : 1 + likelihood.size]
    scores -= np.where(data.entry > 0, module.grad_logsf(data.entry, *values), 0.0)
    return (scores * data.count) @ scores.T
