"""Integrals with no closed form, set up for the quadrature that modules carry."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.lowering import Lowering
from symlife.symbolic.definition.family import Definition


@dataclass(frozen=True)
class Quadrature:
    """The integral of exp(log_integrand) from `lower` to y, or from y to `upper` if a tail."""

    variable: sp.Symbol
    log_integrand: sp.Expr
    lower: float
    upper: float
    is_tail: bool
    marks: tuple[sp.Expr, ...] = ()
    """Where the integrand may have a kink or a narrow peak."""


@dataclass(frozen=True)
class Inversion:
    """A `function` that rises over the whole line of `variable`, and its `slope`, both lowered."""

    variable: sp.Symbol
    function: sp.Expr
    slope: sp.Expr


Entry = TypeVar("Entry", Quadrature, Inversion)


class Integrals:
    """Collects the quadratures and inversions that a module's expressions call for."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.quadratures: dict[sp.Symbol, Quadrature] = {}
        self.inversions: dict[sp.Symbol, Inversion] = {}

    def lowering(self, t: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> Lowering:
        ends = [gap for gap in (t - lower, upper - t) if not gap.is_infinite]
        return Lowering(t, [*parameter_facts(self.definition), *ends], self.area)

    def area(self, integral: sp.Integral) -> sp.Expr:
        """The log of an integral that has time as one of its limits, or else spans a support.

        The variable is moved so that the support's ends are constants. A location parameter then
        acts through the limit alone, and a singularity at the start is met at an exact 0.
        """
        variable, start, stop = integral.limits[0]
        is_tail = any(x.name == "t" for x in start.free_symbols)
        time = start if is_tail else stop
        is_whole = not is_tail and all(x.name != "t" for x in stop.free_symbols)
        lower, upper = self._support(stop if is_tail else start, is_tail)
        upper = stop if is_whole else upper
        origin = lower if lower.is_finite else upper if upper.is_finite else sp.S.Zero
        width = upper - lower if (upper - lower).is_finite else sp.S.One
        step = width
        if is_tail and upper.is_finite:
            origin, step, is_tail = upper, -width, False  # a tail is a head, seen from its end
        ends = sorted(
            x * step if x.is_infinite else sp.cancel((x - origin) / step) for x in (lower, upper)
        )
        y = sp.Symbol("t", positive=True) if ends[0] == 0 else sp.Symbol("t", real=True)
        integrand = width * integral.function.xreplace({variable: origin + step * y})
        log_integrand = self.lowering(y, *ends).log_of_positive(integrand)
        quadrature = Quadrature(y, log_integrand, float(ends[0]), float(ends[1]), is_tail)
        name = _registered(self.quadratures, quadrature, "_TAIL" if is_tail else "_HEAD")
        return op.Area(name, op.Constant(ends[1]) if is_whole else (time - origin) / step)

    def root(self, variable: sp.Symbol, function: sp.Expr, slope: sp.Expr) -> sp.Symbol:
        """The name by which `Root` calls for the inverse of a rising function."""
        return _registered(self.inversions, Inversion(variable, function, slope), "_ROOT")

    def _support(self, end: sp.Expr, is_upper: bool) -> tuple[sp.Expr, sp.Expr]:
        """The support, the whole model's or a component's, that an integral runs over."""
        definition = self.definition
        parts: Sequence = definition.composed.components if definition.composed else ()
        supports = [(x.lower, x.upper) for x in (definition, *parts)]
        found = (support for support in supports if support[is_upper] == end)
        return next(found, (definition.lower, end) if is_upper else (end, definition.upper))


def _registered(known: dict[sp.Symbol, Entry], entry: Entry, stem: str) -> sp.Symbol:
    name = next((x for x in known if known[x] == entry), sp.Symbol(f"{stem}{len(known) or ''}"))
    known[name] = entry
    return name


def parameter_facts(definition: Definition) -> list[sp.Expr]:
    """Expressions in the parameters that their domains and constraints make positive."""
    facts = list(definition.margins)
    for p in definition.parameters:
        bounds = [(p.low, 1), (p.high, -1)]
        facts += [
            sign * (p.symbol - sp.Rational(repr(bound)))
            for bound, sign in bounds
            if abs(bound) != float("inf")
        ]
    return facts
