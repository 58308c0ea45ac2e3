"""Find the columns that say what happened, and to how many units."""

from __future__ import annotations

from symlife.errors import DataError
from symlife.reading.common.grid import Column
from symlife.reading.common.options import option
from symlife.reading.common.vocabulary import (
    Moment,
    Role,
    header_key,
    meaning_of_yes,
    moment_of,
    names_the_mode,
    role_of,
)
from symlife.reading.common.words import CLEAR_SUSPENSION_WORDS, FLAGS, STATES, SURVIVAL_REMARK
from symlife.reading.layout.plan import is_row_number, looks_like_counts
from symlife.reading.layout.pool import Pool, only
from symlife.reading.layout.signs import may_hide_survivors
from symlife.reading.values.status import convention_of, holds_codes, holds_status_words, words_of

_STATUSES = (Role.STATUS, Role.FAILED, Role.SUSPENDED)


def find_cutoff(pool: Pool) -> Column | None:
    if pool.options.get("cutoff") is not None or pool.plan.is_dated:
        return None
    return only(pool.numeric(Role.CUTOFF), "the cutoff", "cutoff_column")


def plan_mode(pool: Pool) -> None:
    """Where nothing else tells the survivors, they are the rows that have no mode."""
    plan = pool.plan
    is_told = plan.status or plan.tells_survivors
    if plan.mode:
        if not is_told and (pool.named_states or may_hide_survivors(plan.mode)):
            plan.status = plan.mode
    elif (
        plan.status
        and names_the_mode(plan.status.header)
        and pool.options.get("status_column") is None
    ):
        words = words_of(plan.status)
        is_plain = words & CLEAR_SUSPENSION_WORDS and not plan.status.missing.any()
        if is_plain and words - STATES.keys() and not pool.named_states:
            plan.mode = plan.status
    else:
        modes = [c for c in pool.free(Role.MODE) if names_the_mode(c.header) and c.sample]
        modes = [c for c in modes if "mode" in header_key(c.header)] or modes
        if len(modes) != 1 or (not is_told and may_hide_survivors(modes[0])):
            return
        # Beside dates, a cause such as `scheduled` is left over, to be asked about.
        is_dated = plan.in_service and not plan.status
        if not (is_dated and any(map(SURVIVAL_REMARK.search, words_of(modes[0])))):
            plan.mode = modes[0]


def find_status(pool: Pool) -> Column | None:
    plan = pool.plan
    if plan.suspension_count:
        return None
    free = [column for column in pool.free() if column.content != "date"]
    headed = [c for c in free if role_of(c.header) in _STATUSES and not _counts_failures(pool, c)]
    headed = headed or [column for column in free if convention_of(plan.time, column)]
    if plan.suspension or plan.upper or (plan.time and role_of(plan.time.header) is Role.FAILED):
        headed = [column for column in headed if column.content != "empty"]
    telling = [column for column in free if holds_status_words(column)]
    candidates = [
        column
        for column in headed
        if column in telling or holds_codes(column) or words_of(column) & STATES.keys()
    ]
    if not any(map(holds_codes, candidates)):
        candidates = [c for c in candidates if words_of(c) <= STATES.keys()] or candidates
    if not candidates and pool.named_states:
        candidates = [c for c in headed if words_of(c) & pool.named_states] or [
            column
            for column in pool.free(Role.UNKNOWN, Role.MODE)
            if words_of(column) & pool.named_states and len(words_of(column)) <= 12
            if column.content == "text" or holds_codes(column)
        ]
        if len(pool.columns) == 3 and pool.columns[1] in candidates and not pool.columns[1].header:
            return pool.columns[1]
    # A remark that says `still running` is no status where the layout has its own.
    if plan.upper or plan.suspension or plan.in_service:
        telling = [c for c in telling if role_of(c.header) is not Role.OTHER]
    candidates = candidates or telling or headed
    if not (candidates or plan.tells_survivors):
        asking = [c for c in free if meaning_of_yes(c.header) is not None and c.sample]
        candidates = [
            c for c in asking if words_of(c) <= FLAGS.keys() and not _counts_failures(pool, c)
        ]
    if not candidates and plan.time and not plan.in_service:
        candidates = [
            column
            for column in pool.free()
            if column.content == "date" and moment_of(column.header) is Moment.FAILURE
            if column.missing.any()
        ]
    return only(candidates, "the status", "status_column")


def _counts_failures(pool: Pool, column: Column) -> bool:
    if role_of(column.header) is not Role.FAILED or column.content != "number":
        return False
    plural = header_key(column.header).endswith(("failures", "deaths", "events", "faults"))
    if pool.named_states or not plural:
        return bool(pool.plan.upper) and not words_of(column) <= {"0", "1"}
    if not pool.plan.upper and words_of(column) == {"0", "1"}:
        raise DataError(
            f"In {column}, is 0 a suspension, or a time at which nothing failed? Say "
            f"{option('status_column', column.name)} or {option('count_column', column.name)}."
        )
    return True


def find_count(pool: Pool) -> Column | None:
    counts = [c for c in pool.free(Role.COUNT, Role.FAILURE_COUNT) if c.content != "date"]
    counts = [column for column in counts if column.content == "number"] or counts
    if not counts and not pool.plan.status:
        counts = pool.numeric(Role.FAILED)
    counts = counts or [
        column
        for column in pool.numeric(Role.NUMBER)
        if header_key(column.header) in ("n", "units", "number", "num")
        and not is_row_number(column, pool.columns)
        and (
            looks_like_counts(column)
            or header_key(column.header) in ("n", "units")
            or (pool.plan.upper and column.position > pool.plan.upper.position)
        )
    ]
    count = only(counts, "the count", "count_column")
    if count and pool.plan.status and role_of(count.header) is Role.FAILURE_COUNT:
        count.refuse(
            count.missing | (count.cells == "0") | (count.cells == 0),
            "counts failures, so a suspension on this row would be lost. Say "
            f"{option('count_column', count.name)} if it counts units, or "
            f"{option('ignore_column', count.name)}.",
        )
    return count
