"""Functions that keep a tail in view, where SymPy's own would subtract it from a constant."""

from collections.abc import Callable

import sympy as sp
from sympy.printing.printer import Printer

from symlife.errors import ModelError

_HIGHEST_POLYGAMMA = 20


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

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return (sp.erfc(-self.args[0] / sp.sqrt(2), evaluate=False) / 2)._eval_evalf(precision)


class PhiInverse(sp.Function):
    """The standard normal quantile."""

    is_real = True

    @classmethod
    def eval(cls, p: sp.Expr) -> sp.Expr | None:
        return {sp.S.One: sp.oo, sp.S.Zero: -sp.oo, sp.S.Half: sp.S.Zero}.get(p)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.sqrt(2 * sp.pi) * sp.exp(self**2 / 2)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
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


class betainc(sp.Function):
    """The regularised incomplete beta function I_x(a, b), as betainc(a, b, x)."""

    nargs = 3
    is_positive = True

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return x if x in (0, 1) else None

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        if argindex != 3:
            return super().fdiff(argindex)
        a, b, x = self.args
        return x ** (a - 1) * (1 - x) ** (b - 1) * sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b))

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        a, b, x = self.args
        return sp.betainc_regularized(a, b, 0, x)._eval_evalf(precision)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        a, b, x = map(printer._print, self.args)
        text = rf"I_{{{x}}}\left({a}, {b}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


class Share(sp.Function):
    """Share(t, Q, u): the u at which the quantile function Q(u) equals t, which is F(t)."""

    nargs = 3
    is_positive = True

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        t, quantile, u = self.args
        return t.free_symbols | quantile.free_symbols - {u}

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        t, quantile, u = self.args
        return ((t - quantile).diff(symbol) / quantile.diff(u)).xreplace({u: self})

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _sympystr(self, printer: Printer) -> str:
        return f"u({printer._print(self.args[0])})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = rf"u\left({printer._print(self.args[0])}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


class Decimal(sp.Function):
    """An exponent such as 0.7345. SymPy could spend hours on an exact 2000th root."""

    is_real = True

    def _eval_is_positive(self) -> bool:
        return bool(self.args[0] > 0)

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return self.args[0]._eval_evalf(precision)


def uppergamma(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    """SymPy's own turns into Ei at a = 0, and into sums that cancel at whole numbers below."""
    return x**a * sp.expint(1 - a, x) if a.is_Number and a <= 0 else sp.uppergamma(a, x)


def _polygamma(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    if not (order.is_Integer and 0 <= order <= _HIGHEST_POLYGAMMA):
        raise ModelError(
            f"The order of polygamma must be a whole number from 0 to {_HIGHEST_POLYGAMMA}."
        )
    return sp.polygamma(order, x)


SPECIAL: dict[str, tuple[Callable[..., sp.Expr], int]] = {
    "betainc": (betainc, 3),
    "besseli": (sp.besseli, 2),
    "besselk": (sp.besselk, 2),
    "expint": (sp.expint, 2),
    "E1": (lambda x: sp.expint(1, x), 1),
    "uppergamma": (uppergamma, 2),
    "LambertW": (sp.LambertW, 1),
    "loggamma": (lambda x: sp.log(sp.gamma(x)), 1),
    "digamma": (lambda x: sp.polygamma(0, x), 1),
    "trigamma": (lambda x: sp.polygamma(1, x), 1),
    "polygamma": (_polygamma, 2),
    "PhiInverse": (PhiInverse, 1),
}
"""The special functions by the names that are typed: how each is built, and of how many parts."""

SPECIAL_NODES = (
    *(betainc, sp.besseli, sp.besselk, sp.expint, sp.uppergamma),
    *(sp.LambertW, sp.polygamma, PhiInverse),
)


def as_exponent(exponent: sp.Expr) -> sp.Expr:
    return Decimal(exponent) if exponent.is_Rational and exponent.q > 12 else exponent


def unwrapped(expression: sp.Expr) -> sp.Expr:
    """A number that may hold Decimals, as a plain one."""
    return expression.replace(Decimal, lambda x: x)


def scaled(factor: sp.Expr, expression: sp.Expr) -> sp.Expr:
    """factor * expression, without multiplying out a sum that the factor cancels against."""
    return factor * (sp.factor_terms(expression) if expression.is_Add else expression)


_TWO_TAILED = (Phi, sp.erf, sp.atan, arccot, sp.uppergamma, sp.lowergamma, betainc)


def fold_tails(expression: sp.Expr) -> sp.Expr:
    """Absorb constants such as the 1 of 1 - erf(x), which would cancel the function's tail."""

    def fold(total: sp.Expr) -> sp.Expr:
        for term in total.args:
            for function in sp.Mul.make_args(term):
                for constant, folded in other_tails(function):
                    weight = term / function
                    if weight * constant in total.args:
                        return total - term - weight * constant + weight * folded
        return total

    if not expression.has(*_TWO_TAILED, sp.erfc, sp.Ei):
        return expression
    expression = expression.replace(sp.Ei, lambda x: -sp.expint(1, -x))
    expression = expression.replace(sp.erfc, lambda x: 2 * Phi(scaled(-sp.sqrt(2), x)))
    return expression.replace(lambda x: x.is_Add, fold)


def other_tails(function: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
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
    if isinstance(function, betainc):
        return [(-1, -betainc(function.args[1], function.args[0], 1 - x))]
    return []
