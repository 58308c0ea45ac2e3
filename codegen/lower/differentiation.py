"""Derivatives of lowered expressions, sharing every part that they have in common."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.integrals import Quadrature


class Differentiator:
    """With `guarded`, a vanished term of a sum stays 0 even where its derivative overflows."""

    def __init__(
        self,
        parameters: Sequence[sp.Symbol],
        quadratures: Mapping[sp.Symbol, Quadrature],
        guarded: bool = False,
    ) -> None:
        self._parameters, self._quadratures, self._guarded = parameters, quadratures, guarded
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
        if isinstance(x, op.Area):
            return self._of_area(x, symbol)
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
        integrand = quadrature.log_integrand
        by_limit = op.Exp(integrand.xreplace({quadrature.variable: y}) - op.Area(name, y))
        if indices:
            score = self.by(integrand, self._parameters[indices[0]])
            by_limit *= score.xreplace({quadrature.variable: y}) - x
        total = (-1 if quadrature.is_tail else 1) * by_limit * self.by(y, symbol)
        if symbol in self._parameters:
            total += op.Area(name, y, *sorted([*indices, self._parameters.index(symbol)]))
        return total
