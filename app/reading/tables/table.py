"""Find the header and the data in a grid, among titles, units, totals and empty rows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.cells import MISSING, Cell, looks_like_value, plain, quoted, text_of
from symlife.reading.common.grid import Cells, Column, Grid, Mask
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import option
from symlife.reading.common.vocabulary import STATES, Role, is_measure, role_of

_HEAD_ROWS = 60
_SUMMARY = re.compile(
    r"(?:(?:grand |sub-?)?totals?(?: [a-z]+)?|sum|mean|average|median|count|min|max|std\.? ?dev"
    r"|summe|gesamt)(?: \(.*\))? ?:?|(?:合计|总计|小计|总数|平均值?):?"
)
_FOOTNOTE = re.compile(r"(?:notes?|source|remarks?|注|备注|说明) ?:|```|# |end of (?:file|report)")
_INTERLUDES = ("# ", "Subtotal", "subtotal", "SUBTOTAL", "Sub-total", "小计")
_RULE = re.compile(r"[-=:+_ ]{3,}")
_AGE_ROLES = {Role.TIME, Role.FAILURE_TIME, Role.FAILED, Role.LOWER, Role.UPPER, Role.DATE}


class Table(NamedTuple):
    columns: list[Column]

    def find(self, name: object, keyword: str) -> Column:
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
            f"There is no column {name!r} for {option(keyword)}. The columns are {names}."
        )


def find_table(grid: Grid, notes: list[str]) -> Table:
    grid = grid.take(~_empty_rows(grid.cells))
    if not len(grid.cells):
        raise DataError("The file is empty.")
    head = [[plain(cell) for cell in row] for row in grid.cells[:_HEAD_ROWS]]
    header_row = _find_header(head)
    start = 0 if header_row is None else header_row + 1
    while 0 < start < len(head) and _is_units_row(head[start]):
        start += 1
    if header_row is not None and _is_title(head[header_row], head[start:]):
        header_row = None
    headers = [""] * len(head[0])
    if header_row is not None:
        headers = [text_of(cell) for cell in grid.cells[header_row]]
        if not _known_headers(head[header_row]):
            # It could also be the first row of data, spoilt.
            notes.append(
                Caution(f"Took {grid.place(header_row)} as the header: {_shown(headers)}.")
            )

    skipped = np.zeros(len(grid.cells), bool)
    skipped[:start] = True
    skipped[start:] = _rows_without_data(grid.cells[start:], headers)
    _note_skipped(
        grid, [row for row in np.flatnonzero(skipped).tolist() if row != header_row], notes
    )
    body = grid.take(~skipped)
    if not len(body.cells):
        raise DataError(f"There are no rows of data below {grid.place(start - 1)}.")
    if grid.separator and any(headers):
        headers = _fit_to_rows(headers, body)
    columns = (Column(body, index, header) for index, header in enumerate(headers))
    return Table([column for column in columns if column.header or column.content != "empty"])


def promise(grid: Grid) -> int:
    """How much a sheet looks like life data: 2 with a known header, 1 with numbers, else 0."""
    try:
        columns = find_table(grid.take(slice(1000)), []).columns
    except DataError:
        return 0
    filled = [c for c in columns if c.content in ("number", "date") and len(c.sample) > 1]
    return 2 if any(role_of(c.header) in _AGE_ROLES for c in filled) else int(bool(filled))


def _blank(cells: Cells) -> Mask:
    texts = cells.tolist()
    try:
        return ~np.fromiter(map(bool, map(str.strip, texts)), bool, len(texts))
    except TypeError:
        return np.array([isinstance(cell, str) and not cell.strip() for cell in texts], bool)


def _empty_rows(cells: Cells) -> Mask:
    rows = np.arange(len(cells))
    for index in range(cells.shape[1]):
        rows = rows[_blank(cells[rows, index])]
    empty = np.zeros(len(cells), bool)
    empty[rows] = True
    return empty


def _known_headers(texts: list[str]) -> int:
    return sum(role_of(text) is not Role.UNKNOWN for text in texts)


def _is_data(texts: list[str]) -> bool:
    """Whether a row is data. One with a bad cell is too, so that it never passes for a header."""
    values = sum(map(looks_like_value, texts))
    names = [text for text in texts if text not in STATES and not is_measure(text)]
    if values:
        roles = {role_of(text) for text in names}
        return values > 1 or not (roles & _AGE_ROLES and Role.STATUS in roles)
    damaged = [text for text in texts if text in MISSING or re.match(r"\W*\d|#\w+[/!?]", text)]
    lone_state = len(texts) == 1 and texts[0] in STATES and role_of(texts[0]) is Role.UNKNOWN
    words = [text for text in texts if text not in STATES and text not in MISSING]
    return bool(damaged or lone_state) and not _known_headers([w for w in words if w[0] != "#"])


def _is_units_row(row: list[str]) -> bool:
    texts = [text for text in row if text and text != "-"]
    return (bool(texts) or len(row) > 1) and all(
        is_measure(text)
        or text in ("pcs", "unit", "units", "件", "个", "台")
        or _RULE.fullmatch(text)
        or re.fullmatch(r"[(\[]\D*[)\]]", text)
        for text in texts
    )


def _find_header(head: list[list[str]]) -> int | None:
    """The most header-like row of words above the data."""
    best, best_rank = None, (False, 0, 0)
    values_seen = False
    wide = any(sum(map(bool, row)) > 1 for row in head)
    for number, row in enumerate(head):
        texts = [text for text in row if text]
        if not texts or set(texts) == {"-"}:
            continue
        if _is_data(texts):
            # `Exported, 2024-03-01` may still be followed by the real header.
            if looks_like_value(texts[0]) and (len(texts) > 1 or not wide):
                break
            values_seen = True
            continue
        if best_rank[1] and _is_units_row(row) and (best_rank[0] or len(texts) == 1):
            continue
        rank = (len(texts) > 1, _known_headers(texts), len(texts))
        if values_seen:
            names_ages = any(role_of(text) in _AGE_ROLES for text in texts if text not in STATES)
            above_data = any(_is_data([t for t in later if t]) for later in head[number + 1 :])
            has_table = best is not None and _heads_ages(head[best], head[best + 1])
            better = names_ages and above_data and not has_table
        else:
            better = rank >= best_rank or (best is not None and not rank[0] and not wide)
            better = better and (rank[1] > 0 or best_rank[1] == 0 or rank[0])
        if better:
            best, best_rank, values_seen = number, rank, False
    return best


def _heads_ages(header: list[str], row: list[str]) -> bool:
    """Whether the name of an age stands over a value, as it does in a table and not in a title."""
    return any(
        role_of(name) in _AGE_ROLES
        and looks_like_value(text)
        and header[0] not in ("unit", "units")
        for name, text in zip(header, row, strict=True)
    )


def _is_title(header: list[str], rows: list[list[str]]) -> bool:
    """Whether a lone cell stands over several columns of numbers, and so names none of them."""
    named = [index for index, text in enumerate(header) if text]
    if len(named) > 1 or any(any(row[: named[0]]) for row in rows):
        return False
    return sum(any(map(looks_like_value, row[named[0] + 1 :])) for row in rows) > len(rows) / 2


def _rows_without_data(cells: Cells, headers: list[str]) -> Mask:
    """Totals and footnotes at the end; comments, subtotals and repeated headers anywhere."""
    skipped = np.zeros(len(cells), bool)
    for row in range(len(cells) - 1, max(len(cells) - _HEAD_ROWS, 0), -1):
        texts = [plain(cell) for cell in cells[row]]
        label = next((text for text in texts if text and not looks_like_value(text)), "")
        first = next(filter(None, texts), "")
        above = {plain(cell) for cell in cells[:row, texts.index(label)][-500:]} if label else set()
        # `Total` may also be an ordinary value of its column, or a remark on a full row.
        summary = (
            _SUMMARY.fullmatch(label)
            and label not in above
            and (label == first or (label.startswith(("total", "合计")) and above & STATES.keys()))
        )
        if not (summary or _FOOTNOTE.match(first) and _is_comment(texts) or _RULE.fullmatch(first)):
            break
        skipped[row] = True
    openings = (*_INTERLUDES, headers[0]) if headers[0] else _INTERLUDES
    for row in _starting_with(cells[:, 0].tolist(), openings):
        texts = [text_of(cell) for cell in cells[row]]
        subtotal = _SUMMARY.fullmatch(plain(texts[0])) and texts[0] != headers[0]
        skipped[row] |= bool(subtotal) or texts == headers or _is_comment(texts, "# ")
    return skipped


def _starting_with(cells: list[Cell], openings: tuple[str, ...]) -> list[int]:
    # One search of a whole column of text is far quicker than a look at each cell.
    with suppress(TypeError):
        whole = "".join(cells)  # type: ignore[arg-type]
        if not any(opening in whole for opening in openings):
            return []
    return [row for row, x in enumerate(cells) if isinstance(x, str) and x.startswith(openings)]


def _is_comment(texts: list[str], opening: str = "") -> bool:
    filled = [text for text in texts if text]
    return filled[0].startswith(opening) and not any(map(looks_like_value, filled[1:]))


def _note_skipped(grid: Grid, skipped: list[int], notes: list[str]) -> None:
    for row in skipped[:5]:
        text = _shown(grid.cells[row])
        notes.append(Caution(f"Skipped {grid.place(row)}, which is not data: {text}."))
    if len(skipped) > 5:
        numbers = ", ".join(str(grid.lines[row]) for row in skipped[5:25])
        more = f" and {len(skipped) - 25} more" if len(skipped) > 25 else ""
        notes.append(Caution(f"Also skipped as not data: {grid.row_word} {numbers}{more}."))


def _shown(row: Iterable[Cell]) -> str:
    return quoted(" ".join(filter(None, map(text_of, row))))


def _fit_to_rows(headers: list[str], body: Grid) -> list[str]:
    """Refuse a line with more cells than the header, as its values may have shifted."""
    width = max(index for index, header in enumerate(headers) if header) + 1
    overflow = ~_empty_rows(body.cells[:, width:]) if width < len(headers) else np.zeros(1, bool)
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
