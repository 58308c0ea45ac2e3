"""Derivatives of lowered expressions, sharing every part that they have in common."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.integrals import Inversion, Quadrature


class Differentiator:
    """With `guarded`, a vanished term of a sum stays 0 even where its derivative overflows."""

    def __init__(
        self,
        parameters: Sequence[sp.Symbol],
        quadratures: Mapping[sp.Symbol, Quadrature],
        guarded: bool = False,
        inversions: Mapping[sp.Symbol, Inversion] | None = None,
    ) -> None:
        self._parameters, self._guarded = parameters, guarded
        self._quadratures, self._inversions = quadratures, {} if inversions is None else inversions
        self._known: dict[tuple[sp.Expr, sp.Symbol], sp.Expr] = {}

    def gradient(self, x: sp.Expr) -> list[sp.Expr]:
        return [self.by(x, symbol) for symbol in self._parameters]

    def up_to_hessian(self, x: sp.Expr) -> list[sp.Expr]:
        """The value, the gradient, and the Hessian's upper triangle row by row."""
        gradient = self.gradient(x)
        pairs = combinations_with_replacement(range(len(gradient)), 2)
        return [x, *gradient, *(self.by(gradient[i], self._parameters[j]) for i, j in pairs)]

    def by(self, x: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        if not x.args:
            return sp.S.One if x == symbol else sp.S.Zero
        if (x, symbol) not in self._known:
            self._known[x, symbol] = self._work_out(x, symbol)
        return self._known[x, symbol]

    def _work_out(self, x: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        if isinstance(x, op.Where):
            first, second = (self.by(branch, symbol) for branch in x.args[1:])
            return first if first == second else op.Where(x.args[0], first, second)
        if isinstance(x, sp.Min | sp.Max):
            first, rest = x.args[0], x.func(*x.args[1:], evaluate=False)
            is_first = (sp.Le if isinstance(x, sp.Min) else sp.Ge)(first, rest, evaluate=False)
            return self.by(op.Where(is_first, first, rest), symbol)
        if isinstance(x, op.Area):
            return self._of_area(x, symbol)
        if isinstance(x, op.Root):
            return self._of_root(x, symbol)
        if isinstance(x, op.Item):
            return self._of_shape_slope(x, symbol)
        arguments = x.args[:1] if isinstance(x, op.Mills) else x.args
        inner = [sp.S.Zero if isinstance(x, op.Shift) else self.by(y, symbol) for y in arguments]
        if x.is_Add or not any(y != 0 for y in inner):
            return sp.Add(*inner)
        changing = [k for k, slope in enumerate(inner) if slope != 0]
        if x.is_Mul:
            return sp.Add(*(sp.Mul(*x.args[:k], inner[k], *x.args[k + 1 :]) for k in changing))
        if x.is_Pow:
            return sp.Mul(x.exp, x.base ** (x.exp - 1), inner[0])
        if not isinstance(x, op.Operation):
            return x.fdiff() * inner[0]
        partials = x.partials(*x.args)
        if self._guarded and isinstance(x, op.LogAddExp | op.Log1mExpExp):
            return sp.Add(*(op.Weighted(partials[k], inner[k]) for k in changing))
        return sp.Add(*(partials[k] * inner[k] for k in changing))

    def _of_area(self, x: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        name, y, *indices = x.args
        quadrature = self._quadratures[name]
        integrand, total = quadrature.log_integrand, self.by(y, symbol)
        if total != 0:
            at_limit = op.Exp(_placed(integrand, {quadrature.variable: y}) - op.Area(name, y))
            total *= -at_limit if quadrature.is_tail else at_limit
        if total != 0 and indices:
            score = self.by(integrand, self._parameters[indices[0]])
            total *= _placed(score, {quadrature.variable: y}) - x
        if symbol in self._parameters:
            total += op.Area(name, y, *sorted([*indices, self._parameters.index(symbol)]))
        return total

    def _of_root(self, x: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        """Implicitly: g(z) = y gives dz = (dy - dg)/g'(z)."""
        name, y = x.args
        inversion = self._inversions[name]
        drift, slope = (
            _placed(part, {inversion.variable: x})
            for part in (self.by(inversion.function, symbol), inversion.slope)
        )
        return (self.by(y, symbol) - drift) / slope

    def _of_shape_slope(self, x: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        """By shapes the call has it. By the last argument, the order of derivatives is swapped."""
        call, first = x.args
        function, arguments = next(
            (function, call.args[: len(call.args) - len(fixed)])
            for (slopes, fixed), function in op.SHAPED.items()
            if slopes == call.func and call.args[len(call.args) - len(fixed) :] == fixed
        )
        size = len(arguments) - 1
        pairs = list(combinations_with_replacement(range(size), 2))
        partials = [
            op.Item(call, size + pairs.index((min(first, k), max(first, k)))) for k in range(size)
        ]
        slots = sp.symbols(f"slot.:{size + 1}")
        mixed = self.by(function.partials(*slots)[-1], slots[first])
        partials.append(_placed(mixed, dict(zip(slots, arguments, strict=True))))
        return sp.Add(*(p * self.by(y, symbol) for p, y in zip(partials, arguments, strict=True)))


def _placed(x: sp.Expr, values: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """`x.xreplace(values)`, visiting each shared part once."""

    @cache
    def placed(part: sp.Basic) -> sp.Basic:
        if not part.args:
            return values.get(part, part)
        arguments = tuple(map(placed, part.args))
        if arguments == part.args:
            return part
        is_arithmetic = part.is_Add or part.is_Mul or part.is_Pow
        return part.func(*arguments, evaluate=is_arithmetic)

    return placed(x)
