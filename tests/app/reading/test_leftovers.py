"""A column or row that is not understood: asked about if it may matter, and else warned of."""

import io
from math import inf

import pytest

from symlife.errors import DataError
from symlife.reading import read

HOURS = [1310, 2450, 870, 2400, 1945, 505]


def beside_hours(header, cells, hours=HOURS):
    """A table with a label, the times, and one more column whose cells repeat in turn."""
    cells = cells.split("|")
    lines = (f"P{k},{time},{cells[k % len(cells)]}" for k, time in enumerate(hours))
    return "\n".join([f"Item,Hours,{header}", *lines])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Removal reason", "Worn|Overhaul|Leak"),
        ("Disposition", "Scrapped|Stock|Sold"),
        ("Work order", "CM|PM"),
        ("Maintenance", "Corrective|Preventive"),
        ("Planned?", "Y|N"),
        ("Replaced", "yes|no"),
        ("Condition", "Cracked|Sound"),
        ("Type", "U|S"),
        ("Kind", "Breakdown|Swap|Move"),
        ("Removal code", "3|7|7"),
        ("Cause", "wear|scheduled change|leak"),
        ("Notes", "leak|test stopped||seized"),
        ("Défaillant", "oui|non"),
        ("Estado", "roto|bien"),
        ("Ausbau", "Schaden|Umbau"),
        ("Uszkodzony", "tak|nie"),
        ("Vika", "rikki|ehjä"),
        ("Отказ", "да|нет"),
        ("結果", "破損|継続"),
        ("Trasig", "x||x"),
        ("Bruch", "1|-1"),
        ("Teil", "gebrochen|nicht gebrochen|unklar"),
        ("Component broken", "Yes|No"),
        ("Job type", "Emergency|Routine"),
        ("Lamps", "2|7|3|12"),
        ("Cases", "2|7|3|12"),
        ("Total", "2|7|3|12"),
        ("Units sold", "640|580|710"),
        ("Population", "640|580|710"),
        ("Hours at fitting", "300|1200|50|2100|900|10"),
        ("Einbau", "1010|2050|400|2100|1500|90"),
        ("Noch aktiv", "900|2500|3000|||"),
        ("Warranty claim", "Yes|No"),
        ("Group", "Defective|Sound"),
        ("Remark", "|OK"),
        ("Machine leaking", "1|0"),
        ("Description", "Seal failure|Routine overhaul|Shaft failure"),
        ("Flag", "|*"),
        ("Return date", "2024-01-05|"),
        ("Batch", "1|1|1|2|1|40"),
        ("Prior hours", "0|30|0|55"),
        ("Trunc limit", "300|2600|900"),
    ],
)
def test_a_column_that_may_change_the_answer_is_asked_about(header, cells):
    text = beside_hours(header, cells)
    with pytest.raises(DataError, match="--") as asked:
        read(io.StringIO(text))
    assert header in str(asked.value)
    assert read(io.StringIO(text), ignore_column=header).lower.tolist() == HOURS


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Plant", "Leeds|York"),
        ("Werk", "Ulm|Kiel"),
        ("Supplier", "Acme|Bolt & Co"),
        ("Technician", "Ann|Raj"),
        ("Bearing type", "ball|roller"),
        ("Wheel", "Left|Right"),
        ("Rack", "A|B"),
        ("Cell", "R1|R2"),
        ("Gearbox", "Acme|Bolt|Crank"),
        ("Test condition", "dry|wet"),
        ("Remarks", "failed in service|leak at the seal||suspension arm cracked"),
        ("Year", "2019|2021|2020"),
        ("Month", "3|11|7"),
        ("Ticket", "40113|40120|40177|40201|40230|40288"),
        ("Diameter", "12.1|12.4|11.9|12.0"),
        ("Cost", "120|80|45"),
        ("Replaced part", "seal|bearing"),
        ("Lot", "1|2|2"),
        ("Bay", "3|5|4"),
        ("Tested by", "Ann|Raj"),
        ("Year built", "2015|2017|2016"),
        ("Start year", "2015|2017|2016"),
        ("Passengers", "140|180|220"),
        ("Weight (kg)", "5|7|6"),
        ("Logged", "2024-01-05|2024-03-01"),
    ],
)
def test_an_ordinary_column_is_passed_over_with_a_warning(header, cells, caplog):
    assert read(io.StringIO(beside_hours(header, cells))).lower.tolist() == HOURS
    assert f"Took every row as a failure, and ignored column '{header}'" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Serial,Hours\nA1,5\nA2,7",
        "No.,Hours,Plant\n1,5,Leeds\n2,7,Leeds\n3,9,Leeds",
        "Hours,Status,Plant,Comment\n5,F,Leeds,leak\n7,S,York,",
    ],
)
def test_what_is_understood_needs_no_warning(text, caplog):
    read(io.StringIO(text))
    assert not caplog.messages


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Hours,Ks\n100,2\n200,6\n300,9", "Ks"),
        ("Stunden;Menge\n100;2\n200;6\n300;9", "Menge"),
        ("Hours,Status,Menge\n100,F,2\n200,F,6\n200,S,40", "Menge"),
        ("Hours,Status,Nombre\n600,S,40\n150,F,12\n450,F,19\n300,F,16", "Nombre"),
        ("Hours,Status,Group size\n170,F,2\n310,F,6\n655,S,40", "Group size"),
        ("x,c\n5,1\n9,2", "--failed"),
        ("Units on test,20\n\nUnit,Hours\n1,50\n2,70", "Line 1.*survivors.*--time-column"),
        ("Unit,Hours\n1,50\n2,70\nNote: the other 17 units survived", "Line 4.*survivors"),
        ("Hours,Befund2\n500,k\n120,q\n500,k\n340,z", "Befund2"),
        ("Hours,Tila\n500,kesken\n120,vuoto\n500,kesken\n340,murtuma", "Tila"),
        ("Hours,Status,Removal\n5,F,planned\n7,F,forced", "Removal"),
        (
            "Installed,Failed,Why\n2020-01-01,2021-01-01,leak\n2020-01-01,2022-01-01,scheduled",
            "Why",
        ),
        ("Age,Qty,Returned\n3,640,5\n6,580,9", "Returned"),
        ("No,Hours\n1,100\n2,250\n3,300\nKennwert,280", "Kennwert"),
        ("Hours\n100\n250\n\nMTTF\n175", "MTTF"),
        ("Age,Sold,Claims\n1,900,3\n2,850,7\n3,700,9", "Sold"),
        ("Months,Failures,Base\n1,3,900\n2,7,850\n3,9,400", "Base"),
        ("Weeks,Qty in field,Qty failed\n4,900,3\n8,850,7", "Qty"),
        ("Model,Total hours,Failures\nA,91000,4\nB,125000,9", "Total hours"),
        ("Site,Hours,Failures\nLeeds,91000,4\nYork,25000,9\nHull,60000,2", "Hours"),
        ("Type,Units,Operating hours,Failures\nA,40,91000,4\nB,25,125000,9", "Units"),
        ("Fleet,Miles,Failures,MTBF\nA,1000,2,500\nB,9000,3,3000", "Miles"),
        ("Odometer in,Odometer out\n1200,9000\n500,7000", "Odometer in"),
        ("Start km,End km\n1200,9000\n500,7000", "Start km"),
        ("Start reading,End reading\n1200,9000\n500,7000", "Start reading"),
        ("Fitted at,Hours at failure\n1200,9000\n500,7000", "Fitted at"),
        ("Mileage when installed,Mileage at failure,Status\n1200,9000,F\n0,7000,S", "installed"),
        ("week,arrest,age\n20,1,27\n17,1,18\n52,0,19\n52,0,23", "'week'"),
        ("Survival,Tire age,Censored\n0.83,1.22,0\n1.09,0.9,1\n0.87,1.0,0", "'Survival'"),
        ("Age,Months to relapse,event\n61,12,1\n48,30,0", "Months to relapse"),
        ("Bake time,Flexes,Status\n10,4130,F\n10,5650,F\n15,6000,S\n15,3890,F", "Flexes"),
        ("Unit,Hours\n1,50\n2,70\n3,90\n\nStill running,12", "survivors"),
        ("Start date,End date\n2020-01-15,2021-03-20\n2020-02-03,9999-12-31", "--suspended"),
        ("Start date,End date\n2020-01-15,2021-03-20\n2020-02-03,31/12/2199", "2199"),
        ("Installed,Failed\n2020-01-15,2021-03-20\n2020-02-03,2150-06-01", "2150"),
        ("Installed,Failed\n2020-01-15,2021-03-20\n2020-02-03,läuft", "--suspended"),
        ("Hours,Failure date\n5,2020-01-15\n6,\n7,#N/A\n8,2020-03-01", "#N/A"),
        ("Hours,Censoring\n5,Interval\n6,Right", "tells of an interval"),
        ("Setting,on\n" * 70 + "hours,status\n5,F\n6,S", "59"),
        ("".join(f"Gain {k};{k}.5\n" for k in range(200)) + "hours;status\n5;F\n6;S", "59"),
        ("The rig is on\n" * 300 + "hours,status\n5,F\n6,S", "59"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_a_doubtful_file_is_refused(text, named):
    with pytest.raises(DataError, match=named):
        read(io.StringIO(text))


FIVE_AND_SURVIVOR = [(5, 5), (9, inf)]
DATED = [(31, 31), (366, inf)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (f"Hours,{header}\n5,{no}\n9,{yes}", FIVE_AND_SURVIVOR)
            for header, no, yes in [
                ("Still running?", "No", "Yes"),
                ("Working", "N", "Y"),
                ("In use", "FALSE", "TRUE"),
                ("Operational", 0, 1),
                ("Still in service (Y/N)", "n", "y"),
                ("Broken", "yes", "no"),
            ]
        ),
        ("x,c,n\n2,-1,1\n5,0,1\n9,1,1", [(0, 2), *FIVE_AND_SURVIVOR]),
        ("Units on test,2\nSuspended,0\n\nUnit,Hours\n1,5\n2,9", [(5, 5), (9, 9)]),
        ("Hours\n5\n9+\nNote: run on rig 17 at 1500 rpm", FIVE_AND_SURVIVOR),
        ("T,E,group\n5,1,a\n9,0,b", FIVE_AND_SURVIVOR),
        ("duration,observed\n5,1\n9,0", FIVE_AND_SURVIVOR),
        ("Serial,Hours,Poles\nP1,5,2\nP2,9+,4", FIVE_AND_SURVIVOR),
        ("Hours,Shore\n5,58\n9+,61", FIVE_AND_SURVIVOR),
        ("From,To,Censor\n0,2,LC\n2,4,IC\n6,,RC", [(0, 2), (2, 4), (6, inf)]),
        ("From,To,Number\n5,5,2\n9,,1", [(5, 5), *FIVE_AND_SURVIVOR]),
        ("Unit,Hours\nA,5\nB,9+\nB10,2", FIVE_AND_SURVIVOR),
        ("Unit,Hours\nAnn,5\nRaj,9+\n\nExpected life,14", FIVE_AND_SURVIVOR),
        ("Unit,Hours,Status\nA,5,F\nB,9,S\n\nEta,14,\nSuspensions,1,", FIVE_AND_SURVIVOR),
        ("Hours,How many\n5,2\n9,1", [(5, 5), (5, 5), (9, 9)]),
        ("Soak time (h),Bends to fracture,Status\n1,5,F\n2,9,S", FIVE_AND_SURVIVOR),
        ("Exposure time,Starts until failure,Status\n1,5,F\n2,9,S", FIVE_AND_SURVIVOR),
        (
            "From,To,Type\n,2,left\n2,4,interval\n3,3,none\n6,,right",
            [(0, 2), (2, 4), (3, 3), (6, inf)],
        ),
        ("From,To,Censor\n2,2,L\n2,4,I\n6,6,R", [(0, 2), (2, 4), (6, inf)]),
        ("Hours,Censoring\n2,Left\n3,Exact\n6,Right", [(0, 2), (3, 3), (6, inf)]),
        ("lower;upper\n5;5\n9;-1", FIVE_AND_SURVIVOR),
        ("Interval (h),,Number\nFrom,To,failed\n5,5,1\n9,,1", FIVE_AND_SURVIVOR),
        ("Failures,,Suspensions,\nHours,Qty,Hours,Qty\n5,1,9,1", FIVE_AND_SURVIVOR),
        (",Inspection,\nQty,Start,End\n1,5,5\n1,9,", FIVE_AND_SURVIVOR),
        ("Hours,Status,,Results,\n5,F,,Shape,2.1\n9,S,,Scale,480\n,,,B10,95", FIVE_AND_SURVIVOR),
        ("Rig,4,,Hours,Status\nRun by,Ann,,5,F\n,,,9,S", FIVE_AND_SURVIVOR),
        ("Failures,,Suspensions\n5,,9", FIVE_AND_SURVIVOR),
        ("Serial,Hours\nP1,5\nP2,9+\nMTTF,14", FIVE_AND_SURVIVOR),
        ("Serial,Hours\nP1,5\nP2,9+\n\nResults\nKennwert,14\nB10,2", FIVE_AND_SURVIVOR),
        ("Name,Hours\nAnn,5\nRaj,9+\nWeibull slope,1.4\nMean life (h),7", FIVE_AND_SURVIVOR),
        ("No,Hours\n1,5\n2,9+\nβ,1.4\nη,8", FIVE_AND_SURVIVOR),
        ("Hours\n5\n9+\n\nMTTF = 14", FIVE_AND_SURVIVOR),
        ("Hours,Status\n5,F\n9,S\n14,MTTF", FIVE_AND_SURVIVOR),
        ("Serial,Hours\nB9,5\n\nB10,9+", FIVE_AND_SURVIVOR),
        ("Plant,Hours\nAlpha,5\n\nBeta,9+", FIVE_AND_SURVIVOR),
        ("Sample,Hours\nA,5\nB,9+\n\nShape,2.1\nB10,3\nR^2,0.98", FIVE_AND_SURVIVOR),
        ("Motor,Age\n317,5\n104,9+", FIVE_AND_SURVIVOR),
        ("Test time (min),Drops to failure\n10,5\n10,9+", FIVE_AND_SURVIVOR),
        ("March 2024\nHours\n5\n9+", FIVE_AND_SURVIVOR),
        *(
            (
                f"Installed,Failed,Last seen{more}\n2024-01-01,2024-02-01,{a}\n"
                f"2024-01-01,{word},2025-01-01{b}",
                DATED,
            )
            for more, word, a, b in [
                ("", "still in service", "", ""),
                ("", "OK", "", ""),
                (",Hours lost", "", ",6", ","),
                (",Days to diagnose", "", ",9", ",0"),
            ]
        ),
        ("Install date,Failure date,Last checked\n45292,45323,\n45292,Active,45658", DATED),
        ("Installed,Failed,As of\n2024-01,2024-02,\n2024-01,,2025-01", DATED),
        ("Installed,Failed,As of\nJan 2024,02/2024,\nJan-24,,January 2025", DATED),
        (
            "Installed,Failed,Pump hours\n2024-01-01,2024-02-01,500\n2024-01-01,,900",
            [(500, 500), (900, inf)],
        ),
    ],
    ids=lambda value: ascii(value)[:60],
)
def test_a_file_that_leaves_no_doubt_is_read(text, expected, rows):
    assert rows(text) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Install km,Failure km\n100,105\n20,29+", {"in_service_column": 1}, FIVE_AND_SURVIVOR),
        (
            "Install km,Failure km\n45000,45005\n45100,45109+",
            {"in_service_column": 1},
            FIVE_AND_SURVIVOR,
        ),
        (
            "Start,End\n2024-01-01,2024-02-01\n2024-01-01,2099-12-31",
            {"suspended": "2099-12-31", "as_of": "2025-01-01"},
            DATED,
        ),
        (
            "Stunden;Ausgefallen\n5;ja\n9;nein",
            {"status_column": 2, "failed": "ja"},
            FIVE_AND_SURVIVOR,
        ),
        ("x,c\n5,1\n9,0", {"failed": 1}, FIVE_AND_SURVIVOR),
        (
            "week,arrest,age\n5,1,27\n9,0,18",
            {"time_column": "week", "failed": 1},
            FIVE_AND_SURVIVOR,
        ),
    ],
)
def test_the_option_that_a_question_names_answers_it(text, options, expected, rows):
    assert rows(text, **options) == expected
