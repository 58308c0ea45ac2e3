"""Does the model fit, and does it beat a simpler one? Tests that allow for the estimation."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from symlife.errors import DataError, ModelError, NoEstimate
from symlife.fitter.bounds.bootstrap import require_resampling, seeded_batches
from symlife.fitter.bounds.simulation import resolution, simulate
from symlife.fitter.checks.distances import chi_square, curve_distances
from symlife.fitter.data.life_data import Array, LifeData, have_same_rows
from symlife.fitter.estimation import estimate, settings_for
from symlife.fitter.models.model import Model
from symlife.fitter.models.model import model as find_model
from symlife.fitter.nonparametric.agreement import Yardstick
from symlife.fitter.nonparametric.empirical import own_bins
from symlife.fitter.nonparametric.product_limit import tally
from symlife.fitter.optimize.parallel import run_all
from symlife.fitter.result import Fit

_A_TASK = 10
_SAME_LOGLIK = 1e-6

Measure = Callable[[LifeData], tuple[float, ...]]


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


@dataclass(frozen=True)
class Improvement:
    """A small p-value says that the gain is more than a search finds by chance."""

    simpler: Fit
    gain: float
    """The rise in log-likelihood over `simpler`."""
    p_value: float
    resamples: int
    unfitted: int
    """How many of the simulated data sets had no estimate under one of the models."""
    warnings: tuple[str, ...]


def goodness_of_fit(
    fit: Fit, *, seed: int = 0, resamples: int = 500, executor: Executor | None = None
) -> GoodnessOfFit:
    """Tests and measures of how well a fit describes its data.

    The Kolmogorov-Smirnov and Anderson-Darling p-values come from `resamples` data sets, simulated
    from the fit and fitted again. With `resamples=0` they are NaN, and the rest is immediate.
    """
    _require(fit, seed, resamples, least=0)
    data, life = fit.data, fit.distribution
    if not (data.groups.failures.time.size or data.groups.closed.time.size):
        raise DataError("There are no failures to hold the model against.")
    yardstick = Yardstick(data)
    with np.errstate(all="ignore"):
        observed = curve_distances(life, data)
        binned = _chi_square(fit)
    usable = _replicates(fit, partial(_refitted_distances, fit), seed, resamples, executor)
    ks, ad = (Check(x, _p_value(usable[k::2], x * (1 - 1e-9))) for k, x in enumerate(observed))
    unfitted = resamples - usable.size // 2
    warnings = _unfitted_warning(unfitted, resamples)
    if binned is not None and math.isnan(binned.p_value):
        warnings += ("Too few bins expect five failures for chi-square to have a p-value.",)
    if resamples and tally(data.groups.failures)[1].max(initial=0) > 1 and not resolution(data):
        warnings += (
            "Some failure times are tied, and not by even rounding. Ties make the p-values too "
            "small: if they come from inspections, enter the times as intervals.",
        )
    measures = (_rank_sum(*yardstick.cumulative(life)), yardstick.r_nl(life), yardstick.rmse(life))
    return GoodnessOfFit(ks, ad, binned, *measures, resamples, unfitted, warnings)


def against_simpler(
    fit: Fit,
    simpler: str | Model | Fit | None = None,
    *,
    seed: int = 0,
    resamples: int = 200,
    executor: Executor | None = None,
) -> Improvement:
    """The parametric-bootstrap p-value of a fit's gain over a simpler model.

    `simpler` is by default the model inside an oscillating, sectional or mixed one. Both are
    fitted, with the whole search, to each of `resamples` data sets simulated from the simpler.
    """
    _require(fit, seed, resamples, least=1)
    null = _simpler_fit(fit, simpler)
    if fit.method != "mle" or null.method != "mle":
        raise DataError('A gain in likelihood needs both fits to be by method="mle".')
    gain = fit.loglik - null.loglik
    usable = _replicates(null, partial(_refitted_gain, fit, null), seed, resamples, executor)
    unfitted = resamples - usable.size
    p_value = _p_value(usable, gain - _SAME_LOGLIK)
    return Improvement(
        null, gain, p_value, resamples, unfitted, _unfitted_warning(unfitted, resamples)
    )


def _require(fit: Fit, seed: int, resamples: int, least: int) -> None:
    if not isinstance(fit, Fit):
        raise DataError(f"Expected the result of symlife.fit, not {type(fit).__name__}.")
    require_resampling(seed, resamples, least)


def _simpler_fit(fit: Fit, simpler: str | Model | Fit | None) -> Fit:
    if isinstance(simpler, Fit):
        if not have_same_rows(fit.data, simpler.data):
            raise DataError("The two fits must be to the same data.")
        return simpler
    if simpler is None:
        parts = getattr(fit.model._recipe, "parts", None)
        simpler = parts[0] if parts else fit.model._blueprint.simpler
    if simpler is None:
        raise ModelError(f"{fit.model.name} names no simpler model, so pass one to test against.")
    model = find_model(simpler)
    return estimate(model, fit.data, settings_for(model))


def _refit(fit: Fit, data: LifeData) -> Fit:
    return estimate(fit.model, data, fit._settings)


def _refitted_distances(fit: Fit, data: LifeData) -> tuple[float, ...]:
    return curve_distances(_refit(fit, data).distribution, data)


def _refitted_gain(fit: Fit, null: Fit, data: LifeData) -> tuple[float, ...]:
    return (_refit(fit, data).loglik - _refit(null, data).loglik,)


def _replicates(
    truth: Fit, measure: Measure, seed: int, resamples: int, executor: Executor | None
) -> Array:
    """The measures, one after another, of each simulated data set that has them."""
    light = replace(truth, _memory={})
    tasks = [(light, measure, *batch) for batch in seeded_batches(seed, resamples, _A_TASK)]
    return np.array(
        [x for found in run_all(_measured, tasks, executor, "bootstrap") for x in found]
    )


def _measured(truth: Fit, measure: Measure, seed: list[int], count: int) -> list[float]:
    source = np.random.default_rng(seed)
    found: list[float] = []
    with np.errstate(all="ignore"):
        for _ in range(count):
            data = simulate(truth.distribution, truth.data, source)
            try:
                measures = measure(data)
            except (NoEstimate, DataError):
                continue
            if not np.isnan(measures).any():
                found += measures
    return found


def _p_value(replicates: Array, observed: float) -> float:
    """The real data have an estimate, so they are ranked among the replicates that have one."""
    if not replicates.size or math.isnan(observed):
        return math.nan
    return float((1 + np.sum(replicates >= observed)) / (1 + replicates.size))


def _unfitted_warning(unfitted: int, resamples: int) -> tuple[str, ...]:
    if unfitted <= resamples / 10:
        return ()
    usable = resamples - unfitted
    return (
        f"{unfitted} of the {resamples} simulated data sets had no estimate. The p-value rests on "
        f"the other {usable}, so it cannot be below 1/{usable + 1}.",
    )


def _chi_square(fit: Fit) -> Check | None:
    edges = own_bins(fit.data)
    if edges is None:
        return None
    statistic, freedom = chi_square(fit.distribution, fit.data, edges)
    freedom = max(freedom - fit._estimated, 0)
    p_value = float(special.chdtrc(freedom, statistic)) if freedom else math.nan
    return Check(statistic, p_value, freedom)


def _rank_sum(observed: Array, fitted: Array) -> Check:
    from scipy import stats  # slow to load, and needed only here

    statistic, p_value = stats.ranksums(observed, fitted)
    return Check(float(statistic), float(p_value))
