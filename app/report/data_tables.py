"""The data as they were read, in tables for the report."""

import math

from symlife.fitter.accelerated.conditions import value_text
from symlife.fitter.data.life_data import LifeData
from symlife.section import Table

_MOST_ROWS = 120
_ROWS_A_BLOCK = 20
_KINDS = {
    "failures": "Failures at a known age",
    "right_censored": "Suspensions (had not failed)",
    "left_censored": "Failed before an inspection",
    "interval_censored": "Failed between two inspections",
}


def count_table(data: LifeData) -> Table:
    if data.unit is not None:
        counts = {"Units": int(data.unit.max()) + 1, "Repairs": data.counts["failures"]}
    else:
        counts = {_KINDS[kind]: count for kind, count in data.counts.items() if count}
        counts["Units in all"] = data.n
        if late := round(data.groups.entries.total):
            counts["Of these, first watched when already in use"] = late
        if cut := round(data.groups.cutoffs.total):
            counts["Of these, known only because they failed by a cutoff"] = cut
    return Table(["Observations", "Number"], [[kind, f"{n:,}"] for kind, n in counts.items()])


def row_tables(data: LifeData) -> list[Table]:
    """The first rows, in blocks that sit side by side."""
    shown = slice(_MOST_ROWS)
    events = [
        _event(lower, upper, data.unit is not None)
        for lower, upper in zip(data.lower[shown], data.upper[shown], strict=True)
    ]
    columns = {"Event": [x[0] for x in events], "Age": [x[1] for x in events]}
    if data.unit is not None:
        columns["Unit"] = [str(number + 1) for number in data.unit[shown]]
    elif data.groups.entries.time.size:
        columns["Entry"] = [_as_read(age) for age in data.entry[shown]]
    if data.groups.cutoffs.time.size:
        columns["Cutoff"] = [_as_read(age) if age < math.inf else "" for age in data.cutoff[shown]]
    if data.mode is not None:
        columns["Mode"] = ["" if mode is None else str(mode) for mode in data.mode[shown]]
    if (data.count != 1).any():
        columns["Count"] = [f"{count:,.0f}" for count in data.count[shown]]
    cells = [*columns.values(), *(map(value_text, x[shown]) for x in data.covariates.values())]
    rows = list(zip(*cells, strict=True))
    starts = range(0, len(rows), _ROWS_A_BLOCK)
    return [
        Table([*columns, *data.covariates], rows[start : start + _ROWS_A_BLOCK]) for start in starts
    ]


def _event(lower: float, upper: float, is_repaired: bool) -> tuple[str, str]:
    if upper == math.inf:
        return "Log ends" if is_repaired else "Suspended", _as_read(lower)
    if lower == upper:
        return "Repaired" if is_repaired else "Failed", _as_read(lower)
    since = "by" if lower in (0, -math.inf) else f"{_as_read(lower)} to"
    return "Failed", f"{since} {_as_read(upper)}"


def _as_read(age: float) -> str:
    return f"{age:.10g}"


def rows_note(data: LifeData) -> str:
    note = f"All {len(data):,} rows."
    if len(data) > _MOST_ROWS:
        note = f"The first {_MOST_ROWS} of {len(data):,} rows. The analysis uses them all."
    return note + ("" if data.unit is None else " Units are numbered from 1, not by their names.")
