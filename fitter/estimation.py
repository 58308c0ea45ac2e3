"""`fit`: a model and data in, an estimate out."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from symlife.errors import DataError, ModelError, SymlifeError
from symlife.fitter.data.life_data import LifeData, as_life_data
from symlife.fitter.mle import maximum
from symlife.fitter.mle.irregular import Range
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.models.model import Model
from symlife.fitter.models.model import model as find_model
from symlife.fitter.result import Fit, Settings

METHODS = ("mle", "rrx", "rry", "lsq")


def fit(
    model: str | Model,
    data: Any,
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
    model = find_model(model)
    settings = settings_for(model, fixed, method, start, search, bins, bin_width)
    return estimate(model, as_life_data(data), settings)


def settings_for(
    model: Model,
    fixed: Mapping[str, float] | None = None,
    method: str = "mle",
    start: Mapping[str, float] | None = None,
    search: Mapping[str, Range] | None = None,
    bins: int | None = None,
    bin_width: float | None = None,
) -> Settings:
    if method not in METHODS:
        raise DataError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if method != "lsq" and (bins is not None or bin_width is not None):
        raise DataError('bins and bin_width apply only to method="lsq".')
    return Settings(
        method,
        model._by_place(fixed) if fixed else {},
        model._by_place(start) if start else {},
        _ranges(model, search) if search else {},
        bins,
        bin_width,
    )


def estimate(model: Model, data: LifeData, settings: Settings) -> Fit:
    with np.errstate(all="ignore"):
        likelihood = Likelihood(model, data.groups)
        problem, starts = maximum.pose(likelihood, settings.fixed, settings.start)
        if settings.method != "mle":
            from symlife.fitter.least_squares import estimators

            values, warnings = estimators.estimate(problem, starts, data, settings)
            unknown = np.full((len(values), len(values)), math.nan)
            return Fit(model, data, settings, values, unknown, problem.loglik(values), warnings)
        peak = maximum.maximise(problem, starts, settings.ranges)
        covariance, flat = maximum.covariance(peak, problem, data)
    held = () if peak.problem is problem else tuple(set(problem.free) - set(peak.problem.free))
    return Fit(
        model, data, settings, peak.values, covariance, peak.loglik, peak.warnings + flat, held
    )


def fit_or_reason(model: Model, data: Any, settings: Settings) -> Fit | str:
    """For one fit of many, whose failure must not stop the others."""
    try:
        return estimate(model, as_life_data(data), settings)
    except SymlifeError as error:
        return str(error)
    except (ArithmeticError, ValueError) as error:
        return f"The computation broke down: {error}."


def _ranges(model: Model, search: Mapping[str, Range]) -> dict[int, Range]:
    blueprint = model._blueprint
    searched = [*blueprint.change_points, *(blueprint.wave or ())[:1]]
    ranges = {}
    for name, limits in search.items():
        if np.shape(limits) != (2,):
            raise ModelError(f"The range to search for {name} must be a pair (low, high).")
        ((place, low),), ((_, high),) = (model._by_place({name: x}).items() for x in limits)
        if place not in searched:
            raise ModelError(
                f"{name} is neither a frequency nor a change point, so it has no range."
            )
        if not low < high:
            raise ModelError(f"The range to search for {name} must have low < high.")
        ranges[place] = (low, high)
    return ranges
