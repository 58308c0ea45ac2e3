"""`fit`: a model and data in, an estimate out."""

from collections.abc import Mapping
from dataclasses import replace

from numpy.typing import ArrayLike

from symlife.fitter.data.life_data import LifeData, as_life_data
from symlife.fitter.least_squares.estimators import least_squares
from symlife.fitter.mle.estimate import Estimate, Settings, maximum_likelihood, settings_for
from symlife.fitter.mle.irregular import Range
from symlife.fitter.mle.refit import or_reason
from symlife.fitter.models.model import model as find_model
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.result import Fit, as_fit


def fit(
    model: str | Parametric,
    data: LifeData | ArrayLike,
    *,
    fixed: Mapping[str, float] | None = None,
    method: str = "mle",
    start: Mapping[str, float] | None = None,
    search: Mapping[str, Range] | None = None,
    bins: int | None = None,
    bin_width: float | None = None,
) -> Fit:
    """Estimate a model's parameters, or raise NoEstimate with the reason that none exist.

    `data` is LifeData, an array of failure times or a `scipy.stats.CensoredData`. `method` is
    "mle" (maximum likelihood), "rrx" or "rry" (rank regression of x on y, or y on x), or "lsq"
    (least squares on the density in `bins` bins, or bins of `bin_width`). `fixed` holds
    parameters at given values. `start` suggests values to try first. `search` sets the range
    `(low, high)` to search for a frequency or a change point.
    """
    found = find_model(model)
    rows = as_life_data(data)
    found = found._for_data(rows)
    return estimate(found, rows, settings_for(found, fixed, method, start, search, bins, bin_width))


def estimate(model: Parametric, data: LifeData, settings: Settings) -> Fit:
    estimator = maximum_likelihood if settings.method == "mle" else least_squares
    return finished(estimator(model, data, settings))


def fit_or_reason(model: Parametric, data: LifeData, settings: Settings) -> Fit | str:
    """For one fit of many, whose failure must not stop the others."""
    return or_reason(lambda: estimate(model._for_data(data), data, settings))


def finished(found: Estimate) -> Fit:
    """The Fit for an estimate, with a warning if its model left a column of the data unread."""
    if unread := [name for name in found.data.covariates if name not in found.model.covariates]:
        warning = (
            f"{found.model.name} ignores the covariate{'s' * (len(unread) > 1)} "
            f"{', '.join(unread)} and pools the rows. To let the life depend on a stress, use "
            "symlife.accelerated or --stress."
        )
        found = replace(found, warnings=(*found.warnings, warning))
    return as_fit(found)
