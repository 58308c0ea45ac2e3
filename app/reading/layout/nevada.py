"""Nevada charts: a row for each lot shipped, and a column for each period of returns.

The columns are either dates, so that the returns form a staircase, or ages.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from symlife.errors import DataError
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.data.returns import rows_of_returns
from symlife.reading.common.cells import MISSING, looks_like_value, plain, quoted, text_of
from symlife.reading.common.grid import Array, Column, Grid, Indices
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import Options, option
from symlife.reading.common.vocabulary import AGE_ROLES, header_key, role_of
from symlife.reading.tables.header import HEAD_ROWS
from symlife.reading.tables.margins import SUMMARY, empty_rows, rows_without_data, shown_row
from symlife.reading.values.periods import ages_of, is_calendar, places_of

_SHIPPED = re.compile(
    r"ship|sold|sales|qty|quantity|units|volume|produc|built|population|size|install|deliver"
    r"|^(?:n|count|number)$|menge|stück|anzahl|数量|销量|发货"
)
_AGE_WORDS = re.compile(
    r"\W*|.*\b(?:m|mo|mis|mos|months?|p|periods?|w|wk|weeks?|q|quarters?|y|years?|age)\b.*"
)
_COUNT = re.compile(r"\d{1,15}(?:\.0)?|[1-9]\d{0,2}(?:[,.' ]\d{3}){1,4}")
_APPLICABLE = ("sheet", "encoding", "date_order", "decimal")


class _Frame(NamedTuple):
    """Where the parts of a chart stand."""

    header: int
    labels: int | None
    shipped: int
    periods: list[int]


def read_chart(grid: Grid, options: Options, notes: list[str]) -> LifeData | None:
    """The life data of a chart, or None if the grid is not one."""
    if grid.cells.shape[1] < 3 or any(
        options.get(f"{x}_column") is not None for x in ("time", "lower", "in_service")
    ):
        return None
    top = grid.take(slice(4 * HEAD_ROWS))
    frame = _find_frame(top.take(~empty_rows(top.cells)))
    if frame is None:
        return None
    for name, value in options.items():
        if value not in (None, (), []) and name not in _APPLICABLE:
            raise DataError(f"The file is a Nevada chart, to which {option(name)} does not apply.")
    grid = grid.take(~empty_rows(grid.cells))
    headers = [text_of(cell) for cell in grid.cells[frame.header]]
    if any(
        re.search(r"cumul|累计", plain(cell))
        for cell in grid.cells[: frame.header + 1, : frame.periods[-1] + 1].ravel().tolist()
    ):
        raise DataError("The chart's returns are cumulative. Give those of each period alone.")
    body = _body(grid, frame, headers, notes)
    names = [
        f"on {body.place(row)}" if frame.labels is None else quoted(body.cells[row, frame.labels])
        for row in range(len(body.cells))
    ]
    sizes = Column(body, frame.shipped, headers[frame.shipped])
    shipped = _counts(sizes)
    sizes.refuse(np.isnan(shipped), "is not the number of units shipped.")
    returns = np.array([_counts(Column(body, k, headers[k])) for k in frame.periods]).T
    # Columns that wait for the months to come.
    width = np.flatnonzero(~np.isnan(returns).all(axis=0)).max() + 1
    periods, returns = [plain(headers[k]) for k in frame.periods], returns[:, :width]
    lots = [] if frame.labels is None else [plain(cell) for cell in body.cells[:, frame.labels]]
    ages = ages_of(periods)
    if (
        ages is None
        or is_calendar(periods[0])
        or (_is_staircase(returns) and set(lots) & set(periods))
    ):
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
        if x and k not in (frame.labels, frame.shipped, *frame.periods)
    ]
    if unused:
        notes.append(Caution(f"Ignored the chart's other columns: {', '.join(unused[:10])}."))
    edges = np.r_[edges, np.inf]
    return LifeData(
        edges[lower.astype(int)], edges[np.minimum(upper, edges.size - 1).astype(int)], count
    )


def _find_frame(grid: Grid) -> _Frame | None:
    head = [[plain(cell) for cell in row] for row in grid.cells[:HEAD_ROWS]]
    for number, row in enumerate(head[:-1]):
        below = [texts for texts in head[number + 1 :] if any(map(_COUNT.fullmatch, texts))]
        lots = {text for texts in below for text in texts[:2] if not looks_like_value(text)}
        periods, is_plain = _periods(row, lots)
        if not (periods and below):
            if sum(map(looks_like_value, row)) > 1:
                return None
            continue
        cells = [texts[k] for texts in below for k in periods if texts[k] not in MISSING]
        if not cells or sum(map(bool, map(_COUNT.fullmatch, cells))) < 0.8 * len(cells):
            return None
        # The names of the first columns may stand a row higher, beside `Returns by month`.
        names = [
            x or (head[number - 1][k] if number else "") for k, x in enumerate(row[: periods[0]])
        ]
        filled = [k for k in range(len(names)) if any(texts[k] for texts in below)]
        counted = [
            k
            for k in filled
            if _COUNT.fullmatch(below[0][k])
            and not (is_calendar(below[0][k]) and re.search(r"date|month|year|period", names[k]))
        ]
        counted = [k for k in counted if not re.search(r"return|fail|claim|surviv", names[k])]
        named = [k for k in counted if _SHIPPED.search(header_key(names[k]))]
        is_ragged = len(cells) < len(below) * len(periods)
        is_headed = not any(map(looks_like_value, row[: periods[0]]))
        if not (is_headed and counted) or not (
            (named and is_plain) or (is_ragged and len(periods) > 2)
        ):
            return None
        shipped = max(named or counted, key=lambda k: (not is_calendar(below[0][k]), k))
        labels = [k for k in filled if k != shipped]
        if not named and (not labels or role_of(names[shipped]) in AGE_ROLES):
            return None
        dated = [k for k in labels if is_calendar(below[0][k]) or below[-1][k] in row]
        return _Frame(number, (dated or labels or [None])[0], shipped, periods)  # type: ignore[list-item]
    return None


def _periods(row: list[str], lots: set[str]) -> tuple[list[int], bool]:
    """The run of columns that are headed by periods, and whether those are beyond doubt."""
    for first in range(1, min(len(row) - 1, 6)):
        if not row[first]:
            continue
        for fits, is_plain in (
            (is_calendar, True),
            (lambda x, start=row[first]: x == start or ages_of([start, x]) is not None, None),
            (lambda x, start=row[first]: start in lots and x and not SUMMARY.fullmatch(x), False),
        ):
            last = next((k for k in range(first, len(row)) if not fits(row[k])), len(row))
            labels = row[first:last]
            if is_plain is None:
                if ages_of(labels) is None:
                    continue
                is_plain = bool(_AGE_WORDS.fullmatch(re.sub(r"[\d-]+", " ", labels[0])))
            if len(labels) > 1:
                return list(range(first, last)), is_plain
    return [], False


def _body(grid: Grid, frame: _Frame, headers: list[str], notes: list[str]) -> Grid:
    body = grid.take(slice(frame.header + 1, None))
    skipped = rows_without_data(body, headers, np.zeros(len(body.cells), bool), notes)
    skipped = np.r_[np.ones(frame.header + 1, bool), skipped]
    if frame.labels is not None and not text_of(grid.cells[-1, frame.labels]):
        raise DataError(
            f"{grid.place(-1).capitalize()} names no lot. If it is a total, label it so."
        )
    for row in np.flatnonzero(skipped).tolist():
        if row != frame.header:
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
    is_count = np.array([x in MISSING or _COUNT.fullmatch(x) is not None for x in texts])
    column.refuse(~is_count[codes], "is not a count: a whole number, 0 or more.")
    digits = (re.sub(r"\D", "", text.removesuffix(".0")) for text in texts)
    return np.array([float(text or "nan") for text in digits])[codes]


def _is_staircase(returns: Array) -> bool:
    return bool((np.isnan(returns[:, 0]) & ~np.isnan(returns).all(axis=1)).any())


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
