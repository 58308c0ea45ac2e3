"""Recognise a Nevada chart: a column of shipments, and then a run of periods over counts."""

from __future__ import annotations

import re
from itertools import takewhile
from typing import NamedTuple

from symlife.reading.common.cells import MISSING, Cell, looks_like_value, plain
from symlife.reading.common.grid import Grid
from symlife.reading.common.vocabulary import AGE_ROLES, header_key, role_of
from symlife.reading.tables.header import HEAD_ROWS
from symlife.reading.tables.margins import SUMMARY, empty_rows
from symlife.reading.values.periods import ages_of, is_calendar

_SHIPPED = re.compile(
    r"ship|sold|sales|qty|quantity|units|volume|produc|built|population|size|install|deliver"
    r"|^(?:n|count|number)$|menge|stück|anzahl|数量|销量|发货"
)
_AGE_WORDS = re.compile(
    r"\W*|.*\b(?:m|mo|mis|mos|months?|p|periods?|w|wk|weeks?|q|quarters?|y|years?|age)\b.*"
)
_RETURNS = re.compile(r"^(?:returns|returned|claims|failures)(?: in)? | (?:returns|claims)$")
COUNT = re.compile(r"\d{1,15}(?:\.0)?|[1-9]\d{0,2}(?:[,.' ]\d{3}){1,4}")
_LEADING_COLUMNS = 5
"""The most that may stand before the periods."""

Head = list[list[str]]


class Chart(NamedTuple):
    """Where the parts of a chart stand, among the rows that are not empty."""

    header: int
    labels: int | None
    shipped: int
    periods: range


def chart_text(cell: Cell) -> str:
    """A plain cell of a chart: `Returns in Feb` is `feb`, and a crossed-out one is empty."""
    text = plain(cell)
    period = _RETURNS.sub("", text)
    return period if is_calendar(period) else "" if text in ("x", "×") else text


def find_chart(grid: Grid) -> Chart | None:
    top = grid.take(slice(4 * HEAD_ROWS))
    head = [list(map(chart_text, row)) for row in top.cells[~empty_rows(top.cells)][:HEAD_ROWS]]
    for number, row in enumerate(head):
        below = [texts for texts in head[number + 1 :] if any(map(COUNT.fullmatch, texts))]
        lots = {text for texts in below for text in texts[:2] if not looks_like_value(text)}
        if below and (periods := _periods(row, lots)):
            return _chart(head, number, below, periods)
        if sum(map(looks_like_value, row)) > 1:
            break
    return None


def _periods(row: list[str], lots: set[str]) -> range | None:
    """The first run of dates, of ages, or of names that begins with a lot's."""
    for first, start in enumerate(row[1 : _LEADING_COLUMNS + 1], 1):
        dates = list(takewhile(is_calendar, row[first:]))
        ages = [start, *takewhile(lambda x: ages_of([start, x]) is not None, row[first + 1 :])]  # noqa: B023
        names = list(takewhile(lambda x: x and not SUMMARY.fullmatch(x), row[first:]))
        for run in (dates, ages, names if start in lots else []):
            if len(run) > 1:
                return range(first, first + len(run))
    return None


def _chart(head: Head, number: int, below: Head, periods: range) -> Chart | None:
    """It takes plain headers, or else the ragged shape, to tell a chart from a wide table."""
    row, first = head[number], below[0]
    cells = [texts[k] for texts in below for k in periods if texts[k] not in MISSING]
    holds_counts = cells and sum(map(bool, map(COUNT.fullmatch, cells))) >= 0.8 * len(cells)
    if not holds_counts or any(map(looks_like_value, row[: periods.start])):
        return None
    # The names of the first columns may stand a row higher, beside `Returns by month`.
    names = [row[k] or head[max(number - 1, 0)][k] for k in range(len(row))]
    filled = [k for k in range(periods.start) if any(texts[k] for texts in below)]
    behind = [k for k in range(periods.stop, len(row)) if re.search(r"ship|sold|sales", names[k])]
    sizes = [k for k in filled if _may_be_shipped(names[k], first[k])]
    sizes = sizes or [k for k in behind if _may_be_shipped(names[k], first[k])]
    named = [k for k in sizes if _SHIPPED.search(header_key(names[k]))]
    if not sizes:
        return None
    shipped = max(named or sizes, key=lambda k: (not is_calendar(first[k]), k))
    labels = [k for k in filled if k != shipped]
    wording = re.sub(r"[\d-]+", " ", row[periods.start])
    is_plain = named and (is_calendar(row[periods.start]) or _AGE_WORDS.fullmatch(wording))
    is_ragged = len(periods) > 2 and len(cells) < len(below) * len(periods)
    has_lots = named or (labels and role_of(names[shipped]) not in AGE_ROLES)
    if not (is_plain or (is_ragged and has_lots)):
        return None
    dated = [k for k in labels if is_calendar(first[k]) or below[-1][k] in row]
    return Chart(number, next(iter(dated + labels), None), shipped, periods)


def _may_be_shipped(header: str, text: str) -> bool:
    is_date = is_calendar(text) and re.search(r"date|month|year|period", header)
    is_outcome = re.search(r"return|fail|claim|surviv", header)
    return COUNT.fullmatch(text) is not None and not (is_date or is_outcome)
