"""Columns of dates, as seconds on one clock."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.cells import (
    MISSING,
    MONTHS,
    as_cell,
    looks_like_date,
    looks_like_month,
    plain,
)
from symlife.reading.common.grid import DAY_ZERO, Array, Column
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import DATE_ORDERS, SECONDS, Options, option

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_YEAR = SECONDS["years"]
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
_CLOCK = re.compile(r"[t, ]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(?:([ap])m)?(?: ?z| ?utc)?$")


def read_dates(columns: Sequence[Column], options: Options, notes: list[str]) -> list[Array]:
    """The seconds of each cell, NaN where it is missing. All columns share one order of fields."""
    given = options.get("date_order")
    readings: dict[str, list[Array]] = {}
    for order in [given] if given else DATE_ORDERS:
        readings[order] = [_read_column(column, order) for column in columns]
        if all(_is_iso(text) for column in columns for text in column.distinct[0]):
            break
    faults = {order: sum(np.isinf(a).sum() for a in dates) for order, dates in readings.items()}
    orders = [order for order in readings if faults[order] == min(faults.values())]
    for column, seconds in zip(columns, readings[orders[0]], strict=True):
        manner = f" with the {_ORDER_NAMES[orders[0]]}" if given or len(orders) == 1 else ""
        if np.isinf(seconds).any() and column is not columns[0]:
            row = int(np.isinf(seconds).argmax())
            if re.fullmatch(
                r"[^\W\d].*\D|.*\b(?:[3-9]\d|2[2-9])\d\d\b.*", plain(column.cells[row])
            ):
                raise stands_for_running(column, row)
        column.refuse(np.isinf(seconds), f"is not a date{manner if len(readings) > 1 else ''}.")
    for other in orders[1:]:
        for column, one, two in zip(columns, readings[orders[0]], readings[other], strict=True):
            differ = (one != two) & ~np.isnan(one)
            if differ.any():
                answers = (f"{option('date_order', o)} for the {_ORDER_NAMES[o]}" for o in orders)
                raise column.fault(
                    int(differ.argmax()),
                    f"can be read in more than one way. Say {' or '.join(answers)}.",
                )
    if len(orders) == 1 < len(readings):
        notes.append(f"Read the dates with the {_ORDER_NAMES[orders[0]]}.")
    if any(_SERIAL.fullmatch(text) for column in columns for text in column.sample):
        year = (columns[0].grid.day_zero + timedelta(2)).year
        notes.append(f"Read numbers among the dates as a spreadsheet's days since {year}.")
    months = (text for column in columns for text in column.distinct[0] if len(text) < 15)
    if month := next(filter(looks_like_month, months), None):
        notes.append(
            Caution(f"Took a date without a day, such as {month!r}, as the first of its month.")
        )
    return readings[orders[0]]


def read_date_option(options: Options, keyword: str) -> float | None:
    if options.get(keyword) is None:
        return None
    text = plain(as_cell(options.get(keyword)))
    given = options.get("date_order")
    found = {seconds_of(text, order) for order in ([given] if given else DATE_ORDERS)} - {np.inf}
    if len(found) != 1 or text in MISSING or looks_like_month(text):
        raise DataError(f"Write {option(keyword)} as a date like 2024-12-31, not as {text!r}.")
    return found.pop()


def question_the_future(column: Column, seconds: Array, start: Array, notes: list[str]) -> None:
    """A date that is still to come, and stands far from the rest, means that a unit still runs."""
    now = datetime.now(UTC).timestamp() + SECONDS["days"]
    if not (seconds > now).any():
        return
    dates = np.unique(np.r_[start, seconds[~np.isnan(seconds)]])
    gaps, spans = np.diff(dates), dates[:-1] - dates[0]
    for moment in dates[1:][(dates[1:] > now) & (gaps > _YEAR)]:
        day, place = datetime.fromtimestamp(moment, UTC), dates.searchsorted(moment) - 1
        is_round = (day.month, day.day) in ((12, 31), (1, 1)) or (seconds == moment).sum() > 1
        if is_round or gaps[place] > spans[place]:
            raise stands_for_running(column, int(np.argmax(seconds == moment)))
    notes.append(Caution(str(column.fault(int(np.argmax(seconds > now)), "is in the future."))))


def stands_for_running(column: Column, row: int) -> DataError:
    return column.fault(
        row,
        "is no date on which a unit can have been seen. If it stands for a unit that is still "
        f"running, say {option('suspended', plain(column.cells[row])[:60])}.",
    )


def could_be_serial_dates(column: Column) -> bool:
    """Whether every number is a spreadsheet's day from 1995 to 2039, or is like 20240131."""
    pattern = re.compile(r"(?:3[5-9]|4\d|50)\d{3}(?:[.,]\d+)?|(?:19|20)\d\d[01]\d[0-3]\d")
    return all(pattern.fullmatch(text) or looks_like_date(text) for text in column.sample)


def _is_iso(text: str) -> bool:
    return text[4:5] == "-" or text in MISSING


def _read_column(column: Column, order: str) -> Array:
    texts, codes = column.distinct
    return np.array([seconds_of(text, order, column.grid.day_zero) for text in texts])[codes]


def seconds_of(text: str, order: str, day_zero: date = DAY_ZERO) -> float:
    """Seconds since 1970: NaN for a missing date, and inf for a text that is no date."""
    if text in MISSING:
        return np.nan
    try:
        moment = _parse(text, order, day_zero)
    except (ValueError, OverflowError):
        return np.inf
    # Exports fill an empty date with day zero or with the year 9999.
    if not 1901 <= moment.year <= 2200:
        return np.inf
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _parse(text: str, order: str, day_zero: date) -> datetime:
    if _SERIAL.fullmatch(text):
        days = float(text.replace(",", "."))
        return datetime.combine(day_zero, time()) + timedelta(seconds=round(days * 86400))
    if looks_like_month(text):
        fields = re.findall(r"\d+|[a-z]+", text)
        year, month = fields if re.match(r"\d{4}", text) else fields[::-1]
        return _parse_day(f"1 {MONTHS[month_number(month) - 1]} {year}", "dmy")
    with suppress(ValueError):
        return datetime.fromisoformat(text.upper())
    clock = _CLOCK.search(text)
    day = _parse_day(text[: clock.start()] if clock else text, order)
    if not clock:
        return day
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1])
    return day.replace(hour=hour, minute=int(clock[2])) + timedelta(seconds=float(clock[3] or 0))


def _parse_day(text: str, order: str) -> datetime:
    fields = re.findall(r"\d+|[^-/., \d年月日]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    first, second, _ = fields
    if len(first) == 4 and first.isdigit() or "年" in text:
        order = "ymd"
    elif not first.isdigit():
        order = "mdy"
    elif not second.isdigit():
        order = "dmy"
    parts = dict(zip(order, fields, strict=True))
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 69 else 1900
    return datetime(year, month_number(parts["m"]), int(parts["d"]))


def month_number(text: str) -> int:
    named = (number for number, name in enumerate(MONTHS, 1) if name.startswith(text))
    return int(text) if text.isdigit() or len(text) < 3 else next(named, 0)
