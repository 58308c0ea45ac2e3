"""Pointwise confidence bounds along a fitted curve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from symlife.confidence import Confidence
from symlife.fitter.accelerated.at_stress import AtStress
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.columns import Array
from symlife.fitter.nonparametric.agreement import hazard_since
from symlife.fitter.result import Fit

_NODES = 50
_POINTS = 300
_LARGE_ROWS, _MANY_FAILURES = 20_000, 1_000
_HIGHEST = 300.0
"""Past this cumulative hazard, a bound on R may underflow."""
_FAR = 40.0
"""A bound this far from the estimate in log H is off any plot."""


class Band(NamedTuple):
    """Bounds on the cumulative hazard at each age."""

    ages: Array
    low: Array
    high: Array
    label: str


def band(
    fit: Fit | Comparison | AtStress | None, ages: Array, origin: float, asked: Confidence | None
) -> Band | None:
    """Bounds at some of the ages. Between those, their gap to the fit is interpolated."""
    if fit is None or asked is None or (method := _method(fit, asked.method)) is None:
        return None
    asked = asked._replace(method=method)
    ages = ages[:: max(ages.size // _POINTS, 1)]
    fitted = hazard_since(fit.distribution, ages, origin)
    usable = (fitted > 1e-13) & (fitted < _HIGHEST)
    if usable.sum() < 2:
        return None
    ages, height = ages[usable], np.log(fitted[usable])
    along = np.linspace(0, 2, ages.size) + (height - height[0]) / (np.ptp(height) or 1.0)
    knees = ages.searchsorted(getattr(fit.distribution, "change_points", ()))
    nodes = np.r_[along.searchsorted(np.linspace(0, along[-1], _NODES)), knees]
    nodes = np.unique(nodes.clip(max=ages.size - 1))
    age = origin if np.isfinite(origin) else None
    worst, best = fit.reliability_bounds(ages[nodes], age=age, **asked.options)
    with np.errstate(all="ignore"):
        offsets = (np.log(-np.log([best, worst])) - height[nodes]).clip(-_FAR, _FAR)
    if asked.side != "both":
        offsets[0 if asked.side == "lower" else 1] = 0.0  # shaded from the bound to the curve
    known = ~np.isnan(offsets).any(axis=0)
    if known.sum() < 2:
        return None
    gaps = [np.interp(along, along[nodes][known], x[known], np.nan, np.nan) for x in offsets]
    low, high = np.exp(height + gaps)
    source = fit._subject if isinstance(fit, AtStress) else fit
    return Band(ages, low, high, _label(asked, isinstance(source, Comparison) and len(source) > 1))


def _label(asked: Confidence, is_chosen: bool) -> str:
    kind = "bounds" if asked.side == "both" else f"{asked.side} bound on R"
    return f"{asked.percent} {asked.method_name} {kind}" + ",\nfor any likely model" * is_chosen


def confidence(
    level: float, bounds: str | None, side: str, seed: int, resamples: int
) -> Confidence | None:
    return None if bounds is None else Confidence(level, bounds, side, seed, resamples)


def _method(fit: Fit | Comparison | AtStress, asked: str) -> str | None:
    fit = fit.fit if isinstance(fit, AtStress) else fit
    if asked != "auto":
        return asked
    if isinstance(fit, Fit) and fit.method != "mle":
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
