"""What a caller may say about a file, and how a question names the option that answers it."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import TypedDict

from symlife.errors import DataError

ColumnName = str | int
"""A header, or a position counted from 1."""

Code = str | float

SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400.0,
    "years": 365.25 * 86400.0,
}
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")


class IfPresent(str):
    """The name of a covariate that is read only if a column has it: it may be a coefficient."""


class Options(TypedDict, total=False):
    """The keywords of `read`. None means the same as leaving one out."""

    time_column: ColumnName | None
    status_column: ColumnName | None
    count_column: ColumnName | None
    entry_column: ColumnName | None
    lower_column: ColumnName | None
    upper_column: ColumnName | None
    suspension_column: ColumnName | None
    in_service_column: ColumnName | None
    unit_column: ColumnName | None
    mode_column: ColumnName | None
    cutoff_column: ColumnName | None
    cutoff: float | str | date | None
    covariates: ColumnName | Sequence[ColumnName] | None
    ignore_column: ColumnName | Sequence[ColumnName] | None
    sheet: str | int | None
    failed: Code | Sequence[Code] | None
    suspended: Code | Sequence[Code] | None
    decimal: str | None
    date_order: str | None
    as_of: str | date | None
    time_unit: str | None
    encoding: str | None


def check_options(options: Options) -> None:
    for name in options:
        if name not in Options.__annotations__:
            known = ", ".join(Options.__annotations__)
            raise TypeError(f"{name!r} is not an option of the reader. The options are {known}.")
    choices = {"decimal": DECIMAL_MARKS, "date_order": DATE_ORDERS, "time_unit": tuple(SECONDS)}
    for name, allowed in choices.items():
        value = options.get(name)
        if value is not None and value not in allowed:
            listed = ", ".join(map(repr, allowed))
            raise DataError(f"{option(name)} must be one of {listed}, not {value!r}.")


def several(value: object) -> list[object]:
    """The values of an option that takes one or many."""
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple | set) else [value]


def option(name: str, value: str | None = None) -> str:
    """An option as both kinds of user type it, such as `--failed 1 (failed="1")`."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return f"{flag} ({name}=)"
    word = value if value.replace("-", "").replace("_", "").isalnum() else f'"{value}"'
    return f'{flag} {word} ({name}="{value}")'
