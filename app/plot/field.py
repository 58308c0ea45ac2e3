"""The pictures of field data: a forecast, failure modes, a fleet's repairs, and renewals."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from symlife.analysis import arguments
from symlife.analysis.estimates import Life
from symlife.analysis.forecast.returns import Forecast
from symlife.analysis.modes import Modes
from symlife.analysis.renewals import expected_renewals
from symlife.analysis.repairs import mean_cumulative as nonparametric
from symlife.errors import DataError
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.result import Fit
from symlife.plot import style
from symlife.plot.probability_paper import probability

_BAND: dict[str, Any] = {"alpha": 0.16, "linewidth": 0, "gid": "bounds"}
_POINTS = 400
_MOST_STEPS = 2000
"""More steps than this are finer than a picture, and would only swell its file."""
_MOST_MODES = 6
"""More modes than this would hide each other, so only those with the most failures are drawn."""


def forecast(result: Forecast, *, cumulative: bool = False, ax: Axes | None = None) -> Axes:
    """The failures to expect in each period with their intervals, or the running total."""
    if not isinstance(result, Forecast):
        raise DataError(f"Expected the result of symlife.forecast, not a {type(result).__name__}.")
    ax, periods = style.axes_or_new(ax), result.periods
    edges = np.array([0.0, *(x.end for x in periods)])
    label = f"{100 * result.level:g}% prediction interval"
    if cumulative:
        expected = [0.0, *(x.cumulative for x in periods)]
        (line,) = ax.plot(edges, expected, linewidth=2, label="Expected", gid="model")
        low, high = np.transpose([(0, 0), *(x.cumulative_interval for x in periods)])
        ax.fill_between(edges, low, high, color=line.get_color(), label=label, **_BAND)
    else:
        middles, widths = (edges[1:] + edges[:-1]) / 2, 0.8 * np.diff(edges)
        ax.bar(middles, [x.expected for x in periods], widths, alpha=0.6, label="Expected")
        low, high = np.transpose([x.interval for x in periods])
        ax.vlines(middles, low, high, color=style.INK, linewidth=1.2, label=label, gid="bounds")
        ax.margins(y=0.25)  # room for the legend
    ax.set_xlim(0, result.horizon or 1.0)
    title = "Failures from now on" if cumulative else "Failures in each period"
    return _finish(ax, title, "Time from now", "Failures")


def modes(result: Modes, *, ax: Axes | None = None) -> Axes:
    """Each mode as if it acted alone, and the whole life, on probability paper."""
    if not isinstance(result, Modes):
        raise DataError(f"Expected the result of symlife.fit_modes, not a {type(result).__name__}.")
    curves: dict[object, Fit | Distribution] = dict(list(result.fits.items())[:_MOST_MODES])
    ax = probability(curves | {"All modes": result.distribution}, ax=ax, bounds=None)
    ax.set_title("Failure modes, each as if alone", loc="left", fontsize="medium", weight="bold")
    return ax


def mean_cumulative(
    subject: LifeData | Fit | Comparison,
    *,
    level: float = 0.95,
    side: str = "both",
    ax: Axes | None = None,
) -> Axes:
    """A repair log's mean cumulative function with its robust bounds. A fit to it adds its H."""
    log = subject.data if isinstance(subject, Fit | Comparison) else subject
    found = nonparametric.mean_cumulative(log)
    steps = found._spread(_MOST_STEPS)
    ages = np.r_[0.0, found.time[steps], found.end]
    value, low, high = (
        np.r_[0.0, x[steps], x[-1] if x.size else 0.0]
        for x in (found.value, *found.bounds(level, side=side))
    )
    ax = style.axes_or_new(ax)
    (line,) = ax.step(ages, value, where="post", linewidth=2, label="Repairs", gid="data")
    if found.se.any():
        kind = "robust bounds" if side == "both" else f"robust {side} bound"
        ends = (value if side == "upper" else low, value if side == "lower" else high)
        label = f"{100 * level:g}% {kind}"
        ax.fill_between(ages, *ends, step="post", color=line.get_color(), label=label, **_BAND)
        # The bounds on the last few machines must not flatten the rest.
        ax.set_ylim(top=min(ax.get_ylim()[1], 2.5 * value[-1]))
    if not isinstance(subject, LifeData):
        life, grid = subject.distribution, np.linspace(0, found.end, _POINTS)
        label = f"{style.literal(life.model.title)}, minimal repair"
        ax.plot(grid, life.cumulative_hazard(grid), "--", color=style.INK, label=label, gid="model")
    ax.set_xlim(0, found.end or 1.0)
    return _finish(ax, "Mean cumulative function", "Age", "Mean repairs a unit")


def renewals(life: Life, t: float, *, ax: Axes | None = None) -> Axes:
    """The expected replacements of one position up to time `t`, beside the long-run rate."""
    times = np.linspace(0, arguments.amount(t, "t", positive=True), _POINTS)
    counts, mttf = expected_renewals(life, times), arguments.distribution(life).mttf()
    ax = style.axes_or_new(ax)
    ax.plot(times, counts, linewidth=2, label="Starting new", gid="model")
    if 0 < mttf < np.inf:
        ax.plot(times, times / mttf, "--", color=style.INK, linewidth=1.0, label="Time / MTTF")
    ax.set_xlim(0, t)
    return _finish(ax, "Renewal function", "Time", "Expected replacements")


def _finish(ax: Axes, title: str, x_label: str, y_label: str) -> Axes:
    ax.set_ylim(bottom=0)
    style.number_ticks(ax.xaxis)
    style.number_ticks(ax.yaxis)
    return style.finish(ax, title, x_label, y_label, "upper left")
