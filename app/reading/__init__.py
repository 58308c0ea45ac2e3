"""Read life data from files as people save them.

A source becomes a grid of cells (`sources`), the grid a table with a header (`table`), the table a
plan of what each column is (`columns`), and the plan checked rows (`rows`). Each stage either
knows, or asks a question that names the option which settles it.
"""

from __future__ import annotations

from typing import Any, NamedTuple, Unpack

import numpy as np

from symlife.errors import DataError
from symlife.fitter.data.life_data import LifeData
from symlife.reading.common.cells import quoted
from symlife.reading.common.grid import Column, Indices, factorise
from symlife.reading.common.notes import Caution, log
from symlife.reading.common.options import ColumnName, Options, check_options
from symlife.reading.layout.columns import ignored_columns, plan_columns
from symlife.reading.layout.plan import Plan
from symlife.reading.layout.repairs import check_one_measure, find_units, label_of
from symlife.reading.layout.rows import Rows, read_rows
from symlife.reading.tables.sources import load_table, naming

__all__ = ["Options", "read", "read_groups", "read_groups_with_notes", "read_with_notes"]

_PART_NAMES = {
    "in_service": "in-service date",
    "lower": "lower end",
    "upper": "upper end",
    "suspension": "suspension time",
    "suspension_count": "count of suspensions",
    "entry": "entry age",
    "unit": "unit of a repair log",
}


def read(source: Any, **options: Unpack[Options]) -> LifeData:
    """Life data from a path, "-" for standard input, an open file, or a pandas or Polars frame.

    The layout is recognised from the headers and the cells. Where that would be a guess, a
    `DataError` names the option to give. A column is named by its header or its position from 1.
    Skipped rows and guesses are logged as warnings, and other decisions as information.

    - `time_column`, `status_column`, `count_column`, `entry_column`
    - `lower_column`, `upper_column`: the ends of intervals
    - `suspension_column`: suspension times, beside failure times in `time_column`
    - `in_service_column`: dates that ages count from, up to the dates in `time_column`
    - `unit_column`: the machines of a repair log
    - `ignore_column`: one column or a list, to leave out
    - `sheet`: a workbook's sheet, by name or position
    - `failed`, `suspended`: the status, or a list of them, that means each
    - `decimal`: "." or ","
    - `date_order`: "dmy", "mdy" or "ymd"
    - `as_of`: the date up to which the survivors ran
    - `time_unit`: what dates and durations become, from "seconds" to "years"; dates default to days
    - `encoding`: of a text file
    """
    data, notes = read_with_notes(source, **options)
    log(notes)
    return data


def read_groups(source: Any, by: ColumnName, **options: Unpack[Options]) -> dict[str, LifeData]:
    """As `read`, for each value of the column `by`, in order of first appearance."""
    fleet, notes = read_groups_with_notes(source, by, **options)
    log(notes)
    return fleet


def read_with_notes(source: Any, **options: Unpack[Options]) -> tuple[LifeData, tuple[str, ...]]:
    """As `read`, with a sentence for each thing that the reader decided."""
    check_options(options)
    with naming(source):
        reading = _read(source, None, options)
        return _life_data(reading.rows, reading.units), tuple(reading.notes)


def read_groups_with_notes(
    source: Any, by: ColumnName, **options: Unpack[Options]
) -> tuple[dict[str, LifeData], tuple[str, ...]]:
    """As `read_groups`, with a sentence for each thing that the reader decided."""
    check_options(options)
    with naming(source):
        reading = _read(source, by, options)
        return _fleet(reading), tuple(reading.notes)


def _fleet(reading: _Reading) -> dict[str, LifeData]:
    rows, units, labels, groups, notes = reading
    assert groups is not None
    group = groups[rows.source]
    ends = np.cumsum(np.bincount(group, minlength=len(labels)))
    fleet = {}
    for label, members in zip(
        labels, np.split(group.argsort(kind="stable"), ends[:-1]), strict=True
    ):
        part = rows.take(members)
        if part.count is not None and not part.count.any():
            notes.append(Caution(f"Left out the group {quoted(label)}, whose counts are all 0."))
        else:
            fleet[label] = _life_data(part, None if units is None else units[members])
    if not fleet:
        raise DataError("Every count is 0, so there are no units in the data.")
    return fleet


class _Reading(NamedTuple):
    rows: Rows
    units: Indices | None
    labels: list[str]
    groups: Indices | None
    notes: list[str]


def _read(source: Any, by: ColumnName | None, options: Options) -> _Reading:
    notes: list[str] = []
    table = load_table(source, options, notes)
    grouping = None if by is None else table.find(by, "by")
    plan = plan_columns(table, options, grouping)
    rows = read_rows(plan, options, notes)
    labels, groups = _groups(grouping) if grouping else ([], None)
    settled = [*plan.parts().values(), *ignored_columns(table, options)]
    spare = [column for column in table.columns if column not in settled]
    check_one_measure([column for column in spare if column is not grouping])
    units = find_units(plan, spare, rows, groups, notes)
    notes.insert(0, _describe(plan, [c for c in table.columns if c is not grouping]))
    return _Reading(rows, units, labels, groups, notes)


def _groups(column: Column) -> tuple[list[str], Indices]:
    labels, groups = factorise(column.cells, label_of)
    if "" in labels:
        column.refuse(groups == labels.index(""), "does not name a group.")
    return labels, groups


def _life_data(rows: Rows, units: Indices | None) -> LifeData:
    if units is not None:
        return LifeData.of_repairs(units, rows.lower, rows.upper < np.inf)
    return LifeData(rows.lower, rows.upper, rows.count, rows.entry)


def _describe(plan: Plan, columns: list[Column]) -> str:
    names = _PART_NAMES | (
        {"time": "end date", "suspension": "last date"} if plan.in_service else {}
    )
    parts = plan.parts()
    used = ", ".join(f"{column} as the {names.get(part, part)}" for part, column in parts.items())
    unused = [str(column) for column in columns if column not in parts.values()]
    if len(unused) > 10:
        unused[10:] = [f"and {len(unused) - 10} more"]
    return f"Used {used}." + (f" Ignored {', '.join(unused)}." if unused else "")
