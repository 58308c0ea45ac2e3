"""Why there is no estimate, or why one is doubtful, in an engineer's words."""

import math

import numpy as np

from symlife.errors import DataError, NoEstimate
from symlife.fitter.data.columns import Array, Mask
from symlife.fitter.mle.ascent import is_idle
from symlife.fitter.mle.family import FamilyLikelihood
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.mle.problem import Peak, Problem
from symlife.fitter.optimize.coordinates import Exponent, Linear
from symlife.fitter.optimize.newton import STEPS, End, Matrix

FLAT = 2.0
"""A standard error this large on the log scale means bounds a factor of 2,500 apart."""
_NARROW = 1e-4
"""Tied failures give so narrow a life only if it is collapsing, or if its width was fixed."""
_ROUNDING = 1e-13
"""Times that differ by this share, a few hundred roundings, are the same time."""


def require_failures(likelihood: Likelihood) -> None:
    if not likelihood.failures:
        raise NoEstimate(
            "There are no failures, so the likelihood rises for ever as the life grows and has no "
            "maximum. Assume a fixed shape and take a one-sided lower bound on the life instead "
            "(Weibayes): symlife.weibayes(data, shape=2), or symlife weibayes FILE --shape 2."
        )


def is_narrow(likelihood: Likelihood, loglik: float | Array, width: float = _NARROW) -> Mask:
    """Whether the fitted density is as high as if all lives agreed to this relative width."""
    return loglik / likelihood.failures + np.log(abs(likelihood.first)) > -math.log(width)


def require_scatter(peak: Peak, problem: Problem) -> None:
    """A life that closes in on tied failures has no limit, but rounding can fake a peak for it."""
    likelihood = problem.likelihood
    if not (problem.free and is_narrow(likelihood, peak.loglik)):
        return
    exact = likelihood.groups.failures.time
    is_tied = exact.size and np.ptp(exact) <= _ROUNDING * abs(exact[0])
    if is_tied and (len(problem.free) > 1 or is_narrow(likelihood, peak.loglik, _ROUNDING)):
        raise NoEstimate(
            f"All failures are at one time, {exact[0]:g}, and no unit outlived it, so the data "
            f"show no scatter. The likelihood of {likelihood.model.name} keeps rising as it closes "
            "in on that time, and has no finite maximum. Enter rounded times as intervals, or fix "
            "a parameter at a value from experience."
        )


def impossible_data(likelihood: Likelihood, values: list[float]) -> DataError | NoEstimate:
    """The error for data that no parameter values tried could have produced."""
    name = likelihood.model.name
    lower, upper = -math.inf, math.inf
    if isinstance(likelihood, FamilyLikelihood):
        lower, upper = likelihood.blueprint.family.support(*np.array(values))
    if likelihood.first < lower or likelihood.last > upper:
        time = likelihood.first if likelihood.first < lower else likelihood.last
        return DataError(
            f"The data hold the time {time:g}, but a life under {name} lies between {lower:g} "
            f"and {upper:g}. Check the data and any fixed values, or choose another model."
        )
    if likelihood.first == lower or likelihood.last == upper < math.inf:
        end = lower if likelihood.first == lower else upper
        return DataError(
            f"There is a failure at exactly {end:g}, where the density of {name} is 0 or infinite. "
            "Enter it as an interval up to the resolution of your clock, or leave out units that "
            "were dead on arrival."
        )
    return NoEstimate(
        f"No parameter values were found at which {name} could have produced these data. Check "
        "any fixed values, or give start values."
    )


def no_estimate(peak: Peak) -> NoEstimate:
    return NoEstimate(peak.problem.likelihood.explain(peak) or _reason(peak))


def _reason(peak: Peak) -> str:
    problem, likelihood = peak.problem, peak.problem.likelihood
    groups, traits, name = likelihood.groups, problem.traits, likelihood.model.name
    free = len(problem.free)
    advice = "Fix a parameter at a value from experience, or try a model with fewer parameters."
    ages = np.unique(np.concatenate([times.time for times in groups[:4]]))
    ages = ages[ages > 0]
    is_family = isinstance(likelihood, FamilyLikelihood)
    if is_family and not groups.failures.time.size and ages.size < free:
        return (
            f"The units were inspected at only {ages.size} age{'s' * (ages.size > 1)}, which "
            f"cannot determine {free} parameters: many curves fit equally well, so the maximum is "
            f"not unique. {advice}"
        )
    if traits.components:
        return (
            f"The data do not support all the components of {name}: from every start, one of them "
            "vanishes, copies another or collapses onto a few failures, so no unique interior "
            f"maximum was found. Try {traits.simpler or 'fewer'}, or fix a parameter."
        )
    moves, far = peak.moves(), peak.drifting()
    drifting = [place for place in far if not is_idle(peak, place, STEPS)]
    if (place := traits.ends[0]) in drifting:
        where = "runs into the first failure" if moves[place] > 0 else "runs off to minus infinity"
        if moves[place] < 0 and math.isfinite(problem.coordinates[place].low):
            where = f"falls to {problem.coordinates[place].low:g}"
        return (
            f"The likelihood of {name} keeps rising as {problem.name(place)} {where}, and shows no "
            f"interior maximum. Fix {problem.name(place)}, or use a model without it."
        )
    if peak.end is End.SLOPE and not far:
        return (
            f"The search for the maximum of {name} did not converge: it stopped where the "
            f"likelihood has a corner, or cannot be worked out. Give start values. {advice}"
        )
    if peak.end is End.RIDGE or not drifting:
        return (
            f"The likelihood of {name} has no unique maximum: quite different parameter values fit "
            f"these data equally well. {advice}"
        )
    drifts = " and ".join(_drift(peak, place, moves[place]) for place in sorted(drifting))
    finding = f"The likelihood of {name} keeps rising as {drifts}, so it has no finite maximum."
    if not traits.has_single_maximum(problem.free):
        finding = (
            f"The search found no finite maximum for {name}: at the highest point that it reached "
            f"from many starts, the likelihood was still rising as {drifts}."
        )
    return " ".join([*_cause(problem), finding, *peak.warnings, advice])


def _cause(problem: Problem) -> list[str]:
    likelihood = problem.likelihood
    groups, times = likelihood.groups, likelihood.failure_times
    if times.size == 1 and len(problem.free) > 1 and likelihood.last <= times[0]:
        return [
            "All failures are at one time and no unit outlived it, so the data show no scatter."
        ]
    if groups.cutoffs.time.size and not groups.suspensions.time.size:
        return [
            "Only units that failed before their cutoffs are known, which says little of the rest."
        ]
    return []


def _drift(peak: Peak, place: int, move: float) -> str:
    axis = peak.problem.coordinates[place]
    end, verb = (axis.high, "grows") if move > 0 else (axis.low, "falls")
    goal = "without bound" if math.isinf(end) else f"towards {end:g}"
    return f"{peak.problem.name(place)} {verb} {goal}"


def flatness(peak: Peak, covariance: Matrix) -> tuple[str, ...]:
    """A warning if the likelihood hardly changes along some parameter."""
    problem, loose = peak.problem, []
    for k, place in enumerate(problem.free):
        if covariance[k][k] <= FLAT**2:
            continue
        axis = problem.coordinates[place]
        error, limit = math.sqrt(abs(covariance[k][k])), FLAT
        if isinstance(axis, Linear) and axis.unit != 1:
            limit *= max(1.0, abs(axis.of(peak.values[place])))
        elif place in problem.traits.ends:
            # A location close to the first failure is known loosely only in proportion to the gap.
            gap = axis.value(axis.of(peak.values[place]))[1]
            limit = max(limit, np.ptp(problem.likelihood.failure_times) / gap)
        elif problem.traits.exponents and not isinstance(axis, Exponent):
            # The log of a in a*t**b is as uncertain as b*log(t), which only reflects the unit.
            limit *= 1 + abs(math.log(abs(problem.likelihood.last) or 1)) / 2
        if not error <= limit:
            loose.append(problem.name(place))
    if not loose:
        return ()
    return (
        f"The likelihood is nearly flat: the data barely determine {' and '.join(loose)}. Trust "
        "the curve only within the range of the data, and prefer likelihood bounds.",
    )
