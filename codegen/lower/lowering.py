"""From a formula to operations that neither overflow nor cancel in the tails.

Positive quantities are carried as sums of logarithms. Every rule here goes by the shape of an
expression, never by the family that it came from.
"""

from collections.abc import Callable, Iterable

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.logarithms import (
    NEGLIGIBLE,
    LogSum,
    as_ratios,
    combined,
    complement,
    exponential,
    log_of_tiny_log,
)
from symlife.codegen.lower.signs import Signs
from symlife.symbolic.text.functions import Decimal, Phi, PhiInverse

_GAMMAS = (sp.gamma, sp.uppergamma, sp.lowergamma)


class Lowering:
    """Lowers expressions in the variable `t`, given some that are known to be positive.

    `area` gives the log of an `Integral`.
    """

    def __init__(
        self,
        t: sp.Symbol,
        positive: Iterable[sp.Expr],
        area: Callable[[sp.Integral], sp.Expr] | None = None,
    ) -> None:
        self.t, self._area = t, area
        self.signs = Signs(self._log_ratio)
        for expression in positive:
            self.signs.assume(expression)

    def log_of_positive(self, expression: sp.Expr) -> sp.Expr:
        self.signs.assume_real(expression)
        self.signs.assume(expression)
        return self._total(self._log(expression))

    def value(self, x: sp.Basic) -> sp.Basic:
        if not x.args or isinstance(x, op.Operation):
            return x
        if isinstance(x, Decimal):
            return x.args[0]
        if x.is_Add:
            return self._value_of_sum(x)
        if x.is_Mul:
            return self._value_of_product(x)
        if x.is_Pow and x.exp.is_Rational and x.exp.q <= 2:
            return self.value(x.base) ** x.exp
        if isinstance(x, sp.exp):
            return op.Exp(self.value(x.args[0]))
        if isinstance(x, sp.log):
            self.signs.assume(x.args[0])
            return self._total(self._log(x.args[0]))
        if isinstance(x, sp.Piecewise):
            return self._branches(x, self.value)
        if isinstance(x, PhiInverse):
            return op.NdtriExp(self.log_of_positive(x.args[0]))
        direct = {sp.gamma: op.Gamma, sp.erf: op.Erf, sp.Abs: op.Abs, Phi: op.Ndtr}
        if x.func in direct:
            return direct[x.func](self.value(x.args[0]))
        if x.is_Pow or isinstance(x, (sp.Integral, *_GAMMAS)):
            return exponential(self._total(self._log(x)))
        return x.func(*map(self.value, x.args), evaluate=False)

    def _value_of_sum(self, x: sp.Add) -> sp.Expr:
        """c*exp(u) - c through expm1."""
        for term in x.args:
            powers = [y for y in sp.Mul.make_args(term) if self._is_power(y)]
            varying = [y for y in powers if y.has(self.t)]
            for power in (sp.Mul(*varying), sp.Mul(*powers)):
                if power != 1 and -(weight := term / power) in x.args:
                    small = self.value(weight) * op.Expm1(self._total(self._log(power)))
                    return small + self.value(x - term + weight)
        return sp.Add(*map(self.value, x.args))

    def _is_power(self, x: sp.Expr) -> bool:
        return isinstance(x, sp.exp) or (x.is_Pow and not x.exp.is_Integer and not x.is_number)

    def _value_of_product(self, x: sp.Mul) -> sp.Expr:
        """Factors that could overflow against each other meet in one exponent."""
        signed = [y for y in x.args if self.signs.of(y) and not y.is_number]
        varying = [y for y in signed if y.has(self.t)]
        steep = [y for y in signed if _is_steep(y)]
        has_ratio = len(varying) > 1 and any(
            y.is_Pow and y.base.is_Add and y.exp.is_negative for y in varying
        )
        merged = [y for y in signed if y in steep or y in varying]
        if not (has_ratio or (steep and len(merged) > 1)):
            return sp.Mul(*map(self.value, x.args))
        kept = [self.signs.of(y) if y in merged else self.value(y) for y in x.args]
        return sp.Mul(*kept, exponential(self._total(self._log(sp.Mul(*merged)))))

    def _branches(self, x: sp.Piecewise, lower: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        result = sp.nan
        for value, condition in reversed(x.args):
            chosen = lower(value)
            result = (
                chosen if condition == sp.true else op.Where(self.value(condition), chosen, result)
            )
        return result

    def _log_ratio(self, top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
        return self._total(combined((1, self._log(top)), (-1, self._log(bottom))))

    def _total(self, terms: LogSum) -> sp.Expr:
        for term in [x for x in terms if isinstance(x, op.Softplus)]:
            # softplus(u) = u + softplus(-u), which is the better form if u then cancels.
            flip = self._terms(term.args[0]) | {op.Softplus(-term.args[0]): sp.S.One, term: -1}
            flipped = combined((1, terms), (terms.get(term, 0), flip))
            if sum(x.has(self.t) for x in flipped) < sum(x.has(self.t) for x in terms):
                terms = flipped
        return sp.Add(*(c * term for term, c in as_ratios(terms, self.t).items()))

    def _terms(self, lowered: sp.Expr) -> LogSum:
        """An expression that is already a logarithm, as a LogSum."""
        parts = []
        for addend in sp.Add.make_args(lowered):
            coefficient, term = addend.as_independent(self.t, as_Add=False)
            if term == 1:
                coefficient, term = addend.as_independent(op.Operation, as_Add=False)
            splits = isinstance(term, op.Log) and term.args[0].as_coeff_Mul()[1].is_Mul
            parts.append((coefficient, self._log(term.args[0]) if splits else {term: sp.S.One}))
        return combined(*parts)

    def _log(self, x: sp.Expr) -> LogSum:
        """log|x|."""
        if x.is_Rational and x != 0:
            primes = sp.factorrat(abs(x), limit=100).items()
            return {op.Log(prime): sp.Integer(power) for prime, power in primes if prime != 1}
        if x in (0, sp.oo):
            return {sp.S.One: sp.oo if x else -sp.oo}
        if x.is_Mul:
            return combined(*((1, self._log(factor)) for factor in x.args))
        if x.is_Add:
            return self._log_of_sum(x)
        if isinstance(x, sp.exp | op.Exp) or x == sp.E:
            return self._terms(self.value(x.args[0] if x.args else sp.S.One))
        if x.is_Pow and x.exp.has(self.t):
            return self._terms(self.value(x.exp) * self._total(self._log(x.base)))
        if x.is_Pow:
            return combined((self.value(x.exp), self._log(x.base)))
        if isinstance(x, sp.log):
            return self._log(self.value(x))
        if isinstance(x, sp.Abs):
            return self._log(x.args[0])
        if isinstance(x, _GAMMAS):
            arguments = [self.value(y) for y in x.args]
            part = {sp.uppergamma: op.LogGammaQ, sp.lowergamma: op.LogGammaP}.get(x.func)
            return {op.LogGamma(arguments[0]): sp.S.One} | ({part(*arguments): 1} if part else {})
        return self._terms(self._log_of_single(x))

    def _log_of_single(self, x: sp.Expr) -> sp.Expr:
        if isinstance(x, Phi):
            return op.LogNdtr(self.value(x.args[0]))
        if isinstance(x, sp.erf) and self.signs.of(x):
            return op.LogErf(self.signs.of(x) * self.value(x.args[0]))
        if isinstance(x, sp.Piecewise):
            return self._branches(x, lambda value: self._total(self._log(value)))
        if isinstance(x, sp.Integral) and self._area:
            return self._area(x)
        if isinstance(x, sp.sin | sp.atan | sp.asin | sp.asinh) and _is_steep(x.args[0]):
            # Near 0 each equals its argument, whose log outlasts its underflow.
            size = self._total(self._log(x.args[0]))
            is_tiny = sp.Lt(size, NEGLIGIBLE, evaluate=False)
            return op.Where(is_tiny, size, op.LogAbs(self.value(x)))
        return log_of_tiny_log(x) or self._plain_log(x)

    def _plain_log(self, x: sp.Expr) -> sp.Expr:
        sign = self.signs.of(x)
        if sign and x.is_Add and sign in x.args:
            return op.Log1p(self.value(sign * x - 1))
        return op.Log(sign * self.value(x)) if sign else op.LogAbs(self.value(x))

    def _log_of_sum(self, x: sp.Add) -> LogSum:
        constant, varying = x.as_independent(self.t, as_Add=True)
        if varying == 0:
            constant, varying = x.as_coeff_Add()
        terms = [*([constant] if constant != 0 else []), *sp.Add.make_args(varying)]
        signs = [self.signs.of(term) for term in terms]
        if x.has(op.Operation) or not any(map(self._needs_care, terms)):
            if constant != 0 and len(terms) == 2 and signs[0] == signs[1] != 0:
                return combined(
                    (1, self._log(constant)), (1, {op.Log1p(self.value(varying / constant)): 1})
                )
            return {self._plain_log(x): sp.S.One}
        if 0 in signs:
            return self._log_of_doubtful_sum(x, terms)
        plus, minus = ([y for y, s in zip(terms, signs, strict=True) if s == k] for k in (1, -1))
        if not (plus and minus):
            return self._log_of_like_terms(terms)
        if self.signs.of(x) < 0:
            plus, minus = minus, plus
        larger, smaller = self._log_of_like_terms(plus), self._log_of_like_terms(minus)
        ratio = combined((1, smaller), (-1, larger))
        if not self.signs.of(x):
            return combined((1, larger), (1, {op.LogAbsExpm1(self._total(ratio)): 1}))
        return combined((1, larger), (1, self._terms(self.log1mexp(self._total(ratio)))))

    def _needs_care(self, term: sp.Expr) -> bool:
        """Whether a term of a sum can overflow, or creep up on another term."""
        power = term.as_independent(self.t, as_Add=False)[1]
        base, exponent = power.as_base_exp()
        is_mild = base == self.t and exponent.is_Rational and abs(exponent) <= 1
        is_bounded = power == 1 or power.func in op.PLAIN or isinstance(power, sp.log)
        is_linear = power.is_Add and not power.diff(self.t).has(self.t)
        return _is_steep(term) or not (is_mild or is_bounded or is_linear)

    def _log_of_like_terms(self, terms: list[sp.Expr]) -> LogSum:
        first = self._log(terms[0])
        if len(terms) == 1:
            return first
        rest = self._log_of_like_terms(terms[1:])
        if not terms[0].has(self.t) and terms[0].is_number:
            excess = self._total(combined((1, rest), (-1, first)))
            return combined((1, first), (1, {op.Softplus(excess): 1}))
        common = {term: c for term, c in first.items() if rest.get(term) == c}
        sides = (self._total(combined((1, side), (-1, common))) for side in (first, rest))
        return combined((1, common), (1, {op.LogAddExp(*sides): 1}))

    def _log_of_doubtful_sum(self, x: sp.Add, terms: list[sp.Expr]) -> LogSum:
        """Some signs are unknown, so the largest term's size is taken out and the rest is plain."""
        sizes, weights = [], []
        for term in terms:
            sure = [y for y in sp.Mul.make_args(term) if y.has(self.t) and self.signs.of(y)]
            sizes.append(self._total(self._log(sp.Mul(*sure))))
            kept = (
                self.signs.of(y) if y in sure else self.value(y) for y in sp.Mul.make_args(term)
            )
            weights.append(sp.Mul(*kept))
        if 0 in sizes and all(size == 0 or self.signs.of(size) < 0 for size in sizes):
            return {self._plain_log(x): sp.S.One}
        shift = op.Shift(*dict.fromkeys(sizes))
        total = sp.Add(*(w * op.Exp(size - shift) for w, size in zip(weights, sizes, strict=True)))
        return {shift: sp.S.One, op.LogAbs(total): sp.S.One}

    def log1mexp(self, x: sp.Expr) -> sp.Expr:
        """log(1 - exp(x)) of a lowered x below 0."""
        if (twin := complement(x)) is not None:
            return twin
        varying = x.as_independent(self.t, as_Add=False)[1]
        can_underflow = any(
            isinstance(y, op.Exp) or log_of_tiny_log(y) is not None or (y.is_Pow and abs(y.exp) > 1)
            for y in sp.Mul.make_args(varying)
        )
        return op.Log1mExpExp(self._total(self._log(x))) if can_underflow else op.Log1mExp(x)


def _is_steep(x: sp.Expr) -> bool:
    """Whether a factor can overflow or underflow for ordinary inputs."""
    if x.is_Pow and not x.exp.is_number:
        return True
    if x.is_Pow or x.is_Mul or x.is_Add:
        return any(map(_is_steep, x.args))
    return isinstance(x, (sp.exp, Phi, sp.erf, sp.Integral, sp.Piecewise, *_GAMMAS))
