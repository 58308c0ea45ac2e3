"""`goodness_of_fit` and `against_simpler`: the tests that users ask of a Fit."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

from symlife.errors import DataError, ModelError
from symlife.fitter.bounds.request import require_resampling
from symlife.fitter.checks.goodness import GoodnessOfFit, chance_of_gain, goodness, unfitted_warning
from symlife.fitter.data.life_data import have_same_rows
from symlife.fitter.estimation import fit as fit_model
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.result import Fit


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
    _require(fit, seed, resamples, executor, least=0)
    return goodness(fit._estimate, seed, resamples, executor)


def against_simpler(
    fit: Fit,
    simpler: str | Parametric | Fit | None = None,
    *,
    seed: int = 0,
    resamples: int = 200,
    executor: Executor | None = None,
) -> Improvement:
    """The parametric-bootstrap p-value of a fit's gain over a simpler model.

    `simpler` is by default the model inside an oscillating, sectional or mixed one. Both are
    fitted, with the whole search, to each of `resamples` data sets simulated from the simpler.
    """
    _require(fit, seed, resamples, executor, least=1)
    null = _simpler_fit(fit, simpler)
    if fit.method != "mle" or null.method != "mle":
        raise DataError('A gain in likelihood needs both fits to be by method="mle".')
    p_value, unfitted = chance_of_gain(fit._estimate, null._estimate, seed, resamples, executor)
    warnings = unfitted_warning(unfitted, resamples)
    return Improvement(null, fit.loglik - null.loglik, p_value, resamples, unfitted, warnings)


def _require(fit: Fit, seed: int, resamples: int, executor: Executor | None, least: int) -> None:
    if not isinstance(fit, Fit):
        raise DataError(f"Expected the result of symlife.fit, not {type(fit).__name__}.")
    require_resampling(seed, resamples, executor, least)


def _simpler_fit(fit: Fit, simpler: str | Parametric | Fit | None) -> Fit:
    if isinstance(simpler, Fit):
        if not have_same_rows(fit.data, simpler.data):
            raise DataError("The two fits must be to the same data.")
        return simpler
    if simpler is None:
        parts = getattr(getattr(fit.model, "_recipe", None), "parts", None)
        simpler = parts[0] if parts else fit.model._traits.simpler
    if simpler is None:
        raise ModelError(f"{fit.model.name} names no simpler model, so pass one to test against.")
    return fit_model(simpler, fit.data)
