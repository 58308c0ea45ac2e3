"""Surveys of the workbooks that are XML in a zip archive: xlsx and ods."""

from __future__ import annotations

import re
from datetime import date
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from symlife.reading.common import limits
from symlife.reading.formats.survey import DAY_ZERO_1904, SheetSurvey, Survey

Attributes = dict[str, str]

# A sheet with no formula, error or far-off cell needs no parse, which would double its time.
_SIGNS_OF_TROUBLE = (
    rb"<f[\s/>]",
    rb":f[\s/>]",
    rb'"e"',
    rb"'e'",
    rb"""r(?<=\sr)\s*=\s*["'](?:[A-Za-z]{2}|\w{8})""",
)
_REFERENCE = re.compile(r"([A-Za-z]+)(\d+)")
_ODS_CELLS = ("table-cell", "covered-table-cell")


def survey_xlsx(archive: ZipFile) -> Survey:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {name.lower(): name for name in archive.namelist()}
    survey = Survey()
    if any(x.get("date1904") in ("1", "true") for x in book.iterfind("{*}workbookPr")):
        survey.day_zero = DAY_ZERO_1904
    strings = parts.get("xl/sharedstrings.xml")
    lengths = _string_lengths(archive.read(strings)) if strings else []
    for sheet in book.iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        path = "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
        xml = archive.read(parts[path.lower()]) if path.lower() in parts else b""
        survey.sheets.append(SheetSurvey())
        most_text = max(lengths, default=0) * xml.count(b"v>") // 2
        is_large = survey.characters + most_text > limits.UNPACKED_BYTES
        if is_large or any(re.search(sign, xml) for sign in _SIGNS_OF_TROUBLE):
            _XlsxSheet(survey, lengths).parse(xml)
        else:
            survey.characters += most_text
    return survey


def survey_ods(archive: ZipFile) -> Survey:
    survey = Survey()
    _OdsContent(survey).parse(archive.read("content.xml"))
    return survey


class _Scanner:
    """Passes each tag's name to `open` and `close`, whatever prefix its writer gave it."""

    def __init__(self) -> None:
        self.texts: list[str] = []

    def open(self, tag: str, attributes: Attributes) -> None:
        raise NotImplementedError

    def close(self, tag: str) -> None:
        raise NotImplementedError

    def parse(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = lambda tag, found: self.open(_local(tag), found)
        parser.EndElementHandler = lambda tag: self.close(_local(tag))
        parser.CharacterDataHandler = self.texts.append
        parser.Parse(xml, True)


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _string_lengths(xml: bytes) -> list[int]:
    """With their markup, which is near enough for a limit."""
    starts = [found.start() for found in re.finditer(rb"<(?:[\w.-]+:)?si[\s/>]", xml)]
    return [end - start for start, end in zip(starts, [*starts[1:], len(xml)], strict=False)]


class _XlsxSheet(_Scanner):
    def __init__(self, survey: Survey, lengths: list[int]) -> None:
        super().__init__()
        self.survey, self.sheet, self.lengths = survey, survey.sheets[-1], lengths
        self.row = self.column = 0
        self.kind = ""
        self.parts: dict[str, str] = {}

    def open(self, tag: str, attributes: Attributes) -> None:
        self.texts.clear()
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "c":
            self.kind, self.parts = attributes.get("t", ""), {}
            self.column += 1
            if place := _REFERENCE.fullmatch(attributes.get("r", "")):
                self.row, self.column = int(place[2]), _column_number(place[1])

    def close(self, tag: str) -> None:
        if tag in ("v", "f", "is"):
            self.parts[tag] = "".join(self.texts).strip()
        elif tag == "c" and (self.parts or self.kind == "e"):
            self.sheet.reach(self.row, self.column)
            value = self.parts.get("v")
            if self.kind == "s" and value:
                self.survey.add_text(self.lengths[int(value)])
            has_result = value or "is" in self.parts or (self.kind == "str" and value is not None)
            if self.kind == "e" or ("f" in self.parts and not has_result):
                text = value or "=" + self.parts.get("f", "")
                self.sheet.faults.append((self.row - 1, self.column - 1, text))


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("@")
    return number


class _OdsContent(_Scanner):
    def __init__(self, survey: Survey) -> None:
        super().__init__()
        self.survey = survey
        self.row = self.column = 0
        self.rows = 1
        self.cell: Attributes = {}
        self.is_error = self.has_paragraph = False
        self.spaces = 0

    def open(self, tag: str, attributes: Attributes) -> None:
        found = {_local(name): value for name, value in attributes.items()}
        if tag in _ODS_CELLS:
            self.texts.clear()
            # LibreOffice gives an error two types, under different prefixes.
            self.is_error = any(
                k.endswith("value-type") and v == "error" for k, v in attributes.items()
            )
            self.cell, self.has_paragraph, self.spaces = found, False, 0
        elif tag == "p":
            self.has_paragraph = True
        elif tag == "s":
            self.spaces += int(found.get("c", 1))
        elif tag == "table-row":
            self.rows, self.column = int(found.get("number-rows-repeated", 1)), 0
        elif tag == "table":
            self.survey.sheets.append(SheetSurvey())
            self.row = 0
        elif tag == "null-date" and "date-value" in found:
            self.survey.day_zero = date.fromisoformat(found["date-value"][:10])

    def close(self, tag: str) -> None:
        if tag == "table-row":
            self.row += self.rows
        elif tag in _ODS_CELLS:
            columns = int(self.cell.get("number-columns-repeated", 1))
            if self.is_error or self.cell.keys() & {"value-type", "formula", "value"}:
                self._filled(columns)
            self.column += columns

    def _filled(self, columns: int) -> None:
        cell, sheet, text = self.cell, self.survey.sheets[-1], "".join(self.texts).strip()
        sheet.reach(self.row + self.rows, self.column + columns)
        size = max(len(text) + self.spaces, len(cell.get("string-value", "")))
        self.survey.add_text(size * self.rows * columns)
        down, across = (int(cell.get(f"number-{x}-spanned", 1)) - 1 for x in ("rows", "columns"))
        if down or across:
            sheet.merged.append(((self.row, self.column), (self.row + down, self.column + across)))
        formula = cell.get("formula")
        failed = self.is_error or (formula and text.startswith(("#", "Err:")))
        is_calculated = any(name.endswith("value") for name in cell) or (
            self.has_paragraph and ("value-type" in cell or '""' in (formula or ""))
        )
        if failed or (formula and not is_calculated):
            shown = text if failed and text else (formula or "#N/A").removeprefix("of:")
            # One row of a repeated fault is enough to refuse its column.
            sheet.faults += [(self.row, self.column + k, shown) for k in range(columns)]
