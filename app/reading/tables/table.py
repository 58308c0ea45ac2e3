"""Find the header and the data in a grid, among titles, units, totals and empty rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.cells import looks_like_value, plain, quoted, text_of
from symlife.reading.common.grid import Column, Grid
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import option
from symlife.reading.tables.header import find_header
from symlife.reading.tables.margins import (
    empty_rows,
    rows_without_data,
    shown_row,
    without_side_notes,
)


class Table(NamedTuple):
    columns: list[Column]
    margins: Grid
    """The rows above, among and below the data that were skipped."""

    def find(self, name: object, keyword: str, purpose: str = "") -> Column:
        """The column that an option names, by its header or by its position from 1."""
        if isinstance(name, str):
            for key in (str, plain):
                found = [c for c in self.columns if c.header and key(c.header) == key(name)]
                if len(found) == 1:
                    return found[0]
            if found:
                numbers = " or ".join(str(column.position) for column in found)
                raise DataError(
                    f"Several columns are headed {name!r}. Give {option(keyword)} the number of "
                    f"the one that you mean: {numbers}."
                )
        for column in self.columns:
            if str(column.position) == str(name):
                return column
        names = ", ".join(quoted(column.name) for column in self.columns[:30])
        raise DataError(
            f"There is no column {name!r} for {purpose or option(keyword)}. "
            f"The columns are {names}."
        )


def find_table(grid: Grid, notes: list[str]) -> Table:
    is_empty = empty_rows(grid.cells)
    follows_gap, grid = np.roll(is_empty, 1)[~is_empty], grid.take(~is_empty)
    if not len(grid.cells):
        raise DataError("The file is empty.")
    if (trimmed := without_side_notes(grid, notes)) is not grid:
        is_empty = empty_rows(trimmed.cells)
        follows_gap, grid = (follows_gap | np.roll(is_empty, 1))[~is_empty], trimmed.take(~is_empty)
    headers, measures, header_rows, start = find_header(grid, notes)
    skipped = np.ones(len(grid.cells), bool)
    skipped[start:] = rows_without_data(
        grid.take(slice(start, None)), headers, follows_gap[start:], notes
    )
    margins = [row for row in np.flatnonzero(skipped).tolist() if row not in header_rows]
    _note_skipped(grid, margins, notes)
    body = grid.take(~skipped)
    if not len(body.cells):
        raise DataError(f"There are no rows of data below {grid.place(start - 1)}.")
    if grid.separator and any(headers):
        headers = _fit_to_rows(headers, body)
    columns = (
        Column(body, index, *names)
        for index, names in enumerate(zip(headers, measures, strict=True))
    )
    filled = [column for column in columns if column.header or column.content != "empty"]
    return Table(filled, grid.take(np.array(margins, np.intp)))


def _note_skipped(grid: Grid, skipped: list[int], notes: list[str]) -> None:
    for row in skipped[:5]:
        text = shown_row(grid.cells[row])
        notes.append(Caution(f"Skipped {grid.place(row)}, which is not data: {text}."))
    if len(skipped) > 5:
        numbers = ", ".join(str(grid.lines[row]) for row in skipped[5:25])
        more = f" and {len(skipped) - 25} more" if len(skipped) > 25 else ""
        notes.append(Caution(f"Also skipped as not data: {grid.row_word} {numbers}{more}."))


def _fit_to_rows(headers: list[str], body: Grid) -> list[str]:
    """Refuse a line with more cells than the header, as its values may have shifted."""
    width = max(index for index, header in enumerate(headers) if header) + 1
    overflow = ~empty_rows(body.cells[:, width:]) if width < len(headers) else np.zeros(1, bool)
    if not overflow.any():
        return headers
    numbered = all(text_of(cell) == str(row) for row, cell in enumerate(body.cells[:50, 0], 1))
    if overflow.all() and numbered and len(headers) == width + 1:
        return ["", *headers[:-1]]  # R writes no header over its row names
    extra = [Column(body, index, "") for index in range(width, len(headers))]
    last = Column(body, width - 1, headers[width - 1])
    shifted = any(column.content != "text" for column in extra if column.content != "empty")
    if body.separator == ",":
        # Words beyond the header are harmless only if the cells before them are still in place.
        beside_numbers = any(looks_like_value(plain(cell)) for cell in last.cells[overflow][:1000])
        shifted = shifted or (beside_numbers and (last.content != "number" or not overflow.all()))
        shifted = shifted or (width > 2 and not overflow.all())
    if not shifted:
        return headers
    row = int(overflow.argmax())
    line = (body.separator or "").join(map(text_of, body.cells[row])).rstrip(body.separator)
    raise DataError(
        f"{body.place(row).capitalize()}: {quoted(line)} has more cells than the header has "
        "names. Give every column a name, and put quotes around a cell that holds the separator."
    )
