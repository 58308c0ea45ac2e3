"""A part of an answer, once for the terminal, for JSON and for the report."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from symlife.formatting import paragraph, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Table(NamedTuple):
    """The first column is text and the rest are numbers. The row `marked` stands out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    marked: int | None = None


class Panel(NamedTuple):
    """One plot. `draw` takes an `ax`, gives it a title on the left, and returns it."""

    draw: Callable[..., Axes]
    caption: str


class Section(NamedTuple):
    """A block that is a string is a paragraph, and a list is plots side by side."""

    key: str
    """Its anchor in the report, and the key of `record` in JSON."""
    title: str
    blocks: Sequence[str | Table | list[Panel]]
    record: Mapping[str, object] | None = None
    warnings: Sequence[str] = ()

    @property
    def panels(self) -> list[Panel]:
        return [panel for block in self.blocks if isinstance(block, list) for panel in block]

    def text(self) -> str:
        return "\n\n".join(
            paragraph(block) if isinstance(block, str) else table(block.header, block.rows)
            for block in self.blocks
            if not isinstance(block, list)
        )
