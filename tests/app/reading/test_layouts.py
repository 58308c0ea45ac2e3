import io
from math import inf

import numpy as np
import pytest

from symlife.reading import read, read_groups, read_with_notes

MIXED = [(10, 10), (25, 25), (40, inf), (40, inf)]
INTERVALS = [(0, 10), (10, 20), (10, 20), (15, 15), (20, inf)]


@pytest.mark.parametrize(
    "text",
    [
        "Time,Censor,Frequency\n10,F,1\n25,F,1\n40,C,2",
        "Time,Censor,Freq\n10,Failed,1\n25,Failed,1\n40,Censored,2",
        "Number in State,State F or S,State End Time,Subset ID\n1,F,10,a\n1,F,25,a\n2,S,40,b",
        "Number in State,Last Inspected,State F or S,State End Time\n"
        "1,10,F,10\n1,25,F,25\n2,30,S,40",
        "Quantity,Condition,Time to F or S\n1,F,10\n1,F,25\n2,S,40",
        "event time,censor code,number of events\n10,F,1\n25,F,1\n40,C,2",
        "failures,right censored\n10,40\n25,40",
        "Suspensions,Failures\n40,10\n40,\n,25",
        "Failure times (h),Suspension times (h)\n10,40\n25,40",
        "failures,number of failures,right censored,number of right censored\n10,1,40,2\n25,1,,",
        "time,failed\n10,1\n25,1\n40,0\n40,0",
        "time,event\n10,TRUE\n25,TRUE\n40,FALSE\n40,FALSE",
        "time,failed\n10,T\n25,T\n40,F\n40,F",
        "time,censored\n10,0\n25,0\n40,1\n40,1",
        "Failure time,Censored?\n10,no\n25,no\n40,yes\n40,yes",
        "time,is_suspended,n\n10,0,1\n25,0,1\n40,1,2",
        "time,not failed\n10,0\n25,0\n40,1\n40,1",
        "time,Status (1=failed)\n10,1\n25,1\n40,0\n40,0",
        "time,Censored (0 = censored; 1 = failed)\n10,1\n25,1\n40,0\n40,0",
        "time,failed,suspended\n10,1,0\n25,1,\n40,0,2",
        "Hours,Number of failures,Number of suspensions\n10,1,0\n25,1,0\n40,0,2",
        "Hours\n10\n25\n40+\n>40",
        "10\n25\n40 +\n+40",
        "10, 25, 40+, 40+",
        "10 25 40+ 40+",
        "Hours\n10 h\n25h\n40 h+\n>40 hours",
        "10,F\n25,F\n40,S\n40,S",
        "1,F,10\n1,F,25\n2,S,40",
        "10\tF\t1\n25\tF\t1\n40\tC\t2",
        "Test 1\n10\n25\n40+\n40+",
        "Time,Status,Result\n10,F,leak\n25,F,crack\n40,S,ok\n40,S,ok",
        "故障时间\n10\n25\n40+\n40+",
        "序号,时间（小时）,状态,数量\n1,10,故障,1\n2,25,失效,1\n3,40,截尾,1\n4,40,未失效,1",
        "寿命,是否失效\n10,是\n25,是\n40,否\n40,否",
        "失效时间,删失时间\n10,40\n25,40",
        "Remark,STATUS,Serial No.,Time (h)\n"
        "worn,f,101,10\n,Failed,102,25\nok,S,103,40\n,susp,104,40",
        "No.,TimeToFailure,Result,Repair time,Cost\n1,10,F,2,5\n2,25,F,3,5\n3,40,S,,\n4,40,S,,",
        "Number,Cycles,State\n1,10,F\n2,25,F\n3,40,S\n4,40,S",
        "id,Standzeit,xyz\n7,10,F\n9,25,F\n3,40,S\n4,40,S",
        "State,Mileage,Status\nCA,10,F\nTX,25,F\nCA,40,S\nNY,40,S",
        "Hours,Status,Failure mode\n10,F,wear\n25,F,crack\n40,S,\n40,S,",
        "Hours,Failure date\n10,2024-01-05\n25,2024-02-05\n40,\n40,",
        "Date,Time,Hours,State\n2024-01-05,10:30,10,F\n2024-01-06,11:30,25,F\n"
        "2024-01-07,12:30,40,S\n2024-01-08,13:30,40,S",
        ",time,event\n0,10.0,1\n1,25.0,1\n2,40.0,0\n3,40.0,0",
        '"time" "event"\n"1" 10 1\n"2" 25 1\n"3" 40 0\n"4" 40 0',
        "Run time  Status\n10        F\n25        F\n40        S\n40        S",
        "Time (h) Status\n10 F\n25 F\n40 S\n40 S",
        "Failures  Suspensions\n10        40\n          40\n25",
        "| time | status |\n|---|---|\n| 10 | F |\n| 25 | F |\n| 40 | S |\n| 40 | S |",
        "unit,time,event\n1,10,1\n2,25,1\n3,40,0\n4,40,0",
        "time,unit,event\n10,h,1\n25,h,1\n40,h,0\n40,h,0",
        "part,time,event\nA,10,1\nB,25,1\nA,40,0\nB,40,0",
        "Unit,Hours,Status\nA,10,F\nB,25,F\nA,40,S\nA,40,S",
    ],
)
def test_failures_and_suspensions(text, rows):
    assert rows(text) == MIXED
    assert read(io.StringIO(text)).unit is None


@pytest.mark.parametrize(
    "text",
    [
        "Start,End,Frequency\n*,10,1\n10,20,2\n15,15,1\n20,*,1\n20,30,0",
        "Time Left,Time Right,Freq\n,10,1\n10,20,2\n15,15,1\n20,,1",
        "upper,count,lower\n10,1,0\n20,2,10\n15,1,15\nInf,1,20",
        "time1,time2,n\nNA,10,1\n10,20,2\n15,15,1\n20,NA,1",
        "From (h);To (h);Qty\n0;10;1\n10;20;2\n15;15;1\n20;;1",
        "下限,上限,频数\n0,10,1\n10,20,2\n15,15,1\n20,∞,1",
        "Hours,Count\n<10,1\n10-20,2\n15,1\n>20,1",
        "start,end,status,count\n0,10,F,1\n10,20,F,2\n15,15,F,1\n20,,S,1",
    ],
)
def test_intervals(text, rows):
    assert rows(text) == INTERVALS


@pytest.mark.parametrize(
    "text",
    ["Hours\n5\n5\n8", "5\n5\n8", "Failures\n5\n5\n8", "Foo\n5\n5\n8", "time,failures\n5,2\n8,1"],
)
def test_failures_alone(text, rows):
    assert rows(text) == [(5, 5), (5, 5), (8, 8)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,status\n10,1\n25,1\n40,0\n40,0", {"failed": 1}),
        ("time,status\n10,2\n25,2\n40,1\n40,1", {"failed": "2"}),
        ("time,status\n10,1.0\n25,1.0\n40,0.0\n40,0.0", {"failed": True}),
        ("x,c,n\n10,0,1\n25,0,1\n40,1,2", {"failed": 0}),
        ("10,0,1\n25,0,1\n40,1,2", {"failed": 0}),
        ("10,1\n25,1\n40,0\n40,0", {"failed": 1}),
        ("time,censored\n10,1\n25,1\n40,0\n40,0", {"failed": 1}),
        (
            "time,mode\n10,wear\n25,wear\n40,crack\n40,",
            {"failed": "wear", "suspended": ["crack", ""]},
        ),
        ("time,mode\n10,wear\n25,crack\n40,none\n40,none", {"failed": ["wear", "crack"]}),
        ("km,hours,s\n1,10,F\n2,25,F\n3,40,S\n9,40,S", {"time_column": "HOURS"}),
        ("a,b\n10,40\n25,40", {"time_column": 1, "suspension_column": "2"}),
        (
            "a,b,c\n10,10,1\n25,25,1\n40,,2",
            {"lower_column": 1, "upper_column": 2, "count_column": 3},
        ),
        ("time,time2\n10,10\n25,25\n40,\n40,", {"upper_column": "time2"}),
        ("time,sealed\n10,1\n25,0\n40+,1\n40+,0", {"ignore_column": "sealed"}),
    ],
)
def test_options_settle_a_layout(text, options, rows):
    assert rows(text, **options) == MIXED


@pytest.mark.parametrize("header", ["entry,time,event", "start,stop,event", "entry,exit,failed"])
def test_late_entry(header):
    data = read(io.StringIO(f"{header}\n2,10,1\n0,25,0"))
    assert (data.entry.tolist(), data.upper.tolist()) == ([2, 0], [10, inf])


def test_the_examples(root):
    assert read(root / "examples/forklift.csv").describe() == "60 failures, 57 suspensions"
    assert read(str(root / "examples/pin_tooth.csv")).counts["interval_censored"] == 164


def test_the_public_sets_are_read_as_written(shared):
    paths = sorted((shared / "data").glob("*.csv"))
    assert paths
    for path in paths:
        data = read(path)
        written = np.loadtxt(path, delimiter=",", skiprows=1)
        assert np.array_equal(np.c_[data.lower, data.upper, data.count, data.entry], written)


def test_the_public_repair_logs(shared):
    logs = [read(path).describe() for path in sorted((shared / "data/recurrent").glob("*.csv"))]
    assert logs == [
        "14 failures in the repair logs of 5 units",
        "22 failures in the repair logs of 1 unit",
    ]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("unit,age,event\nA,5,1\nB,7,1\nA,5,1\nA,9,0\nB,8,0", {}),
        ("System,Hours,Status\nA,5,F\nA,5,F\nA,9,S\nB,7,F\nB,8,S", {}),
        ("Serial,Hours,Event\nA,5,repair\nA,5,repair\nA,9,end\nB,7,repair\nB,8,end", {}),
        ("pump,age,status\nA,5,1\nA,5,1\nA,9,0\nB,7,1\nB,8,0", {"unit_column": 1, "failed": 1}),
    ],
)
def test_repair_logs(text, options):
    data = read(io.StringIO(text), **options)
    assert data.describe() == "3 failures in the repair logs of 2 units"
    assert (data.entry.tolist(), data.lower.tolist()) == ([0, 5, 5, 0, 7], [5, 5, 9, 7, 8])


def test_groups_keep_their_order_and_their_rows():
    text = "Part,hours,status,count\nZ,1,F,1\n007,2,F,2\nZ ,3,S,4\n7,4,F,1\nnone,5,F,0"
    groups = read_groups(io.StringIO(text), "part")
    assert {name: data.lower.tolist() for name, data in groups.items()} == {
        "Z": [1, 3],
        "007": [2],
        "7": [4],
    }
    assert list(groups) == ["Z", "007", "7"]
    assert groups["Z"].describe() == "1 failure, 4 suspensions"


def test_groups_of_repair_logs_may_reuse_unit_names():
    text = "plant,unit,age,event\nN,1,5,1\nN,1,9,0\nS,1,6,1\nS,1,20,0"
    groups = read_groups(io.StringIO(text), "plant")
    assert [data.entry.tolist() for data in groups.values()] == [[0, 5], [0, 6]]


def test_notes_tell_what_was_decided():
    text = "Pump test\nserial;hours;status\nA;1,5;F\nB;2;S\nTotal;3,5;"
    assert read_with_notes(io.StringIO(text))[1] == (
        "Used column 'hours' as the time, column 'status' as the status. Ignored column 'serial'.",
        "Skipped line 1, which is not data: 'Pump test'.",
        "Skipped line 5, which is not data: 'Total 3,5'.",
        "Read the comma as the decimal mark.",
    )
