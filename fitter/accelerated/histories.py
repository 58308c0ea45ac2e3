"""Stresses that change in steps, and Nelson's cumulative exposure under them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symlife.fitter.accelerated.conditions import Column, levels_of
from symlife.fitter.data.columns import Array, Indices, Steps
from symlife.generated import _lifetime_numerics as nx


class Histories:
    """The distinct histories of some rows, as tables with a row for each and a column a step.

    A new step starts wherever any stress changes. A short history is padded with steps that
    start at infinity.
    """

    def __init__(self, links: nx.Links, given: Sequence[Column]) -> None:
        first, self.index = levels_of(given)
        stepped = [k for k, column in enumerate(given) if isinstance(column[0], Steps)]
        changes = [sorted({0.0}.union(*(given[k][row].starts for k in stepped))) for row in first]
        self.starts = np.full((first.size, max(map(len, changes))), np.inf)
        for table_row, ages in zip(self.starts, changes, strict=True):
            table_row[: len(ages)] = ages
        self.settings = [column[first, None].repeat(self.starts.shape[1], 1) for column in given]
        """The value of each stress in each step."""
        for k in stepped:
            pairs = zip(given[k][first], self.starts, strict=True)
            self.settings[k] = np.array([_levels_at(profile, ages) for profile, ages in pairs])
        self.columns = links.columns(self.settings)
        ends = self.starts[:, 1:]
        self._lengths = np.where(ends < np.inf, ends, 0.0) - np.where(
            ends < np.inf, self.starts[:, :-1], 0.0
        )

    def step_at(self, history: Indices | int, t: Array) -> Indices:
        return (self.starts[history, 1:] <= np.minimum(t, np.finfo(float).max)[..., None]).sum(-1)

    def accrued(self, rates: Array) -> Array:
        """The exposure at the start of each step. The tables' axes come last in `rates`."""
        found = np.zeros(rates.shape)
        np.cumsum(rates[..., :-1] * self._lengths, axis=-1, out=found[..., 1:])
        return found

    def exposure(self, rates: Array, history: Indices | int, t: Array) -> Array:
        """The sum over the steps up to age t of the time in each, times its rate."""
        step = self.step_at(history, t)
        since = t - self.starts[history, step]
        return self.accrued(rates)[..., history, step] + since * rates[..., history, step]

    def age_at(self, rates: Array, history: Indices | int, exposure: Array) -> Array:
        """The inverse of `exposure`."""
        accrued, starts = self.accrued(rates), self.starts
        is_passed = (accrued[history, 1:] < exposure[..., None]) & (starts[history, 1:] < np.inf)
        at = history, is_passed.sum(axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            rest = exposure - accrued[at]
            return starts[at] + np.where(rest == 0, 0.0, rest / rates[at])

    def visited(self, ages: Array) -> tuple[Indices, Indices]:
        """The history and the step of every step that a row with these last ages reached."""
        last = np.full(len(self.starts), -np.inf)
        np.maximum.at(last, self.index, ages)
        history, step = np.nonzero((self.starts <= last[:, None]) | (self.starts == 0))
        return history, step


def _levels_at(profile: Steps, ages: Array) -> Array:
    return np.array(profile.levels)[np.searchsorted(profile.starts, ages, "right") - 1]
