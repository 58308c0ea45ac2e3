"""Which column plays which part, and the check that no column left over could matter."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields

from symlife.errors import DataError
from symlife.reading.common.grid import Column
from symlife.reading.common.options import option
from symlife.reading.common.vocabulary import (
    FLAGS,
    STATES,
    Moment,
    Role,
    State,
    header_key,
    moment_of,
    role_of,
)
from symlife.reading.values.status import holds_codes, words_of

_SURVIVAL_REMARK = re.compile(
    r"not fail|no failure|still (?:run|work|in)|suspen[ds]ed|censored|survived|withdrawn"
    r"|removed from (?:the )?test|未失效|未故障|删失|截尾"
)
_POPULATION = re.compile(r"risk|inspected|tested|sample size")


@dataclass
class Plan:
    """The column that plays each part. Beside `in_service`, `time` and `suspension` hold dates."""

    in_service: Column | None = None
    time: Column | None = None
    lower: Column | None = None
    upper: Column | None = None
    suspension: Column | None = None
    status: Column | None = None
    count: Column | None = None
    suspension_count: Column | None = None
    entry: Column | None = None
    unit: Column | None = None

    def parts(self) -> dict[str, Column]:
        chosen = {field.name: getattr(self, field.name) for field in fields(self)}
        return {part: column for part, column in chosen.items() if column}


def is_row_number(column: Column, columns: list[Column]) -> bool:
    """Whether a column counts 1, 2, 3. In a bare pair of columns these could be the times."""
    texts = column.sample
    if not column.header and (
        column is not columns[0] or not any(c.header for c in columns[1:]) and len(columns) == 2
    ):
        return False
    return len(texts) > 2 and any(
        texts == [str(number) for number in range(first, first + len(texts))] for first in (0, 1)
    )


def looks_like_counts(column: Column) -> bool:
    """Whole numbers that repeat, as serial numbers and most times do not."""
    texts = [text.removesuffix(".0") for text in column.sample]
    return all(map(str.isdecimal, texts)) and len(set(texts)) < len(texts)


def question_leftovers(plan: Plan, leftovers: list[Column], columns: list[Column]) -> None:
    """Ask about any column whose neglect could change the answer."""
    for column in leftovers:
        if column.content == "empty" or is_row_number(column, columns):
            continue
        if parts := _possible_parts(column, plan):
            answers = " or ".join(option(f"{part}_column", column.name) for part in parts)
            if parts == ["status"]:
                answers += f" with {option('failed')}"
            first = column.cite(int(column.missing.argmin()))
            raise DataError(
                f"What is {column}, which begins with {first}? To use it, say {answers}. "
                f"To leave it out, say {option('ignore_column', column.name)}."
            )


def _possible_parts(column: Column, plan: Plan) -> list[str]:
    role = role_of(column.header)
    by_failure_date = (
        plan.in_service and plan.time and moment_of(plan.time.header) is Moment.FAILURE
    )
    own_suspensions = plan.suspension and not plan.in_service
    censored = plan.status or plan.upper or plan.suspension_count or own_suspensions
    if not (censored or by_failure_date) and _may_be_status(column):
        return ["status"]
    if column.content != "number":
        return []
    if role is Role.LOWER and not (plan.entry or plan.lower or plan.in_service):
        return ["entry", "lower"]
    if role is Role.UPPER and not (plan.upper or plan.status or plan.in_service):
        return ["upper"]
    if role is Role.SUSPENDED and not (plan.status or plan.suspension):
        return ["suspension"]
    if plan.count:
        # Failures out of a stated number of units leave survivors that no row lists.
        return ["count"] if not censored and _POPULATION.search(header_key(column.header)) else []
    if role is Role.NUMBER and looks_like_counts(column):
        return ["count", "unit"]
    return ["count"] if role is Role.TALLY or not column.header or _may_be_count(column) else []


def _may_be_status(column: Column) -> bool:
    role = role_of(column.header)
    if column.content == "text" and any(map(_SURVIVAL_REMARK.search, words_of(column))):
        return True
    if role not in (Role.UNKNOWN, Role.MODE) or column.content == "date":
        return False
    words = words_of(column)
    spelled = any(len(word) > 1 for word in words & STATES.keys())
    if role is Role.MODE and (column.missing.any() or "0" in words or (spelled and len(words) > 1)):
        return True
    if all(STATES.get(word) is State.SUSPENDED for word in words) and role is Role.MODE:
        return True
    two_valued = len(words) <= 2 and len(words) + bool(column.missing.any()) == 2
    hinted = spelled or words <= FLAGS.keys() | {"2", "f"} or words == {"x"}
    return (two_valued and hinted) or (holds_codes(column) and {"0", "1"} <= words)


def _may_be_count(column: Column) -> bool:
    """Mostly ones and a few larger numbers are counts, and small ones under `Number` may be."""
    if not all(text.isdecimal() and len(text) < 9 for text in column.sample):
        return False
    numbers = [int(text) for text in column.sample]
    role = role_of(column.header)
    if role is Role.NUMBER:
        return header_key(column.header) in ("number", "num") and min(numbers) < 10
    mostly_ones = numbers.count(1) > len(numbers) / 2
    return role is Role.UNKNOWN and mostly_ones and max(numbers) > len(set(numbers)) + 2
