"""Unconstrained, well-scaled coordinates for parameters that have domains."""

import math
from typing import NamedTuple

_FARTHEST = 700.0
_BEND = 0.03


class Linear(NamedTuple):
    """A real parameter, in steps of `unit`."""

    unit: float = 1.0
    low: float = -math.inf
    high: float = math.inf

    def value(self, u: float) -> tuple[float, float, float]:
        """The parameter at u, and its first two derivatives by u."""
        return u * self.unit, self.unit, 0.0

    def of(self, value: float) -> float:
        return value / self.unit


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


class Logit(NamedTuple):
    low: float
    high: float

    def value(self, u: float) -> tuple[float, float, float]:
        odds = math.exp(-abs(u))
        small, width = odds / (1 + odds), self.high - self.low
        slope = width * small * (1 - small)
        value = self.low + width * small if u < 0 else self.high - width * small
        # The ends themselves would make log(0) of the likelihood's derivatives.
        inside = min(
            max(value, math.nextafter(self.low, self.high)), math.nextafter(self.high, self.low)
        )
        return inside, slope, slope * math.copysign(1 - 2 * small, -u)

    def of(self, value: float) -> float:
        return _log(value - self.low) - _log(self.high - value)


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


Coordinate = Linear | Logarithmic | Logit | Exponent


def coordinate(low: float, high: float, unit: float = 1.0) -> Coordinate:
    if high - low < math.inf:
        return Logit(low, high)
    return Linear(unit) if math.isinf(low) and math.isinf(high) else Logarithmic(low, high)


def _log(x: float) -> float:
    return math.log(x) if x > 0 else 1 - _FARTHEST
