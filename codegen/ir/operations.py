"""The operations that emitted code is made of: their names and their derivatives.

They are inert, so SymPy cannot undo a stable form by simplifying it.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import sympy as sp

from symlife.symbolic.text.functions import arccot


class Operation(sp.Function):
    partials: Callable[..., tuple[sp.Expr, ...]]

    @classmethod
    def _should_evalf(cls, argument: sp.Basic) -> int:
        return -1

    def _eval_evalf(self, precision: int) -> None:
        return None


Kind: TypeAlias = Any
"""A class of operation. They are made at run time, so that a type checker cannot know them."""

SHAPED: dict[tuple[Kind, tuple[int, ...]], Kind] = {}
"""The function that each call for slopes belongs to, by that call and its fixed arguments."""


def _operation(name: str, partials: Callable[..., tuple[sp.Expr | int, ...]] | None = None) -> Kind:
    members = {"partials": staticmethod(partials)} if partials else {}
    return sp.FunctionClass(name, (Operation,), members)


def _shaped(name: str, by_last: Callable[..., sp.Expr], slopes: Kind = None, *fixed: int) -> Kind:
    """A function whose derivatives by all arguments but the last have no closed form.

    One call, `slopes`, returns them: the first ones, and then the upper triangle of the second.
    """
    slopes = slopes or _operation(f"{name}Slopes")

    def partials(*x: sp.Expr) -> tuple[sp.Expr, ...]:
        return *(Item(slopes(*x, *fixed), k) for k in range(len(x) - 1)), by_last(*x)

    SHAPED[slopes, fixed] = function = _operation(name, partials)
    return function


_ROOT_PI = sp.sqrt(sp.pi)

Exp: Kind = _operation("Exp", lambda x: (Exp(x),))
Expm1 = _operation("Expm1", lambda x: (Exp(x),))
Log = _operation("Log", lambda x: (1 / x,))
LogAbs = _operation("LogAbs", lambda x: (1 / x,))
Log1p = _operation("Log1p", lambda x: (1 / (1 + x),))
Abs = _operation("Magnitude", lambda x: (Sign(x),))
Sign: Kind = _operation("Sign", lambda x: (0,))

Softplus = _operation("Softplus", lambda x: (Expit(x),))
Expit: Kind = _operation("Expit", lambda x: (Expit(x) * Expit(-x),))
LogAddExp = _operation("LogAddExp", lambda a, b: (Expit(a - b), Expit(b - a)))
Odds: Kind = _operation("Odds", lambda x: (Odds(x) * (1 + Odds(x)),))
Log1mExp = _operation("Log1mExp", lambda x: (-Odds(x),))
LogAbsExpm1 = _operation("LogAbsExpm1", lambda x: (-Odds(x),))
Log1mExpExp: Kind = _operation("Log1mExpExp", lambda u: (Exp(u - Log1mExpExp(u) - Exp(u)),))
# Any shift leaves a log of a sum of exponentials unchanged, so it counts as a constant.
Shift = _operation("Shift", lambda *x: (0,) * len(x))

Ndtr = _operation("Ndtr", lambda x: (Exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi),))
LogNdtr: Kind = _operation("LogNdtr", lambda x: (Mills(x, LogNdtr(x)),))
Mills: Kind = _operation("Mills", lambda x, log: (-Mills(x, log) * (x + Mills(x, log)), 0))
NdtriExp: Kind = _operation("NdtriExp", lambda x: (1 / Mills(NdtriExp(x), x),))
Erf = _operation("Erf", lambda x: (2 / _ROOT_PI * Exp(-(x**2)),))
LogErf: Kind = _operation("LogErf", lambda x: (2 / _ROOT_PI * Exp(-(x**2) - LogErf(x)),))

Gamma: Kind = _operation("Gamma", lambda x: (Gamma(x) * Digamma(x),))
LogGamma = _operation("LogGamma", lambda x: (Digamma(x),))
Digamma: Kind = _operation("Digamma", lambda x: (Trigamma(x),))
Trigamma: Kind = _operation("Trigamma", lambda x: (Polygamma(2, x),))
Polygamma: Kind = _operation("Polygamma", lambda k, x: (0, Polygamma(k + 1, x)))
GammaQ = _operation("GammaQ")
GammaP = _operation("GammaP")
LambertW: Kind = _operation("LambertW", lambda x: (Exp(-LambertW(x)) / (1 + LambertW(x)),))
LogOmega: Kind = _operation("LogOmega", lambda u: (Expit(-LogOmega(u)),))
"""log W(exp(u))."""

GammaShapeSlopes = _operation("GammaShapeSlopes")
LogGammaQ: Kind = _shaped(
    "LogGammaQ", lambda a, x: -_gamma_rate(a, x, LogGammaQ), GammaShapeSlopes, -1
)
LogGammaP: Kind = _shaped(
    "LogGammaP", lambda a, x: _gamma_rate(a, x, LogGammaP), GammaShapeSlopes, 1
)
LogBetaTail: Kind = _shaped("LogBetaTail", lambda a, b, z: _beta_rate(a, b, z))
"""log I_x(a, b), by the log-odds z of x."""
LogBesselI: Kind = _shaped("LogBesselI", lambda v, u: v - Exp(u) + _next_order(LogBesselI, v, u, 1))
"""log I_v(x) - x, by u = log x."""
LogBesselK: Kind = _shaped("LogBesselK", lambda v, u: v + Exp(u) - _next_order(LogBesselK, v, u, 1))
"""log K_v(x) + x, by u = log x."""
LogExpint: Kind = _shaped("LogExpint", lambda n, u: Exp(u) - _next_order(LogExpint, n, u, -1))
"""log E_n(x) + x, by u = log x."""

Sine = _operation("Sine")
Cosine = _operation("Cosine")

Where = _operation("Where")
Weighted = _operation("Weighted")
"""weight * x, which is 0 where the weight is, even if x has overflowed."""
Item = _operation("Item")
"""One of the values that a call returns."""
Product = _operation("Product")
"""a * b, kept as a step of its own so that longer products can share it."""
Plus = _operation("Plus")
"""a + b, which SymPy may not multiply out."""
Centred = _operation("Centred")
"""A function of the data, less its mean."""
Constant = _operation("Constant")
"""A symbol that stands for a number, and not for a parameter."""
Call = _operation("Call")
"""Call(name, y): all that an integral gives at y, of which each Area is an item."""
Area = _operation("Area")
"""Area(name, y, *indices): the log of an integral to or from y, differentiated by parameters."""
Root = _operation("Root")
"""Root(name, y): the z at which a rising function of z and the parameters equals y."""

PLAIN = (sp.sin, sp.cos, sp.atan, sp.asin, sp.acos, sp.asinh, arccot, sp.Min, sp.Max)
"""SymPy functions that need no care."""


def _gamma_rate(a: sp.Expr, x: sp.Expr, log_tail: Kind) -> sp.Expr:
    return Exp(a * Log(x) - x - LogGamma(a) - log_tail(a, x)) / x


def _beta_rate(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr:
    log_beta = LogGamma(a) + LogGamma(b) - LogGamma(a + b)
    return Exp(-a * Softplus(-z) - b * Softplus(z) - log_beta - LogBetaTail(a, b, z))


def _next_order(log: Kind, order: sp.Expr, u: sp.Expr, step: int) -> sp.Expr:
    """x times the ratio of the function at the next order to itself."""
    return Exp(u + log(order + step, u) - log(order, u))
