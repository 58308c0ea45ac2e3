"""Life data: exact, censored and late-entry rows, checked once and grouped for the likelihood."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symlife.errors import DataError

Array = NDArray[np.float64]

_NOTHING = np.empty(0)


class Times(NamedTuple):
    """Ages, and how many units stand at each. `weight` is None when it is 1 throughout."""

    time: Array
    weight: Array | None = None

    @property
    def total(self) -> float:
        return float(self.time.size if self.weight is None else self.weight.sum())


class Groups(NamedTuple):
    """The rows by the term that they add to the likelihood. Rows of count 0 are left out.

    A failure between `opened` and `closed` is left- or interval-censored. `opened` is -inf for a
    left-censored unit that was watched from new, and its entry age for one that came in late.
    """

    failures: Times
    suspensions: Times
    opened: Times = Times(_NOTHING)
    closed: Times = Times(_NOTHING)
    entries: Times = Times(_NOTHING)


class LifeData:
    """Rows of `lower, upper, count, entry`.

    A row is an exact failure (`lower == upper`), right-censored (`upper` is inf), left-censored
    (`lower` is 0 or -inf) or an interval. `entry` is the age at which observation began.
    """

    lower: Array
    groups: Groups
    unit: NDArray[np.intp] | None = None
    """In a repair log, the number of the machine that each row belongs to."""

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> None:
        self.lower = _frozen(_numbers(lower, "lower").copy())
        self.upper = _frozen(_numbers(upper, "upper", self.lower.size).copy())
        counts = None if count is None else _numbers(count, "count", self.lower.size).copy()
        entries = None if entry is None else _numbers(entry, "entry", self.lower.size).copy()
        _check_rows(self.lower, self.upper, counts, entries)
        if counts is not None:
            self.count = _frozen(counts)
        if entries is not None:
            self.entry = _frozen(entries)
        self.groups = group_rows(self.lower, self.upper, counts, entries)

    @classmethod
    def of(cls, failures: ArrayLike, suspensions: ArrayLike | None = None) -> LifeData:
        """Exact failure times, and the ages of units that had not failed."""
        failed = _numbers(failures, "failures")
        survived = _NOTHING if suspensions is None else _numbers(suspensions, "suspensions")
        times = _frozen(np.concatenate((failed, survived)))
        if not times.size:
            raise DataError("There are no rows in the data.")
        if not np.isfinite(times).all():
            _require(np.isfinite(failed), "a failure time must be a finite number", failed)
            _require(np.isfinite(survived), "a suspension time must be a finite number", survived)
        data = cls.__new__(cls)
        data.lower = times
        data.groups = Groups(Times(times[: failed.size]), Times(times[failed.size :]))
        return data

    @classmethod
    def of_repairs(cls, unit: ArrayLike, age: ArrayLike, failed: ArrayLike) -> LifeData:
        """A log of repairs under minimal repair. `failed` is False where a unit's log ends.

        Each event becomes a row that enters at the unit's previous event, which makes the
        likelihood that of a Poisson process with the model's hazard as its intensity.
        """
        ages = _numbers(age, "age")
        flags = _numbers(failed, "failed", ages.size)
        labels = np.asarray(unit)
        if labels.shape != ages.shape:
            raise DataError(f"unit has {labels.size} values, but age has {ages.size}.")
        _require(np.isfinite(ages) & (ages >= 0), "an age must be finite and not negative", ages)
        _require((flags == 0) | (flags == 1), "failed must be True or False", flags)
        names, number = np.unique(labels.astype(str), return_inverse=True)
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
        data = cls(ages, np.where(repaired, ages, np.inf), entry=previous)
        data.unit = number
        return data

    # These three are built on demand, so that a large, plain sample is held only once.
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
            left = self.count[_is_left_censored(self.lower, self.upper)].sum()
        return {
            "failures": round(groups.failures.total),
            "right_censored": round(groups.suspensions.total),
            "left_censored": round(left),
            "interval_censored": round(groups.closed.total - left),
        }

    def describe(self) -> str:
        """The counts as a phrase, such as '60 failures, 57 suspensions'."""
        counts = self.counts
        parts = [
            f"{counts['failures']} failure{'' if counts['failures'] == 1 else 's'}",
            f"{counts['right_censored']} suspension{'' if counts['right_censored'] == 1 else 's'}",
        ]
        parts += [
            f"{counts[kind]} {kind.replace('_', '-')}"
            for kind in ("left_censored", "interval_censored")
            if counts[kind]
        ]
        if self.unit is not None:
            units = int(self.unit.max()) + 1
            return f"{parts[0]} in the repair logs of {units} unit{'' if units == 1 else 's'}"
        late = round(self.groups.entries.total)
        return ", ".join(parts) + (f" ({late} with late entry)" if late else "")

    def __len__(self) -> int:
        return self.lower.size

    def __repr__(self) -> str:
        return f"<LifeData: {self.describe()}>"


def as_life_data(data: Any) -> LifeData:
    """`data` as LifeData: it may also be an array of failure times or SciPy's CensoredData."""
    if isinstance(data, LifeData):
        return data
    if type(data).__name__ == "CensoredData":
        # SciPy offers no public way to read the values back.
        exact, left, right, spans = data._uncensored, data._left, data._right, data._interval
        return LifeData(
            np.concatenate((exact, np.full(left.size, -np.inf), right, spans[:, 0])),
            np.concatenate((exact, left, np.full(right.size, np.inf), spans[:, 1])),
        )
    if isinstance(data, str) or hasattr(data, "columns") or hasattr(data, "__fspath__"):
        raise DataError("A file or a table must be read first: pass symlife.read(...) instead.")
    return LifeData.of(data)


def group_rows(lower: Array, upper: Array, count: Array | None, entry: Array | None) -> Groups:
    """Sort rows that are known to be valid into the likelihood's groups."""
    if count is not None:
        if not count.all():
            kept = count > 0
            lower, upper, count = lower[kept], upper[kept], count[kept]
            entry = None if entry is None else entry[kept]
        if (count == 1).all():
            count = None

    def pick(times: Array, rows: NDArray[np.bool_]) -> Times:
        return Times(times.compress(rows), None if count is None else count.compress(rows))

    exact, survived = lower == upper, upper == np.inf
    groups = Groups(pick(lower, exact), pick(lower, survived))
    if groups.failures.time.size + groups.suspensions.time.size < lower.size:
        spanned = ~(exact | survived)
        start = -np.inf if entry is None else np.where(entry > 0, entry, -np.inf)
        opened = np.where(_is_left_censored(lower, upper), start, lower)
        groups = groups._replace(opened=pick(opened, spanned), closed=pick(upper, spanned))
    if entry is not None:
        groups = groups._replace(entries=pick(entry, entry > 0))
    return groups


def _is_left_censored(lower: Array, upper: Array) -> NDArray[np.bool_]:
    return ((lower == 0) | (lower == -np.inf)) & (lower < upper) & (upper < np.inf)


def _numbers(values: ArrayLike, name: str, size: int | None = None) -> Array:
    try:
        raw = np.asarray(values)
        if raw.dtype.kind in "mMc" or np.ma.is_masked(values):
            raise TypeError("dates, durations, complex and masked values have no plain age")
        array = raw.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must hold numbers: {error}.") from None
    if array.ndim == 0:
        return np.full(1 if size is None else size, array)
    if array.ndim > 1:
        raise DataError(f"{name} must be one column of numbers, but its shape is {array.shape}.")
    if size is not None and array.size != size:
        raise DataError(f"{name} has {array.size} values, but there are {size} rows.")
    return array


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _require(holds: NDArray[np.bool_], rule: str, *columns: Array) -> None:
    if not holds.all():
        row = int(np.argmin(holds))
        found = " and ".join(f"{column[row]:g}" for column in columns)
        raise DataError(f"Row {row + 1}: {rule}, but found {found}.")


def _check_rows(lower: Array, upper: Array, count: Array | None, entry: Array | None) -> None:
    if not lower.size:
        raise DataError("There are no rows in the data.")
    _require(lower <= upper, "lower and upper must be numbers with lower <= upper", lower, upper)
    _require(np.isfinite(lower) | np.isfinite(upper), "one end must be finite", lower, upper)
    if count is not None:
        whole = np.isfinite(count) & (count >= 0) & (count == np.floor(count))
        _require(whole, "a count must be a whole number and not negative", count)
        if not count.any():
            raise DataError("Every count is 0, so there are no units in the data.")
    if entry is not None:
        _require(np.isfinite(entry) & (entry >= 0), "entry must be finite and not negative", entry)
        left = _is_left_censored(lower, upper)
        watched = (entry == 0) | np.where(left, entry < upper, entry <= lower)
        event = np.where(left, upper, lower)
        _require(watched, "entry must come before the failure or suspension", entry, event)


def have_same_rows(one: LifeData, other: LifeData) -> bool:
    columns = ("lower", "upper", "count", "entry")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in columns)
