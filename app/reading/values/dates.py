"""Columns of dates, as seconds on one clock."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.cells import MISSING, as_cell, looks_like_date, plain
from symlife.reading.common.grid import Array, Column
from symlife.reading.common.options import DATE_ORDERS, Options, option

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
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
        notes.append("Read numbers among the dates as a spreadsheet's days since 1900.")
    return readings[orders[0]]


def read_as_of(options: Options) -> float | None:
    if options.get("as_of") is None:
        return None
    text = plain(as_cell(options["as_of"]))
    given = options.get("date_order")
    found = {_seconds(text, order) for order in ([given] if given else DATE_ORDERS)} - {np.inf}
    if len(found) != 1 or text in MISSING:
        raise DataError(f"Write {option('as_of')} as a date like 2024-12-31, not as {text!r}.")
    return found.pop()


def could_be_serial_dates(column: Column) -> bool:
    """Whether every number is a spreadsheet's day from 1995 to 2039, or is like 20240131."""
    pattern = re.compile(r"(?:3[5-9]|4\d|50)\d{3}(?:[.,]\d+)?|(?:19|20)\d\d[01]\d[0-3]\d")
    return all(pattern.fullmatch(text) or looks_like_date(text) for text in column.sample)


def _is_iso(text: str) -> bool:
    return text[4:5] == "-" or text in MISSING


def _read_column(column: Column, order: str) -> Array:
    texts, codes = column.distinct
    return np.array([_seconds(text, order) for text in texts])[codes]


def _seconds(text: str, order: str) -> float:
    """Seconds since 1970: NaN for a missing date, and inf for a text that is no date."""
    if text in MISSING:
        return np.nan
    try:
        moment = _parse(text, order)
    except (ValueError, OverflowError):
        return np.inf
    # Exports fill an empty date with day zero or with the year 9999.
    if not 1901 <= moment.year <= 2200:
        return np.inf
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _parse(text: str, order: str) -> datetime:
    if _SERIAL.fullmatch(text):
        days = float(text.replace(",", "."))
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86400))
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
    return datetime(year, _month(parts["m"]), int(parts["d"]))


def _month(text: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(text))
    return int(text) if text.isdigit() or len(text) < 3 else next(named, 0)
