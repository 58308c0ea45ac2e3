"""A stretch of the time axis, with sample points in it and limits at its ends."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.definition.family import Point
from symlife.symbolic.derive.algebra import tidy
from symlife.symbolic.derive.precise.digits import Number, is_real, mp
from symlife.symbolic.derive.precise.evaluation import ROUGH, Effort, at, joints, lambdified
from symlife.symbolic.text.functions import Share

Limit = Callable[[sp.Expr], sp.Expr | None]


@dataclass(frozen=True)
class Span:
    """The times between `lower` and `upper`, for parameters such as those in `samples`."""

    t: sp.Symbol
    lower: sp.Expr
    upper: sp.Expr
    samples: Sequence[Point]

    @property
    def symbols(self) -> list[sp.Symbol]:
        return [self.t, *self.samples[0]]

    def ends(self, sample: Point) -> tuple[float, float]:
        return at(self.lower, sample), at(self.upper, sample)

    def times(self, sample: Point, distances: Sequence[float]) -> list[float]:
        """Times inside the span, at about these distances from its start."""
        lower, upper = self.ends(sample)
        if mp.isinf(lower) and mp.isinf(upper):
            return [d - 1 / d for d in distances]
        if mp.isinf(lower) or mp.isinf(upper):
            return [lower + d if mp.isinf(upper) else upper - 1 / d for d in distances]
        return [lower + (upper - lower) * d / (1 + d) for d in distances]

    def joints(self, expression: sp.Expr, sample: Point) -> list[float]:
        """The times at which a formula passes from one piece to another."""
        return [at(joint, sample) for joint in joints(expression, self.t)]

    def pieces(self, expression: sp.Expr) -> list[tuple[Span, sp.Expr]]:
        """The parts of a piecewise formula in order, each with its own span."""
        expression = expression.replace(sp.Abs, self._abs_in_pieces)
        conditions = [x for x in sp.ordered(expression.atoms(sp.Rel)) if x.has(self.t)]
        for condition in conditions:
            if (condition.lhs - condition.rhs).diff(self.t).has(self.t):
                raise ModelError(f"The condition {condition} must be linear in t, as in t <= t0.")
        sample = self.samples[0]
        lower, upper = self.ends(sample)
        inner = [x for x in joints(expression, self.t) if lower < at(x, sample) < upper]
        edges = [self.lower, *sorted(inner, key=lambda x: at(x, sample)), self.upper]
        parts = []
        for start, stop in pairwise(edges):
            part = replace(self, lower=start, upper=stop)
            for other in self.samples if inner else ():
                if not at(start, other) < at(stop, other):
                    raise ModelError(
                        f"The pieces of the formula can change order. Add the constraint "
                        f"{start} < {stop}, or narrow the domains."
                    )
            inside = sample | {self.t: part.times(sample, [1.0])[0]}
            piece = expression.xreplace({c: c.subs(inside) for c in conditions})
            if piece.has(sp.nan):
                raise ModelError(
                    f"No piece of the formula holds between t = {start} and {stop}. "
                    "Add one, or give the support."
                )
            parts.append((part, piece))
        return parts

    def limit(
        self, expression: sp.Expr, end: sp.Expr, prover: Limit | None = None
    ) -> sp.Expr | None:
        """The limit at an end, or None. A `prover` settles forms like 0 * inf, or numbers do."""

        @cache
        def limit(x: sp.Expr) -> sp.Expr | None:
            if not x.has(self.t):
                return x
            if x == self.t:
                return end
            if not isinstance(x, sp.Piecewise | sp.Integral | Share):
                arguments = [limit(y) for y in x.args]
                if None not in arguments and _is_definite(value := _applied(x, arguments)):
                    return value
            if prover is not None:
                value = prover(x)
                return value if value is not None and _is_definite(value) else None
            if (value := self._vanishes_or_diverges(x, end)) is not None:
                return value
            leading = self._leading(x, end, limit) if x.is_Mul or x.is_Add else x
            return None if leading == x else limit(leading)

        return limit(expression)

    def _leading(self, x: sp.Expr, end: sp.Expr, limit: Limit) -> sp.Expr:
        """x with each bracket in a product or a log replaced by what it behaves like at the end."""

        def product(whole: sp.Expr) -> sp.Expr:
            powers = (factor.as_base_exp() for factor in sp.Mul.make_args(whole))
            return tidy(sp.Mul(*(b**e if e.has(self.t) else bracket(b) ** e for b, e in powers)))

        def bracket(total: sp.Expr) -> sp.Expr:
            if not (total.is_Add and total.has(self.t)):
                return total
            if limit(total) == 0 and end.is_finite:
                slope = limit(total.diff(self.t))
                return slope * (self.t - end) if slope and slope.is_finite else total
            shares = {term: self._vanishes_or_diverges(term / total, end) for term in total.args}
            return sp.factor_terms(sp.Add(*(term for term, x in shares.items() if x != 0)))

        def in_logs(term: sp.Expr) -> sp.Expr:
            constant, varying = term.as_independent(self.t, as_Add=False)
            if not isinstance(varying, sp.log):
                return term
            return sp.expand_mul(constant * sp.expand_log(sp.log(product(varying.args[0]))))

        return product(x) if x.is_Mul else sp.Add(*map(in_logs, x.args))

    def near(
        self, expression: sp.Expr, end: sp.Expr, decades: int = 100_000, effort: Effort = ROUGH
    ) -> list[Number]:
        """The values, one for each sample, `decades` powers of ten close to an end."""
        gap = sp.Symbol("gap.", positive=True)
        inward = 1 if end == self.lower else -1
        time = -inward / gap if end.is_infinite else end + inward * gap
        moved = expression.xreplace({self.t: time})
        function = lambdified(moved, [gap, *self.samples[0]], effort)
        with mp.workdps(40):
            return [function(mp.mpf(10) ** -decades, *sample.values()) for sample in self.samples]

    def _vanishes_or_diverges(self, expression: sp.Expr, end: sp.Expr) -> sp.Expr | None:
        values = self.near(expression, end)
        if all(abs(value) < 1e-100 for value in values):
            return sp.S.Zero
        for sign in (1, -1):
            if all(mp.im(value) == 0 and sign * value > 1e100 for value in values):
                return sign * sp.oo
        return None

    def _abs_in_pieces(self, inner: sp.Expr) -> sp.Expr:
        if not inner.has(self.t) or inner.diff(self.t).has(self.t):
            return sp.Abs(inner)
        return sp.Piecewise((inner, inner >= 0), (-inner, True))


def agree(first: Number, second: Number, tolerance: float = 1e-9) -> bool:
    return is_real(first) and is_real(second) and abs(first - second) <= tolerance * abs(second)


def _applied(expression: sp.Expr, arguments: list[sp.Expr]) -> sp.Expr:
    if isinstance(expression, sp.log) and arguments[0] == 0:
        return -sp.oo
    if isinstance(expression, sp.uppergamma | sp.lowergamma) and arguments[1] in (0, sp.oo):
        whole = isinstance(expression, sp.uppergamma) == (arguments[1] == 0)
        return sp.gamma(arguments[0]) if whole else sp.S.Zero
    if isinstance(expression, sp.expint) and arguments[1] == 0 and (arguments[0] - 1).is_positive:
        return 1 / (arguments[0] - 1)
    if isinstance(expression, sp.expint | sp.besselk) and arguments[1] in (0, sp.oo):
        return sp.S.Zero if arguments[1] else sp.nan
    if isinstance(expression, sp.polygamma | sp.besseli) and arguments[1] in (0, sp.oo):
        return sp.nan
    if expression.is_Pow and arguments[0] in (0, sp.oo):
        base, exponent = arguments
        if exponent.is_positive or exponent.is_negative:
            return sp.S.Zero if (base == 0) == exponent.is_positive else sp.oo
        return sp.nan
    return expression.func(*arguments)


def _is_definite(value: sp.Expr) -> bool:
    unsettled = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds, sp.Limit, sp.I)
    return value in (sp.oo, -sp.oo) or not value.has(*unsettled)
