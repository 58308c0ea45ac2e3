"""Decide what each column is, from the options, the headers and the cells, or else ask."""

from __future__ import annotations

from dataclasses import fields

from symlife.errors import DataError
from symlife.reading.common.grid import Column
from symlife.reading.common.options import Options, option
from symlife.reading.common.vocabulary import (
    Role,
)
from symlife.reading.layout.leftovers import (
    question_leftovers,
    question_summary,
)
from symlife.reading.layout.outcomes import find_count, find_cutoff, find_status, plan_mode
from symlife.reading.layout.plan import Plan
from symlife.reading.layout.pool import Pool, only
from symlife.reading.layout.times import (
    find_time,
    plan_dates,
    plan_interval,
    plan_suspensions,
    plan_unnamed,
    question_tally,
)
from symlife.reading.tables.table import Table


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
    columns = [column for column in table.columns if column not in reserved]
    _complete(Pool(plan, columns, options))
    return plan


def _complete(pool: Pool) -> None:
    """Fill the parts that the options left open."""
    plan = pool.plan
    if not plan_dates(pool):
        plan_interval(pool)
        if not plan.upper:
            plan.time = plan.time or find_time(pool)
        plan_suspensions(pool)
    plan.entry = plan.entry or only(pool.numeric(Role.ENTRY), "the entry age", "entry_column")
    plan.cutoff = plan.cutoff or find_cutoff(pool)
    plan.status = plan.status or find_status(pool)
    plan_mode(pool)
    plan.count = plan.count or find_count(pool)
    if not (plan.time or plan.upper or plan.suspension or plan.in_service):
        plan_unnamed(pool)
    if pool.named_states and not plan.status:
        raise DataError(
            f"Which column holds the value given with {option('failed')}? "
            f"Say so with {option('status_column')}."
        )
    question_tally(pool)
    if pool.options.get("time_column") is None:
        question_summary(plan, pool.free())
    question_leftovers(plan, pool.free(), pool.columns)
