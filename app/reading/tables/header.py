"""Find the names of a table's columns among the rows above its data."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import NamedTuple

from symlife.errors import DataError
from symlife.reading.common.cells import (
    MISSING,
    looks_like_month,
    looks_like_value,
    plain,
    quoted,
    text_of,
)
from symlife.reading.common.grid import Grid
from symlife.reading.common.notes import Caution
from symlife.reading.common.vocabulary import AGE_ROLES, Role, is_measure, role_of
from symlife.reading.common.words import STATES

HEAD_ROWS = 60
RULE = re.compile(r"[-=:+_ ]{3,}")
_HEADINGS = (Role.FAILED, Role.SUSPENDED, Role.NUMBER)
_SEARCHED_ROWS = 5000
"""How far down a header is still looked for, in order to say that it stands too low."""


class Header(NamedTuple):
    names: list[str]
    measures: list[str]
    """What a row of units says of each column."""
    rows: list[int]
    start: int
    """The first row of data."""


def find_header(grid: Grid, notes: list[str]) -> Header:
    head = [[plain(cell) for cell in row] for row in grid.cells[:HEAD_ROWS]]
    unnamed = [""] * len(head[0])
    row = _find_header(head)
    _check_depth(grid, head, row)
    if row is None:
        return Header(unnamed, unnamed, [], 0)
    rows = _header_rows(head, row)
    start, measures = rows[-1] + 1, unnamed
    while start < len(head) and _is_units_row(head[start]):
        measures = [
            old or text_of(cell) for old, cell in zip(measures, grid.cells[start], strict=True)
        ]
        start += 1
    if len(rows) == 1 and _is_title(head[row], head[start:]):
        return Header(unnamed, unnamed, [], start)
    lines = [[text_of(cell) for cell in grid.cells[number]] for number in rows]
    names = _joined(*lines) if len(lines) == 2 else lines[0]
    if not _known_headers(names):
        # It could also be the first row of data, spoilt.
        shown = quoted(" ".join(filter(None, names)))
        notes.append(Caution(f"Took {grid.place(row)} as the header: {shown}."))
    return Header(names, measures, rows, start)


def _check_depth(grid: Grid, head: list[list[str]], row: int | None) -> None:
    if len(grid.cells) <= HEAD_ROWS:
        return
    lines = [",".join(map(text_of, cells)) for cells in grid.cells[HEAD_ROWS - 1 : _SEARCHED_ROWS]]
    is_wordy = not any(looks_like_value(text) for texts in head for text in texts)
    for number, (line, below) in enumerate(pairwise(lines), HEAD_ROWS - 1):
        if number < HEAD_ROWS or re.search(r"\d", line) or not re.search(r"\d", below):
            continue
        names, values = ([plain(x) for x in re.split(r"[,;\t|]", text)] for text in (line, below))
        is_repeat = row is not None and names == head[row]
        heads = any(
            role_of(name) in AGE_ROLES and name not in STATES and looks_like_value(value)
            for name, value in zip(names, values, strict=False)
        )
        if is_wordy or (heads and not is_repeat):
            raise DataError(
                f"The header seems to be {grid.place(number)}, but at most {HEAD_ROWS - 1} rows "
                "may stand above it. Remove those that are not data."
            )


def _header_rows(head: list[list[str]], row: int) -> list[int]:
    """The header's row, or two where the one next to the data does not name every column alone."""
    for top in (row, row - 1):
        if top < 0 or top + 2 >= len(head):
            continue
        upper, lower, below = head[top : top + 3]
        named = [[text for text in texts if text] for texts in (upper, lower)]
        if any(map(_is_data, named)) or _is_units_row(lower) or upper == lower:
            continue
        if len(named[1]) < 2 or not any(
            map(looks_like_value, below + head[min(top + 3, len(head) - 1)])
        ):
            continue
        cells = list(zip(upper, lower, below, strict=True))
        shares = any(a and (a == b or (c and not b)) for a, b, c in cells)
        repeats = len(set(named[1])) < len(named[1])
        is_heading = top == row or any(role_of(text) in _HEADINGS for text in upper)
        spans = is_heading and any(b and not a for a, b, _ in cells)
        is_named = any(role_of(text) is not Role.UNKNOWN for text in named[1] if text not in STATES)
        if len(named[0]) > 1 and (shares or ((spans or repeats) and is_named)):
            return [top, top + 1]
    return [row]


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A heading covers the columns up to the next, and is kept where the name below needs it."""
    names, heading = [], ""
    for own, name in zip(upper, lower, strict=True):
        heading = own or heading
        # Under `Suspended`, `Hours` and `Qty` are not those of the failures.
        decides = role_of(heading) in (*_HEADINGS, Role.OTHER)
        is_enough = role_of(name) is not Role.UNKNOWN and lower.count(name) == 1 and not decides
        is_end = role_of(name) in (Role.LOWER, Role.UPPER) and lower.count(name) == 1
        names.append(
            own
            if not name or name == own
            else name
            if is_enough or is_end
            else f"{heading} {name}".strip()
        )
    return names


def _known_headers(texts: list[str]) -> int:
    return sum(role_of(text) is not Role.UNKNOWN for text in texts)


def _is_data(texts: list[str]) -> bool:
    """Whether a row is data. One with a bad cell is too, so that it never passes for a header."""
    values = sum(map(looks_like_value, texts))
    names = [text for text in texts if text not in STATES and not is_measure(text)]
    if values:
        roles = {role_of(text) for text in names}
        return values > 1 or not (roles & AGE_ROLES and Role.STATUS in roles)
    damaged = [text for text in texts if text in MISSING or re.match(r"\W*\d|#\w+[/!?]", text)]
    lone_state = len(texts) == 1 and texts[0] in STATES and role_of(texts[0]) is Role.UNKNOWN
    words = [text for text in texts if text not in STATES and text not in MISSING]
    return bool(damaged or lone_state) and not _known_headers([w for w in words if w[0] != "#"])


def _is_units_row(row: list[str]) -> bool:
    texts = [text for text in row if text and text != "-"]
    return (bool(texts) or len(row) > 1) and all(
        is_measure(text)
        or text in ("pcs", "unit", "units", "件", "个", "台")
        or re.fullmatch(r"(?:°|deg ?)[cfk]|k|[km]?v|[km]pa|kn|%|rpm", text)
        or RULE.fullmatch(text)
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
            is_title = len(texts) == 1 and (wide or looks_like_month(texts[0]))
            if looks_like_value(texts[0]) and not is_title:
                break
            values_seen = True
            continue
        if best_rank[1] and _is_units_row(row) and (best_rank[0] or len(texts) == 1):
            continue
        rank = (len(texts) > 1, _known_headers(texts), len(texts))
        if values_seen:
            names_ages = any(role_of(text) in AGE_ROLES for text in texts if text not in STATES)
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
        role_of(name) in AGE_ROLES and looks_like_value(text) and header[0] not in ("unit", "units")
        for name, text in zip(header, row, strict=True)
    )


def _is_title(header: list[str], rows: list[list[str]]) -> bool:
    """Whether a lone cell stands over several columns of numbers, and so names none of them."""
    named = [index for index, text in enumerate(header) if text]
    if len(named) > 1 or any(any(row[: named[0]]) for row in rows):
        return False
    return sum(any(map(looks_like_value, row[named[0] + 1 :])) for row in rows) > len(rows) / 2
