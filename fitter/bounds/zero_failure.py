"""Weibayes: a lower bound on the life from few or no failures, given the Weibull shape."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from symlife.errors import DataError
from symlife.fitter.data.life_data import LifeData, as_life_data
from symlife.fitter.models.model import ModelDistribution, model
from symlife.fitter.nonparametric.empirical import require_level


@dataclass(frozen=True)
class Weibayes:
    """With confidence `level`, the scale is at least `scale_lower`, if `shape` is right."""

    shape: float
    level: float
    failures: int
    scale_lower: float
    distribution: ModelDistribution
    """The Weibull at `scale_lower`. Its R(t), reliable lives and MTTF are lower bounds too."""
    warnings: tuple[str, ...] = ()


def weibayes(data: LifeData | ArrayLike, shape: float, level: float = 0.95) -> Weibayes:
    """The one-sided bound that follows from the number of failures being a Poisson count.

    Plain numbers are failure times. For units that all survived, pass `LifeData.of([], ages)`.
    """
    data, weibull = as_life_data(data), model("weibull")
    require_level(level)
    if data.groups.cutoffs.time.size:
        raise DataError(
            "Weibayes needs the running time of every unit, and with a cutoff only those that "
            "failed are known. Fit a Weibull with a fixed shape instead."
        )
    shape = weibull(scale=1.0, shape=shape).params["shape"]
    groups, kept = data.groups, data.count > 0
    kinds = (groups.failures, groups.suspensions, groups.opened, groups.closed)
    ages = np.concatenate([times.time for times in kinds])
    if (negative := ages[(ages < 0) & np.isfinite(ages)]).size:
        raise DataError(f"A Weibull life cannot be negative, but the data hold {negative[0]:g}.")
    entry = data.entry[kept]
    survived = np.maximum(data.lower[kept], entry)
    if not (survived > entry).any():
        raise DataError("No unit is known to have run for any time, so the life has no bound.")

    # With the oldest age as the scale, no power overflows in any time unit.
    reference = weibull(scale=survived.max(), shape=shape)
    exposure = data.count[kept] @ (
        reference.cumulative_hazard(survived) - reference.cumulative_hazard(entry)
    )
    failures = round(groups.failures.total + groups.closed.total)
    most_expected = special.gammaincinv(failures + 1, level)
    scale = float(reference.inverse_cumulative_hazard(exposure / most_expected))
    if not 0 < scale < math.inf:
        raise DataError(f"With a shape of {shape:g}, the bound is beyond the range of numbers.")
    warnings = []
    if groups.closed.time.size:
        warnings.append(
            "Each failure in an interval is counted at the interval's start, so the bound errs on "
            "the safe side."
        )
    if data.covariates:
        warnings.append(f"Weibayes pools the rows, whatever their {', '.join(data.covariates)}.")
    bound = weibull(scale=scale, shape=shape)
    return Weibayes(shape, float(level), failures, scale, bound, tuple(warnings))
