"""A lifetime distribution with its parameters set."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from symlife.generated import _lifetime_numerics as nx

if TYPE_CHECKING:
    from symlife.fitter.models.model import Model

Values = Any  # a float, or an array of them


class Distribution(ABC):
    """A life, with SciPy's method names and the reliability engineer's.

    A subclass gives `support`, `logpdf` and `logsf`. The rest follows from them numerically.
    """

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The earliest and the latest age at which a unit can fail."""

    @abstractmethod
    def logpdf(self, t: ArrayLike) -> Values: ...

    @abstractmethod
    def logsf(self, t: ArrayLike) -> Values: ...

    def pdf(self, t: ArrayLike) -> Values:
        return nx.exp(self.logpdf(t))

    def sf(self, t: ArrayLike) -> Values:
        """The reliability R(t)."""
        return nx.exp(self.logsf(t))

    def cdf(self, t: ArrayLike) -> Values:
        return 0.0 - np.expm1(self.logsf(t))

    def logcdf(self, t: ArrayLike) -> Values:
        with np.errstate(all="ignore"):
            return nx.log1mexp(self.logsf(t))[()]

    def hazard(self, t: ArrayLike) -> Values:
        with np.errstate(all="ignore"):
            return np.exp(self.logpdf(t) - self.logsf(t))

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        return 0.0 - self.logsf(t)

    def inverse_cumulative_hazard(self, cumulative: ArrayLike) -> Values:
        """The age at which H reaches a value. Unlike `isf`, it works where R underflows."""
        level = 0.0 - np.asarray(cumulative, dtype=float)
        ages = nx.time_at_level(self.logsf, self.hazard, level.ravel(), *self.support())
        return ages.reshape(level.shape)[()]

    def isf(self, r: ArrayLike) -> Values:
        """The reliable life: the age at which R has fallen to r."""
        return self.inverse_cumulative_hazard(-nx.log_of_reliability(r))

    def ppf(self, p: ArrayLike) -> Values:
        """The age by which a share p has failed: the B10 life is ppf(0.1)."""
        with np.errstate(all="ignore"):
            return self.inverse_cumulative_hazard(-np.log1p(-np.asarray(p, dtype=float)))

    def median(self) -> float:
        return float(self.isf(0.5))

    def characteristic_life(self) -> float:
        """The age at which R is 1/e."""
        return float(self.inverse_cumulative_hazard(1.0))

    def mttf(self) -> float:
        """The mean time to failure, which is inf where R falls too slowly or levels off."""
        return nx.mean_life(self.logsf, self.logcdf, *self.support())

    def mean(self) -> float:
        return self.mttf()

    def var(self) -> float:
        mean, (lower, upper) = self.mttf(), self.support()
        if not np.isfinite(mean):
            return abs(mean)

        def side(log_tail: Callable[[Values], Values], start: float, stop: float) -> float:
            logs = nx.log_integral(
                lambda t: log_tail(t) + nx.log_abs(t - mean), np.array([stop]), start, stop, False
            )
            return float(nx.exp(logs[0, 0]))

        return 2 * (side(self.logcdf, lower, mean) + side(self.logsf, mean, upper))

    def std(self) -> float:
        return float(np.sqrt(self.var()))

    def mean_residual_life(self, t: ArrayLike) -> Values:
        """The mean further life of a unit that has reached age t."""
        ages, (lower, upper) = np.asarray(t, dtype=float), self.support()
        started = np.maximum(ages.ravel(), lower)
        with np.errstate(all="ignore"):
            level = self.logsf(started)
            further = np.exp(nx.log_integral(self.logsf, started, lower, upper, True)[0] - level)
            # So far out, the hazard barely changes in the little life that is left.
            further = np.where(level < -3e7, 1 / self.hazard(started), further)
            if (unstarted := ages.ravel() <= lower).any():
                further = np.where(unstarted, self.mttf() - ages.ravel(), further)
        return further.reshape(ages.shape)[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Values:
        """Random lives. `random_state` is a seed or a NumPy generator."""
        has_draws = hasattr(random_state, "standard_exponential")
        source = random_state if has_draws else np.random.default_rng(random_state)
        return self.inverse_cumulative_hazard(source.standard_exponential(size))


class ModelDistribution(Distribution):
    """A Model at given parameter values, worked out by the model's generated module."""

    def __init__(self, model: Model, params: Mapping[str, float]) -> None:
        self.model = model
        self._values = tuple(params.values())

    @property
    def params(self) -> dict[str, float]:
        return dict(zip(self.model.parameters, self._values, strict=True))

    @property
    def derived(self) -> dict[str, float]:
        """The further quantities that the model's definition reports, if any."""
        blueprint = self.model._blueprint
        if blueprint.reports is None:
            return {}
        with np.errstate(all="ignore"):
            values = blueprint.reports(*np.array(self._values))
        return dict(zip(blueprint.report_names, map(float, values), strict=True))

    @property
    def change_points(self) -> tuple[float, ...]:
        """The ages at which a piecewise model passes from one section to the next."""
        return tuple(self._values[place] for place in self.model._blueprint.change_points)

    def support(self) -> tuple[float, float]:
        lower, upper = self.model._blueprint.family.support(*np.array(self._values))
        return float(lower), float(upper)

    def pdf(self, t: ArrayLike) -> Values:
        return self.model.module.pdf(t, *self._values)

    def logpdf(self, t: ArrayLike) -> Values:
        return self.model.module.logpdf(t, *self._values)

    def cdf(self, t: ArrayLike) -> Values:
        return self.model.module.cdf(t, *self._values)

    def logcdf(self, t: ArrayLike) -> Values:
        return self.model.module.logcdf(t, *self._values)

    def sf(self, t: ArrayLike) -> Values:
        return self.model.module.sf(t, *self._values)

    def logsf(self, t: ArrayLike) -> Values:
        return self.model.module.logsf(t, *self._values)

    def hazard(self, t: ArrayLike) -> Values:
        return self.model.module.hazard(t, *self._values)

    def inverse_cumulative_hazard(self, cumulative: ArrayLike) -> Values:
        level = 0.0 - np.asarray(cumulative, dtype=float)
        return self.model._blueprint.life_at_level(level, *self._values)

    def mttf(self) -> float:
        return float(self.model.module.mttf(*self._values))

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        return f"{self.model.name}({settings})"
