"""The plots of an accelerated test. Each takes its fit, or the fit `at` the stress of use."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from symlife.confidence import Confidence
from symlife.fitter.data.columns import Array
from symlife.fitter.least_squares.paper import Paper
from symlife.fitter.least_squares.paper import paper as paper_of
from symlife.fitter.models.distribution import Values
from symlife.fitter.models.model import model
from symlife.fitter.nonparametric.agreement import hazard_since
from symlife.plot import bands, style
from symlife.plot.accelerated.levels import BLUE, Level, Subject, Test, mark_rows, small_legend
from symlife.plot.accelerated.life_stress import life_stress
from symlife.plot.observed import Observed, distinct
from symlife.section import Panel

_MOST_STRESSES = 4
_AGAINST = "At each value of {}, half of the units should fail below the median."
_AT_LAST_STEP = "Each unit stands at its last step, at the age that has the same exposure there."
_UNIT = model("exponential")(1.0)
"""What the residuals follow."""
_POINTS = 600
_HEAT = LinearSegmentedColormap.from_list("heat", [BLUE, "#1b9e77", "#e08a00", "#c62828"])
"""From the mildest level to the harshest."""
_EDGE = 1e-12
"""A share this near 0 or 1 lies off any plot."""


def stress_probability(
    subject: Subject,
    *,
    ax: Axes | None = None,
    level: float = 0.95,
    bounds: str | None = "auto",
    side: str = "both",
    seed: int = 0,
    resamples: int = 1000,
) -> Axes:
    """The probability plot of each stress level, with the line and bounds at the stress of use.

    If the stress changed in steps, or has too many levels, every unit is moved to one stress.
    """
    test, ax = Test(subject), style.axes_or_new(ax)
    sheet, levels, use = paper_of(test.linkage.family), test.levels(), test.use
    title = f"Probability plot on {sheet.name} paper"
    if not levels:
        levels = [Level("Units", test.reference, test.moved_to(test.reference))]
        use, title = (
            use or test.at(test.reference),
            f"All units moved to {test.label(test.reference)}",
        )
    seen = [test.observed(x) for x in levels]
    points = [x.points() for x in seen]
    heights = np.concatenate([[0.05, 1.0], *(x[1] for x in points)])
    low, high = heights.min() / 2, max(1.3 * heights.max(), 2.5)
    in_use = use.distribution.inverse_cumulative_hazard([low, 1.0]) if use else []
    reach = np.concatenate([*(x[0] for x in points), [x.last_age for x in seen], in_use])
    ages = _span(reach, sheet.is_logarithmic, ax)

    colours = _HEAT(np.linspace(0, 1, len(levels)))
    for own, observed, (times, spent), colour in zip(levels, seen, points, colours, strict=True):
        kept = distinct(np.interp(times, ages, np.arange(ages.size)), sheet.y_of_hazard(spent))
        look: dict[str, Any] = {
            "color": colour,
            "markersize": 4.5,
            "markeredgewidth": 0,
            "linewidth": 1.3,
        }
        ax.plot(times[kept], _share(spent[kept]), "o", alpha=0.8, gid="data", **look)
        if len(levels) > 1:
            later = ages[ages > observed.origin]
            start = test.linkage.logsf(observed.origin, own.settings, test.values)
            curve = start - test.linkage.logsf(later, own.settings, test.values)
            ax.plot(later, np.where(curve > 0, _share(curve), np.nan), gid="model", **look)
            label = own.label + ("" if times.size else ", no failures")
            ax.plot([], [], "o-" if times.size else "-", label=label, **look)
    if use:
        origin = seen[0].origin if len(levels) == 1 else -np.inf
        later = ages[ages > origin]
        label = ("Use: " if test.use else "") + test.label([*use.stress.values()])
        curve = _share(hazard_since(use.distribution, later, origin))
        ax.plot(later, curve, color=style.INK, linewidth=2, label=label, gid="use")
        asked = bands.confidence(level, bounds, side, seed, resamples)
        if band := bands.band(use, later, origin, asked):
            bands.shade(ax, band, _share(band.low), _share(band.high), style.INK)
    _on_paper(ax, sheet, low, high)
    is_late = any(x.origin > -np.inf for x in seen)
    x_label = "Age, for units that survived to their first entry" if is_late else "Age"
    x_label += "\n(units past their cutoff filled in by the model)" * any(
        x.is_filled_in for x in seen
    )
    style.finish(ax, style.literal(title), x_label, "Share failed")
    return small_legend(ax)


def residuals(subject: Subject, *, ax: Axes | None = None) -> Axes:
    """Where each unit fell in its own fitted distribution, against that one's median life."""
    test, ax = Test(subject), style.axes_or_new(ax)
    found, sheet = test.fit.residuals(), paper_of(test.linkage.family)
    sheet = sheet if sheet.hazard_of_y(0.0) else paper_of("weibull")
    lower, upper = _share(np.maximum(found.lower, 0.0)), _share(found.upper)
    failed = found.upper[(found.upper < np.inf) & (found.upper > 0)]
    low, high = min(failed.min(initial=1.0) / 2, 0.02), max(1.3 * failed.max(initial=0.0), 4.0)
    floor = _share(1.15 * low)  # a survivor far below the axis still shows, at its foot
    mark_rows(ax, test.medians, found, np.maximum(lower, floor), upper)
    for share, dashes in ((0.1, "-"), (0.5, "--"), (0.9, ":")):
        ax.axhline(share, color=BLUE, linestyle=dashes, linewidth=1, alpha=0.7)
    _span(test.medians[found.count > 0], True, ax)
    _on_paper(ax, sheet, low, high)
    x_label = "Fitted median life under the unit's own stress"
    style.finish(ax, "Residuals", x_label, "Share that the model has failed by then")
    return small_legend(ax)


def panels(subject: Subject, asked: Confidence | None) -> list[Panel]:
    test = Test(subject)
    options = {"method": None} if asked is None else asked.options
    options["bounds"] = options.pop("method")
    on_paper = (
        "Each level's points should keep to its line. Points on another slope have another shape."
    )
    found = []
    if levels := test.levels():
        found.append(Panel(partial(stress_probability, subject, **options), on_paper))
    moved = (
        "The model moves every unit to one stress. The closer they keep to the line, the better."
    )
    found.append(
        Panel(
            partial(_residual_probability, test),
            "If the model holds, the residuals of all levels together keep to the line.",
        )
        if levels
        else Panel(partial(stress_probability, subject, **options), moved)
    )
    against = [
        Panel(
            partial(life_stress, subject, stress.name, **options),
            _AT_LAST_STEP if test.is_stepped else _AGAINST.format(stress.name),
        )
        for stress in test.stresses[:_MOST_STRESSES]
    ]
    scatter = "A bend shows a wrong relation, and a spread that changes shows a changing shape."
    return [found[0], *against, Panel(partial(residuals, subject), scatter), *found[1:]]


def _residual_probability(test: Test, *, ax: Axes) -> Axes:
    seen, sheet = Observed(test.fit.residuals(), _UNIT), paper_of("weibull")
    expected, observed = seen.points()
    kept = distinct(np.log(expected), np.log(observed))
    look: dict[str, Any] = {
        "color": style.INK,
        "markersize": 4.5,
        "markeredgewidth": 0,
        "alpha": 0.75,
    }
    ax.plot(expected[kept], _share(observed[kept]), "o", label="Units", gid="data", **look)
    line = _span(np.r_[expected, 0.1, 1.0], True, ax)
    line = line[line > seen.origin]
    ax.plot(line, _share(line - max(seen.origin, 0.0)), color=BLUE, label="Model", gid="model")
    _on_paper(ax, sheet, observed.min(initial=0.1) / 2, 1.3 * observed.max(initial=1.0))
    x_label = "Residual: the model's cumulative hazard at the unit's age"
    return style.finish(
        ax, "Residuals of all levels together", x_label, "Share failed", "upper left"
    )


def _share(cumulative_hazard: Values) -> Values:
    return -np.expm1(-cumulative_hazard)


def _on_paper(ax: Axes, sheet: Paper, low: float, high: float) -> None:
    """The y axis in shares failed, between two cumulative hazards."""
    ax.set_yscale(
        "function", functions=(lambda p: sheet.y(np.clip(p, _EDGE, 1 - _EDGE)), sheet.y_inverse)
    )
    ax.set_ylim(*np.clip(_share(np.array([low, high])), _EDGE, 1 - _EDGE))
    style.percent_ticks(ax.yaxis)


def _span(ages: Array, is_logarithmic: bool, ax: Axes) -> Array:
    """Set the x axis to show these ages, and return many ages across it."""
    ages = ages[np.isfinite(ages)]
    low, high = (ages.min(), ages.max()) if ages.size else (1.0, 1.0)
    if is_logarithmic and low > 0:
        margin = max((high / low) ** 0.06, 1.05)
        found = np.geomspace(low / margin, high * margin, _POINTS)
        ax.set_xscale("log")
    else:
        margin = 0.05 * (high - low or 1.0)
        found = np.linspace(low - margin, high + margin, _POINTS)
    ax.set_xlim(found[0], found[-1])
    style.number_ticks(ax.xaxis)
    return found
