"""The options of every command that reads a data file."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from symlife.errors import DataError

if TYPE_CHECKING:
    from symlife.fitter.data.life_data import LifeData

# The reader checks the values, so that `--help` need not load it and NumPy.
_OPTIONS = {
    "time_column": ("COLUMN", "the ages, or the failure dates"),
    "status_column": ("COLUMN", "tells failures from suspensions"),
    "count_column": ("COLUMN", "how many units each row stands for"),
    "entry_column": ("COLUMN", "the age at which observation began"),
    "lower_column": ("COLUMN", "the lower ends of intervals"),
    "upper_column": ("COLUMN", "the upper ends of intervals"),
    "suspension_column": ("COLUMN", "suspension times, beside a column of failure times"),
    "in_service_column": ("COLUMN", "the dates from which ages count"),
    "unit_column": ("COLUMN", "the machine, which makes the file a repair log"),
    "mode_column": ("COLUMN", "the failure mode of each failure"),
    "cutoff_column": ("COLUMN", "the age by which each unit had to fail to be in the file"),
    "cutoff": ("AGE", "one such age for all rows, or beside dates the last day of the records"),
    "ignore_column": ("COLUMN", "a column to leave out (may be repeated)"),
    "sheet": ("SHEET", "the sheet of a workbook, by name or position"),
    "failed": ("VALUE", "the status that means a failure (may be repeated)"),
    "suspended": ("VALUE", "the status that means a suspension (may be repeated)"),
    "decimal": ("MARK", "the decimal mark: . or ,"),
    "date_order": ("ORDER", "dmy, mdy or ymd, for dates like 01/02/2024"),
    "as_of": ("DATE", "the date up to which the survivors ran, like 2024-12-31"),
    "time_unit": ("UNIT", "what dates become: hours, days (the default), weeks, months or years"),
    "encoding": ("NAME", "the encoding of a text file, such as gbk or cp1252"),
}
_REPEATABLE = ("ignore_column", "failed", "suspended")


def add_data_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading the file",
        "Needed only where the file leaves a doubt. A COLUMN is a header, or a position from 1.",
    )
    for name, (metavar, text) in _OPTIONS.items():
        action = "append" if name in _REPEATABLE else "store"
        group.add_argument("--" + name.replace("_", "-"), action=action, metavar=metavar, help=text)


def read_data(
    path: str, args: argparse.Namespace, covariates: Sequence[str] = ()
) -> tuple[LifeData, tuple[str, ...]]:
    """The data in a file, and notes on what the reader decided."""
    from symlife.reading import read_with_notes

    return read_with_notes(path, covariates=covariates, **_chosen(args))


def read_data_groups(
    path: str, by: str, args: argparse.Namespace, covariates: Sequence[str] = ()
) -> tuple[dict[str, LifeData], tuple[str, ...]]:
    """The data for each value of the column `by`, and notes on what the reader decided."""
    from symlife.reading import read_groups_with_notes

    return read_groups_with_notes(path, by, covariates=covariates, **_chosen(args))


def refuse_data_options(args: argparse.Namespace, why: str) -> None:
    """Refuse a flag on how to read a file where none is read. `why` ends the sentence."""
    for name, value in _chosen(args).items():
        if value is not None:
            raise DataError(f"--{name.replace('_', '-')} says how to read a data file, but {why}")


def _chosen(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in _OPTIONS}
