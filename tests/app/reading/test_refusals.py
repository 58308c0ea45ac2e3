"""What must be asked or refused, and never guessed."""

import io

import pytest

from symlife.errors import DataError
from symlife.reading import read, read_groups


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("time,status\n5,1\n6,0", '--failed 1 (failed="1")'),
        ("time,status\n5,1\n6,1", "--failed"),
        ("time,Censor\n5,1\n6,0", "--failed"),
        ("time,event\n5,1\n6,2", "--failed"),
        ("time,censored (0=yes)\n5,1\n6,0", "--failed"),
        ("time,code,count\n5,1,1\n6,0,3", "--failed"),
        ("5,1\n6,0\n7,1", "--failed"),
        ("5,1,1\n6,0,3\n7,1,1", "--failed"),
        ("time,Pass/Fail\n5,1\n6,0", "--failed"),
        ("time,event free\n5,1\n6,0", "--failed"),
        ("time,No failure\n5,1\n6,0", "--failed"),
        ("time,notes\n5,\n6,did not fail by the end", "--status-column"),
        ("time,amount\n5,1\n6,1\n7,30", "--count-column"),
        ("time,Number failed,Number inspected\n5,1,50\n6,3,40", "--ignore-column"),
        ("Month,Failures\n1,3\n2,5\n3,4", "--time-column"),
        ("1,10\n2,20\n3,35", "--time-column"),
        ("Unit,Hours,Status\nPump,5,F\nPump,6,F\nPump,9,S", "--unit-column"),
        ("From,To,Reason\n1/13/24,2/1/24,failure\n1/13/24,3/1/24,planned", "--status-column"),
        ("time,time2\n5,8\n6,", "--upper-column"),
        ("time,d\n5,1\n6,0", "--status-column d"),
        ("time,failure mode\n5,wear\n6,", "--status-column"),
        ("time,remark\n5,worn\n6,still running", "--failed"),
        ("time,failures\n5,1\n6,0", "--count-column"),
        ("time,at risk\n5,10\n6,8", "--ignore-column"),
        ("Hours\n1,234\n2,500", "--decimal"),
        ("1,234\n850\n2,500", "--decimal"),
        ("12,5\n13,7", "--decimal"),
        ('hours,status\n"1,234",F\n850,S', "--decimal"),
        ("hours;status\n1.234;F\n2.500;S", "--decimal"),
        ("Hours\n850\n1.250", "--decimal"),
        ("Hours\n12:30\n100:15", "--time-unit"),
        ("hours,miles\n5,100\n6,140", "--time-column"),
        ("start,time,status\n1,5,F\n2,6,S", "--entry-column"),
        ("start,end,event\n1,5,1\n2,6,0", "--entry-column"),
        ("start,end\n45292,45323\n45300,45400", "--in-service-column"),
        ("installed,failed\n01/02/2024,03/04/2024", "--date-order"),
        ("installed,failed\n2024-01-02,2024-03-04\n2024-01-02,", "--as-of"),
        ("unit,age\nA,5\nA,9\nB,4\nB,6", "--unit-column"),
        ("machine,hours,status\nA,5,F\nA,9,F\nB,4,F\nB,6,S", "--unit-column"),
    ],
)
def test_an_ambiguity_names_its_option(text, flag):
    with pytest.raises(DataError) as raised:
        read(io.StringIO(text))
    assert flag in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\nhours\n5\n\n12x\n7", "Line 6, column 'hours': '12x' is not a number"),
        ("12x\n5\n7", "Line 1.*'12x'"),
        ("hours\nn/a\n5\n7", "Line 2.*'n/a'"),
        ("hours\nabout five\n5\n7", "Line 2.*'about five'"),
        ("hours\n5\n7\nabout 9", "Line 4.*'about 9'"),
        ("hours,status\nlost,failed\n5,F\n6,S", "Line 2.*'lost'"),
        ("id,hours\nA,5\nB,time\nC,6", "Line 3.*'time'"),
        ("n/a\n5\n7", "Line 1.*'n/a'"),
        ("failures,suspensions\n5,9\nn/a,9\n7,", "Line 3.*'n/a'"),
        ("hours\n5\n-3", "Line 3.*'-3' is negative"),
        ("hours\n5\ninf", "Line 3.*'inf'"),
        ("hours\n5\nNaN", "Line 3.*'NaN'"),
        ("hours\n5\n1_0", "Line 3.*'1_0'"),
        ("hours\n5 h\n3 d", "Line 3.*another unit"),
        ("time,unit\n5,h\n3,km", "Line 3.*another unit"),
        ("hours;n\n1.5;1\n2,5;1", "Line 3.*'2,5'.*'1.5'"),
        ("hours,status\n5,F\n,S", "Line 3.*the empty cell"),
        ("hours,status\n5,F\n6,S\n7,Fx", "Line 4.*'Fx'"),
        ("hours,status\n5,F\n6,S\n7,", "Line 4.*the empty cell"),
        ("hours,failed\n5,1\n6,0\n7,2", "Line 4.*'2'"),
        ("hours,status\n5+,F\n6,S", "Line 2.*contradicts"),
        ("hours,count\n5,1\n6,1.5", "Line 3.*'1.5' is not a count"),
        ("hours,count\n5,1\n6,", "Line 3.*is not a count"),
        ("hours,count\n5,1\n1,250,3", "Line 3.*more cells"),
        ("status,hours\nF,5\nS,1,250", "Line 3.*more cells"),
        ('hours,note\n5,"open\n6,b\n7,c', "Line 2.*quotation mark"),
        ("lower,upper\n1,2\n5,3", "Line 3.*'3' is below"),
        ("lower,upper\n1,2\n*,*", "Line 3.*both open"),
        ("time,entry\n5,1\n6,7", "Line 3.*'7' is an entry after"),
        ("installed,failed\n2024-03-01,2024-02-01", "Line 2.*before"),
        ("installed,failed\n2024-01-01,2024-02-30", "Line 2.*'2024-02-30' is not a date"),
        ("unit,age,event\nA,5,1\nA,6,0\nA,7,1\nB,3,1\nB,4,0", "Line 4.*log has ended"),
        ("hours,status\n", "no rows"),
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("<html><table>", "not a table"),
    ],
)
def test_a_bad_cell_is_named(text, message):
    with pytest.raises(DataError, match=message):
        read(io.StringIO(text))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,status\n5,1\n6,0\n7,0\n8,1\n9,7", {"failed": 1}, "Line 6.*'7'"),
        ("time,status\n5,F\n6,S\n7,Fx", {"failed": "F"}, "Line 4.*'Fx'"),
        ("time,status\n5,1\n6,0", {"failed": 2}, "No cell"),
        ("time\n5\n6", {"failed": 1}, "--status-column"),
        ("time\n5\n6", {"time_column": "age"}, "no column 'age'.*'time'"),
        ("time\n5\n6", {"time_unit": "days"}, "plain numbers"),
        ("time\n5\n6", {"decimal": ";"}, "must be one of"),
        ("time\n1.5\n6", {"decimal": ","}, "Line 2.*'1.5'"),
        ("time\n5\n6", {"sheet": 1}, "not a workbook"),
        ("time\n5\n6", {"encoding": "klingon"}, "not an encoding"),
        ("installed,failed\n2024-01-01,2024-06-01", {"as_of": "2024-03-01"}, "after the as-of"),
        ("installed,failed\n2024-01-01,", {"as_of": "soon"}, "like 2024-12-31"),
    ],
)
def test_options_that_do_not_fit_the_file(text, options, message):
    with pytest.raises(DataError, match=message):
        read(io.BytesIO(text.encode()), **options)


def test_what_is_not_a_data_file(tmp_path):
    (tmp_path / "picture").write_bytes(bytes(range(256)) * 4)
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 cut short")
    messages = {
        "absent": "Cannot read",
        "": "directory",
        "picture": "not text",
        "broken.xlsx": "damaged",
    }
    for name, message in messages.items():
        with pytest.raises(DataError, match=message):
            read(tmp_path / name)


def test_a_mistyped_option():
    with pytest.raises(TypeError, match="time_column"):
        read(io.StringIO("5"), time="hours")


def test_a_row_without_a_group():
    with pytest.raises(DataError, match="Line 3.*does not name a group"):
        read_groups(io.StringIO("part,hours\nA,5\n,6"), "part")
