"""Life against one stress, on axes that straighten the relation between them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from symlife.confidence import Confidence
from symlife.errors import DataError
from symlife.fitter.accelerated.conditions import SCALES, Column, in_words, value_text
from symlife.fitter.data.columns import Array
from symlife.generated import _lifetime_numerics as nx
from symlife.plot import bands, style
from symlife.plot.accelerated.levels import BLUE, Subject, Test, mark_rows, small_legend

_POINTS, _NODES = 200, 9
_LIVES = {"90% failed": (0.1, ":", 0.5), "Median": (0.5, "--", 0.75), "B10 life": (0.9, "-", 1.0)}
_MARGIN = 0.06
_STRAIGHT = 1e-9
"""Second differences of log life that sum to less are rounding."""
_LEAST_SLOPE = 0.2
"""Where a curve is flatter than this share of its mean slope, its scale would crowd the ticks."""
_TINY = 1e-12
"""Keeps a scale defined at the stray values at which matplotlib tries it."""

Axis = tuple[Callable[[Any], Any], Callable[[Any], Any]]
_LINEAR: Axis = (np.positive, np.positive)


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
    own, held, last = test.stresses[place], test.reference, test.last_stresses[place]

    def settings(x: object) -> list[Any]:
        return [*held[:place], x, *held[place + 1 :]]

    def lives(r: float, x: Array) -> Array:
        found = np.broadcast_to(test.linkage.isf(r, settings(x), test.values), x.shape)
        return np.where(np.isfinite(found), found, np.nan)

    marks: dict[str, Any] = {}
    if is_apart := own.relation == "category":
        grid, across = np.array(own.labels), _category_axis(ax, own, last)
        along, nodes = np.arange(grid.size, dtype=float), np.arange(grid.size)
        marks = {"marker": "_", "markersize": 22, "mew": 2, "linestyle": "none"}
    else:
        shown = np.r_[last[test.data.count > 0], held[place]]
        along = grid = _stress_axis(ax, own, (shown.min(), shown.max()), partial(lives, 0.5))
        across, nodes = np.asarray(last, float), np.linspace(0, grid.size - 1, _NODES).astype(int)
        if test.use and test.use.is_constant:
            ax.axvline(shown[-1], color=style.INK, linewidth=1, dashes=(2, 2), label="Use")
    for label, (r, dashes, alpha) in _LIVES.items():
        look = {"linestyle": dashes, "color": BLUE, "alpha": alpha, **marks}
        ax.plot(along, lives(r, grid), label=label, gid="model", **look)
    rows = test.moved_to(settings(last))
    mark_rows(ax, across, rows, rows.lower, rows.upper)
    _life_axis(ax, np.r_[rows.upper, rows.lower], np.r_[lives(0.9, grid), lives(0.1, grid)])
    method = "likelihood" if bounds == "auto" else bounds
    if asked := bands.confidence(level, method, side, seed, resamples):
        nodes = nodes[~np.isnan(lives(0.9, grid[nodes]))]
        ends = [
            test.at(settings(x)).life_bounds(0.9, **asked.options) for x in grid[nodes].tolist()
        ]
        _shade_lives(ax, along[nodes], np.transpose(ends), lives(0.9, grid[nodes]), asked, is_apart)
    others = [k for k in range(len(held)) if k != place]
    where = in_words([test.stresses[k] for k in others], [held[k] for k in others])
    y_label = f"Life at {where}" if where else "Life" + " at a constant stress" * test.is_stepped
    style.finish(
        ax, style.literal(f"Life against {own.name}"), ax.get_xlabel(), style.literal(y_label)
    )
    return small_legend(ax)


def _place_of(test: Test, name: str | None) -> int:
    for place, stress in enumerate(test.stresses):
        if name in (None, stress.name, stress.identifier):
            return place
    raise DataError(
        f"The model has no stress {name}. It has {', '.join(test.fit.model.covariates)}."
    )


def _category_axis(ax: Axes, stress: nx.Stress, column: Column) -> Array:
    """Name the labels along the axis, and return each row's place on it."""
    names = [style.literal(value_text(label)) for label in stress.labels]
    ax.set_xticks(range(len(names)), names, rotation=90 * (sum(map(len, names)) > 40))
    ax.set(xlim=(-0.6, len(names) - 0.4), xlabel=style.literal(stress.name))
    return np.select([column == x for x in stress.labels], list(range(len(names))), np.nan)


def _stress_axis(
    ax: Axes, stress: nx.Stress, ends: tuple[float, float], median: Callable[[Array], Array]
) -> Array:
    """Take a scale on which log life is straight, and return many stresses across it."""

    def is_straight(axis: Axis) -> bool:
        return bool(np.abs(np.diff(np.log(median(_across(axis, ends))), 2)).sum() < _STRAIGHT)

    with np.errstate(all="ignore"):
        usual = _usual_axes(stress, ends[0])
        straight = {x: y for x, y in usual.items() if stress.relation or is_straight(y)}
        name, axis = next(iter((straight or _own_axis(ends, median) or usual).items()))
        found = _across(axis, ends)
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


def _across(axis: Axis, ends: tuple[float, float]) -> Array:
    first, last = axis[0](np.array(ends))
    margin = _MARGIN * (last - first or abs(first) or 1.0)
    return axis[1](np.linspace(first - margin, last + margin, _POINTS))


def _usual_axes(stress: nx.Stress, lowest: float) -> dict[str, Axis]:
    """A named relation has its own scale. For a formula, any of the usual ones may do."""

    def reciprocal(zero: float) -> Axis:
        return (
            lambda x: -1 / np.maximum(x - zero, _TINY),
            lambda y: zero - 1 / np.minimum(y, -_TINY),
        )

    logarithmic: Axis = (lambda x: np.log(np.maximum(x, np.finfo(float).tiny)), np.exp)
    if stress.unit:
        return {"1/kelvin": reciprocal(SCALES[stress.unit].absolute_zero)}
    if stress.relation:
        return {"log": logarithmic} if stress.relation == "power" else {"": _LINEAR}
    found = {"log": logarithmic, "reciprocal": reciprocal(0.0)} if lowest > 0 else {}
    return found | {"": _LINEAR, "1/kelvin": reciprocal(SCALES["celsius"].absolute_zero)}


def _own_axis(ends: tuple[float, float], median: Callable[[Array], Array]) -> dict[str, Axis]:
    """The log of the median is itself a scale, if it only rises or only falls, as near a limit."""
    x = np.linspace(*ends, 20 * _POINTS)
    y = np.log(median(x))
    y *= np.sign(y[-1] - y[0])
    if not np.diff(y).min() > _LEAST_SLOPE * np.diff(y).mean() > 0:
        return {}
    # Beyond the ends it goes on as a straight line.
    x, y = (np.r_[z[0] - 1e6 * (z[1] - z[0]), z, z[-1] + 1e6 * (z[-1] - z[-2])] for z in (x, y))
    return {"straightening": (lambda at: np.interp(at, x, y), lambda at: np.interp(at, y, x))}


def _life_axis(ax: Axes, ages: Array, lives: Array) -> None:
    """Near a fatigue limit the lines rise without end, so they may leave the top of the plot."""
    ages, lives = ages[np.isfinite(ages) & (ages != 0)], lives[~np.isnan(lives)]
    shown = np.r_[ages, lives if ages.min() <= 0 else lives[lives > 0]]
    low, high = shown.min(), shown.max()
    if low > 0:
        high = max(ages.max(), min(high, 1e3 * np.quantile(lives, 0.95)))
        ax.set(yscale="log", ylim=(low / 1.5, 1.5 * high))
    else:
        ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    style.number_ticks(ax.yaxis)


def _shade_lives(
    ax: Axes, x: Array, bounds: Array, centre: Array, asked: Confidence, is_apart: bool
) -> None:
    """A one-sided bound is shaded from the bound to the curve."""
    bottom, top = ax.get_ylim()
    floor = bottom / 1e3 if bottom > 0 else 2 * bottom - top
    low, high = np.clip(bounds, floor, top + 1e3 * (top - bottom))
    low, high = centre if asked.side == "upper" else low, centre if asked.side == "lower" else high
    kind = "bounds" if asked.side == "both" else f"{asked.side} bound"
    look: dict[str, Any] = {
        "color": BLUE,
        "alpha": 0.18,
        "label": f"{asked.percent} {kind} on B10",
        "gid": "bounds",
    }
    if is_apart:
        ax.vlines(x, low, high, linewidth=14, **look)
    else:
        ax.fill_between(x, low, high, linewidth=0, **look)
