"""The pictures behind a decision: mission, warranty, replacement, and load against strength."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from symlife.analysis import arguments
from symlife.analysis.estimates import Life
from symlife.analysis.load_strength import LoadStrength
from symlife.analysis.mission import longest_mission, mission_reliability
from symlife.analysis.replacement import Replacement
from symlife.analysis.warranty import Warranty
from symlife.errors import DataError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution
from symlife.plot import style

_POINTS = 600
_GUIDE: dict[str, Any] = {"color": style.INK, "linewidth": 1.0, "linestyle": (0, (4, 3))}


def mission(
    life: Life,
    ages: ArrayLike,
    duration: float,
    *,
    threshold: float | None = None,
    planned: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The chance of success against the mission's length, up to `duration`, for each age.

    Lines mark the `threshold` and the `planned` length, and a dot each age's longest mission.
    """
    lengths = np.linspace(0, arguments.amount(duration, "duration", positive=True), _POINTS)
    starts = arguments.numbers(ages, "age", -np.inf).ravel()
    chances = mission_reliability(life, starts[:, None], lengths)
    ax = style.axes_or_new(ax)
    for age, curve in zip(starts, chances, strict=True):
        label = f"Age {style.rounded(age, 6)}"
        (line,) = ax.plot(lengths, curve, linewidth=2, label=label, gid="model")
        if threshold is not None and (longest := longest_mission(life, age, threshold)) <= duration:
            ax.plot(longest, threshold, "o", color=line.get_color(), gid="longest")
    if threshold is not None:
        ax.axhline(threshold, label=f"Threshold {style.tick_text(threshold)}", **_GUIDE)
    if planned is not None:
        label = f"Planned length {style.rounded(planned, 6)}"
        ax.axvline(planned, color=style.INK, linewidth=1.0, linestyle=":", label=label)
    ax.set_xlim(0, duration)
    return _finish(ax, "Mission success by age", "Length of the mission", "Chance of success")


def warranty(result: Warranty, *, ax: Axes | None = None) -> Axes:
    """Each side's benefit as a share of its best case, against the length of the warranty."""
    ax = style.axes_or_new(ax)
    periods = np.union1d(np.linspace(result.earliest, result.service_life, _POINTS), result.period)
    maker, user = result.benefits(periods)
    for side, benefit, best in (
        ("Maker", maker, result.maker_best),
        ("User", user, result.user_best),
    ):
        label = f"{side}, at best {style.rounded(best)}"
        ax.plot(periods, benefit / best, linewidth=2, label=label, gid=side.lower())
    _mark_optimum(ax, result.period, result.share)
    ax.set_xlim(0, result.service_life)
    return _finish(
        ax, "Benefit of the warranty", "Length of the warranty", "Share of the best case"
    )


def replacement(result: Replacement, *, ax: Axes | None = None) -> Axes:
    """The long-run cost rate against the age of replacement, beside that of running to failure."""
    ax = style.axes_or_new(ax)
    life, is_planned = result.life, np.isfinite(result.age)
    # A life that levels off reaches only some of its quantiles.
    marks = life.inverse_cumulative_hazard(life.cumulative_hazard(0.0) + np.geomspace(1e-9, 3, 60))
    last = marks[np.isfinite(marks)].max(initial=0.0) or 1.0
    if is_planned:
        last = np.clip(last, 1.5 * result.age, 6 * result.age)
    elif result.cost_rate == 0:
        last *= 20  # far enough to show the rate sinking below any early dip
    ages = np.linspace(0, last, _POINTS + 1)[1:]
    rates = result.cost_rate_at(ages)
    ax.plot(ages, rates, linewidth=2, label="Replace at this age", gid="model")
    unplanned = result.run_to_failure_cost_rate
    ax.axhline(unplanned, label="Run to failure", **_GUIDE)
    if is_planned:
        _mark_optimum(ax, result.age, result.cost_rate)
    top = min(max(1.6 * unplanned, 3 * rates.min()), 8 * rates.min())
    if unplanned == 0:
        top = max(top, 1.1 * rates[1:][np.diff(rates) > 0].max(initial=0.0))
    ax.set(xlim=(0, last), ylim=(0, top))
    return _finish(ax, "Cost of age replacement", "Age of replacement", "Cost per unit of time")


def interference(
    part: LoadStrength, loads: Iterable[float] = (1,), *, ax: Axes | None = None
) -> Axes:
    """The density of the strength, and that of the largest stress in each number of `loads`."""
    largest = {n: part.largest_load(n) for n in loads}
    if not largest:
        raise DataError("Give at least one number of loads to plot.")
    ax = style.axes_or_new(ax)
    stress = part._stress
    reach = [np.clip(_body(x), stress.lowest, stress.highest) for x in largest.values()]
    ends = np.concatenate([*map(stress, reach), _body(part.strength)])
    low, high = ends.min(), ends.max()
    whole = np.linspace(low - (high - low) / 20, high + (high - low) / 20, _POINTS)
    # A narrow density gets points of its own.
    stresses = np.union1d(whole, np.linspace(ends[::2], ends[1::2], _POINTS // 3))
    causes, strength = stress.inverse(stresses), part.strength.pdf(stresses)
    heights = [strength]
    for n, load in largest.items():
        with np.errstate(all="ignore"):
            density = load.pdf(causes) / stress.slope(causes)
        density = np.where((causes > stress.lowest) & (causes < stress.highest), density, 0.0)
        label = "Stress of one load" if n == 1 else f"Largest of {style.tick_text(n)}"
        (line,) = ax.plot(stresses, density, linewidth=2, label=label, gid="stress")
        overlap = np.minimum(density, strength)
        ax.fill_between(stresses, overlap, color=line.get_color(), alpha=0.2, linewidth=0)
        heights.append(density)
    ax.plot(stresses, strength, color=style.INK, linewidth=2, label="Strength", gid="strength")
    # The quantile keeps a pole from flattening the rest.
    top = max(np.quantile(x[(x > 0) & (x < np.inf)], 0.98) for x in heights if (x > 0).any())
    ax.set(xlim=whole[[0, -1]], ylim=(0, 1.2 * top))
    return _finish(ax, "Load-strength interference", "Stress", "Density")


def _body(distribution: Distribution) -> Array:
    """The range that shows a density, which stops short of a heavy or endless tail."""
    finite = 1 - distribution.sf(np.inf)
    low, first, third, high = distribution.ppf(finite * np.array([0.001, 0.25, 0.75, 0.999]))
    return np.clip([low, high], first - 5 * (third - first), third + 5 * (third - first))


def _mark_optimum(ax: Axes, x: float, y: float) -> None:
    ax.plot(x, y, "o", color=style.INK, label=f"Optimum at {style.rounded(x, 5)}", gid="optimum")


def _finish(ax: Axes, title: str, x_label: str, y_label: str) -> Axes:
    style.number_ticks(ax.xaxis)
    style.number_ticks(ax.yaxis)
    return style.finish(ax, title, x_label, y_label)
