"""Covariates, failure modes and cutoffs."""

import io
from math import inf

import pandas as pd
import pytest

from symlife.errors import DataError
from symlife.reading import read as read_source
from symlife.reading import read_groups
from symlife.reading.common.options import IfPresent


def read(text, **options):
    return read_source(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("header", "cells", "unit"),
    [
        ("temp", ("150", "-20.5"), None),
        ("Temp (K)", ("150", "-20.5"), "kelvin"),
        ("Test temperature [°F]", ("150", "-20.5"), "fahrenheit"),
        ("TempC", ("150", "-20.5"), "celsius"),
        ("temp_f", ("150", "-20.5"), "fahrenheit"),
        ("Temperature ℃", ("150", "-20,5"), "celsius"),
        ("Temp", ("150 °F", "-20.5°F"), "fahrenheit"),
        ("Temp", ("150K", "-20.5K"), "kelvin"),
        ("Temp\nh;;K", ("150", "-20.5"), "kelvin"),
    ],
)
def test_a_temperature_keeps_its_unit(header, cells, unit):
    data = read(f"Hours;Status;{header}\n5;F;{cells[0]}\n9;S;{cells[1]}", covariates=["temp"])
    assert data.covariates["temp"].tolist() == [150, -20.5]
    assert data.temperature_units.get("temp") == unit


def test_covariates_follow_their_rows():
    text = "Failures,Suspensions,Coating,Volts,Lot\n5,9,None,10,A\n6,,Zinc,20,B\n7,8,Zinc,30,A"
    lots = read_groups(io.StringIO(text), "Lot", covariates=["coating", "volt"])
    assert lots["A"].lower.tolist() == [5, 7, 9, 8]
    assert lots["A"].covariates["volt"].tolist() == [10, 30, 10, 30]
    assert lots["A"].covariates["coating"].tolist() == ["None", "Zinc"] * 2
    log = read("unit,age,event,load\nB,9,0,2\nA,5,1,1\nA,7,0,1\nB,3,1,2", covariates="load")
    assert dict(zip(log.lower, log.covariates["load"], strict=True)) == {9: 2, 5: 1, 7: 1, 3: 2}
    frame = pd.DataFrame({"hours": [5, 6], "temp": [150.5, 170], "n": [1, 2]})
    wanted = map(IfPresent, ["b0", "n", "temp"])
    assert list(read_source(frame, covariates=list(wanted)).covariates) == ["temp"]


@pytest.mark.parametrize(
    "cells",
    ["150||170", "150|abc|170", "150|15O|170", "150 C|300 F|170 C", "a|#N/A|b", "a||b", "1|inf|2"],
)
def test_an_unreadable_covariate_names_its_row(cells):
    lines = [f"5,{cell}" for cell in cells.split("|")]
    with pytest.raises(DataError, match="Line 3, column 'x'"):
        read("\n".join(["hours,x", *lines]), covariates=["x"])


def test_a_covariate_must_be_one_column():
    text = "hours,Temp in,Temp out\n5,1,2"
    with pytest.raises(DataError, match="'Temp in' or column 'Temp out'"):
        read(text, covariates=["temp"])
    with pytest.raises(DataError, match="no column 'volt' for a covariate"):
        read(text, covariates=["volt"])


def test_a_stress_that_was_not_asked_for_is_warned_of(caplog):
    read("hours,status,Temp (C),Volts\n5,F,150,5\n9,S,170,5")
    assert len(caplog.messages) == 1
    assert "'Temp (C)', which looks like a stress" in caplog.text


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("km,Status,Failure mode\n1,F,Wear\n2,F,C\n3,S,\n4,F,wear", {}),
        ("km,Cause\n1,Wear\n2,C\n3,Censored\n4,Wear", {}),
        ("km,Mode\n1,Wear\n2,C\n3+,-\n4,Wear", {"mode_column": "mode"}),
        ("km,Why\n1,Wear\n2,C\n3,\n4,Wear", {"mode_column": "Why"}),
        ("km,Status\n1,Wear\n2,C\n3,sold\n4,Wear", {"mode_column": 2, "suspended": "sold"}),
        ("lower,upper,mode\n1,1,Wear\n2,2,C\n3,inf,none\n4,4,Wear", {}),
    ],
)
def test_failure_modes(text, options):
    data = read(text, **options)
    assert data.mode.tolist() == ["Wear", "C", None, "Wear"]
    assert data.upper.tolist() == [1, 2, inf, 4]


def test_a_mode_that_may_be_no_failure_is_asked_about():
    with pytest.raises(DataError, match="--mode-column"):
        read("km,Failure mode\n1,wear\n2,")
    with pytest.raises(DataError, match="Line 3.*--suspended planned"):
        read("km,Why\n1,wear\n2,planned", mode_column="Why")


@pytest.mark.parametrize(
    ("text", "options", "cutoffs"),
    [
        ("x,c,n,tl,tr\n5,0,1,-inf,8\n6,1,1,0,inf", {"failed": 0}, [8, inf]),
        ("hours,Right truncation\n5,8\n6,", {}, [8, inf]),
        ("hours,limit\n5,8\n6,7", {"cutoff_column": "limit"}, [8, 7]),
        ("hours\n5\n6", {"cutoff": "8"}, [8, 8]),
        (
            "Sold,Failed\n2024-01-01,2024-01-05\n2024-01-11,2024-01-31",
            {"cutoff": "2024-01-31"},
            [30, 20],
        ),
    ],
)
def test_cutoffs(text, options, cutoffs):
    assert read(text, **options).cutoff.tolist() == cutoffs


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("hours,tr\n5,8\n9,8", {}, "Line 3, column 'tr'.* after its cutoff"),
        ("hours,tr\n5,8\n6+,8", {}, "Line 3.* survivor"),
        ("hours\n5\n9", {"cutoff": 8}, "Line 3.* after its cutoff"),
        ("hours\n5\n9", {"cutoff": "soon"}, "an age above 0"),
        ("hours,tr\n5,8", {"cutoff": 9}, "What is column 'tr'"),
        ("hours,truncation\n5,8", {}, "--cutoff-column"),
    ],
)
def test_a_cutoff_that_does_not_fit(text, options, message):
    with pytest.raises(DataError, match=message):
        read(text, **options)


def test_letter_case_tells_a_temperature_from_a_time():
    data = read("T (K),t (h)\n400,100\n380,450", covariates=["T"])
    assert (data.covariates["T"].tolist(), data.lower.tolist()) == ([400, 380], [100, 450])
