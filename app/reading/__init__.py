"""Read life data from files as people save them.

A source becomes a grid of cells (`formats`), the grid a table with a header (`tables`), and the
table a plan of what each column is, and then checked rows (`layout`, with `values`). Each stage
either knows, or asks a question that names the option which settles it.
"""

from __future__ import annotations

from typing import Unpack

from symlife.errors import DataError
from symlife.fitter.data.life_data import LifeData
from symlife.reading.common.notes import log
from symlife.reading.common.options import ColumnName, Options, check_options, option
from symlife.reading.layout.nevada import read_chart
from symlife.reading.layout.reading import Reading
from symlife.reading.tables.sources import Source, load_grid, naming
from symlife.reading.tables.table import find_table

__all__ = ["Options", "read", "read_groups", "read_groups_with_notes", "read_with_notes"]


def read(source: Source, **options: Unpack[Options]) -> LifeData:
    """Life data from a path, "-" for standard input, an open file, or a pandas or Polars frame.

    The layout is recognised from the headers and the cells. Where that would be a guess, a
    `DataError` names the option to give. A column is named by its header or its position from 1.
    Skipped rows, doubtful columns and guesses are logged as warnings, and the rest as information.

    - `time_column`, `status_column`, `count_column`, `entry_column`
    - `lower_column`, `upper_column`: the ends of intervals
    - `suspension_column`: suspension times, beside failure times in `time_column`
    - `in_service_column`: dates or meter readings that ages count from, up to `time_column`
    - `unit_column`: the machines of a repair log
    - `covariates`: the columns of stresses or categories; "temp" also finds `Temp (K)`
    - `mode_column`: the failure modes
    - `cutoff_column`, `cutoff`: the age by which each unit, or every unit, had to fail to be known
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


def read_groups(source: Source, by: ColumnName, **options: Unpack[Options]) -> dict[str, LifeData]:
    """As `read`, for each value of the column `by`, in order of first appearance."""
    fleet, notes = read_groups_with_notes(source, by, **options)
    log(notes)
    return fleet


def read_with_notes(source: Source, **options: Unpack[Options]) -> tuple[LifeData, tuple[str, ...]]:
    """As `read`, with a sentence for each thing that the reader decided."""
    check_options(options)
    with naming(source):
        notes: list[str] = []
        grid = load_grid(source, options, notes)
        data = read_chart(grid, options, notes)
        if data is None:
            data = Reading(find_table(grid, notes), None, options, notes).life_data()
        return data, tuple(notes)


def read_groups_with_notes(
    source: Source, by: ColumnName, **options: Unpack[Options]
) -> tuple[dict[str, LifeData], tuple[str, ...]]:
    """As `read_groups`, with a sentence for each thing that the reader decided."""
    check_options(options)
    with naming(source):
        notes: list[str] = []
        grid = load_grid(source, options, notes)
        if read_chart(grid, options, []) is not None:
            raise DataError(f"A Nevada chart is one set of data, so leave out {option('by')}.")
        return Reading(find_table(grid, notes), by, options, notes).groups(), tuple(notes)
