"""The plots that together judge a fit or a comparison."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest

from matplotlib.figure import Figure

from symlife.confidence import Confidence
from symlife.errors import DataError
from symlife.fitter.accelerated.at_stress import AtStress
from symlife.fitter.comparison import Comparison
from symlife.fitter.result import Fit
from symlife.plot.accelerated import stress
from symlife.plot.accelerated.levels import is_accelerated
from symlife.plot.bands import confidence
from symlife.plot.curves import density, hazard, reliability
from symlife.plot.probability_paper import probability
from symlife.plot.saving import new_figure
from symlife.section import Panel


def panels(result: Fit | Comparison | AtStress, asked: Confidence | None) -> list[Panel]:
    if is_accelerated(result):
        return stress.panels(result, asked)  # type: ignore[arg-type]
    if not isinstance(result, Fit | Comparison):
        raise DataError(f"Expected a fit or a comparison, not a {type(result).__name__}.")
    options = {"method": None} if asked is None else asked.options
    options["bounds"] = options.pop("method")
    on_paper = partial(probability, result, **options)
    if result.data.unit is not None:
        return [
            Panel(on_paper, "The mean number of repairs that a unit has needed by each age."),
            Panel(partial(hazard, result), "How often a unit needs repair at each age."),
        ]
    return [
        Panel(on_paper, "The closer the points keep to the line, the better the model fits."),
        Panel(
            partial(reliability, result, **options),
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
    result: Fit | Comparison | AtStress,
    *,
    level: float = 0.95,
    bounds: str | None = "auto",
    side: str = "both",
    seed: int = 0,
    resamples: int = 1000,
) -> Figure:
    """The probability plot, R, f and h together; for a repair log, the repairs and their rate.

    An accelerated fit gets its probability plot, life against each stress, and residuals.
    """
    asked = confidence(level, bounds, side, seed, resamples)
    return side_by_side([panel.draw for panel in panels(result, asked)])


def side_by_side(plots: Sequence[Callable[..., object]]) -> Figure:
    """A figure of two columns. Each plot takes its `ax`."""
    figure = new_figure(min(len(plots), 2), (len(plots) + 1) // 2)
    for draw, ax in zip_longest(plots, figure.axes):
        if draw is None:
            ax.remove()
        else:
            draw(ax=ax)
    return figure
