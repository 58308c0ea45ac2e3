"""Does the model fit, and does it beat a simpler one? Tests that allow for the estimation."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special

from symlife.errors import DataError
from symlife.fitter.bounds.resampling import in_tasks, refitted
from symlife.fitter.bounds.simulation import failure_count, simulate
from symlife.fitter.bounds.watching import resolution
from symlife.fitter.checks.distances import chi_square, curve_distances, sample_distances
from symlife.fitter.data.columns import Array
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.models.model import Model
from symlife.fitter.nonparametric.agreement import Yardstick
from symlife.fitter.nonparametric.empirical import own_bins
from symlife.fitter.nonparametric.product_limit import tally

_SAME_LOGLIK = 1e-6
_SAME_DISTANCE = 1e-6
"""A resample that ties with the real data counts as reaching them, whatever the rounding."""
_NOTABLE = 0.1
"""The share of resamples with no estimate that earns a warning."""


@dataclass(frozen=True)
class Check:
    """A small p-value speaks against the model. It is NaN where there is none."""

    statistic: float
    p_value: float
    degrees_of_freedom: int | None = None


@dataclass(frozen=True)
class GoodnessOfFit:
    kolmogorov_smirnov: Check
    anderson_darling: Check
    chi_square: Check | None
    """Only binned data have one."""
    rank_sum: Check
    r_nl: float
    rmse: float
    resamples: int
    unfitted: int
    """How many of the simulated data sets had no estimate."""
    warnings: tuple[str, ...]


def goodness(
    estimate: Estimate, seed: int, resamples: int, executor: Executor | None
) -> GoodnessOfFit:
    data, model = estimate.data, estimate.model
    if not isinstance(model, Model):
        raise DataError(
            f"The tests of fit hold one life against the data, and {model.name} describes many. "
            "Look at its residuals, or test it against a simpler model."
        )
    if data.groups.cutoffs.time.size:
        raise DataError(
            "The tests of fit cannot allow for a cutoff, as the share of units that failed is then "
            "unknown. Compare models by their likelihood instead."
        )
    if not failure_count(data):
        raise DataError("There are no failures to hold the model against.")
    life, yardstick = estimate.distribution, Yardstick(data)
    with np.errstate(all="ignore"):
        observed, binned = curve_distances(life, data), _chi_square(estimate)
    parts = in_tasks(partial(_distances, estimate, model), estimate, seed, resamples, executor)
    usable = np.concatenate([np.empty((0, 2)), *parts])
    ks, ad = (
        Check(x, _p_value(others, x * (1 - _SAME_DISTANCE)))
        for x, others in zip(observed, usable.T, strict=True)
    )
    unfitted = resamples - len(usable)
    warnings = unfitted_warning(unfitted, resamples)
    if binned is not None and math.isnan(binned.p_value):
        warnings += ("Too few bins expect five failures for chi-square to have a p-value.",)
    if resamples and tally(data.groups.failures)[1].max(initial=0) > 1 and not resolution(data):
        warnings += (
            "Some failure times are tied, and not by even rounding. Ties make the p-values too "
            "small: if they come from inspections, enter the times as intervals.",
        )
    measures = (_rank_sum(*yardstick.cumulative(life)), yardstick.r_nl(life), yardstick.rmse(life))
    return GoodnessOfFit(ks, ad, binned, *measures, resamples, unfitted, warnings)


def chance_of_gain(
    rich: Estimate, null: Estimate, seed: int, resamples: int, executor: Executor | None
) -> tuple[float, int]:
    """The p-value of one estimate's gain over another, and how many resamples had no gain."""
    gains = np.concatenate(in_tasks(partial(_gains, rich, null), rich, seed, resamples, executor))
    return _p_value(gains, rich.loglik - null.loglik - _SAME_LOGLIK), resamples - gains.size


def _distances(estimate: Estimate, model: Model, source: Generator, count: int) -> Array:
    samples = simulate(estimate, source, count)
    found = sample_distances(model, refitted(estimate, samples, afresh=True).values, samples)
    return found[~np.isnan(found).any(axis=1)]


def _gains(rich: Estimate, null: Estimate, source: Generator, count: int) -> Array:
    samples = simulate(null, source, count)
    better, worse = (refitted(x, samples, afresh=True).loglik for x in (rich, null))
    return (better - worse)[~np.isnan(better - worse)]


def _p_value(replicates: Array, observed: float) -> float:
    """The real data have an estimate, so they are ranked among the replicates that have one."""
    if not replicates.size or math.isnan(observed):
        return math.nan
    return float((1 + np.sum(replicates >= observed)) / (1 + replicates.size))


def unfitted_warning(unfitted: int, resamples: int) -> tuple[str, ...]:
    if unfitted <= _NOTABLE * resamples:
        return ()
    usable = resamples - unfitted
    return (
        f"{unfitted} of the {resamples} simulated data sets had no estimate. The p-value rests on "
        f"the other {usable}, so it cannot be below 1/{usable + 1}.",
    )


def _chi_square(estimate: Estimate) -> Check | None:
    edges = own_bins(estimate.data)
    if edges is None:
        return None
    statistic, freedom = chi_square(estimate.distribution, estimate.data, edges)
    freedom = max(freedom - len(estimate.free), 0)
    p_value = float(special.chdtrc(freedom, statistic)) if freedom else math.nan
    return Check(statistic, p_value, freedom)


def _rank_sum(observed: Array, fitted: Array) -> Check:
    from scipy import stats  # slow to load, and needed only here

    statistic, p_value = stats.ranksums(observed, fitted)
    return Check(float(statistic), float(p_value))
