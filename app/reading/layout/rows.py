"""From planned columns to rows of life data, with every cell checked."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.grid import Array, Column, Indices, Mask
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import SECONDS, Options, option
from symlife.reading.common.vocabulary import header_key
from symlife.reading.common.words import State, status_word
from symlife.reading.layout.plan import Plan
from symlife.reading.values.dates import question_the_future, read_date_option, read_dates
from symlife.reading.values.numeric import Numbers
from symlife.reading.values.status import States, read_states, states_of_modes, words_of

_ROUNDED_TOTAL = 1e-4
"""By how much a total may be off, where a spreadsheet has saved its numbers as it shows them."""
_CHANCE_TOTAL = 6
"""Among so few round ages, one may well be the sum of the others by chance."""


@dataclass(frozen=True)
class Rows:
    lower: Array
    upper: Array
    source: Indices
    """The row of the table that each came from."""
    count: Array | None = None
    entry: Array | None = None
    cutoff: Array | None = None

    def take(self, rows: Indices) -> Rows:
        return replace(self, **{k: v[rows] for k, v in vars(self).items() if v is not None})


def numeric_columns(plan: Plan) -> list[Column]:
    dated = ("in_service", "time", "suspension", "cutoff") if plan.is_dated else ()
    return [c for part, c in plan.parts().items() if part not in ("status", "mode", "unit", *dated)]


def read_rows(plan: Plan, numbers: Numbers, options: Options, notes: list[str]) -> Rows:
    states = _states(plan, options, notes)
    if plan.cutoff and options.get("cutoff") is not None:
        raise DataError(f"Give {option('cutoff')} or {option('cutoff_column')}, not both.")
    if plan.in_service and plan.is_dated:
        rows = _from_dates(plan.in_service, plan, states, options, notes)
    elif plan.in_service:
        rows = _from_meter(plan.in_service, plan, numbers, states, notes)
    elif plan.lower and plan.upper:
        rows = _from_intervals(plan.lower, plan.upper, plan, numbers, states, notes)
    elif plan.suspension:
        rows = _from_two_lists(plan.suspension, plan, numbers, states, notes)
    else:
        assert plan.time
        rows = _from_times(plan.time, plan, numbers, states)
    if not (plan.status or plan.in_service):
        _check_totals(plan, rows, notes)
    if plan.count and rows.count is None:
        rows = replace(rows, count=_counts(plan.count, numbers)[rows.source])
    if plan.entry:
        rows = replace(rows, entry=_entries(plan.entry, numbers, rows))
    if not plan.is_dated:
        rows = replace(rows, cutoff=_cutoffs(plan, numbers, options, rows))
    _check_cutoffs(plan, rows, notes)
    _check_repeats(plan, notes)
    if options.get("as_of") is not None and not plan.is_dated:
        raise DataError(f"{option('as_of')} applies to dates, and these are a meter's readings.")
    if options.get("time_unit") and not (plan.is_dated or numbers.has_durations):
        raise DataError(
            f"{option('time_unit')} applies to dates and durations. These times are plain "
            "numbers, which keep their own unit."
        )
    return rows


def _states(plan: Plan, options: Options, notes: list[str]) -> States | None:
    if plan.status is None:
        return None
    if plan.status is plan.mode:
        return states_of_modes(plan.status, options, notes)
    return read_states(plan.status, plan.time, options, notes, by_kind=bool(plan.upper))


def _cutoffs(plan: Plan, numbers: Numbers, options: Options, rows: Rows) -> Array | None:
    if plan.cutoff:
        return np.nan_to_num(numbers.values(plan.cutoff), nan=np.inf, posinf=np.inf)[rows.source]
    if (given := options.get("cutoff")) is None:
        return None
    try:
        age = float(str(given))
    except ValueError:
        age = np.nan
    if not 0 < age < np.inf:
        raise DataError(f"{option('cutoff')} must be an age above 0, not {given!r}.")
    return np.full(rows.lower.size, age)


def _check_cutoffs(plan: Plan, rows: Rows, notes: list[str]) -> None:
    if rows.cutoff is None:
        return
    column = plan.cutoff or plan.time or plan.upper or plan.suspension
    assert column
    way_out = option("ignore_column", column.name) if plan.cutoff else f"no {option('cutoff')}"
    is_cut = rows.cutoff < np.inf
    for bad, problem in (
        (
            is_cut & (rows.upper == np.inf),
            "is on a survivor's row, but a cutoff says that only failed units are known.",
        ),
        (rows.upper > rows.cutoff, "is on a row whose failure comes after its cutoff."),
    ):
        if bad.any():
            raise column.fault(
                int(rows.source[bad.argmax()]),
                f"{problem} If there is no such limit, give {way_out}.",
            )
    if plan.cutoff and is_cut.any():
        notes.append(
            Caution(
                f"Took {plan.cutoff} as right truncation: only units that failed by then are known."
            )
        )


def _check_repeats(plan: Plan, notes: list[str]) -> None:
    """A merged cell holds for each of its rows, which would multiply a count."""
    columns = list(plan.parts().values())
    repeats = columns[0].grid.repeats
    if repeats is None:
        return
    for count in filter(None, (plan.count, plan.suspension_count)):
        count.refuse(
            repeats[:, count.position - 1],
            "is merged with the cell above. Give each row its own count.",
        )
    copies = np.all([repeats[:, c.position - 1] | c.missing for c in columns], axis=0)
    if copies.any():
        first = columns[0].grid.place(int(copies.argmax()))
        notes.append(
            Caution(f"Read {first} as one more unit, though its cells are merged with those above.")
        )


def _check_totals(plan: Plan, rows: Rows, notes: list[str]) -> None:
    """A last age that is the sum of those above it is a total that has no label."""
    lists = [(plan.time or plan.lower, np.ones(rows.lower.size, bool))]
    if plan.suspension:
        lists = [(plan.time, rows.upper < np.inf), (plan.suspension, rows.upper == np.inf)]
    for column, members in lists:
        source, firsts = np.unique(rows.source[members], return_index=True)
        ages = rows.lower[members][firsts]
        if column is None or ages.size < 4 or ages[-1] <= 2 * ages[:-1].max(initial=0.0):
            continue
        if abs(ages[:-1].sum() / ages[-1] - 1) < _ROUNDED_TOTAL:
            advice = "is the sum of the cells above it. If it is a total, remove it."
            if ages.size > _CHANCE_TOTAL:
                raise column.fault(int(source[-1]), f"{advice} If it is an age, move its row up.")
            notes.append(Caution(f"{column.fault(int(source[-1]), advice)} It was read as an age."))


def _ages(column: Column, numbers: Numbers) -> tuple[Array, Array]:
    """The ends of each time in a column, which are NaN where it is missing."""
    low, high = numbers.spans(column)
    column.refuse((high < 0) | ((low < 0) & np.isfinite(low)), "is negative, so it is not an age.")
    column.refuse(low == np.inf, "is not a finite age.")
    column.refuse(low > high, "is a range that ends before it begins.")
    return low, high


def _counts(column: Column, numbers: Numbers, needed: Mask | bool = True) -> Array:
    values = numbers.values(column)
    values = np.where(np.isnan(values) & ~np.asarray(needed), 0.0, values)
    whole = (values >= 0) & (values < 2.0**53) & (values == np.floor(values))
    column.refuse(~whole, "is not a count: a whole number, 0 or more.")
    return values


def _entries(column: Column, numbers: Numbers, rows: Rows) -> Array:
    values = numbers.values(column)
    values = np.where(values == -np.inf, 0.0, values)
    column.refuse((values < 0) | np.isinf(values), "is not an age at entry.")
    entry = np.nan_to_num(values)[rows.source]
    left_censored = (rows.lower <= 0) & (rows.lower < rows.upper) & (rows.upper < np.inf)
    late = np.where(left_censored, entry >= rows.upper, entry > rows.lower) & (entry > 0)
    if late.any():
        row = int(rows.source[late.argmax()])
        raise column.fault(
            row,
            "is an entry after the unit's failure or suspension. If it is the age by which a unit "
            f"had to fail to be known, say {option('cutoff_column', column.name)}.",
        )
    return entry


def _from_times(time: Column, plan: Plan, numbers: Numbers, states: States | None) -> Rows:
    lower, upper = _ages(time, numbers)
    time.refuse(np.isnan(lower), "is not a time. Fill it in, or remove the row.")
    source = np.arange(lower.size)
    if plan.suspension_count and plan.count:
        time.refuse(lower != upper, "is not a plain time, as counts of both kinds need.")
        both = np.r_[tuple(_counts(c, numbers, False) for c in (plan.count, plan.suspension_count))]
        rows = Rows(np.r_[lower, lower], np.r_[upper, upper + np.inf], np.r_[source, source], both)
        return rows.take(np.flatnonzero(both))
    if states is not None:
        suspended, earlier = states == State.SUSPENDED, states == State.FAILED_EARLIER
        clash = np.where(suspended, (lower < upper) & (upper < np.inf), upper == np.inf)
        time.refuse(clash, f"contradicts {plan.status}.")
        if plan.status and (kinds := {"interval", "interval censored"} & words_of(plan.status)):
            texts, codes = plan.status.distinct
            is_span = np.array([status_word(text) in kinds for text in texts])[codes]
            time.refuse(
                is_span & (lower == upper), f"is one age, but {plan.status} tells of an interval."
            )
        lower, upper = np.where(earlier, 0.0, lower), np.where(suspended, np.inf, upper)
    return Rows(lower, upper, source)


def _from_meter(
    fitted: Column, plan: Plan, numbers: Numbers, states: States | None, notes: list[str]
) -> Rows:
    """Ages as the difference of two readings, such as of the vehicle that a tyre is on."""
    assert plan.time
    if plan.suspension:
        rows = _from_two_lists(plan.suspension, plan, numbers, states, notes)
        # Unlike two lists, the two columns here speak of one unit in each row.
        rows = rows.take(np.unique(rows.source, return_index=True)[1])
    else:
        rows = _from_times(plan.time, plan, numbers, states)
    start = numbers.values(fitted)
    fitted.refuse(~np.isfinite(start), "is not a reading.")
    is_left = (rows.lower == 0) & (rows.upper > 0) & (rows.upper < np.inf)
    fitted.refuse(
        np.where(is_left, rows.upper, rows.lower) < start, "is above the row's last reading."
    )
    notes.append(f"Ages count from the readings in {fitted}.")
    return Rows(np.where(is_left, 0.0, rows.lower - start), rows.upper - start, rows.source)


def _from_two_lists(
    suspension: Column, plan: Plan, numbers: Numbers, states: States | None, notes: list[str]
) -> Rows:
    """A column of failure times beside one of suspension times."""
    survived, limit = _ages(suspension, numbers)
    suspension.refuse((survived < limit) & (limit < np.inf), "is not the age of a survivor.")
    lower = upper = np.full(survived.size, np.nan)
    if plan.time:
        lower, upper = _ages(plan.time, numbers)
    has_failure, has_suspension = ~np.isnan(lower), ~np.isnan(survived)
    if plan.time and (has_failure & has_suspension).any():
        _check_gaps(plan.time, has_failure, notes)
        _check_gaps(suspension, has_suspension, notes)
    (plan.time or suspension).refuse(
        ~has_failure & ~has_suspension, "is not a time, and the row has no suspension either."
    )
    if plan.status and states is not None:
        plan.status.refuse(
            np.where(states == State.SUSPENDED, has_failure, has_suspension),
            f"does not agree with {suspension} as a list of suspensions. Leave one of the two "
            f"out with {option('ignore_column')}.",
        )
    count = None
    if plan.count or plan.suspension_count:
        if plan.count and not plan.suspension_count:
            plan.count.refuse(
                has_failure & has_suspension, "could count the failure or the suspension."
            )
        tallies = ((plan.count, has_failure), (plan.suspension_count or plan.count, has_suspension))
        count = np.concatenate(
            [_counts(c, numbers, has)[has] if c else np.ones(has.sum()) for c, has in tallies]
        )
    return Rows(
        np.r_[lower[has_failure], survived[has_suspension]],
        np.r_[upper[has_failure], survived[has_suspension] + np.inf],
        np.r_[np.flatnonzero(has_failure), np.flatnonzero(has_suspension)],
        count,
    )


def _check_gaps(column: Column, filled: Mask, notes: list[str]) -> None:
    """A list may be padded at its end, but `n/a` inside it is a unit whose time was lost."""
    gaps = ~filled & np.logical_or.accumulate(filled[::-1])[::-1]
    if gaps.any():
        column.refuse(gaps & (column.cells != ""), "is not a time. Fill it in, or empty the cell.")
        first = column.grid.place(int(gaps.argmax()))
        notes.append(Caution(f"Passed over the empty cells in {column}, from {first}."))


def _from_intervals(
    start: Column,
    end: Column,
    plan: Plan,
    numbers: Numbers,
    states: States | None,
    notes: list[str],
) -> Rows:
    if plan.suspension_count or plan.suspension:
        raise DataError(
            f"At which age in its interval is a unit in {plan.suspension_count or plan.suspension} "
            "suspended? Give suspensions rows of their own, with an empty upper end."
        )
    lower, upper = numbers.values(start), numbers.values(end)
    if (upper == -1).any():
        notes.append(f"A row with -1 in {end} is a suspension.")
        upper = np.where(upper == -1, np.inf, upper)
    start.refuse((lower < 0) & np.isfinite(lower), "is negative, so it is not an age.")
    end.refuse(upper < 0, "is negative, so it is not an age.")
    start.refuse(lower == np.inf, "is not a finite age.")
    start.refuse(~np.isfinite(lower) & ~np.isfinite(upper), f"and {end} are both open ends.")
    end.refuse(upper < lower, f"is below the lower end in {start}.")
    for column, values, kind in ((start, lower, "left-censored"), (end, upper, "a suspension")):
        if np.isnan(values).any():
            first = column.cite(int(np.isnan(values).argmax()))
            notes.append(f"A row with no number in {column}, such as {first}, is {kind}.")
    unstated = np.isnan(lower)
    lower = np.where(unstated, np.where(upper == 0, -np.inf, 0.0), lower)
    upper = np.where(np.isnan(upper), np.inf, upper)
    if plan.status and states is not None:
        suspended = states == State.SUSPENDED
        plan.status.refuse(~suspended & (upper == np.inf), f"is a failure, but {end} is open.")
        closed = suspended & (upper < np.inf)
        # Weibull++ gives a survivor's age as the end time, whatever its last inspection.
        if "last" not in header_key(start.header):
            plan.status.refuse(
                closed & (lower < upper) & ~unstated,
                f"is a suspension, but the row has two ends. If {start} is the age at which "
                f"observation began, say {option('entry_column', start.name)} and "
                f"{option('time_column', end.name)}.",
            )
        lower = np.where((states == State.FAILED_EARLIER) & (lower == upper), 0.0, lower)
        lower, upper = np.where(closed, upper, lower), np.where(suspended, np.inf, upper)
    return Rows(lower, upper, np.arange(lower.size))


def _from_dates(
    in_service: Column, plan: Plan, states: States | None, options: Options, notes: list[str]
) -> Rows:
    columns = [column for column in (in_service, plan.time, plan.suspension, plan.cutoff) if column]
    dates = dict(zip(columns, read_dates(columns, options, notes), strict=True))
    start = dates[in_service]
    in_service.refuse(np.isnan(start), "is not a date.")
    as_of = read_date_option(options, "as_of")
    for column in columns[1:]:
        column.refuse(dates[column] < start, f"is before the date in {in_service}.")
        question_the_future(column, dates[column], start, notes)
    if plan.time and as_of is not None:
        # An as-of date without a time of day still covers that day's failures.
        plan.time.refuse(dates[plan.time] >= as_of + SECONDS["days"], "is after the as-of date.")

    never = np.full(start.size, np.nan)
    event, seen = (dates[column] if column else never for column in (plan.time, plan.suspension))
    failed = ~np.isnan(event) if states is None else states != State.SUSPENDED
    end = np.where(np.isnan(event), seen, event)
    (plan.time or in_service).refuse(failed & np.isnan(end), "gives no date for a failure.")
    running = np.isnan(end)
    if running.any():
        if as_of is None:
            raise columns[1].fault(
                int(running.argmax()),
                "means a unit that is still running. Up to which date were the units watched? "
                f"Say so with {option('as_of', 'YYYY-MM-DD')}.",
            )
        in_service.refuse(running & (start >= as_of + SECONDS["days"]), "is after the as-of date.")
        end = np.where(running, np.maximum(as_of, start), end)
    unit = options.get("time_unit") or "days"
    notes.append(f"Ages are in {unit}, from the dates in {in_service}.")
    age = (end - start) / SECONDS[unit]
    lower = age if states is None else np.where(states == State.FAILED_EARLIER, 0.0, age)
    last_day = dates[plan.cutoff] if plan.cutoff else read_date_option(options, "cutoff")
    cutoff = None
    if last_day is not None:
        # As with the as-of date, that day's failures are in.
        is_same_day = (end > last_day) & (end < last_day + SECONDS["days"])
        cutoff = (np.where(is_same_day, end, last_day) - start) / SECONDS[unit]
        cutoff[np.isnan(cutoff)] = np.inf
    return Rows(lower, np.where(failed, age, np.inf), np.arange(age.size), cutoff=cutoff)
