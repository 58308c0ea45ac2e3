"""What a workbook holds besides its values: errors, merged cells, other sheets, its calendar."""

import io
import re
import zipfile
from datetime import date
from math import inf

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from symlife.errors import DataError

OPEN_END = [["lower", "upper"], [1, 2], [2, "?"], [3, 4]]


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def workbook(merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    return book


def old_workbook(table):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(table):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    return book, sheet


def archive(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return stream.getvalue()


def rewritten(book, change, **more):
    source = zipfile.ZipFile(io.BytesIO(saved(book)))
    members = {name: source.read(name).decode() for name in source.namelist()}
    members["xl/worksheets/sheet1.xml"] = change(members["xl/worksheets/sheet1.xml"])
    return archive(members | {f"xl/{name}.xml": xml for name, xml in more.items()})


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )

    def cell(value):
        if isinstance(value, int):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        return value if value.startswith("<") else text + "</table:table-cell>"

    body = "".join(
        row
        if isinstance(row, str)
        else f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in rows
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return archive(
        {"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"}
    )


WRITERS = {
    "prefixes": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "indented": lambda xml: re.sub(r"<(?=c |f>|v\b|/c>|row)", "\n  <", xml),
    "reordered": lambda xml: re.sub(r'<c (r="\w+") (t="\w+")', r"<c \2 \1", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "no references": lambda xml: re.sub(r' r="\w+"', "", xml),
    "shared formula": lambda xml: xml.replace("<f>", '<f t="shared" ref="B3" si="0">'),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("cell", ["#N/A", "=A3*2"])
def test_a_broken_cell_is_found_however_the_xml_is_written(cell, writer, rows):
    book = workbook(data=OPEN_END)
    book.active["B3"] = cell
    with pytest.raises(DataError, match=f"Row 3, column 'upper': '{re.escape(cell)}' is not"):
        rows(rewritten(book, WRITERS[writer]))


def test_a_formula_that_gives_an_empty_text_is_an_open_end(rows):
    book = workbook(data=OPEN_END)
    book.active["B3"] = '=""'
    assert (2, inf) in rows(rewritten(book, lambda xml: xml.replace('r="B3"', 'r="B3" t="str"')))
    empty = '<table:table-cell table:formula="of:=&quot;&quot;"><text:p/></table:table-cell>'
    assert (2, inf) in rows(ods(*OPEN_END[:2], [2, empty]))


@pytest.mark.parametrize(
    "cell",
    [
        'table:formula="of:=NA()" office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#N/A</text:p>',
        'table:formula="of:=NA()"><text:p>#N/A</text:p>',
        'table:formula="of:=1/0" office:value-type="float" office:value="0">'
        "<text:p>Err:532</text:p>",
        'table:formula="of:=[.A3]*2">',
    ],
)
def test_a_broken_cell_of_an_ods_is_no_open_end(cell, rows):
    with pytest.raises(DataError, match="Row 3, column 'upper'.* is not a number"):
        rows(ods(*OPEN_END[:2], [2, f"<table:table-cell {cell}</table:table-cell>"]))


def test_a_merged_cell_holds_for_each_of_its_rows(rows):
    table = [["Installed", "Failed"], [45292, 45323], [45293], [45292]]
    old, sheet = old_workbook(table)
    sheet.merged_ranges.append((1, 2, 1, 1))
    spanning = (
        '<table:table-cell table:number-rows-spanned="2" '
        'office:value-type="float" office:value="45323"/>'
    )
    book = workbook(["B2:B3"], data=table)
    for content in (
        saved(book),
        rewritten(book, WRITERS["prefixes"]),
        saved(old),
        ods(table[0], [45292, spanning], [45293, "<table:covered-table-cell/>"], [45292]),
    ):
        assert rows(content, as_of="2025-01-01") == [(30, 30), (31, 31), (366, inf)]


def test_merged_cells_never_multiply_units(rows):
    tall = [["Pump test"], ["Hours", "Status"], [5, "F"], [], [9, "S"]]
    assert rows(saved(workbook(["A1:B1", "A3:A4", "B3:B4"], data=tall))) == [(5, 5), (9, inf)]
    assert rows(saved(workbook(["A2:B2"], data=[["From", "To"], [5], [6, 7]]))) == [(5, 5), (6, 7)]
    with pytest.raises(DataError, match="Row 3, column 'Qty'.* merged"):
        rows(saved(workbook(["B2:B3"], data=[["Hours", "Qty"], [5, 4], [6]])))


def test_day_numbers_count_from_the_workbook_s_own_first_day(rows):
    start = (date(2024, 1, 1) - date(1904, 1, 1)).days
    table = [["Install date", "Failure date"], [start, "2024-02-01"], [start]]
    book, (old, _) = workbook(data=table), old_workbook(table)
    book.epoch, old.dates_1904 = CALENDAR_MAC_1904, True
    book.active["B2"] = date(2024, 2, 1)
    for content in (saved(book), saved(old)):
        assert rows(content, as_of="2025-01-01") == [(31, 31), (366, inf)]


def test_a_text_that_is_repeated_past_the_limit_is_refused(rows):
    text = "x" * 32_000
    cells = '<row><c t="s"><v>0</v></c></row>' * 20_000
    repeated = (
        '<table:table-row table:number-rows-repeated="200000"><table:table-cell '
        f'office:value-type="string"><text:p>{text}</text:p></table:table-cell></table:table-row>'
    )
    for content in (
        rewritten(
            workbook(data=[[1]]),
            lambda xml: re.sub("<row.*</row>", cells, xml),
            sharedStrings=f"<sst><si><t>{text}</t></si></sst>",
        ),
        ods(repeated),
        saved(old_workbook([["é" * 9000], ["语" * 9000], *[[text]] * 16_000])[0]),
    ):
        with pytest.raises(DataError, match="text in the cells is over the limit"):
            rows(content)


@pytest.mark.parametrize(
    "other",
    [
        {"Running": [["Serial", "Reading"], ["A", 500]]},
        {"Sheet2": [["Survivors"], [500], [600]]},
        {"Aktiv": [["Wert"], [500], [600]]},
        {"Rest": [[500], [600]]},
    ],
)
def test_a_sheet_that_may_hold_the_survivors_is_asked_about(other, rows):
    content = saved(workbook(Data=[["Hours"], [5], [7]], **other))
    with pytest.raises(DataError, match=f"'{next(iter(other))}'.*--sheet"):
        rows(content)
    assert rows(content, sheet="Data") == [(5, 5), (7, 7)]


def test_a_summary_or_a_hidden_sheet_is_warned_of(rows, caplog):
    book = workbook(Data=[["Hours"], [5], [7]], Fit=[["Beta", 2], ["Eta", 6]], Old=[["Hours"], [1]])
    book["Old"].sheet_state = "hidden"
    assert rows(saved(book)) == [(5, 5), (7, 7)]
    assert caplog.messages == ["Read the sheet 'Data', and not 'Fit', 'Old'."]
