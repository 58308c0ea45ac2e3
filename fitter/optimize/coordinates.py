"""Unconstrained, well-scaled coordinates for parameters that have domains.

Each has `value(u)`, which gives the parameter and its first two derivatives by u, and the inverse
`of`. `values` and `positions` do the same for arrays, where a field may hold one number for each
problem. One point is kept apart from NumPy, whose overhead would cost as much as the likelihood.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_FARTHEST = 700.0
"""A little short of the log at which floats overflow."""
_BEND = 0.03
"""The exponent below which its coordinate turns from linear to logarithmic."""


class Linear(NamedTuple):
    """A real parameter, in steps of `unit`."""

    unit: float = 1.0
    low: float = -math.inf
    high: float = math.inf

    def value(self, u: float) -> tuple[float, float, float]:
        return u * self.unit, self.unit, 0.0

    def of(self, value: float) -> float:
        return value / self.unit

    def values(self, u: Array) -> tuple[Array, Array, Array]:
        return u * self.unit, np.full_like(u, self.unit), np.zeros_like(u)

    def positions(self, values: Array) -> Array:
        return values / self.unit


class Logarithmic(NamedTuple):
    """The log of the distance from a domain's one end. u rises with the parameter."""

    low: float
    high: float

    def value(self, u: float) -> tuple[float, float, float]:
        if self.high == math.inf:
            distance = math.exp(u) if abs(u) < _FARTHEST else math.nan
            return self.low + distance, distance, distance
        distance = math.exp(-u) if abs(u) < _FARTHEST else math.nan
        return self.high - distance, distance, -distance

    def of(self, value: float) -> float:
        return _log(value - self.low) if self.high == math.inf else -_log(self.high - value)

    def values(self, u: Array) -> tuple[Array, Array, Array]:
        u = np.where(np.abs(u) < _FARTHEST, u, np.nan)
        if _is_infinite(self.high):
            distance = np.exp(u)
            return self.low + distance, distance, distance
        distance = np.exp(-u)
        return self.high - distance, distance, -distance

    def positions(self, values: Array) -> Array:
        return _logs(values - self.low) if _is_infinite(self.high) else -_logs(self.high - values)


class Logit(NamedTuple):
    """A parameter between two finite ends, which it never quite reaches: log(0) lies there."""

    low: float
    high: float

    def value(self, u: float) -> tuple[float, float, float]:
        odds = math.exp(-abs(u))
        small, width = odds / (1 + odds), self.high - self.low
        slope = width * small * (1 - small)
        value = self.low + width * small if u < 0 else self.high - width * small
        inside = min(
            max(value, math.nextafter(self.low, self.high)), math.nextafter(self.high, self.low)
        )
        return inside, slope, slope * math.copysign(1 - 2 * small, -u)

    def of(self, value: float) -> float:
        return _log(value - self.low) - _log(self.high - value)

    def values(self, u: Array) -> tuple[Array, Array, Array]:
        odds = np.exp(-np.abs(u))
        small = odds / (1 + odds)
        gap = (self.high - self.low) * small
        slope = gap * (1 - small)
        value = np.where(u < 0, self.low + gap, self.high - gap)
        value = np.maximum(value, np.nextafter(self.low, self.high))
        value = np.minimum(value, np.nextafter(self.high, self.low))
        return value, slope, slope * np.copysign(1 - 2 * small, -u)

    def positions(self, values: Array) -> Array:
        return _logs(values - self.low) - _logs(self.high - values)


class Exponent(NamedTuple):
    """A positive exponent, linear except close to 0.

    With a*t**b and t near 1e9, log a must move in step with b itself. That ridge is straight in b,
    and Newton's method is blind to straight ridges; in log b it would be sharply curved.
    """

    low: float = 0.0
    high: float = math.inf

    def value(self, u: float) -> tuple[float, float, float]:
        x = u / _BEND
        odds = math.exp(-abs(x))
        slope = (1.0 if x > 0 else odds) / (1 + odds)
        value = _BEND * (max(x, 0.0) + math.log1p(odds))
        return value or math.nan, slope, slope * (1 - slope) / _BEND

    def of(self, value: float) -> float:
        return value + _BEND * _log(-math.expm1(-value / _BEND))

    def values(self, u: Array) -> tuple[Array, Array, Array]:
        value = _BEND * np.logaddexp(u / _BEND, 0.0)
        slope = -np.expm1(-value / _BEND)
        return np.where(value > 0, value, np.nan), slope, slope * (1 - slope) / _BEND

    def positions(self, values: Array) -> Array:
        return values + _BEND * _logs(-np.expm1(-values / _BEND))


Coordinate = Linear | Logarithmic | Logit | Exponent


def coordinate(low: float, high: float, unit: float = 1.0) -> Coordinate:
    """The coordinate that suits a domain. `unit` is the size of a step, if it has no ends."""
    if _is_infinite(low) and _is_infinite(high):
        return Linear(unit)
    return Logarithmic(low, high) if _is_infinite(low) or _is_infinite(high) else Logit(low, high)


def _is_infinite(end: float | Array) -> bool:
    """An end that differs between problems comes from their data, and so is finite."""
    return not isinstance(end, np.ndarray) and math.isinf(end)


def _log(x: float) -> float:
    return math.log(x) if x > 0 else 1 - _FARTHEST


def _logs(x: Array) -> Array:
    return np.where(x > 0, np.log(x), 1 - _FARTHEST)
