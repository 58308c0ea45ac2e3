"""The labels of a Nevada chart as numbers: months, quarters, weeks or days, and ages."""

from __future__ import annotations

import re
from datetime import UTC, datetime

import numpy as np

from symlife.reading.common.cells import MONTH_NAME, looks_like_date
from symlife.reading.common.grid import Array, Grid
from symlife.reading.common.options import DATE_ORDERS, SECONDS
from symlife.reading.values.dates import month_number, seconds_of

_PART_OF_YEAR = re.compile(r"(?:(\d{4})[-/ ]?)?([qw])k? ?(\d\d?)(?:[-/ ']+(\d{4}|\d\d))?")
_DAY_NUMBER = re.compile(r"(?:3[5-9]|4\d|50)\d{3}")
_AGE = re.compile(r"(\D*?)(?:\d+ ?[-–] ?)?(\d+)(\D*)")
_MONTH = re.compile(rf"(?:{MONTH_NAME})\.?")


def is_calendar(label: str) -> bool:
    part = _PART_OF_YEAR.fullmatch(label)
    return bool(
        looks_like_date(label)
        or _MONTH.fullmatch(label)
        or _DAY_NUMBER.fullmatch(label)
        or re.fullmatch(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])?", label)
        or (part and (part[1] or part[4]))
    )


def ages_of(labels: list[str]) -> Array | None:
    """The numbers in `1, 2, 3` or `Month 1, Month 2`, if they rise and are worded alike."""
    found = [_AGE.fullmatch(label) for label in labels]
    if not all(found):
        return None
    parts = [match.groups() for match in found if match]
    wordings = {(before, re.sub(r"^(?:st|nd|rd|th)|s$", "", after)) for before, _, after in parts}
    ages = np.array([float(number) for _, number, _ in parts])
    return ages if len(wordings) == 1 and (np.diff(ages) > 0).all() else None


def places_of(lots: list[str], periods: list[str], grid: Grid, order: str | None) -> Array | None:
    """Where each lot and then each period lies on one calendar, in steps that are its own."""
    labels = lots + periods
    if all(map(_MONTH.fullmatch, labels)):
        months = np.array([month_number(label.rstrip(".")) for label in labels], float)
        return _unwrapped(months[: len(lots)], months[len(lots) :])
    if all(parts := [_PART_OF_YEAR.fullmatch(label) for label in labels]):
        return _quarters_or_weeks([part.groups() for part in parts if part])
    if all(re.fullmatch(r"(?:19|20)\d\d", label) for label in labels):
        return np.array(labels, float)
    labels = [re.sub(r"^((?:19|20)\d\d)(\d\d)$", r"\1-\2", label) for label in labels]
    readings = [
        np.array([seconds_of(x, one, grid.day_zero) for x in labels])
        for one in ([order] if order else DATE_ORDERS)
    ]
    readings = [seconds for seconds in readings if np.isfinite(seconds).all()]
    # Of two readings of 01/02/2024, that which gives each period a month of its own is meant.
    for seconds in readings:
        days = [datetime.fromtimestamp(moment, UTC) for moment in seconds]
        months = np.array([12.0 * day.year + day.month for day in days])
        steps = np.diff(months[len(lots) :] if periods else np.unique(months))
        if (
            len(set(steps)) == 1
            and steps[0] > 0
            and (periods or len(set(months)) == len(set(seconds)))
        ):
            return months
    return readings[0] / SECONDS["days"] if readings else None


def _unwrapped(lots: Array, periods: Array) -> Array:
    """Months that have no year, counted on from the first lot's."""
    is_newest_first = lots.size > 1 and (lots[0] - lots[1]) % 12 < (lots[1] - lots[0]) % 12
    ordered = lots[::-1] if is_newest_first else lots
    shipped, returned = (np.cumsum(np.diff(x, prepend=ordered[0]) % 12) for x in (ordered, periods))
    return np.r_[shipped[::-1] if is_newest_first else shipped, returned]


def _quarters_or_weeks(parts: list[tuple[str, ...]]) -> Array | None:
    places = []
    for year, kind, number, late_year in parts:
        if not (year or late_year):
            return None
        whole = int(year or late_year) + (0 if year or len(late_year) == 4 else 2000)
        week_one = datetime.fromisocalendar(min(max(whole, 1), 9999), 1, 1).toordinal() // 7
        places.append((4 * whole if kind == "q" else week_one) + int(number))
    return np.array(places, float)
