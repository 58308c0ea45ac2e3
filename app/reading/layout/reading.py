"""One table from its cells to LifeData: plan the columns, read the rows, account for the rest."""

from __future__ import annotations

from typing import Any

import numpy as np

from symlife.errors import DataError
from symlife.fitter.data.life_data import LifeData
from symlife.reading.common.cells import quoted
from symlife.reading.common.grid import Column, Indices, factorise
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import ColumnName, Options, several
from symlife.reading.layout.columns import plan_columns
from symlife.reading.layout.leftovers import listed, question_margins, warn_of_leftovers
from symlife.reading.layout.named import clear_open_dates, find_covariates
from symlife.reading.layout.plan import Plan
from symlife.reading.layout.repairs import check_one_measure, find_units
from symlife.reading.layout.rows import numeric_columns, read_rows
from symlife.reading.tables.table import Table
from symlife.reading.values.covariates import Covariate, label_of, read_modes
from symlife.reading.values.numeric import Numbers

_PART_NAMES = {
    "in_service": "first reading",
    "lower": "lower end",
    "upper": "upper end",
    "suspension": "suspension time",
    "suspension_count": "count of suspensions",
    "entry": "entry age",
    "mode": "failure mode",
    "unit": "unit of a repair log",
}
_DATED_PART_NAMES = {"in_service": "in-service date", "time": "end date", "suspension": "last date"}


class Reading:
    """The rows of a table, to be had whole or in groups."""

    def __init__(
        self, table: Table, by: ColumnName | None, options: Options, notes: list[str]
    ) -> None:
        self._notes = notes
        table, options = clear_open_dates(table, options, notes)
        grouping = [] if by is None else [table.find(by, "by")]
        named = find_covariates(table, options)
        ignored = [
            table.find(name, "ignore_column") for name in several(options.get("ignore_column"))
        ]
        plan = plan_columns(table, options, [*grouping, *named.values(), *ignored])

        covariates = {name: Covariate(column) for name, column in named.items()}
        stresses = [covariate.numeric for covariate in covariates.values() if covariate.numeric]
        numbers = Numbers(numeric_columns(plan) + stresses, options, notes)
        self._rows = read_rows(plan, numbers, options, notes)
        self._covariates = {name: c.values(numbers) for name, c in covariates.items()}
        units = {name: covariate.temperature_unit() for name, covariate in covariates.items()}
        self._temperature_units = {name: unit for name, unit in units.items() if unit}
        self._modes = read_modes(plan.mode) if plan.mode else None
        self._labels: list[str] = []
        self._groups: Indices | None = None
        if grouping:
            self._labels, self._groups = _groups(grouping[0])

        settled = [*plan.parts().values(), *named.values(), *ignored]
        spare = [column for column in table.columns if column not in settled]
        check_one_measure([column for column in spare if column not in grouping])
        self._units = find_units(plan, spare, self._rows, self._groups, notes)
        unused = [column for column in spare if column not in (*grouping, plan.unit)]
        all_failed = not plan.status and bool((self._rows.upper < np.inf).all())
        if all_failed and plan.time and options.get("time_column") is None:
            count = self._rows.count
            failures = self._rows.upper.size if count is None else count.sum()
            question_margins(table.margins, failures, plan.time)
        warn_of_leftovers(unused, table.columns, all_failed, notes)
        notes.insert(0, _describe(plan, named, [c for c in table.columns if c in unused + ignored]))

    def life_data(self, members: Indices | None = None) -> LifeData:
        rows = self._rows if members is None else self._rows.take(members)
        covariates = {name: values[rows.source] for name, values in self._covariates.items()}
        mode = None if self._modes is None else self._modes[rows.source]
        columns: dict[str, Any] = {
            "covariates": covariates,
            "temperature_units": self._temperature_units,
            "mode": mode,
        }
        if self._units is not None:
            units = self._units if members is None else self._units[members]
            return LifeData.of_repairs(units, rows.lower, rows.upper < np.inf, **columns)
        return LifeData(
            rows.lower, rows.upper, rows.count, rows.entry, cutoff=rows.cutoff, **columns
        )

    def groups(self) -> dict[str, LifeData]:
        assert self._groups is not None
        group, count = self._groups[self._rows.source], self._rows.count
        ends = np.cumsum(np.bincount(group, minlength=len(self._labels)))
        fleet = {}
        for label, members in zip(
            self._labels, np.split(group.argsort(kind="stable"), ends[:-1]), strict=True
        ):
            if count is not None and not count[members].any():
                self._notes.append(
                    Caution(f"Left out the group {quoted(label)}, whose counts are all 0.")
                )
            else:
                fleet[label] = self.life_data(members)
        if not fleet:
            raise DataError("Every count is 0, so there are no units in the data.")
        return fleet


def _groups(column: Column) -> tuple[list[str], Indices]:
    labels, groups = factorise(column.cells, label_of)
    if "" in labels:
        column.refuse(groups == labels.index(""), "does not name a group.")
    return labels, groups


def _describe(plan: Plan, covariates: dict[str, Column], unused: list[Column]) -> str:
    names = _PART_NAMES | (_DATED_PART_NAMES if plan.is_dated else {})
    used = [f"{column} as the {names.get(part, part)}" for part, column in plan.parts().items()]
    used += [f"{column} as the covariate {name}" for name, column in covariates.items()]
    return f"Used {', '.join(used)}." + (f" Ignored {listed(unused)}." if unused else "")
