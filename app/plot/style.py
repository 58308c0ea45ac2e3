"""The look that every plot shares: frames, tick labels, legends and users' text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from symlife.formatting import number
from symlife.plot.saving import PANEL_INCHES, without_tex

INK = "#30363d"
FILL = "#d5dae0"
_GRID = "#e6e9ed"
_FRAME = "#9aa3ad"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def axes_or_new(ax: Axes | None) -> Axes:
    """`ax`, or new axes from pyplot, which a notebook displays and `pyplot.show` finds."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=PANEL_INCHES, layout="constrained")[1]


def literal(text: object) -> str:
    """A label drawn as written: `$` would start mathematics, and `_` first would hide it."""
    printable = "".join(c if c.isprintable() else " " for c in str(text)).replace("$", r"\$")
    return f" {printable}" if printable.startswith("_") else printable


def tick_text(value: float, beside: Sequence[float] = ()) -> str:
    """In full if it and the numbers beside it are of everyday size, else with a power of ten."""
    if value == 0 or all(x == 0 or 0.99e-5 < abs(x) < 1e7 for x in (value, *beside)):
        return format(Decimal(f"{value:.11g}"), ",f").replace("-", "−")
    digits, power = f"{value:.10e}".split("e")
    factor = digits.rstrip("0").rstrip(".").replace("-", "−")
    return ("" if factor == "1" else f"{factor}×") + "10" + str(int(power)).translate(_SUPERSCRIPTS)


def rounded(value: float, digits: int = 4) -> str:
    """A number for a legend, written as the ticks are. Whole digits are never rounded away."""
    return tick_text(float(number(value, digits)))


class _NumberFormatter(ticker.Formatter):
    """Writes all the ticks of an axis in the same way."""

    def __call__(self, value: float, position: int | None = None) -> str:
        return tick_text(value)

    def format_ticks(self, values: list[float]) -> list[str]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        shown = [value for value in values if low <= value <= high]
        return [tick_text(value, shown) for value in values]


def number_ticks(axis: Axis) -> None:
    """Round ticks that suit the axis's scale and its present limits."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low) if axis.get_scale() == "log" else 0.0
    if decades > 0.8:
        steps = (1.0,) if decades > 2.5 else (1.0, 2.0, 5.0)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=8))
    else:
        axis.set_major_locator(ticker.MaxNLocator(6 if high < 1e6 else 5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(_NumberFormatter())
    axis.set_minor_formatter(ticker.NullFormatter())


class _ProbabilityLocator(ticker.Locator):
    """The roundest probabilities that fit, on any probability paper."""

    _LEAST_GAP = 0.06

    def __call__(self) -> list[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        height = self.axis.get_transform().transform
        decades = 10.0 ** -np.arange(1, 16)
        by_roundness = np.r_[
            0.5, decades, 1 - decades[:8], 5 * decades, 2 * decades, 0.7, 0.3, 0.8, 0.95
        ]
        wanted = [p for p in by_roundness if low <= p <= high]
        if len(wanted) < 3 or low <= 0:
            even = ticker.MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
            wanted = [p for p in even if low <= p <= high] + (wanted if high > 0.8 else [])
        gap = self._LEAST_GAP * np.ptp(height(np.array([low, high])))
        chosen: dict[float, float] = {}
        for probability, place in zip(wanted, height(np.array(wanted)), strict=True):
            if all(abs(place - taken) >= gap for taken in chosen.values()):
                chosen[probability] = place
        return sorted(chosen)


def percent_ticks(axis: Axis) -> None:
    axis.set_major_locator(_ProbabilityLocator())
    axis.set_major_formatter(lambda share, _: f"{tick_text(100 * share)}%")


def finish(ax: Axes, title: str, x_label: str, y_label: str, legend_at: str = "best") -> Axes:
    """Give the axes their words, a light frame and a legend."""
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold")
    ax.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    ax.grid(color=_GRID, linewidth=0.8)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(_FRAME)
    ax.tick_params(which="both", color=_FRAME, labelsize="small")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc=legend_at, fontsize="small", edgecolor="none", framealpha=0.85)  # type: ignore[call-overload]
    without_tex(ax)
    return ax
