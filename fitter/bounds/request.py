"""Confidence bounds on a fit's parameters, reliability, reliable life and MTTF."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from symlife.errors import DataError
from symlife.fitter.bounds import bootstrap
from symlife.fitter.bounds.profile import Region, least_step
from symlife.fitter.data.life_data import Array
from symlife.fitter.optimize.coordinates import Exponent, coordinate

if TYPE_CHECKING:
    from symlife.fitter.result import Fit

METHODS = ("likelihood", "wald", "bootstrap")
SIDES = {"both": (-1, 1), "lower": (-1,), "upper": (1,)}


class Quantity(NamedTuple):
    """A function of the parameters, on a scale that has no ends and rises with it."""

    scaled: Callable[..., Any]
    unscaled: Callable[[Any], Any]


@dataclass(frozen=True)
class Request:
    fit: Fit
    level: float
    method: str
    side: str
    seed: int
    resamples: int
    executor: Executor | None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise DataError(
                f"There are no {self.method!r} bounds. Choose from {', '.join(METHODS)}."
            )
        if self.side not in SIDES:
            raise DataError(f"side must be one of {', '.join(SIDES)}, not {self.side!r}.")
        least = 0 if self.side == "both" else 0.5
        if not least < self.level < 1:
            raise DataError(
                f"The level must be between {least} and 1, as 0.95 is, not {self.level}."
            )
        if self.fit.method != "mle" and self.method != "bootstrap":
            raise DataError(
                f"{self.method} bounds belong to a maximum-likelihood fit. For a fit by "
                f'{self.fit.method}, ask for method="bootstrap".'
            )

    def of_parameters(self) -> dict[str, tuple[float, float]]:
        found = {}
        with np.errstate(all="ignore"):
            for place, (name, domain) in enumerate(self.fit.model.domains.items()):
                ends = dict(zip((-1, 1), domain, strict=True))
                if place in self.fit._settings.fixed:
                    ends = dict.fromkeys(ends, self.fit._values[place])
                else:
                    ends |= {way: self._of_parameter(place, way) for way in SIDES[self.side]}
                found[name] = (float(ends[-1]), float(ends[1]))
        return found

    def of_reliability(self, t: ArrayLike, age: ArrayLike) -> tuple[Any, Any]:
        logsf = self.fit.model.module.logsf

        def quantity(end: float, start: float) -> Quantity:
            def scaled(*values: Any) -> Any:
                survived = logsf(start, *values) if start > -np.inf else 0.0
                return -np.log(survived - logsf(end, *values))

            return Quantity(scaled, lambda x: np.exp(-np.exp(-x)))

        ends, starts = np.broadcast_arrays(np.asarray(t, float), np.asarray(age, float))
        if (ends < starts).any():
            raise DataError("t cannot be earlier than the age that the unit has reached.")
        return self._of_each(list(map(quantity, ends.flat, starts.flat)), ends.shape)

    def of_life(self, r: ArrayLike) -> tuple[Any, Any]:
        shares, isf = np.asarray(r, float), self.fit.model.module.isf
        if not ((shares > 0) & (shares < 1)).all():
            raise DataError("The reliability r must be between 0 and 1: 0.9 for the B10 life.")
        ages = [self._age(lambda *values, r=r: isf(r, *values)) for r in shares.flat]
        return self._of_each(ages, shares.shape)

    def of_mttf(self) -> tuple[float, float]:
        return self._of_each([self._age(self.fit.model.module.mttf)], ())

    def _age(self, age: Callable[..., Any]) -> Quantity:
        """An age is taken on the log scale, unless the support's start is itself uncertain."""
        lower = self.fit.distribution.support()[0]
        is_estimated = self.fit.model._blueprint.ends[0] in self._region.problem.free
        if is_estimated or math.isinf(lower):
            unit = self._region.starts.spread
            return Quantity(lambda *values: age(*values) / unit, lambda x: x * unit)
        return Quantity(lambda *values: np.log(age(*values) - lower), lambda x: lower + np.exp(x))

    def _of_each(self, quantities: list[Quantity], shape: tuple[int, ...]) -> tuple[Any, Any]:
        found = np.empty((2, len(quantities)))
        with np.errstate(all="ignore"):
            for index, quantity in enumerate(quantities):
                bound = self._bounder(quantity.scaled)
                ends = (bound(way) if way in SIDES[self.side] else way * np.inf for way in (-1, 1))
                found[:, index] = list(map(quantity.unscaled, ends))
        low, high = found.reshape(2, *shape)
        return (low, high) if shape else (float(low), float(high))

    @cached_property
    def _z(self) -> float:
        return float(special.ndtri((1 + self.level) / 2 if self.side == "both" else self.level))

    @property
    def _region(self) -> Region:
        if "region" not in self.fit._memory:
            with np.errstate(all="ignore"):
                self.fit._memory["region"] = Region(self.fit)
        return self.fit._memory["region"]

    @cached_property
    def _replicates(self) -> Array:
        key = ("bootstrap", self.seed, self.resamples)
        if key not in self.fit._memory:
            self.fit._memory[key] = bootstrap.replicates(
                self.fit, self.seed, self.resamples, self.executor
            )
        return self.fit._memory[key]

    def _of_parameter(self, place: int, way: int) -> float:
        fit, region = self.fit, self._region
        value, error = fit._values[place], math.sqrt(fit.covariance[place, place])
        # Neither a normal approximation nor reweighting can move an estimate off a boundary.
        if self.method == "likelihood" or (math.isnan(error) and fit.method == "mle"):
            return region.parameter_bound(place, way, self._z)
        low, high = fit.model._blueprint.family.domains[place]
        if self.method == "bootstrap":
            bound = bootstrap.percentile(self._replicates[:, place], value, way * self._z)
            return min(max(bound, low), high)
        axis = region.problem.coordinates[place]
        axis = coordinate(low, high) if isinstance(axis, Exponent) else axis
        u = axis.of(value)
        bound = axis.value(u + way * self._z * error / axis.value(u)[1])[0]
        return (axis.high if way > 0 else axis.low) if math.isnan(bound) else bound

    def _bounder(self, scaled: Callable[..., Any]) -> Callable[[int], float]:
        """A quantity's bound in either direction, with what the two share worked out once."""
        estimate = float(scaled(*self.fit._values))
        if math.isnan(estimate) or not self._region.problem.free:
            return lambda way: estimate
        if self.method == "bootstrap":
            spread = scaled(*self._replicates.T)
            return lambda way: bootstrap.percentile(spread, estimate, way * self._z)
        free = list(self._region.problem.free)
        covariance = self.fit.covariance[np.ix_(free, free)]
        if self.method == "likelihood" or np.isnan(covariance).any() or math.isinf(estimate):
            return lambda way: self._region.quantity_bound(scaled, way, self._z)
        # The delta method, by differences along directions in which the estimate is independent.
        errors = np.sqrt(covariance.diagonal())
        variances, axes = np.linalg.eigh(covariance / np.outer(errors, errors))
        centre = np.array(self.fit._values)[:, None]
        steps, size = np.zeros((centre.size, len(free))), least_step(centre[free, 0], errors)
        size = max(size, 1e-6)
        steps[free] = size * errors[:, None] * axes * np.sqrt(np.abs(variances))
        error = np.linalg.norm(scaled(*(centre + steps)) - scaled(*(centre - steps))) / (2 * size)
        if not math.isfinite(error):
            return lambda way: way * math.inf
        return lambda way: estimate + way * self._z * float(error)


class Source(NamedTuple):
    """A fit, and how many standard errors its bounds lie from its estimate."""

    fit: Fit
    z: float


class Bounded(ABC):
    """A life with confidence bounds: the widest that any of its sources gives."""

    @abstractmethod
    def _sources(self, z: float) -> list[Source]: ...

    def reliability_bounds(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        age: ArrayLike | None = None,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> tuple[Any, Any]:
        """(low, high) of R(t), or of R(t)/R(age) for a unit that has reached `age`."""
        requests = self._requests(level, method, side, seed, resamples, executor)
        return _widest([x.of_reliability(t, -np.inf if age is None else age) for x in requests])

    def life_bounds(
        self,
        r: ArrayLike,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> tuple[Any, Any]:
        """(low, high) of the age at which R is r: the B10 life for r = 0.9."""
        requests = self._requests(level, method, side, seed, resamples, executor)
        return _widest([x.of_life(r) for x in requests])

    def mttf_bounds(
        self,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> tuple[float, float]:
        """(low, high) of the mean time to failure."""
        requests = self._requests(level, method, side, seed, resamples, executor)
        return _widest([x.of_mttf() for x in requests])

    def _requests(self, *options: Any) -> list[Request]:
        asked = Request(self._sources(1.0)[0].fit, *options)
        requests = []
        for fit, z in self._sources(asked._z):
            requests.append(Request(fit, *options))
            vars(requests[-1])["_z"] = z
        return requests


def _widest(bounds: list[tuple[Any, Any]]) -> tuple[Any, Any]:
    lows, highs = zip(*bounds, strict=True)
    low, high = np.min(lows, axis=0), np.max(highs, axis=0)
    return (low, high) if low.ndim else (float(low), float(high))
