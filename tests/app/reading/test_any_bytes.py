"""Whatever a file holds, it gives data or a SymlifeError."""

import io
from contextlib import suppress

import openpyxl
from hypothesis import given
from hypothesis import strategies as st

from symlife import SymlifeError
from symlife.reading import read

HEADERS = """hours|status|count|lower|upper|entry|tr|Failure mode|Installed|Failed|Last seen
|unit|Temp (K)|Shipped|Month|Jan|Feb|Mar|1|2|3|Failures|Suspensions|Install km|age
|Outage days|Type||x"""
CELLS = """0|1|2|7|-1|12.5|1,250|300+|<5|5-9|inf|1e400|||n/a|#N/A|F|S|yes|Left|Running|wear|Jan
|Feb|Total|MTTF|Beta|2024-01-31|2023-03|1/2/24|45292|2099-12-31|12:30|150 C|"|²"""
OPTIONS = [
    {}, {}, {}, {"covariates": [2]}, {"mode_column": 2}, {"as_of": "2025-01-01"}, {"cutoff": 500},
    {"in_service_column": 1}, {"failed": 1}, {"time_column": 1}, {"unit_column": 1},
]  # fmt: skip


def choices(words):
    return st.sampled_from(words.replace("\n", "").split("|"))


@st.composite
def tables(draw):
    """Each column draws on a few cells, so that many tables get past the first checks."""
    headers = draw(st.lists(choices(HEADERS), min_size=1, max_size=5))
    pools = [draw(st.lists(choices(CELLS), min_size=1, max_size=3)) for _ in headers]
    rows = draw(st.lists(st.tuples(*map(st.sampled_from, pools)), max_size=6))
    return "\n".join(map(draw(st.sampled_from(";,\t ")).join, [headers, *rows])).encode()


def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["hours", 5])
    book.save(stream)
    return stream.getvalue()


WORKBOOK = workbook()
DAMAGED = st.builds(
    lambda place, patch: WORKBOOK[:place] + patch + WORKBOOK[place + len(patch) :],
    st.integers(0, 4000),
    st.binary(min_size=1, max_size=4),
)


@given(st.one_of(st.binary(), DAMAGED, tables(), tables()), st.sampled_from(OPTIONS))
def test_any_bytes_give_data_or_a_reason(content, options):
    with suppress(SymlifeError):
        data = read(io.BytesIO(content), **options)
        assert data.n > 0
        assert (data.lower <= data.upper).all()
