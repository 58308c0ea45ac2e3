"""Where the boxes and wires of a block diagram go. Lengths are in characters, and y runs down."""

from __future__ import annotations

import math
from typing import NamedTuple

from symlife.analysis.systems.diagram import Diagram

Point = tuple[float, float]

BOX_HEIGHT = 2.8
_GAP = 1.0
"""Between boxes that lie above each other."""
_LEAD = 1.5
"""The wire on each side of a box or a block."""
_LONGEST_NAME = 24
_WIDEST = 110.0
"""A series wider than this goes on in further rows."""


class Label(NamedTuple):
    """A part's box, or the tag at the end of a k_of_n or a standby block."""

    place: int
    text: str
    centre: Point
    width: float


class Layout(NamedTuple):
    labels: list[Label]
    wires: list[list[Point]]
    spare_wires: list[list[Point]]
    """They lead to the spares of a standby."""
    width: float
    height: float


def lay_out(diagram: Diagram) -> Layout:
    texts = [_text(diagram, place) for place in range(len(diagram))]
    tags = [sum(1.15 if x.isascii() else 1.6 for x in text) + 1.6 if text else 0 for text in texts]
    sizes: list[Point] = []
    for block, tag in zip(diagram, tags, strict=True):
        widths, heights = ([sizes[x][k] for x in block.members] for k in (0, 1))
        if block.kind == "part":
            sizes.append((tag + 2 * _LEAD, BOX_HEIGHT + _GAP))
        elif block.kind == "series":
            sizes.append((sum(widths), max(heights)))
        else:
            sizes.append((max(widths) + tag + (3 if tag else 2) * _LEAD, sum(heights)))
    layout, pending = _in_rows(diagram, sizes)
    while pending:
        place, left, y = pending.pop()
        block, right = diagram[place], left + sizes[place][0]
        if block.kind == "series":
            for member in block.members:
                pending.append((member, left, y))
                left += sizes[member][0]
            continue
        start, stop = left + _LEAD, right - _LEAD - (tags[place] and tags[place] + _LEAD)
        layout.wires.extend([[(left, y), (start, y)], [(stop, y), (right, y)]])
        if texts[place]:
            layout.labels.append(
                Label(place, texts[place], (right - _LEAD - tags[place] / 2, y), tags[place])
            )
        top, above = y - sizes[place][1] / 2, 0.0
        for rank, member in enumerate(block.members):
            width, height = sizes[member]
            row, first, top = top + height / 2, (start + stop - width) / 2, top + height
            pending.append((member, first, row))
            above = above if rank else row
            wires = layout.spare_wires if rank and block.kind == "standby" else layout.wires
            wires.append([(start, above), (start, row), (first, row)])
            wires.append([(stop, above), (stop, row), (first + width, row)])
            above = row
    return layout


def _in_rows(diagram: Diagram, sizes: list[Point]) -> tuple[Layout, list[tuple[int, float, float]]]:
    """The outermost series, broken like a line of text, and where each of its members starts."""
    members = diagram[-1].members if diagram[-1].kind == "series" else (len(diagram) - 1,)
    widest = max(_WIDEST, math.sqrt(3 * sum(math.prod(sizes[x]) for x in members)))
    rows: list[list[int]] = [[]]
    for member in members:
        if rows[-1] and sum(sizes[x][0] for x in (*rows[-1], member)) > widest:
            rows.append([])
        rows[-1].append(member)
    starts, wires, top, width = [], [], 0.0, 0.0
    wire: list[Point] = []
    for row in rows:
        height, x = max(sizes[member][1] for member in row), _LEAD
        y, top = top + height / 2, top + height + 2 * _GAP
        wires.append([*wire, (0.0, y), (x, y)])
        for member in row:
            starts.append((member, x, y))
            x += sizes[member][0]
        wire, width = [(x, y), (x, top - _GAP), (0.0, top - _GAP)], max(width, x + _LEAD)
    return Layout([], [*wires, [(x, y), (x + _LEAD, y)]], [], width, top - 2 * _GAP), starts


def _text(diagram: Diagram, place: int) -> str:
    block = diagram[place]
    if block.kind == "part":
        return shortened(block.name)
    tags = {"k_of_n": f"{block.need} of {len(block.members)}", "standby": "standby"}
    return tags.get(block.kind, "")


def shortened(name: str) -> str:
    """Its end is kept too, where like parts have their numbers."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"
