"""Which of several columns is the life. A header with `age` or `time` in it need not be."""

from __future__ import annotations

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.grid import Column
from symlife.reading.common.options import DATE_ORDERS, SECONDS, option
from symlife.reading.common.vocabulary import Role, header_key, names_the_age, role_of
from symlife.reading.common.words import Terms
from symlife.reading.layout.plan import (
    is_row_number,
    looks_like_names,
    may_name_units,
)
from symlife.reading.values.dates import seconds_of
from symlife.reading.values.status import holds_codes

_MAY_BE_A_LIFE = Terms("day week month year survival surv follow followup tenure spell endurance")
_USAGE = Terms(
    """km kilometers kilometres miles mileage distance cycles kilocycles kcycles revolutions revs
    odometer operations actuations 里程 循环"""
)
_METER = Terms(
    "odometer odo meter reading counter tach hobbs install installed installation fitted fitting"
)
_DISTANCE = Terms("km kilometers kilometres miles mileage 里程")
_LEAST_DUTY = 0.05
"""A clock that shows less than this share of the time between two dates times something else.

A count of days or longer units must cover half of it."""


def likeliest_times(times: list[Column], others: list[Column], pool: list[Column]) -> list[Column]:
    """The columns that could be the life. `others` hold numbers under a header not understood."""
    times = [column for column in times if ":" not in column.sample[0]] or times
    plain = [column for column in times if names_the_age(column.header)]
    measured = [column for column in plain if not _is_setting(column)]
    if any(role_of(column.header) is Role.FAILURE_TIME for column in measured):
        return [c for c in plain if c in measured or role_of(c.header) is Role.FAILURE_TIME]
    # An age may be that of a patient or a tyre when its test began, so it outranks nothing.
    if not all(map(_may_be_prior_age, plain)):
        return plain
    if len(times) != 1:
        return times
    return [c for c in pool if c is times[0] or (c in others and _rivals(c, times[0], pool))]


def _is_setting(column: Column) -> bool:
    return 2 * len(set(column.sample)) <= len(column.sample)


def _rivals(column: Column, time: Column, pool: list[Column]) -> bool:
    """Whether numbers under an unknown header are as likely the life as an age or a `Bake time`."""
    if holds_codes(column) or is_row_number(column, pool) or looks_like_names(column):
        return False
    if _MAY_BE_A_LIFE.within(header_key(column.header)):
        return True
    stands_first = column.position < time.position and not may_name_units(column, pool)
    is_needed = _is_setting(time) and not names_the_age(time.header)
    return not _is_setting(column) and (stands_first or is_needed)


def _may_be_prior_age(column: Column) -> bool:
    words = header_key(column.header).split()
    return role_of(column.header) is Role.TIME and bool({"age", "年龄"} & set(words))


def could_be_the_age(time: Column, start: Column, end: Column) -> bool:
    """Whether times could measure the service between two dates, as an outage does not."""
    words = header_key(time.header.replace("(", " ").replace("[", " "))
    if (names_the_age(time.header) and "duration" not in words) or _USAGE.within(words):
        return True
    unit = next((name for name in SECONDS if name in words or name[:3] in words.split()), "hours")
    for order in DATE_ORDERS:
        first, last = (
            np.array(
                [
                    seconds_of(c.distinct[0][code], order)
                    for code in c.distinct[1][: time.sketch.size]
                ]
            )
            for c in (start, end)
        )
        with np.errstate(all="ignore"):
            duty = time.sketch * SECONDS[unit] / (last - first)
        if (duty := duty[np.isfinite(duty) & (duty > 0)]).size:
            return bool(
                np.median(duty) >= (_LEAST_DUTY if SECONDS[unit] < SECONDS["days"] else 0.5)
            )
    return True


def question_meter_readings(lower: Column, upper: Column, *, is_counted: bool) -> None:
    """`Start km, End km` may be where each part was fitted and where it failed."""
    key = header_key(lower.header.replace("(", " "))
    is_inspected = is_counted or {"lower", "left", "last"} & set(key.split())
    if _METER.within(key) or (_DISTANCE.within(key) and not is_inspected):
        raise DataError(
            f"Is {lower} a meter's reading when each unit was new, or the lower end of an interval "
            f"in which it failed? Say {option('in_service_column', lower.name)} with "
            f"{option('time_column', upper.name)}, or {option('lower_column', lower.name)}."
        )
