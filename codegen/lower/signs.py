"""Which expressions are certainly positive or negative on the support."""

from collections.abc import Callable

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.logarithms import is_outlasting
from symlife.symbolic.derive.precise.evaluation import Logistic
from symlife.symbolic.text.functions import Phi, PhiInverse, Share, arccot, betainc

_POSITIVE = (
    *(
        sp.exp,
        Phi,
        PhiInverse,
        Share,
        arccot,
        betainc,
        sp.uppergamma,
        sp.lowergamma,
        sp.Abs,
        sp.Integral,
        sp.acos,
    ),
    *(betainc, sp.besselk, sp.expint, Share, Logistic),
    *(op.Exp, op.Softplus, op.Expit, op.Ndtr, op.Abs, op.GammaP, op.GammaQ),
)
_NEGATIVE = (
    *(op.Log1mExp, op.Log1mExpExp, op.LogNdtr, op.LogErf),
    *(op.LogGammaP, op.LogGammaQ, op.LogBetaTail),
)
_ODD = (sp.erf, sp.atan, sp.asin, sp.asinh, sp.LambertW, op.Erf, op.Expm1, op.Log1p)


class Signs:
    """Answers 1, -1, or 0 where the sign is not certain. Zero may count as either sign.

    `log_ratio(a, b)` is the lowered log of a/b, whose sign settles that of a - b.
    """

    def __init__(self, log_ratio: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> None:
        self._log_ratio = log_ratio
        self._known: dict[sp.Expr, int] = {}
        self._unsure: set[sp.Expr] = set()
        self.assumptions = 0
        """How many have told something new. What was lowered before one may now be done better."""

    def assume(self, expression: sp.Expr, sign: int = 1) -> None:
        """Record a sign, and what follows from it for the factors of a product."""
        if expression.is_number:
            return
        if expression in self._unsure or -expression in self._unsure:
            self.assumptions, self._unsure = self.assumptions + 1, set()
        self._known |= {expression: sign, -expression: -sign}
        base, exponent = expression.as_base_exp()
        if expression.is_Mul:
            doubtful = [x for x in expression.args if not self.of(x)]
            if len(doubtful) == 1:
                rest = sp.prod(self.of(x) for x in expression.args if x != doubtful[0])
                self.assume(doubtful[0], sign * rest)
        elif expression.is_Pow and exponent.is_odd:
            self.assume(base, sign)

    def assume_real(self, expression: sp.Basic) -> None:
        """The formula is real, so what it takes a root or a log of is positive."""
        if isinstance(expression, sp.Piecewise | sp.Integral | Share):
            return
        for argument in expression.args:
            self.assume_real(argument)
        if isinstance(expression, sp.log) or (expression.is_Pow and not expression.exp.is_Integer):
            self.assume(expression.args[0])
        if isinstance(expression, betainc | PhiInverse):
            self.assume(expression.args[-1])
            self.assume(1 - expression.args[-1])

    def of(self, x: sp.Expr) -> int:
        if x not in self._known:
            if x in self._unsure or not (sign := self._work_out(x)):
                self._unsure.add(x)
                return 0
            self._known[x] = sign
        return self._known[x]

    def _work_out(self, x: sp.Expr) -> int:
        if not x.args:
            return 1 if x.is_extended_nonnegative else -1 if x.is_extended_negative else 0
        if x.is_Mul:
            return sp.prod(self.of(factor) for factor in x.args)
        if x.is_Pow:
            return self.of(x.base) if x.exp.is_Integer and x.exp.is_odd else 1
        if x.is_Add:
            return self._of_sum(x)
        if isinstance(x, _POSITIVE + _NEGATIVE):
            return 1 if isinstance(x, _POSITIVE) else -1
        if is_outlasting(x):
            return -1
        if isinstance(x, _ODD):
            return self.of(x.args[0])
        if isinstance(x, sp.gamma):
            return max(self.of(x.args[0]), 0)
        if isinstance(x, sp.besseli):
            return self.of(x.args[1]) if x.args[0].is_odd else 1
        if isinstance(x, sp.polygamma) and x.args[0] > 0:
            return max(self.of(x.args[1]), 0) * (1 if x.args[0].is_odd else -1)
        if isinstance(x, sp.log):
            return self.of(self._log_ratio(x.args[0], sp.S.One))
        if isinstance(x, op.Log):
            top, bottom = x.args[0].as_numer_denom()
            excess = top - bottom
            return self.of(excess) if excess.is_Number else self._known.get(excess, 0)
        if isinstance(x, sp.Piecewise):
            signs = {self.of(value) for value, _ in x.args if value != 0}
            return signs.pop() if len(signs) == 1 else 0
        return 0

    def _of_sum(self, x: sp.Add) -> int:
        signs = [self.of(term) for term in x.args]
        if len(set(signs)) == 1:
            return signs[0]
        if 0 in signs or x.has(op.Operation):
            return 0
        plus, minus = (sp.Add(*(s * y for y in x.args if self.of(y) == s)) for s in (1, -1))
        ratio = self._log_ratio(plus, minus)
        return self.of(ratio) if ratio.has(op.Operation) or not ratio.is_Add else 0
