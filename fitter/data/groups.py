"""Rows sorted by the term that they add to the likelihood."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from symlife.fitter.data.columns import Array, Mask

NOTHING = np.empty(0)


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
    A row with a cutoff is divided by the chance of failing between `watched` and `cutoffs`.
    `watched` is its entry age or -inf, so that such a row is not among the `entries`.
    """

    failures: Times
    suspensions: Times
    opened: Times = Times(NOTHING)
    closed: Times = Times(NOTHING)
    entries: Times = Times(NOTHING)
    watched: Times = Times(NOTHING)
    cutoffs: Times = Times(NOTHING)


@dataclass(frozen=True)
class Rows:
    """The columns that decide a row's group. None stands for a column's default."""

    lower: Array
    upper: Array
    count: Array | None = None
    entry: Array | None = None
    cutoff: Array | None = None
    intervals_from_zero: bool = False

    @property
    def is_left_censored(self) -> Mask:
        is_open = self.lower == -np.inf
        if not self.intervals_from_zero:
            is_open |= self.lower == 0
        return is_open & (self.lower < self.upper) & (self.upper < np.inf)

    def members(self) -> dict[str, tuple[Mask, Array]]:
        """For each group that may have any: which rows are in it, and every row's age for it."""
        lower, upper, count, entry, cutoff = (
            self.lower,
            self.upper,
            self.count,
            self.entry,
            self.cutoff,
        )
        exact, survived = lower == upper, upper == np.inf
        found = {"failures": (exact, lower), "suspensions": (survived, lower)}
        spanned = ~(exact | survived)
        if spanned.any():
            found["opened"] = spanned, np.where(self.is_left_censored, self._start(), lower)
            found["closed"] = spanned, upper
        if entry is not None:
            found["entries"] = (entry > 0) & (True if cutoff is None else cutoff == np.inf), entry
        if cutoff is not None:
            found["watched"] = cutoff < np.inf, self._start()
            found["cutoffs"] = cutoff < np.inf, cutoff
        if count is not None and not count.all():
            return {name: (rows & (count > 0), ages) for name, (rows, ages) in found.items()}
        return found

    def grouped(self) -> Groups:
        count = self.count
        if count is not None and ((count == 1) | (count == 0)).all():
            count = None
        return Groups(
            **{
                name: Times(ages.compress(rows), None if count is None else count.compress(rows))
                for name, (rows, ages) in self.members().items()
            }
        )

    def _start(self) -> Array:
        if self.entry is None:
            return np.broadcast_to(-np.inf, self.lower.shape)
        return np.where(self.entry > 0, self.entry, -np.inf)
