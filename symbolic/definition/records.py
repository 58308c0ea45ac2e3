"""The plain records that a definition is made of."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

Point = dict[sp.Symbol, float]


@dataclass(frozen=True)
class Parameter:
    """A parameter and the interval that it lies in."""

    name: str
    low: float
    high: float

    @property
    def symbol(self) -> sp.Symbol:
        if self.low >= 0:
            return sp.Symbol(self.name, positive=True)
        if self.high <= 0:
            return sp.Symbol(self.name, negative=True)
        return sp.Symbol(self.name, real=True)

    def describe(self) -> str:
        if math.isfinite(self.high - self.low):
            return f"{self.low:g} <= {self.name} <= {self.high:g}"
        if math.isfinite(self.low):
            return f"{self.name} > {self.low:g}"
        return (
            f"{self.name} < {self.high:g}" if math.isfinite(self.high) else f"{self.name} is real"
        )

    def draw(self, source: random.Random, decades: float) -> float:
        """A value in the domain, within `decades` of 1 where the domain is unbounded."""
        size = float(f"{10 ** source.uniform(-decades, decades):.3g}")
        if math.isfinite(self.high - self.low):
            margin = 0.15 if decades < 1 else 0.001
            share = round(source.uniform(margin, 1 - margin), 3)
            return float(f"{self.low + share * (self.high - self.low):.12g}")
        if math.isfinite(self.low):
            return self.low + size
        return self.high - size if math.isfinite(self.high) else source.choice((-1, 1)) * size


@dataclass(frozen=True)
class Hints:
    """What a definition may say beyond its formula. See `Definition` for each field."""

    title: str = ""
    start: Mapping[str, float] = field(default_factory=dict)
    reports: Mapping[str, sp.Expr] = field(default_factory=dict)
    simpler: str | None = None


class Curves(NamedTuple):
    """A distribution's functions of t. Where no closed form is known they hold an `Integral`."""

    pdf: sp.Expr
    sf: sp.Expr
    cdf: sp.Expr
    hazard: sp.Expr
    cumulative_hazard: sp.Expr
