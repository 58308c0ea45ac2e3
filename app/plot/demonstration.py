"""A demonstration test's chance of being passed, against how good the design truly is."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from symlife.analysis import arguments, demonstration
from symlife.analysis.estimates import Life
from symlife.fitter.data.columns import Array
from symlife.plot import style

_POINTS = 400
_SHOWN = np.array([0.02, 0.998])
"""The chances of failing the test between which the curve is drawn."""


def passing(
    life: Life, *, units: int, duration: float, failures: int = 0, ax: Axes | None = None
) -> Axes:
    """The chance of passing a test for the true `life`, and for lives so many times as long."""
    truth = arguments.distribution(life)
    duration = arguments.amount(duration, "duration", positive=True)
    demonstration.chance_of_passing(truth, units=units, duration=duration, failures=failures)
    return operating_curve(
        lambda hazard: duration / truth.inverse_cumulative_hazard(hazard),
        "True life, as a multiple of the one given",
        {"Given": float(truth.cumulative_hazard(duration))},
        units=units,
        failures=failures,
        ax=ax,
    )


def operating_curve(
    truth_at: Callable[[Array], Array],
    label: str,
    marks: Mapping[str, float | None],
    *,
    units: int,
    failures: int,
    ax: Axes | None = None,
) -> Axes:
    """The `marks`, and what `truth_at` takes, are the cumulative hazards met in the test."""
    marked = {name: x for name, x in marks.items() if x is not None and 0 < x < np.inf}
    ends = -np.log1p(-special.betaincinv(failures + 1, units - failures, _SHOWN))
    ends = np.r_[ends, [x * room for x in marked.values() for room in (0.8, 1.25)]]
    hazards = np.geomspace(ends.min(), ends.max(), _POINTS)
    with np.errstate(all="ignore"):
        truths = truth_at(hazards)
    drawn = (truths > 0) & (truths < np.inf)
    ax = style.axes_or_new(ax)
    chances = demonstration.passing(hazards[drawn], units, failures)
    ax.plot(truths[drawn], chances, linewidth=2, gid="model")
    for (name, hazard), marker in zip(marked.items(), "oD", strict=False):
        truth, chance = truth_at(np.array([hazard])), demonstration.passing(hazard, units, failures)
        text = f"{name}: {style.rounded(truth[0])}, passes {style.rounded(100 * chance, 3)}%"
        ax.plot(truth, [chance], marker, markersize=7, label=text, clip_on=False, gid="mark")
    ax.set(xscale="log", ylim=(0, 1))
    style.number_ticks(ax.xaxis)
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.0f}%")
    title = f"{units:,} on test, of which {f'{failures:,}' if failures else 'none'} may fail"
    return style.finish(ax, title, label, "Chance of passing")
