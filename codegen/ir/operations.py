"""The operations that emitted code is made of: their names and their derivatives.

They are inert, so SymPy cannot undo a stable form by simplifying it.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symlife.symbolic.text.functions import arccot


class Operation(sp.Function):
    partials: Callable[..., tuple[sp.Expr, ...]]

    @classmethod
    def _should_evalf(cls, argument: Any) -> int:
        return -1

    def _eval_evalf(self, precision: int) -> None:
        return None


def _operation(name: str, partials: Callable[..., Any] | None = None) -> Any:
    members = {"partials": staticmethod(partials or (lambda *x: None))}
    return sp.FunctionClass(name, (Operation,), members)


_ROOT_PI = sp.sqrt(sp.pi)

Exp: Any = _operation("Exp", lambda x: (Exp(x),))
Expm1 = _operation("Expm1", lambda x: (Exp(x),))
Log = _operation("Log", lambda x: (1 / x,))
LogAbs = _operation("LogAbs", lambda x: (1 / x,))
Log1p = _operation("Log1p", lambda x: (1 / (1 + x),))
Abs = _operation("Magnitude", lambda x: (Sign(x),))
Sign: Any = _operation("Sign", lambda x: (0,))

Softplus = _operation("Softplus", lambda x: (Expit(x),))
Expit: Any = _operation("Expit", lambda x: (Expit(x) * Expit(-x),))
LogAddExp = _operation("LogAddExp", lambda a, b: (Expit(a - b), Expit(b - a)))
Odds: Any = _operation("Odds", lambda x: (Odds(x) * (1 + Odds(x)),))
Log1mExp = _operation("Log1mExp", lambda x: (-Odds(x),))
LogAbsExpm1 = _operation("LogAbsExpm1", lambda x: (-Odds(x),))
Log1mExpExp: Any = _operation("Log1mExpExp", lambda u: (Exp(u - Log1mExpExp(u) - Exp(u)),))
# Any shift leaves a log of a sum of exponentials unchanged, so it counts as a constant.
Shift = _operation("Shift", lambda *x: (0,) * len(x))

Ndtr = _operation("Ndtr", lambda x: (Exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi),))
LogNdtr: Any = _operation("LogNdtr", lambda x: (Mills(x, LogNdtr(x)),))
Mills: Any = _operation("Mills", lambda x, log: (-Mills(x, log) * (x + Mills(x, log)), 0))
NdtriExp = _operation("NdtriExp")
Erf = _operation("Erf", lambda x: (2 / _ROOT_PI * Exp(-(x**2)),))
LogErf: Any = _operation("LogErf", lambda x: (2 / _ROOT_PI * Exp(-(x**2) - LogErf(x)),))

Gamma: Any = _operation("Gamma", lambda x: (Gamma(x) * Digamma(x),))
LogGamma = _operation("LogGamma", lambda x: (Digamma(x),))
Digamma: Any = _operation("Digamma", lambda x: (Trigamma(x),))
Trigamma: Any = _operation("Trigamma")
GammaQ = _operation("GammaQ")
GammaP = _operation("GammaP")
LogGammaQ = _operation("LogGammaQ", lambda a, x: _gamma_partials(a, x, -1))
LogGammaP = _operation("LogGammaP", lambda a, x: _gamma_partials(a, x, 1))
GammaShapeSlopes = _operation("GammaShapeSlopes")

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


def _gamma_partials(a: sp.Expr, x: sp.Expr, side: int) -> tuple[sp.Expr, sp.Expr]:
    value = LogGammaP(a, x) if side > 0 else LogGammaQ(a, x)
    return GammaByShape(a, x, side), side * Exp(a * Log(x) - x - LogGamma(a) - value) / x


def _gamma_second_partials(a: sp.Expr, x: sp.Expr, side: sp.Integer) -> tuple[Any, ...]:
    by_shape, by_x = _gamma_partials(a, x, side)
    return Item(GammaShapeSlopes(a, x, side), 1), by_x * (Log(x) - Digamma(a) - by_shape), 0


GammaByShape = _operation("GammaByShape", _gamma_second_partials)
"""The derivative of LogGammaP (side 1) or LogGammaQ (side -1) by the shape."""
