"""The density, reliability and hazard over their empirical counterparts, and a parameter sweep."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from symlife.errors import DataError
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import ModelDistribution
from symlife.fitter.nonparametric.agreement import hazard_since
from symlife.fitter.result import Fit
from symlife.plot import bands, drawing, style, window
from symlife.plot.observed import Observed, distinct
from symlife.plot.subjects import Group, Subjects, grouped
from symlife.plot.window import Span, Window

_MOST_SUSPENSION_MARKS = 120
_FAR_TAIL = 0.002
_LEGEND_ROW = 0.06
"""The share of a panel's height that a line of the legend takes."""


def reliability(
    subjects: Subjects,
    data: LifeData | ArrayLike | None = None,
    *,
    ax: Axes | None = None,
    span: Span | None = None,
    level: float = 0.95,
    bounds: str | None = "auto",
    side: str = "both",
    seed: int = 0,
    resamples: int = 1000,
) -> Axes:
    """R(t) with its bounds, over the Kaplan-Meier or Turnbull estimate."""
    groups = grouped(subjects, data)
    asked = bands.confidence(level, bounds, side, seed, resamples)
    ax = style.axes_or_new(ax)
    lowest = [ax.get_ylim()[0]] if ax.has_data() else []
    view = window.chosen(ax, groups, span, None)
    for group in groups:
        lines = drawing.draw_curves(ax, group, view, _reliability)
        lowest += [np.nanmin(line.get_ydata()) for line in lines]
        ages = view.ages(group.origin)
        if band := bands.band(group.curves[group.lead].fit, ages, group.origin, asked):
            colour = lines[group.lead].get_color()
            bands.shade(ax, band, np.exp(-band.high), np.exp(-band.low), colour)
            # A wide band may run off the plot, but must not flatten the data.
            lowest.append(max(np.exp(-np.nanmax(band.high)), 1 - 2 * (1 - min(lowest))))
        if group.seen is not None:
            look = drawing.data_look(groups, lines[0], group.seen.steps.estimator)
            lowest.append(_draw_staircase(ax, group.seen, view, *look))
    view.apply(ax)
    fall = (1 - min(lowest)) or 1.0
    ax.set_ylim(0.0 if fall > 0.6 else 1 - 1.08 * fall, 1 + 0.03 * fall)
    style.number_ticks(ax.yaxis)
    is_first = any(group.seen is not None and group.seen.is_repair_log for group in groups)
    title = "Reliability up to the first repair" if is_first else "Reliability"
    return style.finish(ax, title, drawing.age_label(groups), "R(t)")


def density(
    subjects: Subjects,
    data: LifeData | ArrayLike | None = None,
    *,
    ax: Axes | None = None,
    span: Span | None = None,
    bins: int | None = None,
) -> Axes:
    """f(t) over a histogram that allows for censoring."""
    groups = grouped(subjects, data)
    ax = _over_bars(style.axes_or_new(ax), groups, span, bins, "density", _density)
    return style.finish(ax, "Density", drawing.age_label(groups), "f(t)")


def hazard(
    subjects: Subjects,
    data: LifeData | ArrayLike | None = None,
    *,
    ax: Axes | None = None,
    span: Span | None = None,
    bins: int | None = None,
) -> Axes:
    """h(t) over the observed failure rate in each bin."""
    groups = grouped(subjects, data)
    ax = _over_bars(style.axes_or_new(ax), groups, span, bins, "hazard", _hazard)
    return style.finish(ax, "Hazard (failure rate)", "Age" + drawing.cutoff_note(groups), "h(t)")


def sweep(
    life: ModelDistribution | Fit,
    parameter: str,
    values: Iterable[float],
    *,
    plot: Callable[..., Axes] = hazard,
    ax: Axes | None = None,
    span: Span | None = None,
) -> Axes:
    """A curve for each value of one parameter, drawn by `plot`, such as `density`."""
    base = life.distribution if isinstance(life, Fit) else life
    if not isinstance(base, ModelDistribution):
        raise DataError("A sweep starts from a fit, or a model with values for its parameters.")
    lives = [base.model(**base.params | {parameter: value}) for value in values]
    labels = (f"{parameter} = {style.tick_text(x.params[parameter])}" for x in lives)
    return plot(dict(zip(labels, lives, strict=True)), ax=ax, span=span)


def _reliability(life: Distribution, ages: Array, origin: float) -> Array:
    return np.exp(-hazard_since(life, ages, origin))


def _density(life: Distribution, ages: Array, origin: float) -> Array:
    return np.exp(life.logpdf(ages) - (life.logsf(origin) if origin > -np.inf else 0.0))


def _hazard(life: Distribution, ages: Array, origin: float) -> Array:
    return life.hazard(ages)


def _draw_staircase(
    ax: Axes, seen: Observed, view: Window, colour: ColorType, label: str | None
) -> float:
    """Returns the lowest R in view."""
    ages, sf = seen.staircase(max(view.low, seen.origin))
    kept = distinct(view.place(ages), sf)
    ax.plot(ages[kept], sf[kept], color=colour, linewidth=1.1, label=label, zorder=3.2, gid="data")
    marks = np.unique(seen.data.groups.suspensions.time)
    if 0 < marks.size <= _MOST_SUSPENSION_MARKS and not seen.is_repair_log:
        heights = np.exp(-seen.cumulative_hazard(marks))
        name = label and "Suspensions"
        ax.plot(marks, heights, "|", color=colour, markersize=7, label=name, gid="suspensions")
    return float(sf[ages <= view.high].min(initial=1.0))


def _over_bars(
    ax: Axes,
    groups: list[Group],
    span: Span | None,
    bins: int | None,
    quantity: str,
    height: drawing.Height,
) -> Axes:
    earlier = np.array(ax.get_ylim() if ax.has_data() else ())
    view = window.chosen(ax, groups, span, None)
    to_show = []
    for group in groups:
        lines = drawing.draw_curves(ax, group, view, height)
        bars = None if group.seen is None else group.seen.bars(bins, view.is_logarithmic)
        tops = np.empty(0) if bars is None else getattr(bars, quantity)
        if bars is not None and (tops > 0).any():
            colour, label = drawing.data_look(groups, lines[0], "Observed")
            fill = {"facecolor": style.FILL} if label else {"facecolor": colour, "alpha": 0.2}
            some, lefts, widths = tops > 0, bars.edges[:-1], np.diff(bars.edges)
            drawn = ax.bar(lefts[some], tops[some], widths[some], align="edge", label=label, **fill)
            for bar in drawn:
                bar.set(edgecolor="white", linewidth=0.8 if len(drawn) < 60 else 0, gid="data")
        to_show.append(_heights_to_show(group, lines, tops[tops > 0], span is None))
    view.apply(ax)
    heights = np.concatenate(to_show)
    low, high = (heights.min(), heights.max()) if heights.size else (0.5, 1.0)
    if view.is_logarithmic:
        ax.set(yscale="log", ylim=(earlier.min(initial=low / 3), earlier.max(initial=3 * high)))
    else:
        ax.set_ylim(0.0, earlier.max(initial=max(1.2 * high, _top_for_legend(ax, high))))
    style.number_ticks(ax.yaxis)
    return ax


def _top_for_legend(ax: Axes, high: float) -> float:
    """The top of a linear axis that leaves the legend a free corner above the curves and bars."""
    marks = [np.asarray(line.get_xydata()) for line in ax.lines]
    marks += [bar.get_bbox().corners() for bars in ax.containers for bar in bars]
    ages, heights = np.concatenate(marks).T
    along = (ages - ax.get_xlim()[0]) / np.ptp(ax.get_xlim())
    corner = min(np.nanmax(heights[side], initial=0.0) for side in (along < 0.35, along > 0.65))
    rows = len(ax.get_legend_handles_labels()[1])
    return float(min(corner, high) / max(0.95 - _LEGEND_ROW * rows, 0.5))


def _heights_to_show(group: Group, lines: list[Line2D], tops: Array, may_crop: bool) -> Array:
    """The bars, and each curve short of a pole or a far tail, which would flatten all the rest."""
    found = [tops]
    for curve, line in zip(group.curves, lines, strict=True):
        ages, heights = map(np.asarray, line.get_data())
        is_far = may_crop & (_reliability(curve.life, ages, group.origin) < _FAR_TAIL)
        heights = heights[(heights > 0) & ~is_far]
        if heights.size:
            body = np.quantile(heights, 0.97)
            found.append(heights[heights <= (np.inf if heights.max() < 1.5 * body else body)])
    heights = np.concatenate(found)
    return heights.clip(tops.min(), 2 * tops.max()) if tops.size and may_crop else heights
