"""The sheets of an Excel workbook as grids."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from symlife.errors import DataError
from symlife.reading.common import limits
from symlife.reading.common.cells import as_cell, plain, quoted
from symlife.reading.common.grid import Grid
from symlife.reading.common.options import option
from symlife.reading.formats.xls import Faults, error_cells

_SHEET_ROWS = 1_048_576
_WIDE_COLUMN = re.compile(rb' r="([A-Z]{2,})\d')
_DEEP_ROW = re.compile(rb' r="[A-Z]+(\d{4,})"')
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^<>]*t="str")[^<>]*><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)


def read_sheets(raw: bytes, wanted: str | int | None) -> dict[str, Grid]:
    """The sheet that is asked for, or else every visible one."""
    try:
        is_archive = raw.startswith(b"PK")
        faults = _inspect_archive(raw) if is_archive else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if not is_archive:
            faults = dict(zip(book.sheet_names, error_cells(raw), strict=True))
        names = _sheet_names(book, wanted)
        return {name: _grid(book, name, faults.get(name, [])) for name in names}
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


def _grid(book: CalamineWorkbook, name: str, faults: Faults) -> Grid:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    height = max([len(rows), *(row + 1 for row, _, _ in faults)])
    width = max([len(rows[0]) if rows else 1, *(column + 1 for _, column, _ in faults)])
    limits.check_shape(height, width)
    cells = np.full((height, width), "", object)
    for index, column in enumerate(zip(*rows, strict=True)):
        cells[: len(rows), index] = np.array([as_cell(value) for value in column], object)
    for row, index, text in faults:
        cells[row, index] = text
    return Grid(cells, np.arange(1, height + 1))


def _inspect_archive(raw: bytes) -> dict[str, Faults]:
    """Refuse what would fill the memory, and find the cells that calamine shows as empty."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_bytes(unpacked, limits.UNPACKED_BYTES, "The unpacked workbook")
        sheets = dict(_sheet_parts(archive))
        faults = {}
        for member in archive.infolist():
            # A member that is larger than it claims to be fails its checksum here.
            with archive.open(member) as part:
                xml = part.read(member.file_size + 1)
            if member.filename in sheets:
                _check_extent(xml)
                faults[sheets[member.filename]] = list(_faulty_cells(xml))
        return faults


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """The path and the name of each sheet of an xlsx file."""
    if "xl/workbook.xml" not in archive.namelist():
        return
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        yield "xl/" + targets[link].removeprefix("/").removeprefix("xl/"), sheet.get("name", "")


def _check_extent(xml: bytes) -> None:
    """Calamine holds a sheet as a full rectangle, so one far-off cell can take gigabytes."""
    width = max(map(_column_number, set(_WIDE_COLUMN.findall(xml))), default=0)
    if width * _SHEET_ROWS > limits.CELLS:
        limits.check_shape(max(map(int, _DEEP_ROW.findall(xml)), default=1), width)


def _faulty_cells(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """Errors and formulas without a value, which must not pass for an open end."""
    for sign, pattern, prefix in ((b't="e"', _ERROR, ""), (b"<f>", _UNCALCULATED, "=")):
        for letters, row, text in pattern.findall(xml) if sign in xml else ():
            yield int(row) - 1, _column_number(letters) - 1, prefix + text.decode()


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
