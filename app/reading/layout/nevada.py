"""Nevada charts: a row for each lot shipped, and a column for each period of returns.

The columns are either dates, so that the returns form a staircase, or ages.
"""

from __future__ import annotations

import re

import numpy as np

from symlife.errors import DataError
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.data.returns import rows_of_returns
from symlife.reading.common.cells import MISSING, plain, quoted, text_of
from symlife.reading.common.grid import Array, Column, Grid, Indices
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import Options, option
from symlife.reading.layout.chart import COUNT, Chart, chart_text, find_chart
from symlife.reading.tables.margins import empty_rows, rows_without_data, shown_row
from symlife.reading.values.periods import ages_of, is_calendar, places_of

_APPLICABLE = ("sheet", "encoding", "date_order", "decimal")


def read_chart(grid: Grid, options: Options, notes: list[str]) -> LifeData | None:
    """The life data of a chart, or None if the grid is not one."""
    is_told = any(options.get(f"{x}_column") is not None for x in ("time", "lower", "in_service"))
    chart = None if is_told else find_chart(grid)
    if chart is None:
        return None
    for name, value in options.items():
        if value not in (None, (), []) and name not in _APPLICABLE:
            raise DataError(f"The file is a Nevada chart, to which {option(name)} does not apply.")
    grid = grid.take(~empty_rows(grid.cells))
    headers = [text_of(cell) for cell in grid.cells[chart.header]]
    if any(
        re.search(r"cumul|累计", plain(cell))
        for cell in grid.cells[: chart.header + 1, : chart.periods[-1] + 1].ravel().tolist()
    ):
        raise DataError("The chart's returns are cumulative. Give those of each period alone.")
    body = _body(grid, chart, headers, notes)
    names = [
        f"on {body.place(row)}" if chart.labels is None else quoted(body.cells[row, chart.labels])
        for row in range(len(body.cells))
    ]
    sizes = Column(body, chart.shipped, headers[chart.shipped])
    shipped = _counts(sizes)
    sizes.refuse(np.isnan(shipped), "is not the number of units shipped.")
    returns = np.array([_counts(Column(body, k, headers[k])) for k in chart.periods]).T
    # Columns that wait for the months to come.
    width = np.flatnonzero(~np.isnan(returns).all(axis=0)).max() + 1
    periods, returns = [chart_text(headers[k]) for k in chart.periods], returns[:, :width]
    lots = [] if chart.labels is None else [plain(cell) for cell in body.cells[:, chart.labels]]
    ages = ages_of(periods)
    if ages is None or is_calendar(periods[0]) or _stairs(returns) is not None:
        starts = _starts(lots, periods, returns, names, body, options, notes)
        lists = [np.nan_to_num(row[start:]) for row, start in zip(returns, starts, strict=True)]
        edges = np.arange(width + 1.0)
    else:
        lists = _by_age(returns, names)
        edges = np.r_[0.0, ages] if ages[0] else np.r_[ages, 2 * ages[-1] - ages[-2]]
    lower, upper, count = rows_of_returns(shipped, lists, names)
    notes.insert(
        0,
        f"Read a Nevada chart of {len(names)} lots and {count[upper < np.inf].sum():.0f} returns, "
        f"with {sizes} as the units shipped. "
        "Ages are in its periods, and a lot's first cell is its first period.",
    )
    unused = [
        quoted(x)
        for k, x in enumerate(headers)
        if x and k not in (chart.labels, chart.shipped, *chart.periods)
    ]
    if unused:
        notes.append(Caution(f"Ignored the chart's other columns: {', '.join(unused[:10])}."))
    edges = np.r_[edges, np.inf]
    return LifeData(
        edges[lower.astype(int)], edges[np.minimum(upper, edges.size - 1).astype(int)], count
    )


def _body(grid: Grid, chart: Chart, headers: list[str], notes: list[str]) -> Grid:
    body = grid.take(slice(chart.header + 1, None))
    skipped = rows_without_data(body, headers, np.zeros(len(body.cells), bool), notes)
    skipped = np.r_[np.ones(chart.header + 1, bool), skipped]
    if chart.labels is not None and not text_of(grid.cells[-1, chart.labels]):
        raise DataError(
            f"{grid.place(-1).capitalize()} names no lot. If it is a total, label it so."
        )
    for row in np.flatnonzero(skipped).tolist():
        if row != chart.header:
            notes.append(
                Caution(
                    f"Skipped {grid.place(row)}, which is not data: {shown_row(grid.cells[row])}."
                )
            )
    if skipped.all():
        raise DataError("The Nevada chart has no lots.")
    return grid.take(~skipped)


def _counts(column: Column) -> Array:
    texts, codes = column.distinct
    is_count = np.array([chart_text(x) in MISSING or COUNT.fullmatch(x) is not None for x in texts])
    column.refuse(~is_count[codes], "is not a count: a whole number, 0 or more.")
    digits = (re.sub(r"\D", "", text.removesuffix(".0")) for text in texts)
    return np.array([float(text or "nan") for text in digits])[codes]


def _stairs(returns: Array) -> Indices | None:
    """Where each lot's cells begin, if they begin on different columns and all run to the last."""
    is_empty = np.isnan(returns)
    starts = is_empty.sum(axis=1)
    is_clean = (is_empty == (np.arange(returns.shape[1]) < starts[:, None])).all()
    return starts if is_clean and len(set(starts) - {returns.shape[1]}) > 1 else None


def _starts(
    lots: list[str],
    periods: list[str],
    returns: Array,
    names: list[str],
    grid: Grid,
    options: Options,
    notes: list[str],
) -> Indices:
    """The column of each lot's first period: that in which it was shipped, or else the next."""
    count, width = returns.shape
    places = places_of(lots, periods, grid, options.get("date_order")) if lots else None
    if places is None and set(lots) & set(periods):
        order = list(dict.fromkeys(lots + periods))
        places = np.array([order.index(label) for label in lots + periods], float)
    if places is None and (stairs := _stairs(returns)) is not None:
        notes.append(Caution("Took each lot's first filled cell as its first period."))
        return stairs
    if places is None:
        raise DataError(
            "The chart's lots and columns are not labelled by the same calendar. Label both with "
            "months such as 2024-01, or head the columns with the ages 1, 2, 3."
        )
    steps = np.diff(places[count:])
    if steps[0] <= 0 or (steps != steps[0]).any():
        odd = periods[int(np.argmax((steps != steps.min()) | (steps <= 0))) + 1]
        raise DataError(
            f"The chart's periods must follow each other evenly, but {quoted(odd)} does not."
        )
    own = np.floor((places[:count] - places[count]) / steps[0]).astype(np.intp)
    lag = np.arange(width) - own[:, None]
    for row in np.flatnonzero(((returns > 0) & (lag < 0)).any(axis=1)):
        raise DataError(f"Lot {names[row]} has returns before it was shipped.")
    diagonal = returns[lag == 0]
    is_padded = (returns[lag < 0] == 0).any() or own.min() < 0
    counts_own = bool((diagonal > 0).any() or (not is_padded and (diagonal == 0).any()))
    if not counts_own and (diagonal == 0).any():
        notes.append(
            Caution(
                "Took the zeros in the period of shipping as padding: ages count from the next."
            )
        )
    starts = own + (not counts_own)
    for row in np.flatnonzero(starts < 0):
        raise DataError(
            f"The chart begins after the first period of lot {names[row]}, "
            "whose early returns are not known."
        )
    if np.isnan(returns[np.arange(width) >= starts[:, None]]).any():
        notes.append(Caution("Took an empty cell after a lot was shipped as no returns."))
    for row in np.flatnonzero(own >= width):
        notes.append(
            Caution(f"Lot {names[row]} was shipped after the last period, and has the age 0.")
        )
    return starts


def _by_age(returns: Array, names: list[str]) -> list[Array]:
    """Each lot's returns up to its last filled cell, which tells how long it has been watched."""
    places = np.arange(1, returns.shape[1] + 1)
    lengths = (places * ~np.isnan(returns)).max(axis=1)
    last_returns = (places * (returns > 0)).max(axis=1)
    ordered = slice(
        None, None, 1 if (lengths[0], last_returns[0]) >= (lengths[-1], last_returns[-1]) else -1
    )
    youth = np.arange(lengths.size)[ordered]
    if (
        lengths.min() == lengths.max()
        and lengths.size > 2
        and (last_returns <= np.maximum(lengths - youth, 0)).all()
    ):
        raise DataError(
            "The younger lots end in zeros. Empty the cells of the ages that a lot has not reached."
        )
    too_short = (lengths[ordered] < np.maximum.accumulate(lengths[ordered][::-1])[::-1])[ordered]
    for row in np.flatnonzero(too_short if not (returns == 0).any() else []):
        raise DataError(
            f"Lot {names[row]} ends before a younger lot does. Write 0 where none came back."
        )
    return [np.nan_to_num(row[:length]) for row, length in zip(returns, lengths, strict=True)]
