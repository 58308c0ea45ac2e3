"""A lifetime distribution with its parameters set."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symlife.fitter.data.columns import as_ages
from symlife.generated import _lifetime_numerics as nx

Values = Any  # a float, or an array of them

_OF_AGE = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "hazard", "cumulative_hazard")
_FAR_TAIL = -3e7
"""The log R beyond which the hazard barely changes in the little life that is left."""


def _of_plain_ages(method: Callable[..., Values]) -> Callable[..., Values]:
    return wraps(method)(lambda self, t: method(self, as_ages(t, "t")))


class Distribution(ABC):
    """A life, with SciPy's method names and the reliability engineer's.

    A subclass gives `support`, `logpdf` and `logsf`. The rest follows from them numerically.
    """

    def __init_subclass__(cls) -> None:
        # NumPy would turn a duration into nanoseconds, so no kind of life may be given one.
        for name in _OF_AGE:
            if name in vars(cls):
                setattr(cls, name, _of_plain_ages(vars(cls)[name]))

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The earliest and the latest age at which a unit can fail."""

    @abstractmethod
    def logpdf(self, t: ArrayLike) -> Values:
        """The log of the density, accurate where the density itself underflows."""

    @abstractmethod
    def logsf(self, t: ArrayLike) -> Values:
        """log R(t), accurate where R itself underflows."""

    def pdf(self, t: ArrayLike) -> Values:
        """The density f(t)."""
        return nx.exp(self.logpdf(t))

    def sf(self, t: ArrayLike) -> Values:
        """The reliability R(t)."""
        return nx.exp(self.logsf(t))

    def cdf(self, t: ArrayLike) -> Values:
        """The share F(t) that has failed by age t."""
        return 0.0 - np.expm1(self.logsf(t))

    def logcdf(self, t: ArrayLike) -> Values:
        """log F(t)."""
        with np.errstate(all="ignore"):
            return nx.log1mexp(self.logsf(t))[()]

    def hazard(self, t: ArrayLike) -> Values:
        """The failure rate f(t)/R(t) of the units that have reached age t."""
        with np.errstate(all="ignore"):
            return np.exp(self.logpdf(t) - self.logsf(t))

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """H(t) = -log R(t)."""
        return 0.0 - self.logsf(t)

    def inverse_cumulative_hazard(self, cumulative: ArrayLike) -> Values:
        """The age at which H reaches a value. Unlike `isf`, it works where R underflows."""
        level = 0.0 - as_ages(cumulative, "cumulative")
        ages = nx.time_at_level(self.logsf, self.hazard, level.ravel(), *self.support())
        return ages.reshape(level.shape)[()]

    def isf(self, r: ArrayLike) -> Values:
        """The reliable life: the age at which R has fallen to r."""
        return self.inverse_cumulative_hazard(-nx.log_of_reliability(as_ages(r, "r")))

    @nx.vouched
    def ppf(self, p: ArrayLike) -> Values:
        """The age by which a share p has failed: the B10 life is ppf(0.1)."""
        with np.errstate(all="ignore"):
            return self.inverse_cumulative_hazard(-np.log1p(-as_ages(p, "p")))

    def median(self) -> float:
        """The age by which half have failed."""
        return float(self.isf(0.5))

    def characteristic_life(self) -> float:
        """The age at which R is 1/e."""
        return float(self.inverse_cumulative_hazard(1.0))

    def mttf(self) -> float:
        """The mean time to failure, which is inf where R falls too slowly or levels off."""
        return nx.mean_life(self.logsf, self.logcdf, *self.support())

    def mean(self) -> float:
        """SciPy's name for `mttf`."""
        return self.mttf()

    def var(self) -> float:
        """The variance of the life, which is inf where the tail is too heavy for one."""
        mean, (lower, upper) = self.mttf(), self.support()
        if not np.isfinite(mean):
            return abs(mean)

        def side(log_tail: Callable[[Values], Values], way: int, reach: float) -> float:
            """By the distance from the mean, so that the nodes find a life far from the origin."""
            logs = nx.log_integral(
                lambda d: log_tail(mean + way * d) + np.log(d), np.array([reach]), 0.0, reach, False
            )
            return float(nx.exp(logs[0, 0]))

        return 2 * (side(self.logcdf, -1, mean - lower) + side(self.logsf, 1, upper - mean))

    def std(self) -> float:
        """The standard deviation of the life."""
        return float(np.sqrt(self.var()))

    @nx.vouched
    def mean_residual_life(self, t: ArrayLike) -> Values:
        """The mean further life of a unit that has reached age t."""
        ages, (lower, upper) = as_ages(t, "t"), self.support()
        started = np.maximum(ages.ravel(), lower)
        with np.errstate(all="ignore"):
            level = self.logsf(started)
            further = np.exp(nx.log_integral(self.logsf, started, lower, upper, True)[0] - level)
            further = np.where(level < _FAR_TAIL, 1 / self.hazard(started), further)
            if (unstarted := ages.ravel() <= lower).any():
                further = np.where(unstarted, self.mttf() - ages.ravel(), further)
        return further.reshape(ages.shape)[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Values:
        """Random lives. `random_state` is a seed or a NumPy generator."""
        has_draws = hasattr(random_state, "standard_exponential")
        source = random_state if has_draws else np.random.default_rng(random_state)
        return self.inverse_cumulative_hazard(source.standard_exponential(size))
