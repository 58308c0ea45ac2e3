"""Find the columns that say when: ages, intervals, dates, readings and lists of suspensions."""

from __future__ import annotations

from symlife.errors import DataError
from symlife.reading.common.grid import Column
from symlife.reading.common.options import option
from symlife.reading.common.vocabulary import (
    Moment,
    Role,
    header_key,
    moment_of,
    names_a_period,
    role_of,
)
from symlife.reading.layout.ages import could_be_the_age, likeliest_times, question_meter_readings
from symlife.reading.layout.outcomes import find_status
from symlife.reading.layout.plan import AGE_HEADERS, is_row_number, looks_like_counts
from symlife.reading.layout.pool import Pool, only
from symlife.reading.values.dates import could_be_serial_dates
from symlife.reading.values.status import holds_codes, words_of

_NO_DATES = (Role.SERIAL, Role.NUMBER, Role.OTHER, Role.COUNT, Role.FAILURE_COUNT, *AGE_HEADERS)


def plan_dates(pool: Pool) -> bool:
    """Plan ages from dates, unless the table has ages of its own."""
    plan = pool.plan
    asked = bool(plan.in_service) or pool.options.get("as_of") is not None
    asked = asked or (plan.time is not None and plan.time.content == "date")
    if plan.in_service and not plan.is_dated:
        return _plan_meter(pool)
    if not asked and (plan.time or plan.lower or plan.upper):
        return False
    serials = [c for c in pool.free() if c.content == "number" and could_be_serial_dates(c)]
    dated = [
        column
        for column in pool.free()
        if column.content == "date"
        or (column.content == "empty" and moment_of(column.header))
        or (role_of(column.header) is Role.DATE and column in serials)
    ]
    if dated or asked:
        dated += [
            column
            for column in serials
            if column not in dated and moment_of(column.header)
            if role_of(column.header) not in _NO_DATES
        ]
    if not asked and (len(dated) < 2 or all(column.content == "empty" for column in dated)):
        return False

    def at(*moments: Moment | None) -> list[Column]:
        return [c for c in pool.free() if c in dated and moment_of(c.header) in moments]

    starts = at(Moment.IN_SERVICE) or at(Moment.SHIPPED)
    ends = at(Moment.FAILURE) or at(Moment.END)
    ages = pool.numeric(*AGE_HEADERS)
    if starts and ends:
        ages = [column for column in ages if could_be_the_age(column, starts[0], ends[0])]
    if not asked and (ages or (not starts and pool.numeric(Role.UNKNOWN, Role.LOWER))):
        return False
    plan.in_service = plan.in_service or only(starts, "the start date", "in_service_column")
    if not plan.in_service:
        raise DataError(
            "Dates become ages only with the date on which each unit went into service. "
            f"Which column holds it? Say so with {option('in_service_column')}."
        )
    ends = at(Moment.FAILURE) or at(Moment.END) or at(None)
    plan.time = plan.time or only(ends, "the failure date", "time_column")
    if not plan.time and not at(Moment.LAST_SEEN):
        raise DataError(
            f"Which column holds the failure date? Say so with {option('time_column')}."
        )
    # A return or a repair follows a failure, so it does not end a survivor's service.
    seen = at(Moment.LAST_SEEN) or at(Moment.END)
    plan.suspension = plan.suspension or only(
        seen, "the date on which a survivor was last seen", "suspension_column"
    )
    return True


def _plan_meter(pool: Pool) -> bool:
    plan = pool.plan
    ends = pool.numeric(*AGE_HEADERS, Role.UPPER, Role.FAILED) or pool.numeric(Role.UNKNOWN)
    ends = [column for column in ends if not holds_codes(column)]
    plan.time = plan.time or only(ends, "the reading at the failure", "time_column")
    if not plan.time:
        raise DataError(
            f"Which column holds the last reading? Say so with {option('time_column')}."
        )
    return True


def plan_interval(pool: Pool) -> None:
    plan = pool.plan
    if plan.time and not plan.lower:
        return
    named = bool(plan.lower or plan.upper or plan.entry)
    lowers, uppers = (
        [column for column in pool.free(role) if column.content in ("number", "empty")]
        for role in (Role.LOWER, Role.UPPER)
    )
    lower = plan.lower or only(lowers, "the lower end", "lower_column")
    upper = plan.upper or plan.time or only(uppers, "the upper end", "upper_column")
    if lower and not upper and (plan.lower or "last" in header_key(lower.header)):
        upper = find_time(pool)
    if plan.upper and not lower:
        lower = find_time(pool)
    if lower and upper:
        if not named and could_be_serial_dates(lower) and could_be_serial_dates(upper):
            raise DataError(
                f"Does {lower} hold ages, or dates as a spreadsheet numbers them? Say "
                f"{option('lower_column', lower.name)} or "
                f"{option('in_service_column', lower.name)}."
            )
        if not named:
            question_meter_readings(
                lower,
                upper,
                is_counted=bool(
                    plan.count or pool.numeric(Role.COUNT, Role.FAILED, Role.FAILURE_COUNT)
                ),
            )
        plan.lower, plan.upper, plan.time = lower, upper, None
        if header_key(upper.header) in ("stop", "tstop") and not named:
            # R's (start, stop, event): a unit is watched from start, and not failed by it.
            plan.status = plan.status or find_status(pool)
            if plan.status:
                plan.entry, plan.time, plan.lower, plan.upper = lower, upper, None, None
    elif plan.lower or plan.upper:
        raise DataError(f"Give both {option('lower_column')} and {option('upper_column')}.")
    elif upper and not pool.numeric(*AGE_HEADERS):
        if header_key(upper.header).split()[0] in ("upper", "to", "right", "上限"):
            raise DataError(
                f"There is an upper end, {upper}, but no lower one. Name that with "
                f"{option('lower_column')}, or read times with {option('time_column')}."
            )
        plan.time = upper


def find_time(pool: Pool) -> Column | None:
    times = likeliest_times(pool.numeric(*AGE_HEADERS), pool.numeric(Role.UNKNOWN), pool.columns)
    if not times:
        beside = pool.numeric(Role.UNKNOWN)
        failures = [column for column in pool.numeric(Role.FAILED) if not holds_codes(column)]
        ragged = any(column.missing.any() for column in failures + pool.free(Role.SUSPENDED))
        if beside and failures and not ragged:
            times = beside + failures
        else:
            times = failures or [c for c in pool.free(*AGE_HEADERS) if c.content != "date"][:1]
    return only(times, "the times", "time_column")


def plan_suspensions(pool: Pool) -> None:
    """Find suspensions that have a column of their own, of times or of counts."""
    plan = pool.plan
    if plan.status:
        return
    separate = [c for c in pool.free(Role.SUSPENSION_TIME, Role.SUSPENDED) if c.content != "date"]
    tallies = pool.numeric(Role.FAILED, Role.FAILURE_COUNT)
    if plan.time and not plan.suspension:
        of_failures = role_of(plan.time.header) in (Role.FAILED, Role.FAILURE_TIME)
        times = [
            column
            for column in separate
            if column.content == "number"
            and (
                role_of(column.header) is Role.SUSPENSION_TIME
                or not (holds_codes(column) or "0" in words_of(column))
                and (of_failures or (not tallies and column.missing.any()))
            )
        ]
        plan.suspension = only(times, "the suspension times", "suspension_column")
    counts = pool.numeric(Role.SUSPENSION_COUNT)
    if tallies and not plan.suspension and not pool.named_states:
        counts = counts or pool.numeric(Role.SUSPENDED)
    if counts:
        plan.suspension_count = only(counts, "the number suspended", "ignore_column")
        plan.count = plan.count or only(tallies, "the number failed", "count_column")
        if not plan.count and not plan.suspension:
            raise DataError(
                f"Beside the suspensions in {counts[0]}, which column counts the failures? "
                f"Say so with {option('count_column')}."
            )


def plan_unnamed(pool: Pool) -> None:
    """Find the times where no header names them."""
    plan = pool.plan
    numeric = [c for c in pool.numeric(Role.UNKNOWN) if not is_row_number(c, pool.columns)]
    numeric = numeric or pool.numeric(Role.UNKNOWN, Role.SUSPENSION_TIME)
    if len(numeric) > 1:
        numeric = [column for column in numeric if not holds_codes(column)] or numeric
    if len(pool.columns) == 3 and not any(column.header for column in pool.columns):
        # Time, status and count, or the reverse.
        first, middle, last = pool.columns
        counts = [c for c in (first, last) if looks_like_counts(c) and "1" in c.sample]
        if len(counts) == 1 and (plan.status is middle or holds_codes(middle)):
            plan.count = plan.count or counts[0]
            plan.status = middle
            numeric = pool.numeric()
    if len(pool.columns) == 1 and role_of(pool.columns[0].header) is not Role.SUSPENDED:
        numeric = numeric or [column for column in pool.free() if column.content != "date"]
    if len(numeric) == 1 and role_of(numeric[0].header) is Role.SUSPENSION_TIME:
        plan.suspension = numeric[0]
    elif len(numeric) == 1:
        plan.time = numeric[0]
    else:
        names = " or ".join(map(str, (numeric or pool.columns)[:10]))
        bare = len(pool.columns) == 2 and pool.columns[0].grid.separator == ","
        raise DataError(
            f"Which holds the times: {names}? Say so with {option('time_column')}, or for "
            f"intervals with {option('lower_column')} and {option('upper_column')}, or for "
            f"dates with {option('in_service_column')}."
            + (f" If each line is one number, say {option('decimal', ',')}." if bare else "")
        )


def question_tally(pool: Pool) -> None:
    """Whole numbers under `Failures` are no ages if they stand beside `Jan` or `under 100`."""
    time = pool.plan.time
    if not time or len(pool.plan.parts()) > 1 or pool.options.get("time_column") is not None:
        return
    if role_of(time.header) in AGE_HEADERS or not all(map(str.isdecimal, time.sample)):
        return
    for column in pool.free():
        if column.content == "date" or (column.sample and names_a_period(column.header)):
            raise DataError(
                f"Does {time} hold ages, or the number of failures for each value of {column}? "
                f"If ages, say {option('time_column', time.name)}. If counts, write the ages "
                "beside them as numbers, or as ranges such as 100-200."
            )
