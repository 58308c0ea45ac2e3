"""The sheets of a workbook as grids."""

from __future__ import annotations

import io
import zipfile
from datetime import date
from typing import NamedTuple

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from symlife.errors import DataError
from symlife.reading.common import limits
from symlife.reading.common.cells import as_cell, looks_like_value, plain, quoted
from symlife.reading.common.grid import Cells, Grid, Mask
from symlife.reading.common.options import option
from symlife.reading.formats.markup import survey_ods, survey_xlsx
from symlife.reading.formats.survey import Place, SheetSurvey, Survey
from symlife.reading.formats.xls import survey_xls


class Sheets(NamedTuple):
    grids: dict[str, Grid]
    """The sheet that is asked for, or else every visible one."""
    others: list[str]
    is_surveyed: bool


def read_sheets(raw: bytes, wanted: str | int | None) -> Sheets:
    try:
        survey = _survey_archive(raw) if raw.startswith(b"PK") else survey_xls(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        surveys = dict(zip(book.sheet_names, survey.sheets, strict=False))
        grids = {
            name: _grid(
                book.get_sheet_by_name(name), surveys.get(name, SheetSurvey()), survey.day_zero
            )
            for name in _sheet_names(book, wanted)
        }
        return Sheets(
            grids, [name for name in book.sheet_names if name not in grids], bool(surveys)
        )
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise DataError(
            f"The file cannot be opened as a workbook ({error}). It may be damaged, protected by "
            "a password, or another kind of file. Save the data as CSV or xlsx."
        ) from None


def _sheet_names(book: CalamineWorkbook, wanted: str | int | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    for number, name in enumerate(names, 1):
        by_number = str(wanted) == str(number) and wanted not in names
        if by_number or (isinstance(wanted, str) and plain(name) == plain(wanted)):
            return [name]
    raise DataError(
        f"There is no sheet {wanted!r}. "
        f"Give {option('sheet')} one of {', '.join(map(quoted, names))}."
    )


def _grid(sheet: CalamineSheet, survey: SheetSurvey, day_zero: date) -> Grid:
    if sheet.end:
        survey.reach(sheet.end[0] + 1, sheet.end[1] + 1)
    for row, index, _ in survey.faults:
        survey.reach(row + 1, index + 1)
    cells = np.full((survey.height, max(survey.width, 1)), "", object)
    rows = sheet.to_python(skip_empty_area=False)
    for index, column in enumerate(zip(*rows, strict=True)):
        cells[: len(rows), index] = np.array([as_cell(value) for value in column], object)
    for row, index, text in survey.faults:
        cells[row, index] = text
    repeats = _unmerge(cells, survey.merged or sheet.merged_cell_ranges or [])
    return Grid(cells, np.arange(1, len(cells) + 1), day_zero=day_zero, repeats=repeats)


def _unmerge(cells: Cells, merged: list[tuple[Place, Place]]) -> Mask | None:
    """Write a merged cell's value into each row that it covers, and tell which cells got one."""
    if not merged:
        return None
    # A row with nothing of its own only makes the row above it taller.
    is_row = (cells != "").any(axis=1)
    repeats = np.zeros(cells.shape, bool)
    covered = 0
    for (top, left), (bottom, right) in merged:
        if top < cells.shape[0] and left < cells.shape[1] and (value := cells[top, left]) != "":
            # Words across columns are a title or a heading, and stay one cell.
            across = slice(left, (right if looks_like_value(plain(value)) else left) + 1)
            rows = top + np.flatnonzero(is_row[top : bottom + 1])
            covered += cells[top : bottom + 1, across].size
            limits.check_shape(covered, 1)
            cells[rows, across] = value
            repeats[rows[1:], across] = True
    return repeats


def _survey_archive(raw: bytes) -> Survey:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_bytes(unpacked, limits.UNPACKED_BYTES, "The unpacked workbook")
        # A member that is larger than it claims to be fails its checksum here.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return survey_xlsx(archive)
        return survey_ods(archive) if "content.xml" in names else Survey()
