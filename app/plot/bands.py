"""Pointwise confidence bounds along a fitted curve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType
from scipy.interpolate import PchipInterpolator

from symlife.fitter.data.life_data import Array
from symlife.fitter.nonparametric.agreement import hazard_since
from symlife.fitter.result import Fit

_NODES = 16
_POINTS = 300
_LARGE_ROWS, _MANY_FAILURES = 20_000, 1_000
_HIGHEST = 300.0
"""Past this cumulative hazard, a bound on R may underflow."""
_FAR = 40.0
"""A bound this far from the estimate in log H is off any plot."""
_NAMES = {"wald": "Wald"}


class Band(NamedTuple):
    """Bounds on the cumulative hazard at each age."""

    ages: Array
    low: Array
    high: Array
    label: str


def band(fit: Fit | None, ages: Array, origin: float, level: float, how: str | None) -> Band | None:
    """Each bound is a search, so a few are found and their gap to the fit is interpolated."""
    if fit is None or (method := _method(fit, how)) is None:
        return None
    ages = ages[:: max(ages.size // _POINTS, 1)]
    fitted = hazard_since(fit.distribution, ages, origin)
    usable = (fitted > 1e-13) & (fitted < _HIGHEST)
    if usable.sum() < 2:
        return None
    ages, height = ages[usable], np.log(fitted[usable])
    along = np.linspace(0, 2, ages.size) + (height - height[0]) / (np.ptp(height) or 1.0)
    knees = ages.searchsorted(fit.distribution.change_points)
    nodes = np.r_[along.searchsorted(np.linspace(0, along[-1], _NODES)), knees]
    nodes = np.unique(nodes.clip(max=ages.size - 1))
    age = origin if np.isfinite(origin) else None
    worst, best = fit.reliability_bounds(ages[nodes], level, method, age=age)
    with np.errstate(all="ignore"):
        offsets = (np.log(-np.log([best, worst])) - height[nodes]).clip(-_FAR, _FAR)
    known = ~np.isnan(offsets).any(axis=0)
    if known.sum() < 2:
        return None
    between = PchipInterpolator(along[nodes][known], offsets[:, known], axis=1, extrapolate=False)
    low, high = np.exp(height + between(along))
    return Band(ages, low, high, f"{100 * level:g}% {_NAMES.get(method, method)} bounds")


def _method(fit: Fit, asked: str | None) -> str | None:
    if asked != "auto":
        return asked
    if fit.method != "mle":
        return None
    failures = fit.data.n - fit.data.counts["right_censored"]
    # With so many failures the two agree, and Wald's need no further pass over the rows.
    return "wald" if len(fit.data) > _LARGE_ROWS and failures >= _MANY_FAILURES else "likelihood"


def shade(ax: Axes, found: Band, low: Array, high: Array, colour: ColorType) -> None:
    """Fill the band between its bounds as the axes show them. The legend names it once."""
    is_named = found.label in ax.get_legend_handles_labels()[1]
    label = None if is_named else found.label
    ax.fill_between(
        found.ages, low, high, color=colour, alpha=0.16, linewidth=0, label=label, gid="bounds"
    )
