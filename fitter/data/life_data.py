"""Life data: rows that are checked once, and keep all their columns through any change."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from symlife.errors import DataError
from symlife.fitter.data.columns import (
    TEMPERATURE_UNITS,
    Array,
    Covariate,
    Indices,
    Mask,
    Objects,
    Steps,
    covariate,
    labels,
    numbers,
    require,
    temperature_unit,
)
from symlife.fitter.data.groups import NOTHING, Groups, Rows, Times
from symlife.fitter.data.returns import rows_of_returns

_Column = TypeVar("_Column", bound=np.ndarray)


class LifeData:
    """Rows of `lower, upper, count, entry`, with any covariates, cutoffs and failure modes.

    A row is an exact failure (`lower == upper`), right-censored (`upper` is inf), left-censored
    (`lower` is 0 or -inf) or an interval. One value in place of a column stands for every row.

    - `count`: how many units the row stands for.
    - `entry`: the age at which observation began.
    - `covariates`: by name, a number, a category's label or `Steps` for each row.
    - `cutoff`: the age by which a unit had to fail to be in the data at all, or inf.
    - `mode`: the label of each failure's cause, or None. A suspension's label is dropped.
    - `temperature_units`: by a covariate's name, "celsius", "kelvin" or "fahrenheit". A name such
      as `temp_K` says so itself.
    - `unit`: in a repair log, the number of each row's machine. `of_repairs` sets it.
    - `intervals_from_zero`: take a `lower` of 0 as an interval's end, and only -inf as open. It
      matters only to a model whose lives may be negative.
    """

    lower: Array
    groups: Groups
    covariates: dict[str, Array | Objects]
    temperature_units: dict[str, str]
    mode: Objects | None = None
    unit: Indices | None = None
    intervals_from_zero: bool = False

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        *,
        covariates: Mapping[str, Covariate] | None = None,
        cutoff: ArrayLike | None = None,
        mode: ArrayLike | Sequence[str | int | None] | None = None,
        temperature_units: Mapping[str, str] | None = None,
        unit: ArrayLike | None = None,
        intervals_from_zero: bool = False,
    ) -> None:
        self.lower = _frozen(numbers(lower, "lower").copy())
        size = self.lower.size
        self.upper = _frozen(numbers(upper, "upper", size).copy())
        given = {
            name: _frozen(numbers(values, name, size).copy())
            for name, values in (("count", count), ("entry", entry), ("cutoff", cutoff))
            if values is not None
        }
        vars(self).update(given)
        self.intervals_from_zero = bool(intervals_from_zero)
        rows = Rows(self.lower, self.upper, **given, intervals_from_zero=self.intervals_from_zero)
        _check_rows(rows)
        self.groups = rows.grouped()
        self.covariates = {
            name: _frozen(covariate(values, name, size))
            for name, values in _by_name(covariates, "covariates").items()
        }
        stated = {name: found for name in self.covariates if (found := temperature_unit(name))}
        self.temperature_units = stated | _by_name(temperature_units, "temperature_units")
        _check_temperature_units(self.temperature_units, self.covariates)
        if mode is not None:
            self.mode = labels(mode, "mode", size)
            self.mode[self.upper == np.inf] = None
            _frozen(self.mode)
        if unit is not None:
            self.unit = _frozen(np.unique(numbers(unit, "unit", size), return_inverse=True)[1])

    @classmethod
    def of(cls, failures: ArrayLike, suspensions: ArrayLike | None = None) -> LifeData:
        """Exact failure times, and the ages of units that had not failed."""
        failed = numbers(failures, "failures")
        survived = NOTHING if suspensions is None else numbers(suspensions, "suspensions")
        times = _frozen(np.concatenate((failed, survived)))
        if not times.size:
            raise DataError("There are no rows in the data.")
        if not np.isfinite(times).all():
            require(np.isfinite(failed), "a failure time must be a finite number", failed)
            require(np.isfinite(survived), "a suspension time must be a finite number", survived)
        data = cls.__new__(cls)
        data.lower, data.covariates, data.temperature_units = times, {}, {}
        data.groups = Groups(Times(times[: failed.size]), Times(times[failed.size :]))
        return data

    @classmethod
    def of_repairs(
        cls, unit: ArrayLike, age: ArrayLike, failed: ArrayLike, **columns: Any
    ) -> LifeData:
        """A log of repairs under minimal repair. `failed` is False where a unit's log ends.

        Each event becomes a row that enters at the unit's previous event, which makes the
        likelihood that of a Poisson process with the model's hazard as its intensity.
        `columns` may be `covariates`, `temperature_units` and `mode`, as for `LifeData`.
        """
        ages = numbers(age, "age")
        flags = numbers(failed, "failed", ages.size)
        units = np.asarray(unit)
        if units.shape != ages.shape:
            raise DataError(f"unit has {units.size} values, but age has {ages.size}.")
        require(np.isfinite(ages) & (ages >= 0), "an age must be finite and not negative", ages)
        require((flags == 0) | (flags == 1), "failed must be True or False", flags)
        names, number = np.unique(units.astype(str), return_inverse=True)
        events = cls(ages, np.where(flags == 1, ages, np.inf), unit=number, **columns)
        order = np.lexsort((-flags, ages, number))
        ages, repaired, number = ages[order], flags[order] == 1, number[order]
        follows = np.r_[False, number[1:] == number[:-1]][: ages.size]
        after_end = np.flatnonzero(follows & ~np.roll(repaired, 1))
        if after_end.size:
            row = after_end[0]
            raise DataError(
                f"Unit {names[number[row]]} has an event at age {ages[row]:g}, "
                f"but its log ended at age {ages[row - 1]:g}."
            )
        previous = np.where(follows, np.roll(ages, 1), 0.0)
        return events.take(order, entry=previous)

    @classmethod
    def of_returns(cls, shipped: ArrayLike, returns: Sequence[ArrayLike]) -> LifeData:
        """A Nevada chart: the size of each lot, and its returns in its 1st, 2nd, ... period.

        Ages are in periods. A lot's survivors are suspended at the length of its list.
        """
        return cls(*rows_of_returns(shipped, returns))

    # These are built on demand, so that a large, plain sample is held only once.
    @cached_property
    def upper(self) -> Array:
        upper = self.lower.copy()
        upper[self.groups.failures.time.size :] = np.inf
        return _frozen(upper)

    @cached_property
    def count(self) -> Array:
        return np.broadcast_to(1.0, self.lower.shape)

    @cached_property
    def entry(self) -> Array:
        return np.broadcast_to(0.0, self.lower.shape)

    @cached_property
    def cutoff(self) -> Array:
        return np.broadcast_to(np.inf, self.lower.shape)

    @property
    def is_left_censored(self) -> Mask:
        return self._rows().is_left_censored

    def take(self, rows: ArrayLike | slice = slice(None), **changes: Any) -> LifeData:
        """The chosen rows with all their columns, but for those that `changes` replaces.

        `rows` is a mask, a slice or row numbers, which may repeat. `changes` are arguments of
        `LifeData`, with a value for each chosen row.
        """
        chosen: Any = rows if isinstance(rows, slice) else np.asarray(rows)
        columns = self._columns()
        for table in (columns, columns.get("covariates", {})):
            table |= {k: v[chosen] for k, v in table.items() if isinstance(v, np.ndarray)}
        columns |= changes
        weights = columns.get("count") if "count" not in changes else None
        if weights is not None and (weights != np.floor(weights)).any():
            whole = self.reweighted(np.ceil(self.count))
            return whole.take(rows, **changes).reweighted(weights)
        kept = columns.get("covariates") or ()
        units = {name: unit for name, unit in self.temperature_units.items() if name in kept}
        return LifeData(**columns | {"temperature_units": changes.get("temperature_units", units)})

    def reweighted(self, weights: Array) -> LifeData:
        """The same rows with weights for counts. These may be fractions, and are not checked."""
        other = copy.copy(self)
        other.upper, other.count = self.upper, weights
        other.groups = replace(self._rows(), count=weights).grouped()
        return other

    def rows_by_group(self) -> dict[str, Indices]:
        """For each field of `groups`, the row that each of its ages came from."""
        found = {name: np.flatnonzero(rows) for name, (rows, _) in self._rows().members().items()}
        return {name: found.get(name, np.empty(0, np.intp)) for name in Groups._fields}

    def to_dict(self) -> dict[str, Any]:
        """Every column, as strict JSON can hold it. `LifeData(**that)` gives the same rows."""
        return {name: _plain(column) for name, column in self._columns().items()}

    def _rows(self) -> Rows:
        groups = self.groups
        is_cut = groups.cutoffs.time.size
        entry = self.entry if is_cut or groups.entries.time.size else None
        cutoff = self.cutoff if is_cut else None
        return Rows(self.lower, self.upper, self.count, entry, cutoff, self.intervals_from_zero)

    def _columns(self) -> dict[str, Any]:
        """The arguments that give these rows, without those that have their default."""
        columns = {
            "lower": self.lower,
            "upper": self.upper,
            "count": self.count if (self.count != 1).any() else None,
            "entry": self.entry if self.entry.any() else None,
            "covariates": dict(self.covariates) or None,
            "cutoff": self.cutoff if (self.cutoff < np.inf).any() else None,
            "mode": self.mode,
            "temperature_units": dict(self.temperature_units) or None,
            "unit": self.unit,
            "intervals_from_zero": self.intervals_from_zero or None,
        }
        return {name: column for name, column in columns.items() if column is not None}

    @property
    def n(self) -> int:
        """The number of observations: the sum of the counts."""
        groups = self.groups
        return round(groups.failures.total + groups.suspensions.total + groups.closed.total)

    @property
    def counts(self) -> dict[str, int]:
        """How many observations there are of each kind."""
        groups = self.groups
        left = 0.0
        if groups.closed.time.size:
            left = self.count[self.is_left_censored].sum()
        return {
            "failures": round(groups.failures.total),
            "right_censored": round(groups.suspensions.total),
            "left_censored": round(left),
            "interval_censored": round(groups.closed.total - left),
        }

    def describe(self) -> str:
        """The counts as a phrase, such as '60 failures, 57 suspensions'."""
        counts = self.counts
        inexact = {kind: counts[f"{kind}_censored"] for kind in ("left", "interval")}
        failed, suspended = counts["failures"] + sum(inexact.values()), counts["right_censored"]
        kinds = ", ".join(f"{units} {kind}-censored" for kind, units in inexact.items() if units)
        parts = [
            f"{failed} failure{'' if failed == 1 else 's'}" + (f" ({kinds})" if kinds else ""),
            f"{suspended} suspension{'' if suspended == 1 else 's'}",
        ]
        if self.unit is not None:
            units = int(self.unit.max()) + 1
            return f"{parts[0]} in the repair logs of {units} unit{'' if units == 1 else 's'}"
        groups = self.groups
        late = groups.entries.total
        if groups.cutoffs.time.size:
            late = self.count[self.entry > 0].sum()
        truncated = {"late entry": round(late), "a cutoff": round(groups.cutoffs.total)}
        notes = ", ".join(f"{units} with {kind}" for kind, units in truncated.items() if units)
        return ", ".join(parts) + (f" ({notes})" if notes else "")

    def __len__(self) -> int:
        return self.lower.size

    def __repr__(self) -> str:
        return f"<LifeData: {self.describe()}>"


def as_life_data(data: LifeData | ArrayLike) -> LifeData:
    """`data` as LifeData: it may also be an array of failure times or SciPy's CensoredData."""
    if isinstance(data, LifeData):
        return data
    if type(data).__name__ == "CensoredData":
        # SciPy offers no public way to read the values back.
        names = ("_uncensored", "_left", "_right", "_interval")
        exact, left, right, spans = (getattr(data, name) for name in names)
        return LifeData(
            np.concatenate((exact, np.full(left.size, -np.inf), right, spans[:, 0])),
            np.concatenate((exact, left, np.full(right.size, np.inf), spans[:, 1])),
            intervals_from_zero=bool((spans[:, 0] == 0).any()),
        )
    if isinstance(data, str) or hasattr(data, "columns") or hasattr(data, "__fspath__"):
        raise DataError("A file or a table must be read first: pass symlife.read(...) instead.")
    return LifeData.of(data)


def have_same_rows(one: LifeData, other: LifeData) -> bool:
    """Whether two likelihoods are of the same observations, whatever explains them."""
    columns = ("lower", "upper", "count", "entry", "cutoff")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in columns)


def _frozen(array: _Column) -> _Column:
    array.flags.writeable = False
    return array


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray | tuple):
        return [_plain(item) for item in np.asarray(value).tolist()]
    if isinstance(value, Steps):
        return _plain(asdict(value))
    return str(value) if value in (np.inf, -np.inf) else value


def _by_name(table: Any, argument: str) -> dict[str, Any]:
    if table is None:
        return {}
    if not hasattr(table, "keys") or not all(isinstance(name, str) for name in table):
        raise DataError(f"{argument} must be a dictionary whose keys are the covariates' names.")
    return dict(table)


def _check_temperature_units(units: Mapping[str, str], covariates: Mapping[str, object]) -> None:
    for name, unit in units.items():
        if name not in covariates:
            raise DataError(f"temperature_units names {name!r}, which is not a covariate.")
        if unit not in TEMPERATURE_UNITS:
            raise DataError(
                f"The unit of {name} must be one of {', '.join(TEMPERATURE_UNITS)}, not {unit!r}."
            )


def _check_rows(rows: Rows) -> None:
    lower, upper, count, entry, cutoff = rows.lower, rows.upper, rows.count, rows.entry, rows.cutoff
    if not lower.size:
        raise DataError("There are no rows in the data.")
    require(lower <= upper, "lower and upper must be numbers with lower <= upper", lower, upper)
    require(np.isfinite(lower) | np.isfinite(upper), "one end must be finite", lower, upper)
    if count is not None:
        whole = np.isfinite(count) & (count >= 0) & (count == np.floor(count))
        require(whole, "a count must be a whole number and not negative", count)
        if not count.any():
            raise DataError("Every count is 0, so there are no units in the data.")
    if entry is not None:
        require(np.isfinite(entry) & (entry >= 0), "entry must be finite and not negative", entry)
        left = rows.is_left_censored
        watched = (entry == 0) | np.where(left, entry < upper, entry <= lower)
        event = np.where(left, upper, lower)
        require(watched, "entry must come before the failure or suspension", entry, event)
    if cutoff is not None:
        rule = "a unit with a cutoff is known only because it failed, so a suspension's must be inf"
        require((upper < np.inf) | (cutoff == np.inf), rule, cutoff)
        require(upper <= cutoff, "a failure must not come after its cutoff", upper, cutoff)
        if entry is not None:
            rule = "entry must come before the cutoff"
            require((entry == 0) | (entry < cutoff), rule, entry, cutoff)
