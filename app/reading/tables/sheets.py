"""Choose the sheet of a workbook, unless another could hold a part of the data."""

from __future__ import annotations

import re

from symlife.errors import DataError
from symlife.reading.common.cells import plain, quoted
from symlife.reading.common.grid import Column, Grid
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import option
from symlife.reading.common.vocabulary import AGE_ROLES, Role, role_of
from symlife.reading.common.words import STATES, SURVIVAL_REMARK, State, status_word
from symlife.reading.formats.workbook import read_sheets
from symlife.reading.tables.table import find_table

_TELL_OF_SURVIVORS = (
    Role.STATUS,
    Role.SUSPENDED,
    Role.SUSPENSION_TIME,
    Role.SUSPENSION_COUNT,
    Role.UPPER,
)
_ROWS_LOOKED_AT = 1000


def choose_sheet(content: bytes, wanted: str | int | None, notes: list[str]) -> Grid:
    grids, unread, is_surveyed = read_sheets(content, wanted)
    if not grids:
        raise DataError("The workbook has no visible sheet.")
    if not is_surveyed:
        notes.append(
            Caution("In this format an error such as #N/A passes for an empty cell. Prefer xlsx.")
        )
    chosen = _most_promising(grids) if len(grids) > 1 else next(iter(grids))
    others = [name for name in (*grids, *unread) if name != chosen]
    if others := [name for name in others if wanted is None or _names_survivors(name)]:
        listed = ", ".join(map(quoted, others))
        notes.append(Caution(f"Read the sheet {quoted(chosen)}, and not {listed}."))
    return grids[chosen]


def _most_promising(grids: dict[str, Grid]) -> str:
    tables = {name: _columns(grid) for name, grid in grids.items()}
    ranks = {name: _promise(columns) for name, columns in tables.items()}
    chosen = max(ranks, key=ranks.__getitem__)
    is_whole = any(role_of(column.header) in _TELL_OF_SURVIVORS for column in tables[chosen])
    rivals = [
        name
        for name, columns in tables.items()
        if ranks[name] == ranks[chosen] > 0
        or (
            _holds_values(columns)
            and (_names_survivors(name) or (_is_list(columns) and not is_whole))
        )
    ]
    if rivals := [name for name in rivals if name != chosen]:
        raise DataError(
            f"Which sheet holds the data: {' or '.join(map(quoted, [chosen, *rivals]))}? "
            f"Say so with {option('sheet', chosen)}. If failures are on one and survivors on "
            "another, put both lists on one sheet, side by side."
        )
    return chosen


def _columns(grid: Grid) -> list[Column]:
    try:
        return find_table(grid.take(slice(_ROWS_LOOKED_AT)), []).columns
    except DataError:
        return []


def _promise(columns: list[Column]) -> int:
    """How much a sheet looks like life data: 2 with a known header, 1 with numbers, else 0."""
    filled = [c for c in columns if c.content in ("number", "date") and len(c.sample) > 1]
    return 2 if any(role_of(c.header) in AGE_ROLES for c in filled) else int(bool(filled))


def _holds_values(columns: list[Column]) -> bool:
    return any(column.content in ("number", "date") for column in columns)


def _is_list(columns: list[Column]) -> bool:
    """Whether the rows could be units. Those of a summary begin with a label in words."""
    if any(
        _names_survivors(c.header) or role_of(c.header) in AGE_ROLES
        for c in columns
        if c.content == "number"
    ):
        return True
    return all(re.search(r"\d", text) for text in columns[0].sample)


def _names_survivors(name: str) -> bool:
    word = status_word(plain(name))
    return (
        (len(word) > 1 and STATES.get(word) is State.SUSPENDED)
        or SURVIVAL_REMARK.search(word) is not None
        or role_of(name) in (Role.SUSPENDED, Role.SUSPENSION_TIME)
    )
