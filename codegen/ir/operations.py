"""The operations that emitted code is made of: how each is spelt, and its derivatives.

They are inert, so SymPy cannot undo a stable form by simplifying it.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symlife.symbolic.text.functions import arccot


class Operation(sp.Function):
    source: str
    partials: Callable[..., tuple[sp.Expr, ...]]

    @classmethod
    def _should_evalf(cls, argument: Any) -> int:
        return -1

    def _eval_evalf(self, precision: int) -> None:
        return None


def _operation(name: str, source: str, partials: Callable[..., Any] | None = None) -> Any:
    members = {"source": source, "partials": staticmethod(partials or (lambda *x: None))}
    return sp.FunctionClass(name, (Operation,), members)


_ROOT_PI = sp.sqrt(sp.pi)

Exp: Any = _operation("Exp", "np.exp", lambda x: (Exp(x),))
Expm1 = _operation("Expm1", "np.expm1", lambda x: (Exp(x),))
Log = _operation("Log", "np.log", lambda x: (1 / x,))
LogAbs = _operation("LogAbs", "nx.log_abs", lambda x: (1 / x,))
Log1p = _operation("Log1p", "np.log1p", lambda x: (1 / (1 + x),))
Abs = _operation("Magnitude", "np.abs", lambda x: (Sign(x),))
Sign: Any = _operation("Sign", "np.sign", lambda x: (0,))

Softplus = _operation("Softplus", "nx.softplus", lambda x: (Expit(x),))
Expit: Any = _operation("Expit", "nx.expit", lambda x: (Expit(x) * Expit(-x),))
LogAddExp = _operation("LogAddExp", "nx.logaddexp", lambda a, b: (Expit(a - b), Expit(b - a)))
Odds: Any = _operation("Odds", "nx.odds", lambda x: (Odds(x) * (1 + Odds(x)),))
Log1mExp = _operation("Log1mExp", "nx.log1mexp", lambda x: (-Odds(x),))
LogAbsExpm1 = _operation("LogAbsExpm1", "nx.log_abs_expm1", lambda x: (-Odds(x),))
Log1mExpExp: Any = _operation(
    "Log1mExpExp", "nx.log1mexpexp", lambda u: (Exp(u - Log1mExpExp(u) - Exp(u)),)
)
# Any shift leaves a log of a sum of exponentials unchanged, so it counts as a constant.
Shift = _operation("Shift", "nx.largest", lambda *x: (0,) * len(x))

Ndtr = _operation("Ndtr", "special.ndtr", lambda x: (Exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi),))
LogNdtr: Any = _operation("LogNdtr", "nx.log_ndtr", lambda x: (Mills(x, LogNdtr(x)),))
Mills: Any = _operation(
    "Mills", "nx.mills", lambda x, log: (-Mills(x, log) * (x + Mills(x, log)), 0)
)
NdtriExp = _operation("NdtriExp", "special.ndtri_exp")
Erf = _operation("Erf", "special.erf", lambda x: (2 / _ROOT_PI * Exp(-(x**2)),))
LogErf: Any = _operation(
    "LogErf", "nx.log_erf", lambda x: (2 / _ROOT_PI * Exp(-(x**2) - LogErf(x)),)
)

Gamma: Any = _operation("Gamma", "special.gamma", lambda x: (Gamma(x) * Digamma(x),))
LogGamma = _operation("LogGamma", "special.gammaln", lambda x: (Digamma(x),))
Digamma: Any = _operation("Digamma", "special.digamma", lambda x: (Trigamma(x),))
Trigamma: Any = _operation("Trigamma", "nx.trigamma")
GammaQ = _operation("GammaQ", "nx.gamma_q")
GammaP = _operation("GammaP", "special.gammainc")
LogGammaQ = _operation("LogGammaQ", "nx.log_gamma_q", lambda a, x: _gamma_partials(a, x, -1))
LogGammaP = _operation("LogGammaP", "nx.log_gamma_p", lambda a, x: _gamma_partials(a, x, 1))
GammaShapeSlopes = _operation("GammaShapeSlopes", "nx.log_gamma_by_shape")

Sine = _operation("Sine", "nx.sin_of_product")
Cosine = _operation("Cosine", "nx.cos_of_product")

Where = _operation("Where", "np.where")
Weighted = _operation("Weighted", "nx.weighted")
"""weight * x, which is 0 where the weight is, even if x has overflowed."""
Item = _operation("Item", "")
"""One of the values that a call returns."""
Product = _operation("Product", "")
"""a * b, kept as a step of its own so that longer products can share it."""
Plus = _operation("Plus", "")
"""a + b, which SymPy may not multiply out."""
Centred = _operation("Centred", "")
"""A function of the data, less its mean."""
Constant = _operation("Constant", "")
"""A symbol that stands for a number, and not for a parameter."""
Call = _operation("Call", "")
"""Call(name, *arguments)."""
Area = _operation("Area", "")
"""Area(name, y, *indices): the log of an integral to or from y, differentiated by parameters."""

PLAIN = {
    sp.sin: "np.sin",
    sp.cos: "np.cos",
    sp.atan: "np.arctan",
    sp.asin: "np.arcsin",
    sp.acos: "np.arccos",
    sp.asinh: "np.arcsinh",
    arccot: "nx.arccot",
    sp.Min: "nx.smallest",
    sp.Max: "nx.largest",
}
"""SymPy functions that need no care, and how they are spelt."""


def _gamma_partials(a: sp.Expr, x: sp.Expr, side: int) -> tuple[sp.Expr, sp.Expr]:
    value = LogGammaP(a, x) if side > 0 else LogGammaQ(a, x)
    return GammaByShape(a, x, side), side * Exp(a * Log(x) - x - LogGamma(a) - value) / x


def _gamma_second_partials(a: sp.Expr, x: sp.Expr, side: sp.Integer) -> tuple[Any, ...]:
    by_shape, by_x = _gamma_partials(a, x, side)
    return Item(GammaShapeSlopes(a, x, side), 1), by_x * (Log(x) - Digamma(a) - by_shape), 0


GammaByShape = _operation("GammaByShape", "", _gamma_second_partials)
"""The derivative of LogGammaP (side 1) or LogGammaQ (side -1) by the shape."""
