"""The same data, saved in many ways."""

import argparse
import io
import struct
import subprocess
import sys
from datetime import date, timedelta
from math import inf

import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlwt

from symlife.cli.data_options import add_data_options, read_data, read_data_groups
from symlife.errors import DataError
from symlife.reading import Options, read, read_groups

CLEAN = "hours,status\n12.5,F\n1250,F\n3000,S\n"
EXPECTED = [(12.5, 12.5), (1250, 1250), (3000, inf)]
CHINESE = "时间,状态\n12.5,故障\n1250,失效\n3000,删失\n"
TABLE = [["hours", "status"], [12.5, "F"], [1250, "F"], [3000, "S"]]
AGES = [(31, 31), (366, inf)]


def short_id(value):
    """A workbook's bytes hold the time, and every test worker must arrive at the same names."""
    return "workbook" if ascii(value).startswith("b'PK") else ascii(value)[:40]


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(CHINESE.encode(name) for name in ("utf-8", "gbk", "utf-16")),
        CHINESE.replace(",", "，"),
        "Durée (h);État\n12,5;F\n1\xa0250;F\n3\xa0000;S".encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace("\n", ",\n,,\n"),
        "sep=;\nhours;status\n12,5;F\n1.250;F\n3.000,0;S",
        'hours,status\n12.5,F\n"1,250",F\n"3,000",S',
        'hours,status\n"12,5",F\n1250,F\n3000,S',
        "hours;status\n1.25E+1;F\n1'250;F\n３０００;Ｓ",
        "Hours\n12,5\n1250\n3000+",
        "Hours\n12.5\n1,250\n3,000+",
        "Pump test, 2024\n\n" + CLEAN,
        "Failure times\n12.5\n1250\n3000+",
        "Bench 4, spring 2024\nHours\n12.5\n1250\n3000+",
        "2024\n" + CLEAN,
        "Exported,2024-03-01\nUnits,hours\nCount,3\n\n" + CLEAN,
        "Life,Outcome\n" + CLEAN,
        CLEAN.replace("status\n", "status\n(h),\n"),
        CLEAN.replace("1250", "hours,status\n# second rig\n1250"),
        CLEAN + "Total,\nSource: the lab\n",
        'hours,status,remark\n12.5,F,"two\nlines, here"\n1250,F,3" pipe\n3000,S',
        "hours,status,remark\n12.5,F,a;b;c 1 2 3 4 5 6\n1250,F,7 8 9 10 11 12\n3000,S,1 2 3 4 5",
        xlsx(data=TABLE),
        xlsx(
            notes=[["Written by", "the lab"]],
            data=[["Pump test"], [], *([None, *r] for r in TABLE)],
        ),
        xlsx(data=[["hours", "status"], [12.5, "F"], ["1 250", "F"], ["3000", "S"]]),
    ],
    ids=short_id,
)
def test_every_form_gives_the_clean_result(content, rows):
    assert rows(content) == EXPECTED


@pytest.mark.parametrize(
    ("text", "decimal", "expected"),
    [
        ("Hours\n1,234\n2,500", ".", [1234, 2500]),
        ("Hours\n1,234\n2,500", ",", [1.234, 2.5]),
        ("1,2\n2,5", ",", [1.2, 2.5]),
        ("Hours\n1.234\n2.500", None, [1.234, 2.5]),
        ("Hours\n0,234\n2,500", None, [0.234, 2.5]),
        ("Hours\n2,500\n1,234,567", None, [2500, 1234567]),
    ],
)
def test_decimal_marks(text, decimal, expected, rows):
    assert [low for low, _ in rows(text, decimal=decimal)] == expected


@pytest.mark.parametrize("encoding", ["cp1251", "cp1252", "gbk"])
def test_labels_survive_a_code_page(encoding):
    name = {"cp1251": "Подшипник передний", "cp1252": "Lüfter", "gbk": "故障轴承"}[encoding]
    content = f"part,hours\n{name},5\n{name},6".encode(encoding)
    assert list(read_groups(io.BytesIO(content), "part", encoding=encoding)) == [name]
    assert list(read_groups(io.BytesIO(content), "part")) == [name]


def test_an_old_workbook(rows):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(TABLE):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(stream)
    assert rows(stream.getvalue()) == EXPECTED


@pytest.mark.parametrize("filler", [3, 20_000])
def test_an_error_in_an_old_workbook_is_no_open_end(filler, rows):
    book, stream = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("about").row(0).set_cell_error(0, "#REF!")
    sheet = book.add_sheet("data")
    for row, cells in enumerate([["lower", "upper"], *[[1, 2]] * filler, [2]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(filler + 1).set_cell_error(1, "#DIV/0!")
    book.save(stream)
    with pytest.raises(DataError, match=f"Row {filler + 2}, column 'upper': '#DIV/0!' is not"):
        rows(stream.getvalue())


def test_a_failed_formula_in_a_tiny_old_workbook(rows):
    """LibreOffice keeps a workbook of under 4,096 bytes in the container's small sectors."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([["lower", "upper"], [1, 2], [2, xlwt.Formula("NA()")]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    uncalculated, failed = b"\3\0\0\0\0\0\xff\xff", b"\2\0\x2a\0\0\0\xff\xff"
    records = book.get_biff_data().replace(uncalculated, failed).ljust(2048, b"\0")

    def entry(name, kind, child, first):
        fields = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, -1, -1, child, first, 2048)
        return struct.pack("<64sHBx3i36xiQ", *fields)

    def sector(*links):
        return struct.pack(f"<{len(links)}i", *links).ljust(512, b"\xff")

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, -2, 0, 0
    )
    directory = entry("Root Entry", 5, 1, 3) + entry("Workbook", 2, -1, 0) + bytes(256)
    tables = sector(-3, -2, -2, 4, 5, 6, -2), sector(*range(1, 32), -2)
    with pytest.raises(DataError, match="Row 3, column 'upper': '#N/A' is not"):
        rows(header.ljust(512, b"\xff") + tables[0] + directory + tables[1] + records)


def test_two_sheets_of_data_need_a_choice(rows):
    book = xlsx(old=[["hours"], [1], [2]], new=TABLE)
    with pytest.raises(DataError, match="'old' or 'new'.*--sheet"):
        rows(book)
    assert rows(book, sheet="New") == rows(book, sheet=2) == EXPECTED


@pytest.mark.parametrize("cell", ["#DIV/0!", "=A2*2"])
def test_a_broken_cell_of_a_workbook_is_no_open_end(cell, rows):
    with pytest.raises(DataError, match="Row 3, column 'upper'.* is not a number"):
        rows(xlsx(data=[["lower", "upper"], [1, 2], [2, cell], [3, 4]]))


def test_a_far_off_cell_is_refused_before_it_fills_the_memory(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream)
    with pytest.raises(DataError, match="1,048,576 rows by 16,384 columns"):
        rows(stream.getvalue())


@pytest.mark.parametrize(
    ("limit", "content"),
    [("FILE_BYTES", CLEAN), ("CELLS", CLEAN), ("UNPACKED_BYTES", xlsx(data=TABLE))],
    ids=["bytes", "cells", "unpacked"],
)
def test_limits(limit, content, rows, monkeypatch):
    monkeypatch.setattr(f"symlife.reading.common.limits.{limit}", 5)
    with pytest.raises(DataError, match="limit"):
        rows(content)


@pytest.mark.parametrize("library", [pd, pl])
def test_frames(library, rows):
    frame = library.DataFrame({"hours": [12.5, 1250, 3000], "failed": [True, True, False]})
    assert rows(frame) == EXPECTED
    assert rows(frame["hours"]) == [(12.5, 12.5), (1250, 1250), (3000, 3000)]
    assert rows(library.DataFrame({"lower": [1, 2], "upper": [2, None]})) == [(1, 2), (2, inf)]
    dated = {"installed": [date(2024, 1, 1)] * 2, "failed": [date(2024, 2, 1), None]}
    assert rows(library.DataFrame(dated), as_of=date(2025, 1, 1)) == AGES
    spans = library.DataFrame({"life": [timedelta(hours=36), timedelta(days=2)]})
    assert rows(spans, time_unit="days") == [(1.5, 1.5), (2, 2)]
    with pytest.raises(DataError, match="Row 2, column 'hours': 'NaN'"):
        read(library.DataFrame({"hours": [1.0, None, 3.0]}))
    with pytest.raises(DataError, match="Row 2, column 'hours': the empty cell"):
        read(library.DataFrame({"hours": [1.0, None], "status": ["F", "S"]}))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("In service,Failure date\n2024-01-01,2024-02-01\n2024-01-01,", {}),
        ("Start,End\n13/01/2024,13/02/2024\n01/01/2024,", {}),
        ("Installed,Failed\n1/13/24,2/13/24\n1/1/24,", {}),
        ("Installed,Failed\n01/01/2024,01/02/2024\n01/01/2024,", {"date_order": "dmy"}),
        ("Installed;Failed\n13.01.2024;13.02.2024\n01.01.2024;-", {}),
        ('Ship date,Return date\n1 Jan 2024,"Feb 1, 2024"\n01-JAN-24,', {}),
        ("Install date,Failure date\n45292,45323\n45292,", {}),
        ("投运日期,故障日期\n2024年1月1日,2024/2/1 0:00\n20240101,", {}),
        ("Start date,End date,State\n2024-01-01,2024-02-01,F\n2023-01-01,2024-01-02,S", {}),
        ("Installed,Failed on,Last seen\n2024-01-01,2024-02-01,\n2023-01-01,,2024-01-02", {}),
        ("a,b\n2024-01-01,2024-02-01\n2024-01-01,", {"in_service_column": "a"}),
        (xlsx(a=[["Installed", "Failed"], [date(2024, 1, 1), date(2024, 2, 1)], [45292]]), {}),
    ],
    ids=short_id,
)
def test_dates_become_ages(content, options, rows):
    assert rows(content, as_of="2025-01-01", **options) == AGES


def test_dates_in_hours(rows):
    text = "Installed,Failed\n1/13/2024 11:30 PM,1/14/2024 12:15 AM"
    assert rows(text, time_unit="hours") == [(0.75, 0.75)]


def test_the_command_line_has_every_option_and_reads_standard_input(monkeypatch):
    parser = argparse.ArgumentParser()
    add_data_options(parser)
    args = parser.parse_args(["--failed", "2", "--failed", "3"])
    assert vars(args).keys() == Options.__annotations__.keys() - {"covariates"}
    content = b"lot,time,status\nA,5,2\nA,6,1\nB,7,3"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert read_data("-", args)[0].describe() == "2 failures, 1 suspension"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert list(read_data_groups("-", "lot", args)[0]) == ["A", "B"]


def test_a_plain_file_loads_no_optional_library(root):
    script = (
        "import sys; from symlife.reading import read; read(sys.argv[1]);"
        "print(sys.modules.keys() & {'python_calamine', 'charset_normalizer', 'pandas', 'polars'})"
    )
    command = [sys.executable, "-c", script, root / "examples/forklift.csv"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "set()\n"
