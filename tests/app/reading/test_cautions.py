"""What must not pass in silence, in Python as on the command line."""

import io
from math import inf

import pytest

from symlife.errors import DataError
from symlife.reading import read, read_groups

AGES = "12\n45\n7\n130\n88\n61\n"


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (f"hours\n{AGES}343\n", "Line 8, column 'hours': '343'"),
        ("hours,count\n" + AGES.replace("\n", ",2\n") + "343,12\n", "Line 8, column 'hours'"),
        ("lower,upper\n" + "100,200\n" * 6 + "600,1200\n", "Line 8, column 'lower'"),
        ("failures,suspensions\n5,9\n" + ",9\n" * 6 + ",63\n", "Line 9, column 'suspensions'"),
        ("333.3\n" * 6 + "1999.9\n", "Line 7, column 1"),
    ],
)
def test_a_total_without_a_label_is_refused(text, place, rows):
    with pytest.raises(DataError, match=f"{place}.* is the sum of the cells above"):
        rows(text)


def test_an_age_that_may_be_a_sum_by_chance_is_read(rows, caplog):
    assert (343, 343) in rows(f"hours\n343\n{AGES}")
    assert (343, inf) in rows("hours,status\n" + AGES.replace("\n", ",F\n") + "343,S\n")
    assert (64, 64) in rows("hours\n1\n1\n2\n4\n8\n16\n32\n63\n64\n")
    assert not caplog.messages
    assert (100, 100) in rows("hours\n10\n20\n30\n40\n100\n")
    assert "'100' is the sum of the cells above" in caplog.text


@pytest.mark.parametrize(
    ("text", "caution"),
    [
        ("about 120\n340\n500\n", "Took line 1 as the header: 'about 120'."),
        ("hours\n340\n500\nTotal\n", "Skipped line 4, which is not data: 'Total'."),
        ("Pumps, 100%\nTime\n340\n500\n", "Skipped line 1, which is not data: 'Pumps, 100%'."),
    ],
)
def test_a_row_that_is_not_read_as_data_is_logged(text, caution, rows, caplog):
    assert rows(text) == [(340, 340), (500, 500)]
    assert caplog.messages == [caution]


def test_groups_log_too(caplog):
    read_groups(io.StringIO("lot,hours,count\nA,5,1\nB,7,0\n"), "lot")
    assert caplog.messages == ["Left out the group 'B', whose counts are all 0."]


def test_an_error_names_its_file_once(tmp_path):
    path = tmp_path / "pumps.csv"
    with pytest.raises(DataError) as missing:
        read(path)
    assert str(missing.value).count("pumps.csv") == 1
    path.write_text("hours\n5\n6x\n")
    with pytest.raises(DataError, match=r"pumps\.csv: Line 3, column 'hours': '6x'"):
        read(path)


@pytest.mark.parametrize(
    "text",
    [
        "Month,Failures\nJan,3\nFeb,5\n",
        "Date,Failures\n2024-01-01,3\n2024-02-01,5\n",
        "Age band,Failures\nunder 100,3\nover 100,5\n",
        "Period,Returns\nQ1,3\nQ2,5\n",
    ],
)
def test_failures_counted_by_period_are_not_taken_for_ages(text, rows):
    with pytest.raises(DataError, match="hold ages, or the number of failures.*--time-column"):
        rows(text)
    assert rows(text, time_column=2) == [(3, 3), (5, 5)]


@pytest.mark.parametrize(
    "cells",
    [
        ("(0, 100]", "(100, 250.5]", "(250.5, inf)"),
        ("(0,100]", "(1e+02,250.5]", "(250.5,Inf]"),
        ("[0-100)", "[100~250.5)", "[250.5, +∞)"),
    ],
)
def test_intervals_in_brackets(cells, rows):
    text = "Interval,Frequency\n" + "".join(f'"{cell}",2\n' for cell in cells)
    assert rows(text) == [(0, 100)] * 2 + [(100, 250.5)] * 2 + [(250.5, inf)] * 2


def test_an_accountant_s_negative_number_is_no_interval(rows):
    with pytest.raises(DataError, match=r"'\(1,234\)'"):
        rows("hours\tstatus\n5.5\tF\n(1,234)\tF\n7\tF\n")


def test_a_remark_that_tells_of_a_survivor_is_questioned(rows):
    with pytest.raises(DataError, match="What is column 'Comment'"):
        rows("Hours,Comment\n100,\n200,removed from test\n300,\n")
