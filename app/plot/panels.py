"""The plots that together judge a fit or a comparison."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symlife.errors import DataError
from symlife.fitter.comparison import Comparison
from symlife.fitter.result import Fit
from symlife.plot.curves import density, hazard, reliability
from symlife.plot.probability_paper import probability
from symlife.plot.saving import new_figure


class Panel(NamedTuple):
    draw: Callable[..., Axes]
    """Takes the `ax`."""
    caption: str


def panels(result: Fit | Comparison, level: float, bounds: str | None) -> list[Panel]:
    if not isinstance(result, Fit | Comparison):
        raise DataError(f"Expected a fit or a comparison, not a {type(result).__name__}.")
    on_paper = partial(probability, result, level=level, bounds=bounds)
    if result.data.unit is not None:
        return [
            Panel(on_paper, "The mean number of repairs that a unit has needed by each age."),
            Panel(partial(hazard, result), "How often a unit needs repair at each age."),
        ]
    return [
        Panel(on_paper, "The closer the points keep to the line, the better the model fits."),
        Panel(
            partial(reliability, result, level=level, bounds=bounds),
            "The share of units that still work at each age.",
        ),
        Panel(partial(density, result), "The ages at which the failures come."),
        Panel(
            partial(hazard, result),
            "The rate of failure among the units that have reached each age. A bin that no unit "
            "outlived has no bar.",
        ),
    ]


def overview(
    result: Fit | Comparison, *, level: float = 0.95, bounds: str | None = "auto"
) -> Figure:
    """The probability plot, R, f and h together; for a repair log, the repairs and their rate."""
    chosen = panels(result, level, bounds)
    figure = new_figure(2, len(chosen) // 2)
    for panel, ax in zip(chosen, figure.axes, strict=True):
        panel.draw(ax=ax)
    return figure
