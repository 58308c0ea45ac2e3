"""Functions that keep a tail in view, where SymPy's own would subtract it from a constant."""

from typing import Any

import sympy as sp


class Phi(sp.Function):
    """The standard normal cdf. SymPy would turn erfc(-x) into 2 - erfc(x)."""

    is_positive = True

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        if isinstance(x, PhiInverse):
            return x.args[0]
        return {sp.oo: sp.S.One, -sp.oo: sp.S.Zero, sp.S.Zero: sp.S.Half, sp.nan: sp.nan}.get(x)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def _eval_evalf(self, precision: int) -> Any:
        return (sp.erfc(-self.args[0] / sp.sqrt(2), evaluate=False) / 2)._eval_evalf(precision)


class PhiInverse(sp.Function):
    """The standard normal quantile."""

    is_real = True

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\Phi^{{-1}}\left({printer._print(self.args[0])}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


class arccot(sp.Function):
    """pi/2 - atan(x): unlike SymPy's acot, it is continuous at 0."""

    is_positive = True

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return sp.pi / 2 - sp.atan(x) if x.is_Number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -1 / (1 + self.args[0] ** 2)


class Decimal(sp.Function):
    """An exponent such as 0.7345. SymPy could spend hours on an exact 2000th root."""

    is_real = True

    def _eval_is_positive(self) -> bool:
        return bool(self.args[0] > 0)

    def _eval_evalf(self, precision: int) -> Any:
        return self.args[0]._eval_evalf(precision)


def as_exponent(exponent: sp.Expr) -> sp.Expr:
    return Decimal(exponent) if exponent.is_Rational and exponent.q > 12 else exponent


def unwrapped(expression: sp.Expr) -> sp.Expr:
    """A number that may hold Decimals, as a plain one."""
    return expression.replace(Decimal, lambda x: x)


def scaled(factor: sp.Expr, expression: sp.Expr) -> sp.Expr:
    """factor * expression, without multiplying out a sum that the factor cancels against."""
    return factor * (sp.factor_terms(expression) if expression.is_Add else expression)


def fold_tails(expression: sp.Expr) -> sp.Expr:
    """Absorb constants such as the 1 of 1 - erf(x), which would cancel the function's tail."""

    def fold(total: sp.Expr) -> sp.Expr:
        for term in total.args:
            for function in sp.Mul.make_args(term):
                for constant, folded in _foldings(function):
                    weight = term / function
                    if weight * constant in total.args:
                        return total - term - weight * constant + weight * folded
        return total

    if not expression.has(Phi, sp.erf, sp.erfc, sp.atan, arccot, sp.uppergamma, sp.lowergamma):
        return expression
    expression = expression.replace(sp.erfc, lambda x: 2 * Phi(scaled(-sp.sqrt(2), x)))
    return expression.replace(lambda x: x.is_Add, fold)


def _foldings(function: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Pairs (c, g) with function + c = g."""
    if not function.is_Function:
        return []
    x = function.args[-1]
    if isinstance(function, sp.erf):
        return [(s, 2 * s * Phi(scaled(s * sp.sqrt(2), x))) for s in (1, -1)]
    if isinstance(function, Phi):
        return [(-1, -Phi(-x)), (-sp.S.Half, sp.erf(scaled(1 / sp.sqrt(2), x)) / 2)]
    if isinstance(function, sp.atan):
        return [(s * sp.pi / 2, s * arccot(-s * x)) for s in (1, -1)]
    if isinstance(function, arccot):
        return [(-sp.pi / 2, -sp.atan(x)), (-sp.pi, -arccot(-x))]
    if isinstance(function, sp.uppergamma | sp.lowergamma):
        other = sp.lowergamma if isinstance(function, sp.uppergamma) else sp.uppergamma
        return [(-sp.gamma(function.args[0]), -other(*function.args))]
    return []
