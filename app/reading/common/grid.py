"""The cells of a file before any meaning is given to them, and one column of those cells."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import date
from functools import cached_property
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symlife.errors import DataError
from symlife.reading.common.cells import (
    MISSING,
    Cell,
    looks_like_date,
    looks_like_number,
    plain,
    quoted,
    text_of,
)

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Cells = NDArray[np.object_]
Content = Literal["number", "date", "text", "empty"]

DAY_ZERO = date(1899, 12, 30)
"""What most spreadsheets count their day numbers from."""

_SAMPLE = 60
_CONTENTS: tuple[Content, ...] = ("number", "date", "text")


class Grid(NamedTuple):
    """Rows of cells, each with the number by which its author would find it."""

    cells: Cells
    lines: Indices
    separator: str | None = None
    """What stood between the cells of a text file; "" if it has one column."""
    day_zero: date = DAY_ZERO
    repeats: Mask | None = None
    """The cells that have their value from a merged cell above them."""

    @property
    def row_word(self) -> str:
        return "row" if self.separator is None else "line"

    def place(self, row: int) -> str:
        return f"{self.row_word} {self.lines[row]}"

    def take(self, rows: Mask | slice) -> Grid:
        repeats = None if self.repeats is None else self.repeats[rows]
        return self._replace(cells=self.cells[rows], lines=self.lines[rows], repeats=repeats)


def factorise(cells: Cells, key: Callable[[Cell], str]) -> tuple[list[str], Indices]:
    """The different keys of `cells` in order of appearance, and each cell's place among them."""
    values = cells.tolist()
    keys: dict[str, int] = {}
    number = {cell: keys.setdefault(key(cell), len(keys)) for cell in dict.fromkeys(values)}
    return list(keys), np.fromiter(map(number.__getitem__, values), np.intp, len(values))


def _content_of(text: str) -> Content:
    return "date" if looks_like_date(text) else "number" if looks_like_number(text) else "text"


class Column:
    """The data cells under one header."""

    def __init__(self, grid: Grid, index: int, header: str, measure: str = "") -> None:
        self.grid = grid
        self.header = header
        self.measure = measure
        """What stands under the header in a row of units."""
        self.position = index + 1
        self.cells: Cells = grid.cells[:, index]

    def __str__(self) -> str:
        return f"column {quoted(self.header) if self.header else self.position}"

    @property
    def name(self) -> str:
        """What to give an option in order to mean this column."""
        usable = self.header and self.header.isprintable() and len(self.header) <= 60
        return self.header if usable else str(self.position)

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that hold something."""
        texts = (plain(cell) for cell in self.cells if cell != "")
        return list(islice((text for text in texts if text not in MISSING), _SAMPLE))

    @cached_property
    def content(self) -> Content:
        """What most of the cells are, so that a few bad ones do not hide the column."""
        if not self.sample:
            return "empty"
        kinds = [_content_of(text) for text in self.sample]
        return max(_CONTENTS, key=kinds.count)

    @cached_property
    def distinct(self) -> tuple[list[str], Indices]:
        return factorise(self.cells, plain)

    @cached_property
    def missing(self) -> Mask:
        texts, codes = self.distinct
        return np.array([text in MISSING for text in texts])[codes]

    @cached_property
    def sketch(self) -> Array:
        """The first rows as rough numbers, or NaN: enough to compare one column with another."""
        texts = (re.sub(r"[ '+>]|,(?=\d{3}\b)", "", plain(cell)) for cell in self.cells[:_SAMPLE])
        found = (re.match(r"-?\d+(?:\.\d+)?(?![\d:])", text.replace(",", ".")) for text in texts)
        return np.array([float(number[0]) if number else np.nan for number in found])

    def with_cells(self, cells: Cells) -> Column:
        other = Column(self.grid, self.position - 1, self.header, self.measure)
        other.cells = cells
        return other

    def cite(self, row: int) -> str:
        """A cell and its place, as in "'12x' (line 4)"."""
        return f"{quoted(self.cells[row])} ({self.grid.place(row)})"

    def fault(self, row: int, problem: str) -> DataError:
        cell = self.cells[row]
        shown = quoted(cell) if text_of(cell) else "the empty cell"
        return DataError(f"{self.grid.place(row).capitalize()}, {self}: {shown} {problem}")

    def refuse(self, bad: Mask, problem: str) -> None:
        """Raise for the first of the `bad` cells, if there is one."""
        if bad.any():
            others = int(bad.sum()) - 1
            more = f" The same holds for {others} more." if others else ""
            raise self.fault(int(bad.argmax()), problem + more)
