"""Which column plays which part."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from symlife.reading.common.grid import Column
from symlife.reading.common.vocabulary import Moment, Role, moment_of, role_of
from symlife.reading.values.dates import could_be_serial_dates

AGE_HEADERS = (Role.TIME, Role.FAILURE_TIME)


@dataclass
class Plan:
    """The column that plays each part. Beside `in_service`, times are dates or meter readings."""

    in_service: Column | None = None
    time: Column | None = None
    lower: Column | None = None
    upper: Column | None = None
    suspension: Column | None = None
    status: Column | None = None
    count: Column | None = None
    suspension_count: Column | None = None
    entry: Column | None = None
    cutoff: Column | None = None
    mode: Column | None = None
    unit: Column | None = None

    @property
    def is_dated(self) -> bool:
        start = self.in_service
        if start is None or start.content != "number":
            return start is not None
        ends = (column for column in (self.time, self.suspension) if column)
        is_metered = any(role_of(column.header) in AGE_HEADERS for column in (start, *ends))
        return could_be_serial_dates(start) and not is_metered

    @property
    def tells_survivors(self) -> bool:
        """Whether the layout shows which units failed, with no need of a status."""
        if self.in_service:
            return bool(self.time and moment_of(self.time.header) is Moment.FAILURE)
        return bool(self.upper or self.suspension or self.suspension_count)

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


def holds_whole_numbers(column: Column) -> bool:
    texts = [text.removesuffix(".0").replace(",", "").replace(" ", "") for text in column.sample]
    return column.content == "number" and all(map(str.isdecimal, texts))


def may_name_units(column: Column, columns: list[Column]) -> bool:
    """Whether a table opens with whole numbers that all differ, as under `Pump` or `Motor`."""
    return column is columns[0] and holds_whole_numbers(column) and not looks_like_counts(column)


def looks_like_names(column: Column) -> bool:
    """Whole numbers that all differ and lie close together, as tickets and years do."""
    values = column.sketch[~np.isnan(column.sketch)]
    if not (values.size and holds_whole_numbers(column)):
        return False
    is_close = values.min() >= 100 and np.ptp(values) <= max(values.min() / 10, 2 * values.size)
    is_year = values.min() >= 1950 and values.max() <= 2100
    return bool(is_year or values.min() >= 1e7 or (is_close and not looks_like_counts(column)))
