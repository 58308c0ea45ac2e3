"""Decide what each column is, from the options, the headers and the cells, or else ask."""

from __future__ import annotations

from dataclasses import fields

from symlife.errors import DataError
from symlife.reading.common.grid import Column
from symlife.reading.common.options import Options, option
from symlife.reading.common.vocabulary import (
    Moment,
    Role,
    header_key,
    meaning_of_yes,
    moment_of,
    names_a_period,
    names_the_mode,
    role_of,
)
from symlife.reading.common.words import CLEAR_SUSPENSION_WORDS, FLAGS, STATES, SURVIVAL_REMARK
from symlife.reading.layout.ages import could_be_the_age, likeliest_times, question_meter_readings
from symlife.reading.layout.leftovers import (
    may_hide_survivors,
    question_leftovers,
    question_summary,
)
from symlife.reading.layout.plan import AGE_HEADERS, Plan, is_row_number, looks_like_counts
from symlife.reading.tables.table import Table
from symlife.reading.values.dates import could_be_serial_dates
from symlife.reading.values.status import holds_codes, holds_status_words, named_words, words_of

_STATUSES = (Role.STATUS, Role.FAILED, Role.SUSPENDED)
_NO_DATES = (Role.SERIAL, Role.NUMBER, Role.OTHER, Role.COUNT, Role.FAILURE_COUNT, *AGE_HEADERS)


def plan_columns(table: Table, options: Options, reserved: list[Column]) -> Plan:
    """`reserved` columns get a part only if an option gives them one."""
    plan = Plan()
    for field in fields(plan):
        keyword = f"{field.name}_column"
        if options.get(keyword) is not None:
            column = table.find(options.get(keyword), keyword)
            is_shared = field.name == "mode" and column is plan.status
            if column in plan.parts().values() and not is_shared:
                raise DataError(f"{option(keyword)} names {column}, as another option does.")
            setattr(plan, field.name, column)
    if plan.time and plan.upper:
        raise DataError(f"Give {option('time_column')} or {option('upper_column')}, not both.")
    pool = [column for column in table.columns if column not in reserved]
    _Planner(plan, pool, options).complete()
    return plan


def _only(candidates: list[Column], what: str, keyword: str) -> Column | None:
    if len(candidates) > 1:
        raise DataError(
            f"Which holds {what}: {' or '.join(map(str, candidates[:10]))}? "
            f"Say so with {option(keyword, candidates[0].name)}."
        )
    return candidates[0] if candidates else None


class _Planner:
    """Fills the parts of a plan that the options left open."""

    def __init__(self, plan: Plan, pool: list[Column], options: Options) -> None:
        self.plan, self.pool, self.options = plan, pool, options
        self.named_states = named_words(options, "failed") | named_words(options, "suspended")

    def complete(self) -> None:
        plan = self.plan
        if not self._plan_dates():
            self._plan_interval()
            if not plan.upper:
                plan.time = plan.time or self._find_time()
            self._plan_suspensions()
        plan.entry = plan.entry or _only(self._numeric(Role.ENTRY), "the entry age", "entry_column")
        plan.cutoff = plan.cutoff or self._find_cutoff()
        plan.status = plan.status or self._find_status()
        self._plan_mode()
        plan.count = plan.count or self._find_count()
        if not (plan.time or plan.upper or plan.suspension or plan.in_service):
            self._plan_unnamed()
        if self.named_states and not plan.status:
            raise DataError(
                f"Which column holds the value given with {option('failed')}? "
                f"Say so with {option('status_column')}."
            )
        self._question_tally()
        if self.options.get("time_column") is None:
            question_summary(plan, self._free())
        question_leftovers(plan, self._free(), self.pool)

    def _find_cutoff(self) -> Column | None:
        if self.options.get("cutoff") is not None or self.plan.is_dated:
            return None
        return _only(self._numeric(Role.CUTOFF), "the cutoff", "cutoff_column")

    def _plan_mode(self) -> None:
        """Where nothing else tells the survivors, they are the rows that have no mode."""
        plan = self.plan
        is_told = plan.status or plan.tells_survivors
        if plan.mode:
            if not is_told and (self.named_states or may_hide_survivors(plan.mode)):
                plan.status = plan.mode
        elif (
            plan.status
            and names_the_mode(plan.status.header)
            and self.options.get("status_column") is None
        ):
            words = words_of(plan.status)
            is_plain = words & CLEAR_SUSPENSION_WORDS and not plan.status.missing.any()
            if is_plain and words - STATES.keys() and not self.named_states:
                plan.mode = plan.status
        else:
            modes = [c for c in self._free(Role.MODE) if names_the_mode(c.header) and c.sample]
            modes = [c for c in modes if "mode" in header_key(c.header)] or modes
            if len(modes) != 1 or (not is_told and may_hide_survivors(modes[0])):
                return
            # Beside dates, a cause such as `scheduled` is left over, to be asked about.
            is_dated = plan.in_service and not plan.status
            if not (is_dated and any(map(SURVIVAL_REMARK.search, words_of(modes[0])))):
                plan.mode = modes[0]

    def _question_tally(self) -> None:
        """Whole numbers under `Failures` are no ages if they stand beside `Jan` or `under 100`."""
        time = self.plan.time
        if not time or len(self.plan.parts()) > 1 or self.options.get("time_column") is not None:
            return
        if role_of(time.header) in AGE_HEADERS or not all(map(str.isdecimal, time.sample)):
            return
        for column in self._free():
            if column.content == "date" or (column.sample and names_a_period(column.header)):
                raise DataError(
                    f"Does {time} hold ages, or the number of failures for each value of {column}? "
                    f"If ages, say {option('time_column', time.name)}. If counts, write the ages "
                    "beside them as numbers, or as ranges such as 100-200."
                )

    def _free(self, *roles: Role) -> list[Column]:
        taken = self.plan.parts().values()
        free = [column for column in self.pool if column not in taken]
        return [column for column in free if not roles or role_of(column.header) in roles]

    def _numeric(self, *roles: Role) -> list[Column]:
        return [column for column in self._free(*roles) if column.content == "number"]

    def _plan_dates(self) -> bool:
        """Plan ages from dates, unless the table has ages of its own."""
        plan = self.plan
        asked = bool(plan.in_service) or self.options.get("as_of") is not None
        asked = asked or (plan.time is not None and plan.time.content == "date")
        if plan.in_service and not plan.is_dated:
            return self._plan_meter()
        if not asked and (plan.time or plan.lower or plan.upper):
            return False
        serials = [c for c in self._free() if c.content == "number" and could_be_serial_dates(c)]
        dated = [
            column
            for column in self._free()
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
            return [c for c in self._free() if c in dated and moment_of(c.header) in moments]

        starts = at(Moment.IN_SERVICE) or at(Moment.SHIPPED)
        ends = at(Moment.FAILURE) or at(Moment.END)
        ages = self._numeric(*AGE_HEADERS)
        if starts and ends:
            ages = [column for column in ages if could_be_the_age(column, starts[0], ends[0])]
        if not asked and (ages or (not starts and self._numeric(Role.UNKNOWN, Role.LOWER))):
            return False
        plan.in_service = plan.in_service or _only(starts, "the start date", "in_service_column")
        if not plan.in_service:
            raise DataError(
                "Dates become ages only with the date on which each unit went into service. "
                f"Which column holds it? Say so with {option('in_service_column')}."
            )
        ends = at(Moment.FAILURE) or at(Moment.END) or at(None)
        plan.time = plan.time or _only(ends, "the failure date", "time_column")
        if not plan.time and not at(Moment.LAST_SEEN):
            raise DataError(
                f"Which column holds the failure date? Say so with {option('time_column')}."
            )
        # A return or a repair follows a failure, so it does not end a survivor's service.
        seen = at(Moment.LAST_SEEN) or at(Moment.END)
        plan.suspension = plan.suspension or _only(
            seen, "the date on which a survivor was last seen", "suspension_column"
        )
        return True

    def _plan_meter(self) -> bool:
        plan = self.plan
        ends = self._numeric(*AGE_HEADERS, Role.UPPER, Role.FAILED) or self._numeric(Role.UNKNOWN)
        ends = [column for column in ends if not holds_codes(column)]
        plan.time = plan.time or _only(ends, "the reading at the failure", "time_column")
        if not plan.time:
            raise DataError(
                f"Which column holds the last reading? Say so with {option('time_column')}."
            )
        return True

    def _plan_interval(self) -> None:
        plan = self.plan
        if plan.time and not plan.lower:
            return
        named = bool(plan.lower or plan.upper or plan.entry)
        lowers, uppers = (
            [column for column in self._free(role) if column.content in ("number", "empty")]
            for role in (Role.LOWER, Role.UPPER)
        )
        lower = plan.lower or _only(lowers, "the lower end", "lower_column")
        upper = plan.upper or plan.time or _only(uppers, "the upper end", "upper_column")
        if lower and not upper and (plan.lower or "last" in header_key(lower.header)):
            upper = self._find_time()
        if plan.upper and not lower:
            lower = self._find_time()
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
                        plan.count or self._numeric(Role.COUNT, Role.FAILED, Role.FAILURE_COUNT)
                    ),
                )
            plan.lower, plan.upper, plan.time = lower, upper, None
            if header_key(upper.header) in ("stop", "tstop") and not named:
                # R's (start, stop, event): a unit is watched from start, and not failed by it.
                plan.status = plan.status or self._find_status()
                if plan.status:
                    plan.entry, plan.time, plan.lower, plan.upper = lower, upper, None, None
        elif plan.lower or plan.upper:
            raise DataError(f"Give both {option('lower_column')} and {option('upper_column')}.")
        elif upper and not self._numeric(*AGE_HEADERS):
            if header_key(upper.header).split()[0] in ("upper", "to", "right", "上限"):
                raise DataError(
                    f"There is an upper end, {upper}, but no lower one. Name that with "
                    f"{option('lower_column')}, or read times with {option('time_column')}."
                )
            plan.time = upper

    def _find_time(self) -> Column | None:
        times = likeliest_times(self._numeric(*AGE_HEADERS), self._numeric(Role.UNKNOWN), self.pool)
        if not times:
            beside = self._numeric(Role.UNKNOWN)
            failures = [column for column in self._numeric(Role.FAILED) if not holds_codes(column)]
            ragged = any(column.missing.any() for column in failures + self._free(Role.SUSPENDED))
            if beside and failures and not ragged:
                times = beside + failures
            else:
                times = failures or [c for c in self._free(*AGE_HEADERS) if c.content != "date"][:1]
        return _only(times, "the times", "time_column")

    def _plan_suspensions(self) -> None:
        """Find suspensions that have a column of their own, of times or of counts."""
        plan = self.plan
        if plan.status:
            return
        separate = [
            c for c in self._free(Role.SUSPENSION_TIME, Role.SUSPENDED) if c.content != "date"
        ]
        tallies = self._numeric(Role.FAILED, Role.FAILURE_COUNT)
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
            plan.suspension = _only(times, "the suspension times", "suspension_column")
        counts = self._numeric(Role.SUSPENSION_COUNT)
        if tallies and not plan.suspension and not self.named_states:
            counts = counts or self._numeric(Role.SUSPENDED)
        if counts:
            plan.suspension_count = _only(counts, "the number suspended", "ignore_column")
            plan.count = plan.count or _only(tallies, "the number failed", "count_column")
            if not plan.count and not plan.suspension:
                raise DataError(
                    f"Beside the suspensions in {counts[0]}, which column counts the failures? "
                    f"Say so with {option('count_column')}."
                )

    def _find_status(self) -> Column | None:
        plan = self.plan
        if plan.suspension_count:
            return None
        free = [column for column in self._free() if column.content != "date"]
        headed = [
            c for c in free if role_of(c.header) in _STATUSES and not self._counts_failures(c)
        ]
        if (
            plan.suspension
            or plan.upper
            or (plan.time and role_of(plan.time.header) is Role.FAILED)
        ):
            headed = [column for column in headed if column.content != "empty"]
        telling = [column for column in free if holds_status_words(column)]
        candidates = [
            column
            for column in headed
            if column in telling or holds_codes(column) or words_of(column) & STATES.keys()
        ]
        if not any(map(holds_codes, candidates)):
            candidates = [c for c in candidates if words_of(c) <= STATES.keys()] or candidates
        if not candidates and self.named_states:
            candidates = [c for c in headed if words_of(c) & self.named_states] or [
                column
                for column in self._free(Role.UNKNOWN, Role.MODE)
                if words_of(column) & self.named_states and len(words_of(column)) <= 12
                if column.content == "text" or holds_codes(column)
            ]
            if len(self.pool) == 3 and self.pool[1] in candidates and not self.pool[1].header:
                return self.pool[1]
        # A remark that says `still running` is no status where the layout has its own.
        if plan.upper or plan.suspension or plan.in_service:
            telling = [c for c in telling if role_of(c.header) is not Role.OTHER]
        answers = [
            c
            for c in free
            if meaning_of_yes(c.header) is not None and c.sample and words_of(c) <= FLAGS.keys()
        ]
        candidates = (
            candidates
            or telling
            or headed
            or (
                [] if plan.tells_survivors else [c for c in answers if not self._counts_failures(c)]
            )
        )
        if not candidates and plan.time and not plan.in_service:
            candidates = [
                column
                for column in self._free()
                if column.content == "date" and moment_of(column.header) is Moment.FAILURE
                if column.missing.any()
            ]
        return _only(candidates, "the status", "status_column")

    def _counts_failures(self, column: Column) -> bool:
        if role_of(column.header) is not Role.FAILED or column.content != "number":
            return False
        plural = header_key(column.header).endswith(("failures", "deaths", "events", "faults"))
        if self.named_states or not plural:
            return bool(self.plan.upper) and not words_of(column) <= {"0", "1"}
        if not self.plan.upper and words_of(column) == {"0", "1"}:
            raise DataError(
                f"In {column}, is 0 a suspension, or a time at which nothing failed? Say "
                f"{option('status_column', column.name)} or {option('count_column', column.name)}."
            )
        return True

    def _find_count(self) -> Column | None:
        counts = [c for c in self._free(Role.COUNT, Role.FAILURE_COUNT) if c.content != "date"]
        counts = [column for column in counts if column.content == "number"] or counts
        if not counts and not self.plan.status:
            counts = self._numeric(Role.FAILED)
        counts = counts or [
            column
            for column in self._numeric(Role.NUMBER)
            if header_key(column.header) in ("n", "units", "number", "num")
            and not is_row_number(column, self.pool)
            and (looks_like_counts(column) or header_key(column.header) in ("n", "units"))
        ]
        count = _only(counts, "the count", "count_column")
        if count and self.plan.status and role_of(count.header) is Role.FAILURE_COUNT:
            count.refuse(
                count.missing | (count.cells == "0") | (count.cells == 0),
                "counts failures, so a suspension on this row would be lost. Say "
                f"{option('count_column', count.name)} if it counts units, or "
                f"{option('ignore_column', count.name)}.",
            )
        return count

    def _plan_unnamed(self) -> None:
        """Find the times where no header names them."""
        plan = self.plan
        numeric = [c for c in self._numeric(Role.UNKNOWN) if not is_row_number(c, self.pool)]
        numeric = numeric or self._numeric(Role.UNKNOWN, Role.SUSPENSION_TIME)
        if len(numeric) > 1:
            numeric = [column for column in numeric if not holds_codes(column)] or numeric
        if len(self.pool) == 3 and not any(column.header for column in self.pool):
            # Time, status and count, or the reverse.
            first, middle, last = self.pool
            counts = [c for c in (first, last) if looks_like_counts(c) and "1" in c.sample]
            if len(counts) == 1 and (plan.status is middle or holds_codes(middle)):
                plan.count = plan.count or counts[0]
                plan.status = middle
                numeric = self._numeric()
        if len(self.pool) == 1 and role_of(self.pool[0].header) is not Role.SUSPENDED:
            numeric = numeric or [column for column in self._free() if column.content != "date"]
        if len(numeric) == 1 and role_of(numeric[0].header) is Role.SUSPENSION_TIME:
            plan.suspension = numeric[0]
        elif len(numeric) == 1:
            plan.time = numeric[0]
        else:
            names = " or ".join(map(str, (numeric or self.pool)[:10]))
            bare = len(self.pool) == 2 and self.pool[0].grid.separator == ","
            raise DataError(
                f"Which holds the times: {names}? Say so with {option('time_column')}, or for "
                f"intervals with {option('lower_column')} and {option('upper_column')}, or for "
                f"dates with {option('in_service_column')}."
                + (f" If each line is one number, say {option('decimal', ',')}." if bare else "")
            )
