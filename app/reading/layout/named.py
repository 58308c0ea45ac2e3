"""Columns and values that the options name: covariates, and what stands for `still running`."""

from __future__ import annotations

import re

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.cells import MISSING, as_cell, looks_like_date, plain, quoted
from symlife.reading.common.grid import Column
from symlife.reading.common.options import IfPresent, Options, several
from symlife.reading.common.vocabulary import Moment, Role, header_key, moment_of, role_of
from symlife.reading.common.words import is_running, status_word
from symlife.reading.tables.table import Table
from symlife.reading.values.dates import could_be_serial_dates

_SHORTEST_ABBREVIATION = 3


def find_covariates(table: Table, options: Options) -> dict[str, Column]:
    """By the name that was given: `temp` also finds `Temp (K)`, `temp_C` and `Temperature`."""
    found = {}
    for name in several(options.get("covariates")):
        columns = _headed(name, table.columns) if isinstance(name, str) else []
        if isinstance(name, IfPresent):
            free = (Role.UNKNOWN, Role.OTHER, Role.MODE, Role.MACHINE)
            if not (columns := [column for column in columns if role_of(column.header) in free]):
                continue
        if len(columns) > 1:
            raise DataError(
                f"The covariate {quoted(str(name))} could be {' or '.join(map(str, columns))}. "
                "Give the whole header."
            )
        column = columns[0] if columns else table.find(name, "covariates", "a covariate")
        found[str(name) if columns else column.header or f"x{column.position}"] = column
    return found


def _headed(name: str, columns: list[Column]) -> list[Column]:
    key = header_key(name)
    matches = [
        lambda header: header == name,
        lambda header: plain(header) == plain(name),
        lambda header: header.partition("(")[0].strip() == name,
        lambda header: header_key(header) == key,
    ]
    if len(key) >= _SHORTEST_ABBREVIATION:
        word = re.compile(rf"\b{re.escape(key)}")
        matches += [lambda header: word.search(header_key(header)) is not None]
    found = (
        [column for column in columns if column.header and fits(column.header)] for fits in matches
    )
    return next(filter(None, found), [])


def clear_open_dates(table: Table, options: Options, notes: list[str]) -> tuple[Table, Options]:
    """Empty the cells that say `running` among dates, or hold a value named as a suspension."""
    named = {plain(as_cell(value)): value for value in several(options.get("suspended"))}
    columns = []
    used: set[str] = set()
    for column in table.columns:
        is_end = moment_of(column.header) not in (Moment.IN_SERVICE, Moment.SHIPPED)
        is_dated = role_of(column.header) is Role.DATE
        if is_end and (is_dated or any(map(looks_like_date, column.sample))):
            texts, codes = column.distinct
            is_open = np.array(
                [
                    x in named
                    or x.removesuffix("t00:00:00") in named
                    or (x not in MISSING and not x[0].isdigit() and is_running(status_word(x)))
                    for x in texts
                ]
            )
            cleared = column.with_cells(np.where(is_open[codes], "", column.cells))
            holds_dates = cleared.content == "date" or (
                is_dated
                and could_be_serial_dates(cleared)
                and (cleared.sample or moment_of(column.header))
            )
            if is_open.any() and holds_dates:
                first = column.cite(int(is_open[codes].argmax()))
                notes.append(f"In {column}, {first} means a unit that is still running.")
                column, used = cleared, used | {text.removesuffix("t00:00:00") for text in texts}
        columns.append(column)
    rest = [value for text, value in named.items() if text not in used]
    return table._replace(columns=columns), options | {"suspended": rest}  # type: ignore[return-value]
