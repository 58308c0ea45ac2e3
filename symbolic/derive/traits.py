"""What a fitter needs to know about a family, read off its formula."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from math import inf

import sympy as sp

from symlife.symbolic.definition.family import Definition, Point
from symlife.symbolic.derive.curves import runs
from symlife.symbolic.derive.derivation import Derivation, derive
from symlife.symbolic.derive.precise.evaluation import at

UNIT = sp.Symbol("unit", positive=True, transcendental=True)
"""The factor by which all lives are stretched. The assumption keeps it apart from parameters."""


@dataclass(frozen=True)
class Traits:
    rescaled: tuple[sp.Expr, ...]
    """The parameters of a life that is UNIT times as long: exactly, where the family has any."""
    exponents: tuple[sp.Symbol, ...]
    """Parameters that set the dimension of another, as b does in a*t**b."""
    change_points: tuple[sp.Symbol, ...]
    kinks: bool
    """Whether the pieces share all their parameters, so that none needs failures of its own."""
    wave: tuple[sp.Symbol, float, int] | None
    """(p, c, k) if the hazard oscillates at the angular frequency c * p**k."""
    abrupt: bool
    """Whether the density is finite and positive at an end of the support that is a parameter."""


def traits(derivation: Derivation) -> Traits:
    definition = derivation.definition
    stretched = rescaled(definition)
    powers = [x.exp for value in stretched.values() for x in value.atoms(sp.Pow) if x.base == UNIT]
    return Traits(
        tuple(stretched[symbol] for symbol in definition.symbols),
        tuple(x for x in definition.symbols if any(power.has(x) for power in powers)),
        _change_points(derivation),
        _has_mere_kinks(derivation),
        _wave(derivation),
        _is_abrupt(derivation),
    )


def stretched_samples(derivation: Derivation, units: Iterable[float]) -> list[Point]:
    """Parameter values for lives that are far longer or shorter than 1."""
    definition, found = derivation.definition, []
    stretched = rescaled(definition)
    for unit, sample in zip(units, derivation.span.samples, strict=False):
        point = {symbol: at(value, sample | {UNIT: unit}) for symbol, value in stretched.items()}
        inside = all(p.low < point[p.symbol] < p.high for p in definition.parameters)
        if inside and all(at(margin, point) > 0 for margin in definition.margins):
            found.append(point)
    return found


def rescaled(definition: Definition) -> dict[sp.Symbol, sp.Expr]:
    """Each parameter of a life that is UNIT times as long."""
    if not definition.composed:
        return _Dimensions(definition).rescaled()
    found = {symbol: symbol for symbol in definition.symbols}
    for part in definition.composed.components:
        new = dict(zip(part.source.symbols, (p.symbol for p in part.parameters), strict=True))
        found |= {new[old]: x.xreplace(new) for old, x in rescaled(part.source).items()}
    return found


class _Dimensions:
    """Finds the power of time that each parameter carries.

    Exponents have no dimension, and the terms of a sum share one. Many published formulas break
    these rules somewhere, as with 1 + t, so each is met in turn unless it contradicts the others.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.unknown = {x: sp.Symbol(f"d{k}.") for k, x in enumerate(definition.symbols)}
        self.rules: list[tuple[int, sp.Expr]] = []
        self.logs: list[sp.Expr] = []
        self.of = cache(self._of)
        formula = definition.formula
        terms = {y for x in formula.atoms(sp.exp) for y in sp.Add.make_args(x.args[0])}
        self.logged = {
            x
            for x in definition.symbols
            if x in terms and not x.is_positive and formula.count(x) == 1
        }
        """Parameters that are the log of a factor, as a is in exp(a + b*t)."""

    def rescaled(self) -> dict[sp.Symbol, sp.Expr]:
        definition = self.definition
        dimension = {"pdf": -1, "hazard": -1, "quantile": 1}.get(definition.kind, 0)
        if definition.normalize:  # the constant takes up whatever is left over
            dimension = self.of(definition.formula)
        self.require(definition.formula, dimension, rank=3)
        for bound in (definition.lower, definition.upper):
            if bound.free_symbols:
                self.require(bound, 1, rank=0)
        bounded = (p for p in definition.parameters if {p.low, p.high} - {0, inf, -inf})
        self.rules += [(-1, self.unknown[p.symbol]) for p in bounded]

        solved: dict[sp.Symbol, sp.Expr] = {}
        for _, rule in sorted(self.rules, key=lambda ranked: ranked[0]):
            rule = sp.expand(rule.xreplace(solved))
            free = [x for x in self.unknown.values() if rule.has(x)]
            if free:
                chosen = min(free, key=lambda x: not rule.coeff(x).is_number)
                value = sp.cancel(-rule.subs(chosen, 0) / rule.coeff(chosen))
                solved = {x: y.subs(chosen, value) for x, y in solved.items()} | {chosen: value}
        open_ones = dict.fromkeys(self.unknown.values(), 0)
        power = {x: sp.cancel(sp.S(solved.get(x, 0)).subs(open_ones)) for x in open_ones}
        rescaled = {symbol: symbol * UNIT ** power[x] for symbol, x in self.unknown.items()}
        rescaled |= {x: x + power[self.unknown[x]] * sp.log(UNIT) for x in self.logged}
        for total in self.logs:
            # In log(t) - mu, a change of unit shifts mu.
            for symbol in self.shifts(total):
                step = self.drift(total).xreplace(power) / total.diff(symbol)
                rescaled[symbol] = symbol - step * sp.log(UNIT)
        return rescaled

    def shifts(self, total: sp.Expr) -> list[sp.Symbol]:
        real = (x for x in self.definition.symbols if not x.is_positive)
        return [x for x in real if (slope := total.diff(x)).is_number and slope]

    def drift(self, total: sp.Expr) -> sp.Expr:
        """How far a sum of logs moves for each step in the log of the unit."""
        logs = (x for x in total.atoms(sp.log) if not x.is_number)
        return sp.Add(*(total.coeff(x) * self.of(x.args[0]) for x in logs))

    def note_logs(self, total: sp.Expr) -> None:
        factors = (y for term in sp.Add.make_args(total) for y in sp.Mul.make_args(term))
        has_log = any(isinstance(x, sp.log) and x.has(self.definition.t) for x in factors)
        if total.is_Add and has_log and total not in self.logs:
            self.logs.append(total)
            if not self.shifts(total):  # as in log(t) - log(m)
                self.rules.append((4, self.drift(total)))

    def require(self, expression: sp.Expr, dimension: sp.Expr, rank: int) -> None:
        self.note_logs(expression)
        for term in sp.Add.make_args(expression):
            if term != 0:
                self.rules.append((rank, self.of(term) - dimension))

    def _of(self, x: sp.Expr) -> sp.Expr:
        t = self.definition.t
        if not x.args:
            return sp.S.One if x == t else self.unknown.get(x, sp.S.Zero)
        if x.is_Mul:
            return sp.Add(*map(self.of, x.args))
        if x.is_Pow:
            self.require(x.exp, 0, rank=1)
            return sp.S.Zero if x.exp.has(t) else x.exp * self.of(x.base)
        if x.is_Add:
            first = self.of(min(x.args, key=lambda y: (not y.is_number, not y.has(t))))
            self.require(x, first, rank=2 if x.has(t) else 4)
            return first
        if isinstance(x, sp.Piecewise):
            for condition in sp.ordered(x.atoms(sp.Rel)):
                self.require(condition.lhs, self.of(condition.rhs), rank=0)
            values = [value for value, _ in x.args if value != 0]
            for value in values[1:]:
                self.require(value, self.of(values[0]), rank=3)
            return self.of(values[0])
        if isinstance(x, sp.Integral):
            return self.of(x.function.xreplace({x.variables[0]: t})) + 1
        if isinstance(x, sp.exp) and not x.args[0].has(sp.log):
            own = [y for y in sp.Add.make_args(x.args[0]) if y in self.logged]
            self.require(x.args[0] - sum(own), 0, rank=1)
            return sp.Add(*(self.unknown[y] for y in own))
        if isinstance(x, sp.Abs):
            return self.of(x.args[0])
        for argument in x.args:
            self.require(argument, 0, rank=5 if isinstance(x, sp.log) else 1)
        return sp.S.Zero


def _change_points(derivation: Derivation) -> tuple[sp.Symbol, ...]:
    definition = derivation.definition
    if not definition.composed:
        pieces = derivation.span.pieces(definition.formula)
        return tuple(part.upper for part, _ in pieces[:-1] if part.upper.is_Symbol)
    return tuple(
        part.parameters[part.source.symbols.index(symbol)].symbol
        for part in definition.composed.components
        for symbol in _change_points(derive(part.source))
    )


def _has_mere_kinks(derivation: Derivation) -> bool:
    definition, joints = derivation.definition, _change_points(derivation)
    if definition.composed or not joints:
        return False
    shared = {*joints, *definition.lower.free_symbols, *definition.upper.free_symbols}
    pieces = [piece for _, piece in derivation.span.pieces(definition.formula)]
    shapes = [piece.as_independent(definition.t, as_Add=False)[1] for piece in pieces]
    return all(len({frozenset(x.free_symbols - shared) for x in y}) == 1 for y in (pieces, shapes))


def _wave(derivation: Derivation) -> tuple[sp.Symbol, float, int] | None:
    t = derivation.span.t
    speeds = [x.args[0].diff(t) for x in derivation.curves.pdf.atoms(sp.sin, sp.cos) if x.has(t)]
    waves = []
    for speed in speeds:
        factor, power = speed.as_independent(*derivation.definition.symbols, as_Add=False)
        symbol, exponent = power.as_base_exp()
        if factor.is_number and symbol.is_Symbol and exponent in (1, -1):
            waves.append((symbol, abs(float(factor)), int(exponent)))
    return max(waves, key=lambda wave: (wave[1], wave[0].name), default=None)


def _is_abrupt(derivation: Derivation) -> bool:
    span = derivation.span
    end = span.lower if span.lower.is_Symbol else span.upper
    if not end.is_Symbol or runs(derivation.curves.pdf, span.t):
        return False
    close, closer = (span.near(derivation.curves.pdf, end, decades) for decades in (20, 25))
    return all(x > 0 and abs(x / y - 1) < 1e-6 for x, y in zip(closer, close, strict=True))
