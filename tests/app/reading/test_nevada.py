import io
from datetime import date
from math import inf

import numpy as np
import openpyxl
import pandas as pd
import pytest

from symlife.errors import DataError
from symlife.reading import read, read_groups

# Lots of 220, 260 and 180, with the returns [2, 0, 7], [3, 4] and [1].
ROWS = [[0, 1, 6], [1, 2, 4], [1, inf, 179], [2, 3, 7], [2, inf, 253], [3, inf, 211]]
STAIRS = "Month,Shipped,{1},{2},{3}\n{0},220,2,0,7\n{1},260,,3,4\n{2},180,,,1"
BY_AGE = "Lot,Units sold,{},{},{}\nJan,220,2,0,7\nFeb,260,3,4,\nMar,180,1,,"


def rows_of(source):
    data = read(io.StringIO(source) if isinstance(source, str) else source)
    return np.c_[data.lower, data.upper, data.count].tolist()


@pytest.mark.parametrize(
    "text",
    [
        *(
            STAIRS.format(*labels.split("|"))
            for labels in (
                "Jun|Jul|Aug|Sep",
                "November|December|January|February",
                "2023-11|2023-12|2024-01|2024-02",
                "Nov-23|Dec-23|Jan-24|Feb-24",
                "Nov 2023|Dec 2023|Jan 2024|Feb 2024",
                "01/01/2024|01/02/2024|01/03/2024|01/04/2024",
                "1/31/2024|2/29/2024|3/31/2024|4/30/2024",
                "2024-01-01|2024-01-08|2024-01-15|2024-01-22",
                "45292|45323|45352|45383",
                "202311|202312|202401|202402",
                "Q3 2023|Q4 2023|Q1 2024|Q2 2024",
                "2020|2021|2022|2023",
                "2024年1月|2024年2月|2024年3月|2024年4月",
                "März|April|Mai|Juni",
                "Okt|Nov|Dez|Jän",
                "1|2|3|4",
            )
        ),
        "Month,Shipped,Jan,Feb,Mar\nJan,220,2,0,7\nFeb,260,,3,4\nMar,180,,,1",
        "Month,Shipped,Jan,Feb,Mar,Apr\nJan,220,,2,,7\nFeb,260,,,3,4\nMar,180,,,,1",
        "Month,Shipped,Feb,Mar,Apr\nJan,220,2,0,7\nFeb,260,0,3,4\nMar,180,0,0,1",
        "Month,Shipped,Feb,Mar,Apr\nMar,180,-,-,1\nFeb,260,-,3,4\nJan,220,2,0,7",
        "Qty;Ship month;Feb;Mar;Apr;May\n220;Jan;2;0;7;\n260;Feb;;3;4;\n180;Mar;;;1;",
        "Pump returns\n\nMonth,Shipped,Returns by month\n,,Feb,Mar,Apr,Total\n"
        "Jan,220,2,0,7,9\nFeb,260,,3,4,7\nMar,180,,,1,1\nTotal,660,2,3,12,17",
        "Lot,Shipped,1,2,3\nA,220,2,0,7\nB,260,,3,4\nC,180,,,1",
        "Lot,Shipped,Feb,Mar,Apr\nA,220,2,0,7\nB,260,,3,4\nC,180,,,1",
        "Lot,Shipped,1,2,3\n1,220,2,,7\n2,260,3,4,\n3,180,1,,",
        BY_AGE.format(1, 2, 3),
        BY_AGE.format(0, 1, 2),
        BY_AGE.format("Month 1", "Month 2", "Month 3"),
        BY_AGE.format("1 MIS", "2 MIS", "3 MIS"),
        BY_AGE.format("Monat 1", "Monat 2", "Monat 3").replace("Units sold", "Absatz"),
        "Shipped,1,2,3\n220,2,0,7\n260,3,4\n180,1",
    ],
    ids=lambda text: ascii(text)[:60],
)
def test_every_form_of_one_chart(text):
    assert rows_of(text) == ROWS


def test_a_chart_in_a_workbook_and_in_a_frame():
    months = [date(2024, month, 1) for month in (1, 2, 3, 4)]
    table = [
        [months[0], 220, 2, 0, 7],
        [months[1], 260, None, 3, 4],
        [months[2], 180, None, None, 1],
    ]
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [["Month", "Shipped", *months[1:]], *table]:
        book.active.append(row)
    book.save(stream)
    assert rows_of(io.BytesIO(stream.getvalue())) == ROWS
    assert rows_of(pd.read_excel(io.BytesIO(stream.getvalue()), engine="openpyxl")) == ROWS


def test_gaps_in_shipping_and_wider_periods():
    text = "Month,Shipped,Feb,Mar,Apr\nJan,10,1,0,0\nMar,20,,,2\nApr,30,,,"
    assert rows_of(text) == [[0, 1, 3], [0, inf, 30], [1, inf, 18], [3, inf, 9]]
    assert rows_of(BY_AGE.format(3, 6, 9)) == (np.array(ROWS) * [3, 3, 1]).tolist()


CHART = STAIRS.format("Jan", "Feb", "Mar", "Apr")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHART.replace("260", "6"), "Lot 'Feb' has 7 returns, but only 6"),
        (CHART.replace("180,,,1", "180,1,,1"), "Lot 'Mar' has returns before"),
        (CHART.replace(",3,4", ",3,4.5"), "Line 3, column 'Apr'"),
        (CHART.replace("260", ""), "Line 3, column 'Shipped'"),
        (CHART.replace("Apr", "Jun"), "'jun' does not"),
        (CHART.replace("\nJan", "\nNov"), "lot 'Nov', whose early returns"),
        (CHART + "\n,660,2,3,12", "names no lot"),
        ("Cumulative returns\n" + CHART, "cumulative"),
        ("Lot,Shipped,1,2,3\nA,50,1,2,3\nB,50,1,2,0\nC,50,1,0,0", "end in zeros"),
        ("Lot,Shipped,1,2,3\nA,50,1,2,3\nB,50,,,\nC,50,1,,", "Lot 'B' ends before"),
    ],
)
def test_a_faulty_chart(text, message):
    with pytest.raises(DataError, match=message):
        read(io.StringIO(text))


def test_an_option_that_cannot_act_on_a_chart():
    with pytest.raises(DataError, match="--failed"):
        read(io.StringIO(CHART), failed=1)
    with pytest.raises(DataError, match="--by"):
        read_groups(io.StringIO(CHART), "Month")


@pytest.mark.parametrize(
    "text",
    [
        "Month,Feb,Mar,Shipped\nJan,1,2,4\nFeb,,1,2",
        "Month,Shipped,Returns in Feb,Returns in Mar\nJan,4,1,2\nFeb,2,,1",
        "Month,Shipped,Jan,Feb,Mar\nJan,4,x,1,2\nFeb,2,x,x,1",
    ],
)
def test_shipments_may_stand_last_and_cells_be_worded_or_crossed_out(text, rows):
    assert rows(text) == rows("Month,Shipped,Feb,Mar\nJan,4,1,2\nFeb,2,,1")
    assert rows(text)[:2] == [(0, 1), (0, 1)]


def test_returns_are_described_as_failures():
    data = read(io.StringIO("Month,Shipped,Feb,Mar\nJan,40,1,2\nFeb,20,,4"))
    assert data.describe() == "7 failures (5 left-censored, 2 interval-censored), 53 suspensions"
