"""Cold standby: a spare does not age until it takes over, so the lives add."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.special import expit

from symlife.analysis.systems.combined import Combined, last_age, tails
from symlife.analysis.systems.convolution import DENSITY, FAILED, WORKS, Term, convolved, marks_of
from symlife.analysis.systems.table import Table
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution, Values
from symlife.generated import _lifetime_numerics as nx

_SHARES = np.array([1e-30, 1e-12, 1e-4, 0.05, 0.5, 0.95, 1 - 1e-4, 1 - 1e-9, 1 - 1e-15])
"""Of the units that ever fail. Their quantiles show the quadrature where a life lies."""
_MIDDLE = 4
_ROUNDED = 2.0**-14
"""A time since a life's start that is below this share of the start loses digits when added."""
_LEAST = 2.0**-48
"""Below this share it has too few left, and H goes on as a power of that time."""
_REACH = 640.0
"""Of a table, in log age: near the end of the floats, with room for the quadrature's sliver."""
_REACH_TO_END = 14.0
"""Towards a last age, in log distance. Any nearer, and the distance is mostly rounding."""
_OUTWARD = np.array([4.0, 16.0, 64.0, 256.0])
"""A table's first edges beyond the bulk of the life."""


class Standby(Combined):
    """The sum of independent lives. It is tabulated on first use, and is then quick."""

    def __init__(self, lives: Sequence[Distribution], text: str) -> None:
        super().__init__(lives, text)
        starts = [life.support()[0] for life in lives]
        self._origin = sum(x for x in starts if x > -np.inf)
        self._support = sum(starts), sum(map(last_age, lives))

    def support(self) -> tuple[float, float]:
        return self._support

    def mttf(self) -> float:
        return sum(life.mttf() for life in self._lives)

    def var(self) -> float:
        return sum(life.var() for life in self._lives)

    @cached_property
    def _sum(self) -> Term:
        return _summed(self._lives)

    def _tails(self, ages: Array) -> Array:
        return self._sum.tails(ages - self._origin)

    def _density(self, ages: Array) -> Array:
        return self._sum.density(ages - self._origin)


def _summed(lives: Sequence[Distribution]) -> Term:
    """By halves, so that the tables' errors pile up only as the log of the number of lives."""
    if len(lives) == 1:
        return _Part(lives[0])
    first, second = lives[: len(lives) // 2], lives[len(lives) // 2 :]
    one = _summed(first)
    return _Sum(one, one if first == second else _summed(second))


class _Part:
    """A life, by the time since its start if it has one."""

    def __init__(self, life: Distribution) -> None:
        self._life, start = life, life.support()[0]
        self._origin, self.lower = (start, 0.0) if start > -np.inf else (0.0, start)
        self.upper = last_age(life) - self._origin
        ages = life.ppf(_SHARES * life.cdf(np.inf)) - self._origin
        self.median = float(np.nan_to_num(ages[_MIDDLE], posinf=1.0)) or 1.0
        self.marks = marks_of(self, np.r_[ages, self.median, life.support()[1] - self._origin])

    def tails(self, ages: Array) -> Array:
        both = tails(self._life, self._origin + ages)
        if (near := self._is_rounded(ages)).any():
            logs = self._unrounded(self._log_cumulative, ages[near])
            both[:, near] = -np.exp(logs), nx.log1mexpexp(logs)
        return both

    def density(self, ages: Array) -> Array:
        values = self._life.logpdf(self._origin + ages)
        if (near := self._is_rounded(ages)).any():
            rates = self._unrounded(lambda t: np.log(self._life.hazard(t)), ages[near])
            values[near] = rates + self.tails(ages[near])[WORKS]
        return values

    def _is_rounded(self, ages: Array) -> Values:
        return (ages > 0) & (ages < min(_ROUNDED * abs(self._origin), self.upper / 2))

    def _log_cumulative(self, t: Array) -> Array:
        return np.log(self._life.cumulative_hazard(t))

    def _unrounded(self, function: Callable[[Array], Array], ages: Array) -> Array:
        """By a line in log age through the nearest two ages that adding the start leaves whole."""
        origin, least = self._origin, _LEAST * abs(self._origin)
        one = origin + np.maximum(ages, least)
        other = one + least
        way = np.log(ages / (one - origin)) / np.log1p((other - one) / (one - origin))
        first = function(one)
        return np.where(np.isfinite(first), first + way * (function(other) - first), first)


class _Sum:
    """Two lives added. Its tables are of the log odds of failure and the log density, in log age.

    Both tails are nearly straight there, and the odds give R and F each to a relative error.
    """

    def __init__(self, a: Term, b: Term) -> None:
        self._a, self._b = a, b
        self.lower, self.upper = a.lower + b.lower, a.upper + b.upper
        self.median = a.median + b.median  # near enough, for cutting an integral in two
        self._spread = min(np.abs(x.marks - x.median).mean() for x in (a, b)) or 1.0
        ever = sum(x.tails(np.array([np.inf]))[FAILED] for x in (a, b))
        self._at_end = np.array([nx.log1mexp(ever), ever])
        ranks = np.linspace(0, 1, _SHARES.size)
        bulk = self._place(np.quantile(a.marks, ranks) + np.quantile(b.marks, ranks))
        last = _REACH_TO_END if self.lower == 0 and self.upper < np.inf else _REACH
        bulk = bulk[np.isfinite(bulk)]
        edges = np.r_[-_REACH, bulk[0] - _OUTWARD, bulk, bulk[-1] + _OUTWARD, last]
        self._odds = Table(self._log_odds, np.unique(edges.clip(-_REACH, last)))

    def _place(self, ages: Array) -> Array:
        if self.lower < 0:
            return np.arcsinh((ages - self.median) / self._spread)
        return np.log(ages) - (np.log(self.upper - ages) if self.upper < np.inf else 0.0)

    def _age(self, places: Array) -> Array:
        if self.lower < 0:
            return self.median + self._spread * np.sinh(places)
        return self.upper * expit(places) if self.upper < np.inf else np.exp(places)

    def _log_odds(self, places: Array) -> Array:
        """The tail that is likely the smaller comes first, and gives the other unless near 1."""
        ages = self._age(places)
        logs, is_early = np.full((2, ages.size), np.nan), ages < self.median

        def integrate(*wanted: Values) -> None:
            for which in (WORKS, FAILED):
                if wanted[which].any():
                    logs[which, wanted[which]] = convolved(
                        self._a, self._b, which, ages[wanted[which]]
                    )

        integrate(~is_early, is_early)
        integrate(*(logs[::-1] > np.log(0.9)))
        logs = np.where(np.isnan(logs) | (logs > logs[::-1]), nx.log1mexp(logs[::-1]), logs)
        return logs[FAILED] - logs[WORKS]

    @cached_property
    def _log_density(self) -> Table:
        def where_followed(places: Array) -> Array:
            values = self._odds(places)
            known = ~np.isnan(values)
            values[known] = convolved(self._a, self._b, DENSITY, self._age(places[known]))
            return values

        # A peak that these nodes could miss is a step in the odds, whose panels have found it.
        return Table(where_followed, self._odds.edges)

    @cached_property
    def marks(self) -> Array:
        ever, places = np.exp(self._at_end[FAILED]), self._odds.edges
        fine = np.linspace(places[:-1], places[1:], 32, endpoint=False, axis=1).ravel()
        odds = np.fmax.accumulate(self._odds(fine))
        found = odds.searchsorted(np.log(_SHARES * ever) - np.log1p(-_SHARES * ever))
        return marks_of(self, np.r_[self._age(fine[found[found < fine.size]]), self.upper])

    def tails(self, ages: Array) -> Array:
        odds = self._odds(self._place(ages))
        odds[ages <= self.lower] = -np.inf
        both = np.minimum([-odds, odds], 0.0) - np.log1p(np.exp(-np.abs(odds)))
        both[:, ages >= self.upper] = self._at_end
        return both

    def density(self, ages: Array) -> Array:
        values = self._log_density(self._place(ages))
        values[(ages < self.lower) | (ages > self.upper) | np.isinf(ages)] = -np.inf
        return values
