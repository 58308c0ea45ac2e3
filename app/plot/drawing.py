"""The marks that several plots share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution
from symlife.plot import style
from symlife.plot.subjects import Group
from symlife.plot.window import Window

Height = Callable[[Distribution, Array, float], Array]
"""What is drawn for a life at some ages, given that it has reached an origin."""

# Close rivals lie on top of each other, and a page may be printed in grey.
_DASHES: tuple[Any, ...] = ("-", (0, (5, 2)), (0, (1.2, 1.6)), (0, (6, 2, 1.2, 2)))


def draw_curves(ax: Axes, group: Group, window: Window, height: Height) -> list[Line2D]:
    """A line for each curve, with a mark where it passes from one section to the next."""
    lines = []
    for rank, curve in enumerate(group.curves):
        ages = window.ages(group.origin, curve.knees)
        heights = height(curve.life, ages, group.origin)
        (line,) = ax.plot(
            ages,
            np.where(np.isfinite(heights), heights, np.nan),
            label=curve.label,
            linestyle=_DASHES[rank % len(_DASHES)],
            linewidth=1.5 if rank else 2.0,
            zorder=3.0 if rank else 3.1,
            gid="model",
        )
        lines.append(line)
        for place in np.flatnonzero(np.isin(ages, curve.knees)):
            ax.plot(
                ages[place],
                heights[place],
                "D",
                color=line.get_color(),
                markerfacecolor="white",
                markeredgewidth=1.5,
                label=None if rank else f"Knee at {style.rounded(ages[place])}",
                zorder=4,
                gid="knee",
            )
    return lines


def data_look(groups: list[Group], line: Line2D, label: str) -> tuple[ColorType, str | None]:
    """One data set is grey and named. Each of several takes the colour of its curve."""
    is_alone = sum(group.seen is not None for group in groups) == 1
    assert line.axes is not None
    is_first = not any(x.get_gid() == "data" for x in line.axes.get_children())
    return (style.INK, label) if is_alone and is_first else (line.get_color(), None)


def age_label(groups: list[Group]) -> str:
    """Where every unit came in late, both data and curves are for those that lived so long."""
    origins = {group.origin for group in groups}
    if origins == {-np.inf}:
        return "Age" + cutoff_note(groups)
    origin = style.rounded(origins.pop()) if len(origins) == 1 else "their first entry"
    return f"Age, for units that survived to {origin}" + cutoff_note(groups)


def cutoff_note(groups: list[Group]) -> str:
    """The data's marks then lean on a curve, which the picture must say."""
    filled = [x for x in groups if x.seen is not None and x.seen.is_filled_in]
    if not filled:
        return ""
    by = (len(filled) == 1 and filled[0].curves[0].label) or "the model"
    return f"\n(units past their cutoff filled in by {by})"
