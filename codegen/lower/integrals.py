"""Integrals with no closed form, set up for the quadrature that modules carry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeVar

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.ir.scheduling import parts_of
from symlife.codegen.lower.lowering import Lowering
from symlife.errors import ModelError
from symlife.symbolic.definition.family import Definition
from symlife.symbolic.derive.span import Span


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
        return Lowering(t, [*parameter_facts(self.definition), *ends], self.area, self.root)

    def area(self, integral: sp.Integral) -> sp.Expr:
        """The log of an integral that has time as one of its limits, or else spans a support.

        Each piece of the integrand has a quadrature of its own, so that a joint is one of its
        limits. Derivatives taken under the integral sign would miss the joint's movement.
        """
        variable, start, stop = integral.limits[0]
        time = next((x for x in (start, stop) if "t" in {y.name for y in x.free_symbols}), None)
        is_tail = time is start
        lower, upper = self._support(stop if is_tail else start, is_tail)
        span = Span(variable, lower, stop if time is None else upper, self.definition.samples(4))
        try:
            pieces = span.pieces(integral.function)
        except ModelError:  # as in a mixture, whose components may start in either order
            pieces = [(span, integral.function)]
        # From the fixed limit outward: the area of the pieces passed, and that up to t.
        passed = running = -sp.oo
        for place, (part, function) in enumerate(pieces[::-1] if is_tail else pieces):
            is_last = place == len(pieces) - 1
            if time is not None:
                reach, until = (part, time) if is_last else _open_ended(part, time, is_tail)
                reached = _log_sum(passed, self._over(reach, function, until, is_tail))
                is_before = time >= part.upper if is_tail else time <= part.lower
                running = op.Where(is_before, running, reached) if place else reached
            if time is None or not is_last:
                passed = _log_sum(passed, self._over(part, function, None, False))
        return passed if time is None else running

    def _over(self, span: Span, function: sp.Expr, time: sp.Expr | None, is_tail: bool) -> sp.Expr:
        """The log of the integral over a span: all of it, or else its head or tail at a time.

        The variable is moved so that the span's ends are constants. A location parameter then
        acts through the limit alone, and a singularity at the start is met at an exact 0.
        """
        if function == 0:
            return -sp.oo
        lower, upper = span.lower, span.upper
        origin = lower if lower.is_finite else upper if upper.is_finite else sp.S.Zero
        width = upper - lower if (upper - lower).is_finite else sp.S.One
        step = width
        if is_tail and upper.is_finite:
            origin, step, is_tail = upper, -width, False  # a tail is a head, seen from its end
        ends = sorted(
            x * step if x.is_infinite else sp.cancel((x - origin) / step) for x in (lower, upper)
        )
        y = sp.Symbol("t", positive=True) if ends[0] == 0 else sp.Symbol("t", real=True)
        integrand = width * function.xreplace({span.t: origin + step * y})
        # SymPy then turns sin(pi*(1 - y)), which is all rounding near 0, into sin(pi*y).
        integrand = integrand.replace(
            lambda x: isinstance(x, sp.sin | sp.cos) and x.has(sp.pi),
            lambda x: x.func(sp.expand_mul(x.args[0])),
        )
        log_integrand = self.lowering(y, *ends).log_of_positive(integrand)
        marks = tuple(map(self.lowering(y, *ends).value, turning_points(integrand, y)))
        quadrature = Quadrature(y, log_integrand, float(ends[0]), float(ends[1]), is_tail, marks)
        name = _registered(self.quadratures, quadrature, "_TAIL" if is_tail else "_HEAD")
        return op.Area(name, op.Constant(ends[1]) if time is None else (time - origin) / step)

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


def _open_ended(piece: Span, time: sp.Expr, is_tail: bool) -> tuple[Span, sp.Expr]:
    """A piece without the joint that lies ahead, and the time held to that joint.

    Scaled to the joint, the area would depend on it twice over, by terms that cancel.
    """
    if is_tail:
        return replace(piece, lower=-sp.oo), op.Where(time >= piece.lower, time, piece.lower)
    return replace(piece, upper=sp.oo), op.Where(time <= piece.upper, time, piece.upper)


def _log_sum(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return second if first == -sp.oo else first if second == -sp.oo else op.LogAddExp(first, second)


def turning_points(integrand: sp.Expr, y: sp.Symbol) -> list[sp.Expr]:
    """Where a sum, log or comparison in the integrand is 0, a power is 1, or a product is level.

    A kink or a peak, however narrow, lies at such a place in nearly any formula that people write.
    """
    gaps: list[sp.Expr] = []
    for x in parts_of([integrand]):
        if isinstance(x, sp.Rel | sp.Min | sp.Max):
            gaps += [a - b for a, b in combinations(x.args, 2)]
        elif x.is_Add or isinstance(x, sp.log):
            gaps.append(x)
        elif x.is_Pow and not x.exp.is_Number:
            gaps.append(sp.log(x.base, evaluate=False))
        elif x.is_Mul:
            pair = [z for z in x.args if y in z.free_symbols]
            is_plain = (z.func in (sp.Pow, sp.exp, sp.Symbol) and z.count(y) == 1 for z in pair)
            if len(pair) == 2 and all(is_plain):
                gaps.append(sp.Add(*(sp.powsimp(z.diff(y) / z) for z in pair)))
    found = {x for gap in gaps if (x := _isolated(gap, sp.S.Zero, y)) is not None}
    real = (x for x in found if not x.has(sp.I, sp.zoo, sp.nan, sp.oo, -sp.oo, sp.Integral))
    inside = (x for x in real if not (y.is_positive and x.is_nonpositive))
    return sorted(inside, key=sp.default_sort_key)


def _isolated(x: sp.Expr, goal: sp.Expr, y: sp.Symbol) -> sp.Expr | None:
    """The y at which x equals `goal`, if undoing x's operations one by one leads to it."""
    varying = [part for part in x.args if y in part.free_symbols]
    if x == y:
        return goal
    if x.is_Add and len(varying) == len(x.args) == 2 and goal == 0:
        ratio = sp.powsimp(x.args[0] / x.args[1])
        return _isolated(ratio, sp.S.NegativeOne, y) if ratio.count(y) == 1 else None
    if len(varying) != 1:
        return None
    inner, others = varying[0], [part for part in x.args if part is not varying[0]]
    if x.is_Add or x.is_Mul:
        return _isolated(inner, goal - sp.Add(*others) if x.is_Add else goal / sp.Mul(*others), y)
    if isinstance(x, sp.log):
        return _isolated(inner, sp.exp(goal), y)
    if goal.is_negative and not (x.is_Pow and x.exp.is_odd):
        return None
    if x.is_Pow and inner is x.base:
        return _isolated(inner, goal ** (1 / x.exp), y)
    if x.is_Pow or isinstance(x, sp.exp):
        return _isolated(inner, sp.log(goal) / sp.log(x.as_base_exp()[0]), y)
    return None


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
