"""The plots of an accelerated test. Each takes its fit, or the fit `at` the stress of use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes

from symlife.confidence import Confidence
from symlife.errors import DataError
from symlife.fitter.accelerated.conditions import SCALES, value_text
from symlife.fitter.accelerated.diagnosis import Tested
from symlife.fitter.data.columns import Array
from symlife.fitter.least_squares.paper import Paper
from symlife.fitter.least_squares.paper import paper as paper_of
from symlife.fitter.nonparametric.agreement import hazard_since
from symlife.generated import _lifetime_numerics as nx
from symlife.plot import bands, style
from symlife.plot.observed import Observed, distinct
from symlife.plot.stress_data import Level, Subject, Test, mark_rows
from symlife.section import Panel

_MOST_STRESSES = 4
_POINTS, _NODES = 200, 9
_LIVES = {"90% failed": (0.1, ":"), "Median": (0.5, "--"), "B10 life": (0.9, "-")}
_BLUE = "#1f6fb4"
_EDGE = 1e-12
"""A share this near 0 or 1 lies off any plot."""

Axis = tuple[Callable[[Array], Array], Callable[[Array], Array]]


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
    seen = [Observed(x.data) for x in levels]
    points = [x.points() for x in seen]
    heights = np.concatenate([[0.05, 1.0], *(x[1] for x in points)])
    low, high = heights.min() / 2, max(1.3 * heights.max(), 2.5)
    reach = [x[0] for x in points] + [
        use.distribution.inverse_cumulative_hazard([low, 1.0]) if use else []
    ]
    ages = _span(np.concatenate([*reach, [x.last_age for x in seen]]), sheet.is_logarithmic, ax)

    colours = (
        colormaps["turbo"](np.linspace(0.08, 0.92, len(levels))) if len(levels) > 1 else [_BLUE]
    )
    for own, observed, (times, spent), colour in zip(levels, seen, points, colours, strict=True):
        kept = distinct(np.interp(times, ages, np.arange(ages.size)), sheet.y_of_hazard(spent))
        look = {"color": colour, "markersize": 4.5, "markeredgewidth": 0, "linewidth": 1.3}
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
    style.finish(ax, style.literal(title), x_label, "Share failed")
    return _legend_beside(ax)


def life_stress(
    subject: Subject,
    stress: str | None = None,
    *,
    ax: Axes | None = None,
    level: float = 0.95,
    bounds: str | None = "auto",
    side: str = "both",
    seed: int = 0,
    resamples: int = 1000,
) -> Axes:
    """Life against one `stress`, by default the first, on axes that straighten its relation.

    Any others are held at the stress of use, or at a middling test level, and units moved there.
    """
    test, ax = Test(subject), style.axes_or_new(ax)
    place = _place_of(test, stress)
    own, held = test.stresses[place], test.reference

    def settings(x: object) -> list:
        return [*held[:place], x, *held[place + 1 :]]

    def lives(r: float, x: Array) -> Array:
        found = np.broadcast_to(test.linkage.isf(r, settings(x), test.values), x.shape)
        return np.where(np.isfinite(found), found, np.nan)

    rows = test.moved_to(settings(test.last_stresses[place]))
    if own.relation == "category":
        grid = nodes = np.array(own.labels)
        along, across = np.arange(grid.size), _category_axis(ax, own, test.last_stresses[place])
        node_places, line = along, {"marker": "_", "markersize": 26, "mew": 2, "linestyle": "none"}
    else:
        tested, across = Tested(test.linkage, test.data).settings[place], test.last_stresses[place]
        ends = min(tested.min(), held[place]), max(tested.max(), held[place])
        along = grid = _stress_axis(ax, own, ends, partial(lives, 0.5))
        nodes, line = grid[np.linspace(0, grid.size - 1, _NODES).astype(int)], {}
        node_places = nodes = nodes[~np.isnan(lives(0.9, nodes))]
        if test.use and held == [*test.use.stress.values()]:
            ax.axvline(
                held[place], color=style.INK, linewidth=1, linestyle=(0, (2, 2)), label="Use"
            )
    for (label, (r, dashes)), alpha in zip(_LIVES.items(), (0.45, 0.7, 1.0), strict=True):
        look = {"linestyle": dashes, "color": _BLUE, "alpha": alpha, **line}
        ax.plot(along, lives(r, grid), label=label, gid="model", **look)
    mark_rows(ax, across, rows, rows.lower, rows.upper)
    shown = np.r_[
        lives(0.9, grid), lives(0.1, grid), rows.upper, rows.lower[~rows.is_left_censored]
    ]
    _life_axis(ax, shown[np.isfinite(shown) & (shown != 0)], rows.lower.max())
    if asked := bands.confidence(
        level, "likelihood" if bounds == "auto" else bounds, side, seed, resamples
    ):
        found = [test.at(settings(x)).life_bounds(0.9, **asked.options) for x in nodes.tolist()]
        _shade_lives(ax, node_places, np.transpose(found), lives(0.9, nodes), asked, bool(line))
    others = [
        f"{x.name} = {value_text(y)}"
        for x, y in zip(test.stresses, held, strict=True)
        if x is not own
    ]
    y_label = "Life" + (f" at {', '.join(others)}" if others else "")
    y_label += ", at a constant stress" * (test.is_stepped and not others)
    x_label = ax.get_xlabel()
    style.finish(ax, style.literal(f"Life against {own.name}"), x_label, style.literal(y_label))
    return _legend_beside(ax)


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
        ax.axhline(share, color=_BLUE, linestyle=dashes, linewidth=1, alpha=0.7)
    _span(test.medians[found.count > 0], True, ax)
    _on_paper(ax, sheet, low, high)
    x_label = "Fitted median life at the unit's " + ("last stress" if test.is_stepped else "stress")
    style.finish(ax, "Residuals", x_label, "Share that the model has failed by then")
    return _legend_beside(ax)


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
            f"The failures at each value of {stress.name} should scatter around the median.",
        )
        for stress in test.stresses[:_MOST_STRESSES]
    ]
    scatter = "A bend shows a wrong relation, and a spread that changes shows a changing shape."
    return [found[0], *against, Panel(partial(residuals, subject), scatter), *found[1:]]


def _residual_probability(test: Test, *, ax: Axes) -> Axes:
    seen, sheet = Observed(test.fit.residuals()), paper_of("weibull")
    expected, observed = seen.points()
    kept = distinct(np.log(expected), np.log(observed))
    look = {"color": style.INK, "markersize": 4.5, "markeredgewidth": 0, "alpha": 0.75}
    ax.plot(expected[kept], _share(observed[kept]), "o", label="Units", gid="data", **look)
    line = _span(np.r_[expected, 0.1, 1.0], True, ax)
    line = line[line > seen.origin]
    ax.plot(line, _share(line - max(seen.origin, 0.0)), color=_BLUE, label="Model", gid="model")
    _on_paper(ax, sheet, observed.min(initial=0.1) / 2, 1.3 * observed.max(initial=1.0))
    x_label = "Residual: the model's cumulative hazard at the unit's age"
    return style.finish(
        ax, "Residuals of all levels together", x_label, "Share failed", "upper left"
    )


def _share(cumulative_hazard: Array) -> Array:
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
        found = np.geomspace(low / margin, high * margin, 3 * _POINTS)
        ax.set_xscale("log")
    else:
        margin = 0.05 * (high - low or 1.0)
        found = np.linspace(low - margin, high + margin, 3 * _POINTS)
    ax.set_xlim(found[0], found[-1])
    style.number_ticks(ax.xaxis)
    return found


def _place_of(test: Test, name: str | None) -> int:
    for place, stress in enumerate(test.stresses):
        if name in (None, stress.name, stress.identifier):
            return place
    raise DataError(
        f"The model has no stress {name}. It has {', '.join(test.fit.model.covariates)}."
    )


def _category_axis(ax: Axes, stress: nx.Stress, column: Array) -> Array:
    """Name the labels along the axis, and return each row's place on it."""
    names = [style.literal(value_text(label)) for label in stress.labels]
    ax.set_xticks(range(len(names)), names, rotation=90 * (sum(map(len, names)) > 40))
    ax.set(xlim=(-0.6, len(names) - 0.4), xlabel=style.literal(stress.name))
    return np.select([column == x for x in stress.labels], list(range(len(names))), np.nan)


def _stress_axis(
    ax: Axes, stress: nx.Stress, ends: tuple[float, float], median: Callable[[Array], Array]
) -> Array:
    """Take the scale on which log life is straightest, and return many stresses across it."""

    def grid(axis: Axis) -> Array:
        first, last = axis[0](np.array(ends))
        margin = 0.06 * (last - first or abs(first) or 1.0)
        return axis[1](np.linspace(first - margin, last + margin, _POINTS))

    def bend(axis: Axis) -> float:
        logs = np.log(median(grid(axis)))
        bends = np.abs(np.diff(logs[np.isfinite(logs)], 2))
        return round(float(bends.sum()), 9)

    with np.errstate(all="ignore"):
        name, axis = min(_axes_for(stress, ends[0]).items(), key=lambda pair: bend(pair[1]))
        found = grid(axis)
    ax.set_xscale("function", functions=axis)
    ax.set_xlim(found[0], found[-1])
    is_wide = name == "log" and found[-1] > 10 * found[0]
    locator = (
        ticker.LogLocator(subs=(1, 2, 5))
        if is_wide
        else ticker.MaxNLocator(7, steps=[1, 2, 2.5, 5, 10])
    )
    ax.xaxis.set(major_locator=locator, major_formatter=lambda x, _: style.tick_text(x))
    unit = f" in {SCALES[stress.unit].symbol}" if stress.unit else ""
    ax.set_xlabel(style.literal(stress.name + unit + (f", on a {name} scale" if name else "")))
    return found


def _axes_for(stress: nx.Stress, lowest: float) -> dict[str, Axis]:
    """A named relation has its own scale. For a formula, any of the usual ones may be best."""

    def reciprocal(zero: float) -> Axis:
        return (
            lambda x: -1 / np.maximum(x - zero, _EDGE),
            lambda y: zero - 1 / np.minimum(y, -_EDGE),
        )

    plain: dict[str, Axis] = {"": (np.positive, np.positive)}
    logarithmic: dict[str, Axis] = {"log": (lambda x: np.log(np.maximum(x, 1e-300)), np.exp)}
    if stress.unit:
        return {"1/kelvin": reciprocal(SCALES[stress.unit].absolute_zero)}
    if stress.relation:
        return logarithmic if stress.relation == "power" else plain
    zeros = {"1/kelvin": -273.15, "1/rankine": -459.67, "reciprocal": 0.0}
    curved = {name: reciprocal(zero) for name, zero in zeros.items() if lowest > zero}
    return (
        plain
        | (logarithmic if lowest > 0 else {})
        | (
            curved
            if "temp" in stress.name.lower()
            else {k: x for k, x in curved.items() if k == "reciprocal"}
        )
    )


def _life_axis(ax: Axes, lives: Array, oldest: float) -> None:
    low, high = lives.min(), lives.max()
    if low > 0:
        ax.set(yscale="log", ylim=(low / 1.5, 1.5 * high))
    else:
        ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    style.number_ticks(ax.yaxis)


def _shade_lives(
    ax: Axes, x: Array, bounds: Sequence[Array], centre: Array, asked: Confidence, is_apart: bool
) -> None:
    """A one-sided bound is shaded from the bound to the curve."""
    bottom, top = ax.get_ylim()
    floor = bottom / 1e3 if bottom > 0 else 2 * bottom - top
    low, high = np.clip(bounds, floor, top + 1e3 * (top - bottom))
    low, high = centre if asked.side == "upper" else low, centre if asked.side == "lower" else high
    kind = "bounds" if asked.side == "both" else f"{asked.side} bound"
    look = {
        "color": _BLUE,
        "alpha": 0.18,
        "label": f"{asked.percent} {kind} on B10",
        "gid": "bounds",
    }
    if is_apart:
        ax.vlines(x, low, high, linewidth=14, **look)
    else:
        ax.fill_between(x, low, high, linewidth=0, **look)


def _legend_beside(ax: Axes) -> Axes:
    """Lines cross every corner of these plots, so the legend takes the emptiest and stays small."""
    if count := len(ax.get_legend_handles_labels()[0]):
        ax.legend(fontsize="x-small", edgecolor="none", framealpha=0.85, ncols=1 + (count > 8))
    return ax
