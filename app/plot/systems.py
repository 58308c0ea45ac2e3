"""The pictures of a system: its block diagram, and its parts' importances."""

from __future__ import annotations

from collections import Counter

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.text import Text

from symlife.analysis import arguments
from symlife.analysis.systems.system import System
from symlife.errors import DataError
from symlife.plot import style
from symlife.plot.block_layout import BOX_HEIGHT, lay_out, shortened
from symlife.plot.curves import hazard, reliability
from symlife.plot.saving import PANEL_INCHES, new_figure, without_tex

_LETTER = 1.55
"""The font's size, in the layout's lengths."""
_INCHES = 0.09
"""For each of those lengths, which gives letters of 10 points."""
_MOST_INCHES = 24.0
_MOST_BARS = 15
_COLOURS = [x for x in map(colormaps["Set3"], range(12)) if len(set(x[:3])) > 1]
"""Pale, and without the grey, which is for the parts that appear once."""


class _Lettering(Text):
    """Text that grows and shrinks with the axes, so that it always fits its box."""

    def draw(self, renderer: RendererBase) -> None:
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (_LETTER, 0)])
        self.set_fontsize(max((right - left) / renderer.points_to_pixels(1.0), 1.0))
        super().draw(renderer)


def block_diagram(system: System, *, ax: Axes | None = None) -> Axes:
    """The blocks from left to right. A part that appears more than once is coloured."""
    blocks = _checked(system)._blocks
    layout, ax = lay_out(blocks), style.axes_or_new(ax)
    for wires, dashes in ((layout.wires, "-"), (layout.spare_wires, (0, (3, 2)))):
        ax.add_collection(LineCollection(wires, colors=style.INK, lw=1, ls=dashes, zorder=1))
    counts = Counter(label.place for label in layout.labels)
    repeated = {x: rank for rank, x in enumerate(sorted(x for x in counts if counts[x] > 1))}
    boxes = []
    for place, text, (x, y), width in layout.labels:
        fill = _COLOURS[repeated[place] % len(_COLOURS)] if place in repeated else "#f1f3f5"
        look = {"fc": fill, "ec": style.INK} if blocks[place].kind == "part" else {"fc": style.INK}
        corner = x - width / 2, y - BOX_HEIGHT / 2
        boxes.append(Rectangle(corner, width, BOX_HEIGHT, linewidth=0.8, **look))
        ink = "black" if "ec" in look else "white"
        words = _Lettering(x, y, style.literal(text), ha="center", va="center_baseline", color=ink)
        ax.add_artist(words).set_in_layout(False)
    ax.add_collection(PatchCollection(boxes, match_original=True, zorder=2))
    # A small diagram is not blown up to fill the axes.
    spare = max(ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi / _INCHES, 0.0)
    margin = max((0.8 * spare - layout.width) / 2, 1.0)
    ax.set(xlim=(-margin, layout.width + margin), ylim=(layout.height + 1, -1), aspect="equal")
    ax.set_axis_off()
    title = "Block diagram" + (" (coloured parts appear more than once)" if repeated else "")
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold")
    without_tex(ax)
    return ax


def importance(system: System, t: float, *, ax: Axes | None = None) -> Axes:
    """Birnbaum's importance at time `t` of the parts that matter most, and their potential."""
    t = float(arguments.numbers(t, "t", -float("inf")))
    found, potential = _checked(system).importance(t), system.potential(t)
    names = sorted(found, key=lambda name: -found[name])[:_MOST_BARS]
    ax, rows = style.axes_or_new(ax), range(len(names))
    ax.barh(rows, [found[x] for x in names], 0.7, alpha=0.45, label="Importance", gid="importance")
    ax.barh(rows, [potential[x] for x in names], 0.35, color="C0", label="Gain if it never failed")
    ax.set_yticks(rows, [style.literal(shortened(x)) for x in names])
    ax.set_ylim(max(len(names), 4) - 0.4, -0.6)
    style.number_ticks(ax.xaxis)
    some = f", the first {len(names)} of {len(found):,} parts" if len(names) < len(found) else ""
    style.finish(ax, f"Importance at {style.rounded(t)}{some}", "Change in R", "", "lower right")
    ax.grid(False, axis="y")
    return ax


def system_overview(system: System, t: float) -> Figure:
    """The diagram, at a size that can be read, over R, the hazard and the importances."""
    layout, figure = lay_out(system._blocks), new_figure()
    figure.clear()
    width = min(max(2.5 * PANEL_INCHES[0], layout.width * _INCHES), _MOST_INCHES)
    scale = min(_INCHES * 1.2, width / layout.width, _MOST_INCHES / layout.height)
    heights = [layout.height * scale + 0.6, PANEL_INCHES[1]]
    figure.set_size_inches(width, sum(heights))
    rows = figure.add_gridspec(2, 1, height_ratios=heights)
    block_diagram(system, ax=figure.add_subfigure(rows[0]).subplots())
    left, middle, right = figure.add_subfigure(rows[1]).subplots(1, 3)
    reliability(system.distribution, ax=left)
    if left.get_xlim()[0] <= t <= left.get_xlim()[1]:
        left.plot(t, system.distribution.sf(t), "o", color=style.INK)
    hazard(system.distribution, ax=middle)
    importance(system, t, ax=right)
    return figure


def _checked(system: System) -> System:
    if not isinstance(system, System):
        raise DataError(f"Expected a symlife.System, not a {type(system).__name__}.")
    return system
