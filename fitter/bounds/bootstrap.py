"""The bootstrap: the fit repeated on resamples, and each one's error in its own standard errors.

That ratio is a pivot: its distribution hardly depends on the truth, and for complete lives from a
family of location and scale not at all. Plain percentiles are far too narrow with few failures.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special

from symlife.fitter.bounds import simulation
from symlife.fitter.bounds.quantities import Quantity
from symlife.fitter.bounds.request import Request
from symlife.fitter.bounds.resampling import in_tasks, is_searched, refitted
from symlife.fitter.bounds.wald import standard_errors
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.least_squares.refits import mirrored
from symlife.fitter.mle import refit
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.mle.refit import Refits

_ENOUGH_FAILURES = 50
"""With fewer, the real lives show too little of their own scatter, and new ones are simulated."""
_CELLS = 2**18
"""Resamples times entries of a quantity that are worked out at once, which bounds the memory."""
_WAYS = np.array([[-1], [1]])


def bounds(
    estimate: Estimate,
    quantity: Quantity,
    which: Indices,
    places: Sequence[int],
    request: Request,
    z: float,
) -> Array:
    """A row of lower bounds and a row of upper ones, on the quantity's scale."""
    key = ("bootstrap", request.seed, request.resamples)
    if key not in estimate.memory:
        work = partial(_refits, estimate)
        parts = in_tasks(work, estimate, request.seed, request.resamples, request.executor)
        estimate.memory[key] = Refits(*map(np.concatenate, zip(*parts, strict=True)))
    refits: Refits = estimate.memory[key]
    unfitted = np.isnan(refits.values).any(axis=1)
    if not unfitted.size or unfitted.mean() > special.ndtr(-z):
        warnings.warn(
            f"Too many of the resamples have no estimate under {estimate.model.name} for the "
            "bootstrap to give bounds at this level. Use likelihood bounds, or a simpler model.",
            stacklevel=2,
        )
        return _WAYS * np.full(which.size, np.inf)
    # The real estimate goes first, so that all are treated alike.
    values = np.vstack((estimate.values, refits.values))
    covariance = np.concatenate((estimate.covariance[None], refits.covariance))
    found = []
    for some in np.array_split(which, min(1 + which.size * len(values) // _CELLS, which.size)):
        spread = quantity.at(values[:, None], some)
        if _is_mirrored(estimate):
            ends = _quantiles(spread[1:], special.ndtr(_WAYS * z))
        else:
            ends = _percentiles(spread, z)
        if estimate.settings.method == "mle" and not is_searched(estimate):
            errors = standard_errors(quantity, some, values, covariance, places)
            ends = np.where(errors[0] > 0, _studentized(spread, errors, z), ends)
        found.append([np.minimum(ends[0], spread[0]), np.maximum(ends[1], spread[0])])
    return np.concatenate(found, axis=1)


def _is_mirrored(estimate: Estimate) -> bool:
    """A least-squares fit has no standard errors, but a plain one has a pivot of its own."""
    is_plain = len(estimate.free) <= 2 and not is_searched(estimate)
    has_end = {*estimate.model._traits.ends} & {*estimate.free}
    return estimate.settings.method != "mle" and is_plain and not has_end


def _refits(estimate: Estimate, source: Generator, count: int) -> Refits:
    data, failures = estimate.data, simulation.failure_count(estimate.data)
    is_enough = failures >= _ENOUGH_FAILURES or simulation.obstacle(estimate)
    if is_enough and estimate.settings.method == "mle":
        # Each unit gets an exponential weight, so that no failure ever drops out.
        shape = (count, len(data))
        if (data.count == 1).all():
            return refit.reweighted(estimate, source.standard_exponential(shape))
        return refit.reweighted(estimate, source.standard_gamma(data.count, shape))
    samples = simulation.simulate(estimate, source, count)
    # Nobody would have asked for these bounds with too few failures for an estimate.
    is_like = samples.failures >= min(failures, len(estimate.free))
    found = Refits(*(x[is_like] for x in refitted(estimate, samples, afresh=False)))
    if _is_mirrored(estimate) and is_like.any():
        return found._replace(values=mirrored(estimate, found.values))
    return found


def _studentized(spread: Array, errors: Array, z: float) -> Array:
    """The bootstrap-t. The estimate may overshoot the truth as far as resamples overshoot it."""
    own = np.where(np.isfinite(errors[1:]) & (errors[1:] > 0), errors[1:], errors[0])
    pivots = (spread[0] - spread[1:]) / own
    return spread[0] + errors[0] * _quantiles(pivots, special.ndtr(_WAYS * z))


def _percentiles(spread: Array, z: float) -> Array:
    """Bias-corrected percentiles, for estimates whose standard errors mean little."""
    centre, others = spread[0], spread[1:]
    below = ((others < centre).sum(axis=0) + (others <= centre).sum(axis=0) + 1) / 2
    bias = special.ndtri(below / ((~np.isnan(others)).sum(axis=0) + 1))
    return _quantiles(others, special.ndtr(2 * bias + _WAYS * z))


def _quantiles(values: Array, shares: Array) -> Array:
    """A low and a high quantile of each column. A resample with no estimate lies beyond both."""
    count, missing = len(values), np.isnan(values).sum(axis=0)
    # The k-th of n draws has, on average, a share k/(n + 1) below it.
    ranks = (shares * (count + 1) - 1).round().clip(0, count - 1).astype(np.intp)
    ranks = ranks - [missing, 0 * missing]
    found = np.take_along_axis(np.sort(values, axis=0), ranks.clip(0), axis=0)
    return np.where((ranks < 0) | np.isnan(found), _WAYS * np.inf, found)
