"""Tell a log of repairs from life data in which a label happens to repeat."""

from __future__ import annotations

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.grid import Column, Indices, Mask, factorise
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import option
from symlife.reading.common.vocabulary import Role, header_key, is_measure, role_of
from symlife.reading.common.words import REPAIR_WORDS
from symlife.reading.layout.plan import Plan
from symlife.reading.layout.rows import Rows
from symlife.reading.values.covariates import label_of
from symlife.reading.values.numeric import measure_key
from symlife.reading.values.status import words_of


def check_one_measure(columns: list[Column]) -> None:
    """Refuse times whose column of units, such as `h` and `km`, holds more than one."""
    for column in filter(_holds_measures, columns):
        texts, codes = column.distinct
        keys = [measure_key(text.strip("()[]. ")) if _is_measure(text) else "" for text in texts]
        first = next(filter(None, keys))
        column.refuse(
            np.array([key not in ("", first) for key in keys])[codes],
            "is another unit of measurement than the rows above have. Convert the times to one "
            f"unit, or say {option('ignore_column', column.name)}.",
        )


def find_units(
    plan: Plan, spare: list[Column], rows: Rows, groups: Indices | None, notes: list[str]
) -> Indices | None:
    """The unit of each row if the rows are a repair log, in which case `plan.unit` is set."""
    plain_events = (
        not (plan.upper or plan.entry)
        and rows.cutoff is None
        and (rows.count is None or bool((rows.count == 1).all()))
        and bool(((rows.lower == rows.upper) | (rows.upper == np.inf)).all())
    )
    if plan.unit:
        if not plain_events:
            raise DataError(
                "A repair log has one row for each event, with no intervals, counts, entry ages "
                f"or cutoffs. Leave out {option('unit_column')}, or those columns."
            )
        units = _number_units(plan.unit, rows, groups)
        _check_log(plan.unit, rows, _after_end(units, rows), "")
        return units
    if not plain_events or (plan.suspension and not plan.in_service):
        return None
    for role in (Role.MACHINE, Role.SERIAL):
        for column in spare:
            if role_of(column.header) is not role or column.content == "empty":
                continue
            if _holds_measures(column) or len(set(column.cells.tolist())) == len(column.cells):
                continue
            units = _number_units(column, rows, groups)
            if _is_log(column, plan, rows, units, notes):
                _check_log(column, rows, _after_end(units, rows), "")
                plan.unit = column
                return units
    return None


def _holds_measures(column: Column) -> bool:
    headed = {"unit", "units", "uom", "单位"} & set(header_key(column.header).split())
    return bool(headed and column.sample) and all(map(_is_measure, column.sample))


def _is_measure(text: str) -> bool:
    return is_measure(text) or text.removesuffix("s").endswith(
        ("rev", "revolution", "cycle", "hour")
    )


def _number_units(column: Column, rows: Rows, groups: Indices | None) -> Indices:
    labels, codes = factorise(column.cells, label_of)
    if groups is not None:
        codes = np.unique(groups * len(labels) + codes, return_inverse=True)[1]
    return codes[rows.source]


def _after_end(units: Indices, rows: Rows) -> Mask:
    """The events that follow the end of their unit's log."""
    ended = rows.upper == np.inf
    order = np.lexsort((ended, rows.lower, units))
    late = np.zeros(units.size, bool)
    late[order[1:]] = ended[order[:-1]] & (units[order[1:]] == units[order[:-1]])
    return late


def _is_log(column: Column, plan: Plan, rows: Rows, units: Indices, notes: list[str]) -> bool:
    named = ~column.missing[rows.source]
    events = np.bincount(units[named])
    if events.max() < 2:
        return False
    ends = np.bincount(units[named], rows.upper[named] == np.inf)[events > 0]
    late = _after_end(units, rows) & named
    machines = role_of(column.header) is Role.MACHINE
    worded = plan.status is not None and bool(
        {"event", "repair", "事件"} & set(header_key(plan.status.header).split())
        or words_of(plan.status) & REPAIR_WORDS
    )
    leave_out = option("ignore_column", column.name)
    if not late.any():
        # In a log most units repeat, whereas among serial numbers a duplicate is a slip.
        usual = (events > 1).sum() > ends.size / 2
        if ends.all() and (worded or ends.size > 1):
            return True
        if machines and worded and usual:
            return True
        if machines or worded or usual:
            raise DataError(
                f"Values repeat in {column}. Is this a log of repairs, with each unit's age at "
                f"every event? If so, say {option('unit_column', column.name)}. If each row is "
                f"a life of its own, say {leave_out}."
            )
    elif (machines or worded) and (ends == 1).sum() > ends.size / 2 and events.mean() > 1.5:
        _check_log(column, rows, late, f" If each row is a life of its own, say {leave_out}.")
    notes.append(Caution(f"Values repeat in {column}, but each row was read as a life of its own."))
    return False


def _check_log(column: Column, rows: Rows, late: Mask, advice: str) -> None:
    column.refuse(column.missing, "does not name a unit.")
    if late.any():
        row = int(late.argmax())
        raise column.fault(
            int(rows.source[row]),
            f"has an event at age {rows.lower[row]:g}, after its repair log has ended.{advice}",
        )
