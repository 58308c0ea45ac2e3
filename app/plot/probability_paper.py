"""The probability plot: points, fits and bounds on axes that make a model straight."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.least_squares.paper import Paper
from symlife.fitter.least_squares.paper import paper as paper_of
from symlife.fitter.models.model import Model, ModelDistribution
from symlife.fitter.nonparametric.agreement import hazard_since
from symlife.plot import bands, drawing, style, window
from symlife.plot.observed import distinct
from symlife.plot.subjects import Group, Subjects, grouped
from symlife.plot.window import Span, Window

_LEAST, _MOST = 1e-15, 1 - 1e-15
"""Shares that can be told from 0 and 1, and that lie off any plot."""
_LEAST_RATIO = 15


def probability(
    subjects: Subjects,
    data: LifeData | ArrayLike | None = None,
    *,
    ax: Axes | None = None,
    paper: str | Model | None = None,
    span: Span | None = None,
    level: float = 0.95,
    bounds: str | None = "auto",
    side: str = "both",
    seed: int = 0,
    resamples: int = 1000,
) -> Axes:
    """The share failed against age, on the paper of the first model or of the model `paper`.

    A repair log is drawn as mean repairs a unit on log-log axes, where the power law is straight.
    """
    groups = grouped(subjects, data)
    asked = bands.confidence(level, bounds, side, seed, resamples)
    counts_repairs = all(group.seen is not None and group.seen.is_repair_log for group in groups)
    sheet = paper_of("weibull" if counts_repairs else paper or _first_model(groups))
    shown: Callable[[Array], Array] = np.positive if counts_repairs else _share
    ax = style.axes_or_new(ax)
    levels = [_levels_shown(ax, counts_repairs)]
    view = window.chosen(ax, groups, span, sheet.is_logarithmic)

    for group in groups:
        lines = drawing.draw_curves(
            ax, group, view, lambda life, ages, origin: shown(hazard_since(life, ages, origin))
        )
        ages, colour = view.ages(group.origin), lines[group.lead].get_color()
        if band := bands.band(group.curves[group.lead].fit, ages, group.origin, asked):
            bands.shade(ax, band, shown(band.low), shown(band.high), colour)
        times, points = _points(group, view, sheet)
        if times.size:
            colour, label = drawing.data_look(groups, lines[0], _points_label(group))
            (dots,) = ax.plot(times, shown(points), "o", color=colour, label=label, gid="data")
            size = 4.5 if times.size < 150 else 3
            dots.set(markersize=size, markeredgewidth=0, alpha=0.75, snap=False)
        levels += [points, _levels_to_show(group, view, points, is_asked=span is not None)]

    view.apply(ax)
    limits = _limits(sheet, np.concatenate(levels))
    if counts_repairs:
        ax.set(yscale="log", ylim=limits)
        style.number_ticks(ax.yaxis)
        title, y_label = "Cumulative repairs", "Mean repairs a unit"
    else:
        ax.set_yscale("function", functions=(lambda p: sheet.y(_inside(p)), sheet.y_inverse))
        ax.set_ylim(*-np.expm1(-limits))
        style.percent_ticks(ax.yaxis)
        title, y_label = _title(sheet, view), "Share failed"
    return style.finish(ax, title, drawing.age_label(groups), y_label, "upper left")


def _first_model(groups: list[Group]) -> str | Model:
    life = groups[0].curves[0].life
    return life.model if isinstance(life, ModelDistribution) else "weibull"


def _inside(share: Array) -> Array:
    return np.clip(share, _LEAST, _MOST)


def _share(cumulative_hazard: Array) -> Array:
    return -np.expm1(-cumulative_hazard)


def _levels_shown(ax: Axes, counts_repairs: bool) -> Array:
    if not ax.has_data():
        return np.empty(0)
    limits = np.array(ax.get_ylim())
    return limits if counts_repairs else -np.log1p(-_inside(limits))


def _points(group: Group, view: Window, sheet: Paper) -> tuple[Array, Array]:
    if group.seen is None:
        return np.empty(0), np.empty(0)
    times, levels = group.seen.points()
    inside = (times >= view.low) & (times <= view.high)
    times, levels = times[inside], levels[inside]
    kept = distinct(view.place(times), sheet.y_of_hazard(levels))
    return times[kept], levels[kept]


def _points_label(group: Group) -> str:
    assert group.seen is not None
    if group.seen.is_repair_log:
        return "Repairs"
    return "Turnbull's estimate" if group.seen.data.groups.closed.time.size else "Failures"


def _levels_to_show(group: Group, view: Window, points: Array, is_asked: bool) -> Array:
    """The fit's own reach, unless it would dwarf the points, as it does near a threshold."""
    curves = group.curves if group.seen is None else group.curves[:1]
    ends = np.array([max(view.low, group.origin), view.high])
    reach = np.concatenate([hazard_since(curve.life, ends, group.origin) for curve in curves])
    if not points.size:
        return reach.clip(1e-3, 7.0) if reach.max() > 1e-2 else reach[reach > 0]
    lowest, highest = points.min() / (100 if is_asked else 1.5), points.max()
    return reach.clip(lowest, max(highest, 7.0 if is_asked else min(3 * highest, 2.0)))


def _limits(sheet: Paper, levels: Array) -> Array:
    """The cumulative hazards at the bottom and the top of the axis."""
    levels = levels if levels.size else np.array([0.01, 1.0])
    low, high = levels.min(), levels.max()
    if sheet.hazard_of_y(0.0) == 0:
        # On exponential paper the origin is a point of the plot.
        return np.array([0.0, 1.05 * high])
    # A few points close together would be magnified until the bounds filled the whole plot.
    stretch = max(_LEAST_RATIO * low / high, 1.0) ** 0.5 if high > 0 else 1.0
    ends = sheet.y_of_hazard(np.array([low / stretch, high * stretch]))
    return np.maximum(sheet.hazard_of_y(ends + 0.05 * np.ptp(ends) * np.array([-1, 1])), 0.0)


def _title(sheet: Paper, view: Window) -> str:
    if sheet.is_logarithmic != view.is_logarithmic:
        return "Probability plot"
    return style.literal(f"Probability plot on {sheet.name} paper")
