"""The rule for a column that has no part: ask if it may change the answer, and otherwise warn."""

from __future__ import annotations

import re

from symlife.errors import DataError
from symlife.reading.common.cells import fold, plain
from symlife.reading.common.grid import Column, Grid
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import option
from symlife.reading.common.vocabulary import (
    Role,
    header_key,
    moment_of,
    role_of,
)
from symlife.reading.common.words import (
    Terms,
)
from symlife.reading.layout.plan import (
    Plan,
    is_row_number,
    may_name_units,
)
from symlife.reading.layout.signs import (
    POPULATION,
    STRESS,
    is_scheduled,
    is_tally,
    possible_parts,
    tells_survivors,
)
from symlife.reading.tables.header import HEAD_ROWS
from symlife.reading.tables.margins import shown_row
from symlife.reading.values.status import holds_codes

_EXPOSURE = Terms("total cumulative accumulated fleet exposure unit device")
_RATE = Terms("rate afr mtbf mttf fit per")
_ONE_UNIT = Terms("serial sn s_n vin specimen 序列号")
_ON_TEST = re.compile(
    r"\b(\d{1,9}) (?:[a-z]{3,}s )?(?:were )?(?:put )?(?:on test|tested)"
    r"|(?:on test|(?:number|units|samples|specimens) tested|sample size)\W+(\d{1,9})$"
)
_SURVIVING = re.compile(
    r"\b(\d{1,9}) (?:[a-z]{3,}s )?(?:were |are )?(?:still|surviv|suspen[ds]|censored|did not fail)"
    r"|\b(?:survivors|survived|suspensions|suspended|censored|still running)\W+(\d{1,9})\b"
)
_LABELS = (Role.MACHINE, Role.SERIAL, Role.NUMBER)
_LISTED = 10


def question_leftovers(plan: Plan, leftovers: list[Column], columns: list[Column]) -> None:
    is_itemised = any(map(_names_each_unit, leftovers))
    for column in leftovers:
        if is_row_number(column, columns) or _is_label(column, plan, columns):
            continue
        if parts := possible_parts(column, plan, is_itemised=is_itemised):
            answers = " or ".join(
                option(f"{part}_column", column.name)
                + (f" with {option('failed')}" if part == "status" else "")
                for part in parts
            )
            raise DataError(
                f"What is {column}, which begins with {column.cite(int(column.missing.argmin()))}? "
                f"To use it, say {answers}. "
                f"To leave it out, say {option('ignore_column', column.name)}."
            )


def _names_each_unit(column: Column) -> bool:
    is_serial = role_of(column.header) is Role.SERIAL and _ONE_UNIT.within(
        header_key(column.header)
    )
    return is_serial and len(set(column.sample)) == len(column.sample) > 1


def _is_label(column: Column, plan: Plan, columns: list[Column]) -> bool:
    """A first column of numbers names the units, unless the times are those of a schedule."""
    key = header_key(column.header)
    if not (plan.time and key and role_of(column.header) is Role.UNKNOWN and key.isalpha()):
        return False
    is_telling = key.endswith("s") or moment_of(column.header) or POPULATION.search(key)
    return may_name_units(column, columns) and not (
        is_scheduled(plan.time) or is_telling or holds_codes(column)
    )


def question_summary(plan: Plan, leftovers: list[Column]) -> None:
    """A number of failures beside a total running time is a rate, and holds no ages."""
    time, count = plan.time, plan.count
    if not (time and count) or plan.in_service or tells_survivors(plan):
        return
    counts_failures = role_of(count.header) in (Role.FAILED, Role.FAILURE_COUNT)
    signs = [
        column
        for column in leftovers
        if (column.content == "number" and _RATE.within(header_key(column.header)))
        or (
            counts_failures
            and column.content == "text"
            and len(set(column.sample)) == len(time.sample) > 1
            and not is_tally(time)
        )
    ]
    if signs or (counts_failures and _EXPOSURE.within(header_key(time.header))):
        raise DataError(
            f"Does {time} hold the age at which the units in {count} failed, or the total time "
            f"that a group has run? If ages, say {option('time_column', time.name)}. Totals give "
            "a failure rate, but no distribution: that needs each unit's age."
        )


def question_margins(margins: Grid, failures: float, time: Column) -> None:
    """Where every row is a failure, a title or a footnote may be all that tells of survivors."""
    for row, cells in enumerate(margins.cells[:HEAD_ROWS]):
        text = " ".join(filter(None, map(plain, cells)))
        for pattern, expected in ((_ON_TEST, failures), (_SURVIVING, 0)):
            if (found := pattern.search(text)) and int(found[1] or found[2]) > expected:
                raise DataError(
                    f"{margins.place(row).capitalize()}: {shown_row(cells)} seems to tell of "
                    "survivors, but every row is a failure. Give them rows, with a status. If "
                    f"there are none, say {option('time_column', time.name)}."
                )


def warn_of_leftovers(
    leftovers: list[Column], columns: list[Column], all_failed: bool, notes: list[str]
) -> None:
    doubtful = []
    for column in leftovers:
        role = role_of(column.header)
        is_constant = len(set(column.sample)) < 2 and len(column.distinct[0]) < 2
        if is_constant or not column.sample or is_row_number(column, columns):
            continue
        header = f"{header_key(column.header)} {fold(column.header)} {fold(column.measure)}"
        if STRESS.search(header) and re.match(r"[-+]?\d", column.sample[0]):
            notes.append(
                Caution(
                    f"Ignored {column}, which looks like a stress and varies, so its levels are "
                    "pooled. To model it, name it with --stress (covariates=). To fit each level, "
                    "name it with --by (read_groups)."
                )
            )
        elif role not in _LABELS and (all_failed or role not in (Role.OTHER, Role.DATE)):
            doubtful.append(column)
    if doubtful:
        consequence = "Took every row as a failure, and ignored" if all_failed else "Ignored"
        notes.append(
            Caution(
                f"{consequence} {listed(doubtful)}. If that is right, {option('ignore_column')} "
                "says so and ends this warning."
            )
        )


def listed(columns: list[Column]) -> str:
    more = f", and {len(columns) - _LISTED} more" if len(columns) > _LISTED else ""
    return ", ".join(map(str, columns[:_LISTED])) + more
