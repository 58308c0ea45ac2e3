"""How each named function is lowered, and which of them call for care in a sum or a product."""

from typing import Protocol

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.differences import sine
from symlife.codegen.lower.logarithms import HALF, LOG_OF, below, exponential, unless_tiny
from symlife.codegen.lower.signs import Signs
from symlife.symbolic.derive.precise.evaluation import Logistic
from symlife.symbolic.text.functions import Phi, PhiInverse, Share, betainc, fold_tails

_IN_LOGS = (
    *(sp.gamma, sp.uppergamma, sp.lowergamma, betainc, sp.besseli, sp.besselk, sp.expint),
    *(sp.LambertW, sp.Integral, Share, Logistic),
)
"""Functions whose logs come first, since their values can overflow or underflow."""
_DIRECT = {sp.gamma: op.Gamma, sp.erf: op.Erf, sp.Abs: op.Abs, Phi: op.Ndtr}
_SCALED = {
    sp.besseli: (op.LogBesselI, 1),
    sp.besselk: (op.LogBesselK, -1),
    sp.expint: (op.LogExpint, -1),
}
"""Each one's operation, and the c of the factor exp(c*x) which that leaves out."""


class Lowerer(Protocol):
    """What lowers a function's arguments."""

    signs: Signs

    def value(self, x: sp.Basic) -> sp.Basic: ...

    def log(self, x: sp.Expr) -> sp.Expr: ...

    def can_underflow(self, x: sp.Expr) -> bool: ...


def value_of(x: sp.Basic, lower: Lowerer) -> sp.Basic:
    if x.func in _DIRECT:
        return _DIRECT[x.func](lower.value(x.args[0]))
    if isinstance(x, PhiInverse):
        return _normal_quantile(x.args[0], lower)
    if isinstance(x, sp.polygamma):
        order, argument = x.args[0], lower.value(x.args[1])
        named = {0: op.Digamma, 1: op.Trigamma}
        return named[order](argument) if order in named else op.Polygamma(order, argument)
    if isinstance(x, sp.LambertW) and lower.signs.of(x) <= 0:
        return op.LambertW(lower.value(x.args[0]))
    if isinstance(x, sp.besseli):
        sign = lower.signs.of(x) or op.Sign(lower.value(x.args[1]))
        return sign * exponential(lower.log(x))
    if isinstance(x, _IN_LOGS):
        return exponential(lower.log(x))
    if _turns(x):
        return lower.value(sine(sp.pi / 2 - x.args[0]))
    return x.func(*map(lower.value, x.args), evaluate=False)


def log_of(x: sp.Expr, lower: Lowerer) -> sp.Expr | None:
    """log|x|, if there is a better way to it than through the value."""
    if x.func in LOG_OF:
        return outlasting(LOG_OF[x.func](*x.args), lower)
    if isinstance(x, Phi):
        return op.LogNdtr(lower.value(x.args[0]))
    if isinstance(x, sp.erf) and (sign := lower.signs.of(x)):
        return op.LogErf(sign * lower.value(x.args[0]))
    if isinstance(x, sp.gamma):
        return op.LogGamma(lower.value(x.args[0]))
    if isinstance(x, sp.uppergamma) and lower.signs.of(x.args[0]) <= 0:
        a, y = x.args
        return lower.log(y**a * sp.expint(1 - a, y, evaluate=False))
    if isinstance(x, sp.uppergamma | sp.lowergamma):
        a, y = map(lower.value, x.args)
        share = op.LogGammaQ if isinstance(x, sp.uppergamma) else op.LogGammaP
        return op.LogGamma(a) + outlasting(share(a, y), lower)
    if isinstance(x, betainc):
        a, b, y = x.args
        odds = lower.log(sp.Mul(y, 1 / fold_tails(1 - y), evaluate=False))
        return op.LogBetaTail(lower.value(a), lower.value(b), odds)
    if x.func in _SCALED:
        (scaled, growth), (order, y) = _SCALED[x.func], x.args
        size = lower.value(y if lower.signs.of(y) > 0 else sp.Abs(y))
        return scaled(lower.value(order), lower.log(y)) + growth * size
    if isinstance(x, sp.LambertW) and lower.signs.of(x) > 0:
        return op.LogOmega(lower.log(x.args[0]))
    if isinstance(x, Logistic):
        return -op.Softplus(-x.args[0])
    if _turns(x):
        return lower.log(sine(sp.pi / 2 - x.args[0]))
    if isinstance(x, sp.sin | sp.atan | sp.asin | sp.asinh) and is_steep(x.args[0]):
        # Near 0 each equals its argument, whose log outlasts its underflow.
        return unless_tiny(lower.log(x.args[0]), op.LogAbs(lower.value(x)))
    return None


def outlasting(log: sp.Expr, lower: Lowerer) -> sp.Expr:
    """A lowered log. That of P(a, x) is made to hold after x itself has underflowed."""
    if not (isinstance(log, op.LogGammaP) and lower.can_underflow(log.args[1])):
        return log
    a, size = log.args[0], lower.log(log.args[1])
    return unless_tiny(size, log, a * size - op.LogGamma(a + 1))


def is_steep(x: sp.Expr) -> bool:
    """Whether a factor can overflow or underflow for ordinary inputs."""
    if x.is_Pow and not x.exp.is_number:
        return True
    if x.is_Pow or x.is_Mul or x.is_Add:
        return any(map(is_steep, x.args))
    return isinstance(x, (sp.exp, Phi, sp.erf, sp.Piecewise, *_IN_LOGS))


def needs_care(term: sp.Expr, t: sp.Symbol) -> bool:
    """Whether a term of a sum can overflow, or creep up on another term."""
    power = term.as_independent(t, as_Add=False)[1]
    base, exponent = power.as_base_exp()
    is_mild = base == t and exponent.is_Rational and abs(exponent) <= 1
    is_bounded = power == 1 or power.func in op.PLAIN or isinstance(power, sp.log)
    is_linear = power.is_Add and not power.diff(t).has(t)
    return is_steep(term) or not (is_mild or is_bounded or is_linear)


def has_sum_in_time(x: sp.Expr, t: sp.Symbol) -> bool:
    """Whether the log of a product is anything but a sum of terms that are each accurate."""
    bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(x))
    return any(y.has(t) and (y.is_Add or y.func in (sp.log, sp.Integral, *op.PLAIN)) for y in bases)


def _normal_quantile(p: sp.Expr, lower: Lowerer) -> sp.Expr:
    if not (log_p := lower.log(p)).args:
        return op.NdtriExp(log_p)
    other = -op.NdtriExp(lower.log(fold_tails(1 - p)))
    return op.Where(below(log_p, HALF), op.NdtriExp(log_p), other)


def _turns(x: sp.Basic) -> bool:
    """Whether it is the cosine of a right angle times a probability, as in cos(pi*G/2)."""
    return isinstance(x, sp.cos) and x.args[0].has(sp.pi) and is_steep(x.args[0])
