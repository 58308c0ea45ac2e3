"""From a formula to operations that neither overflow nor cancel in the tails.

Positive quantities are carried as sums of logarithms. Every rule here goes by the shape of an
expression, never by the family that it came from.
"""

from collections.abc import Callable, Iterable
from functools import cache, partial

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.differences import REACH, series, short_step, uncancelled
from symlife.codegen.lower.functions import (
    has_sum_in_time,
    is_steep,
    log_of,
    needs_care,
    outlasting,
    value_of,
)
from symlife.codegen.lower.logarithms import (
    HALF,
    LOG_OF,
    LogSum,
    as_ratios,
    below,
    combined,
    complement,
    exponential,
    log_of_tiny_log,
    unless_tiny,
)
from symlife.codegen.lower.signs import Signs
from symlife.symbolic.derive.algebra import derivative, in_factors, small_factors, tidy
from symlife.symbolic.derive.precise.evaluation import Logistic
from symlife.symbolic.text.functions import Decimal, Share, fold_tails


class Lowering:
    """Lowers expressions in the variable `t`, given some that are known to be positive.

    `area` gives the log of an `Integral`. `root` names the inverse of a function of a variable,
    given its slope too.
    """

    def __init__(
        self,
        t: sp.Symbol,
        positive: Iterable[sp.Expr],
        area: Callable[[sp.Integral], sp.Expr] | None = None,
        root: Callable[[sp.Symbol, sp.Expr, sp.Expr], sp.Symbol] | None = None,
    ) -> None:
        self.t, self._area, self._root, self._facts = t, area, root, list(positive)
        self.signs = Signs(self._log_ratio)
        self._tiny: dict[sp.Expr, sp.Expr] = {}
        """The log of each twinned log's size, where that is tiny."""
        self._complements: dict[sp.Expr, sp.Expr] = {}
        self._values: dict[tuple[sp.Basic, int], sp.Basic] = {}
        self._logs: dict[tuple[sp.Expr, int], LogSum] = {}
        self._uncancelled = cache(lambda x: uncancelled(x, t, self.signs.of))
        self._series = cache(
            lambda x: series(x, t) if x.is_Add and not x.has(op.Operation) else None
        )
        for expression in self._facts:
            self.signs.assume(expression)

    def assume_complements(self, p: sp.Expr, q: sp.Expr) -> None:
        """p + q = 1, which their forms may not show: each could be a quadrature of its own."""
        self._complements |= {p: q, q: p}

    def log_of_positive(self, expression: sp.Expr) -> sp.Expr:
        self.signs.assume_real(expression)
        self.signs.assume(expression)
        return self.log(expression)

    def log(self, x: sp.Expr) -> sp.Expr:
        """log|x|."""
        return self._total(self._log(x))

    def value(self, x: sp.Basic) -> sp.Basic:
        key = x, self.signs.assumptions
        if key not in self._values:
            self._values[key] = self._value(x)
        return self._values[key]

    def _value(self, x: sp.Basic) -> sp.Basic:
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
            return self._log_near_one(x.args[0])
        if isinstance(x, sp.Piecewise):
            return self._branches(x, self.value)
        return exponential(self.log(x)) if x.is_Pow else value_of(x, self)

    def _value_of_sum(self, x: sp.Add) -> sp.Expr:
        if (product := self._as_product(x)) != x:
            return self.value(product)
        if (step := short_step(x, self.t)) is not None:
            is_short = below(self.value(step.length), 1)
            return op.Where(is_short, self.value(step.formula), self._value_of_terms(x))
        if (found := self._series(x)) is None:
            return self._value_of_terms(x)
        w = self.value(found.variable)
        return op.Where(below(w, REACH), found.at(w), self._value_of_terms(x))

    def _value_of_terms(self, x: sp.Add) -> sp.Expr:
        """c*exp(u) - c through expm1."""
        for term in x.args:
            powers = [y for y in sp.Mul.make_args(term) if self._is_power(y)]
            varying = [y for y in powers if y.has(self.t)]
            for power in (sp.Mul(*varying), sp.Mul(*powers)):
                if power != 1 and -(weight := term / power) in x.args:
                    small = self.value(weight) * op.Expm1(self._log_near_one(power))
                    return small + self.value(x - term + weight)
        constant, varying = x.as_independent(self.t, as_Add=True)
        is_difference = constant != 0 and self.signs.of(constant) * self.signs.of(varying) < 0
        if is_difference and varying.is_Mul and is_steep(varying) and not x.has(op.Operation):
            return -self.value(constant) * op.Expm1(self._log_near_one(-varying / constant))
        return sp.Add(*map(self.value, x.args))

    def _is_power(self, x: sp.Expr) -> bool:
        return isinstance(x, sp.exp | Share | Logistic) or (
            x.is_Pow and not x.exp.is_Integer and not x.is_number
        )

    def _value_of_product(self, x: sp.Mul) -> sp.Expr:
        """Factors that could overflow against each other meet in one exponent."""
        signed = [y for y in x.args if self.signs.of(y) and not y.is_number]
        varying = [y for y in signed if y.has(self.t)]
        steep = [y for y in signed if is_steep(y)]
        has_ratio = len(varying) > 1 and any(
            y.is_Pow and y.base.is_Add and y.exp.is_negative for y in varying
        )
        merged = [y for y in signed if y in steep or y in varying]
        if not (has_ratio or (steep and len(merged) > 1)):
            return sp.Mul(*map(self.value, x.args))
        kept = [self.signs.of(y) if y in merged else self.value(y) for y in x.args]
        return sp.Mul(*kept, exponential(self.log(sp.Mul(*merged))))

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
        key = x, self.signs.assumptions
        if key not in self._logs:
            self._logs[key] = self._log_anew(x)
        return self._logs[key]

    def _log_anew(self, x: sp.Expr) -> LogSum:
        if x.is_Rational and x != 0:
            primes = small_factors(abs(x)).items()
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
            return self._terms(self.value(x.exp) * self.log(x.base))
        if x.is_Pow:
            return combined((self.value(x.exp), self._log(x.base)))
        if isinstance(x, sp.log):
            return self._log(self.value(x))
        if isinstance(x, sp.Abs):
            return self._log(x.args[0])
        return self._terms(self._log_of_single(x))

    def _log_of_single(self, x: sp.Expr) -> sp.Expr:
        if x in self._tiny:
            return unless_tiny(self._tiny[x], op.LogAbs(x))
        if isinstance(x, op.Expm1) and self.can_underflow(x.args[0]):
            return self._log_abs_expm1(x.args[0], is_negative=self.signs.of(x) < 0)
        if isinstance(x, sp.Piecewise):
            return self._branches(x, self.log)
        if isinstance(x, sp.Integral) and self._area:
            return self._area(x)
        if isinstance(x, Share):
            return -op.Softplus(-self._log_odds(x))
        found = (
            rule(x) for rule in (partial(log_of, lower=self), log_of_tiny_log, self._plain_log)
        )
        return next(log for log in found if log is not None)

    def _plain_log(self, x: sp.Expr) -> sp.Expr:
        sign = self.signs.of(x)
        if sign and x.is_Add and sign in x.args:
            return op.Log1p(self.value(sign * x - 1))
        return op.Log(sign * self.value(x)) if sign else op.LogAbs(self.value(x))

    def _log_odds(self, share: Share) -> sp.Expr:
        """The root z of Q(1/(1 + exp(-z))) = t. In logs, if it can be, Q is nearly straight."""
        assert self._root is not None
        (t, quantile, u), z = share.args, sp.Symbol("z", real=True, transcendental=True)
        inner = Lowering(z, self._facts, self._area)
        rate = tidy(derivative(quantile, u) * u * (1 - u))
        quantile, rate = (x.xreplace({u: Logistic(z)}) for x in (quantile, rate))
        log_slope = inner.log_of_positive(rate)
        if self.signs.of(t) <= 0:
            return op.Root(self._root(z, inner.value(quantile), op.Exp(log_slope)), self.value(t))
        rising = inner.log_of_positive(quantile)
        name = self._root(z, rising, op.Exp(log_slope - rising))
        return op.Root(name, self.log(t))

    def _as_product(self, x: sp.Expr) -> sp.Expr:
        """A sum whose terms may cancel in a form that does not, if one is known."""
        if not x.is_Add or x.has(op.Operation) or not x.has(self.t):
            return x
        if {self.signs.of(term) for term in x.args} in ({1}, {-1}):
            return x
        product = self._uncancelled(x)
        if product != x and (sign := self.signs.of(x)):
            self.signs.assume(product, sign)
        return product

    def _log_near_one(self, x: sp.Expr) -> sp.Expr:
        """log x, with all its digits even where x is close to 1."""
        bases: dict[sp.Expr, sp.Expr] = {}
        for factor in sp.Mul.make_args(tidy(x)):
            base, exponent = factor.as_base_exp()
            times, shared = exponent.as_coeff_Mul()
            if base == sp.E or not times.is_Integer:
                base, times, shared = factor, 1, sp.S.One
            bases[shared] = bases.get(shared, sp.S.One) * base**times
        parts = []
        for exponent, base in bases.items():
            log = self._exact_log(base)
            terms = (
                self._log(base**exponent)
                if log is None
                else self._terms(self.value(exponent) * log)
            )
            parts.append((1, terms))
        return self._total(combined(*parts))

    def _exact_log(self, x: sp.Expr) -> sp.Expr | None:
        """An exponential may belong to the fraction beside it, or else is exact by itself."""
        growth = sp.Mul(*(y for y in sp.Mul.make_args(x) if y.func == sp.exp and y.has(self.t)))
        if (log := self._twinned_log(x)) is not None or growth in (1, x):
            return log
        # Lindley's (1 + y)*exp(-y - d) is Q(2, y)*exp(-d), and neither factor cancels.
        y = in_factors(x / growth - 1)
        decay = in_factors(-tidy(growth).as_base_exp()[1] - y)
        if self.signs.of(y) > 0 and (self.signs.of(decay) > 0 or decay.is_Mul):
            split = op.LogGammaQ(2, self.value(y)) - self.value(decay)
            is_sure = self.signs.of(decay) > 0  # else the two cancel in turn, where y is large
            return split if is_sure else op.Where(below(self.value(y), 1), split, self.log(x))
        log = self._twinned_log(x / growth)
        return None if log is None else log + self.log(growth)

    def _twinned_log(self, x: sp.Expr) -> sp.Expr | None:
        """log x by way of x - 1, if it needs that near 1 and x - 1 need not cancel."""
        plain = self.log(x)
        single = plain.as_coeff_Mul()[1]
        is_exact = isinstance(single, op.Log1p) or log_of_tiny_log(single) is not None
        if is_exact or not has_sum_in_time(x, self.t):
            return None
        known = self._complements.get(x)
        excess = self._as_product(fold_tails(x - 1)) if known is None else -known
        if excess.is_Add and known is None:
            if (found := self._series(excess)) is None:
                return None
            w = self.value(found.variable)
            return op.Where(below(w, REACH), op.Log1p(found.at(w)), plain)
        size = self.log(excess)
        log = op.Where(below(size, HALF), op.Log1p(self.value(excess)), plain)
        self._tiny[log] = size
        if sign := self.signs.of(excess):
            self.signs.assume(log, sign)
        return log

    def _log_of_sum(self, x: sp.Add) -> LogSum:
        if (product := self._as_product(x)) != x:
            return self._log(product)
        if (step := short_step(x, self.t)) is not None:
            is_short, closed = below(self.value(step.length), 1), self._log_of_terms(x)
            return {op.Where(is_short, self.log(step.formula), self._total(closed)): sp.S.One}
        if (found := self._series(x)) is None:
            return self._log_of_terms(x)
        w = self.value(found.variable)
        near = found.order * self.log(found.variable) + op.LogAbs(found.polynomial(w))
        return {op.Where(below(w, REACH), near, self._total(self._log_of_terms(x))): sp.S.One}

    def _log_of_terms(self, x: sp.Add) -> LogSum:
        constant, varying = x.as_independent(self.t, as_Add=True)
        if varying == 0:
            constant, varying = x.as_coeff_Add()
        terms = [*([constant] if constant != 0 else []), *sp.Add.make_args(varying)]
        signs = [self.signs.of(term) for term in terms]
        is_lowered = x.has(op.Operation)
        if not (self.can_underflow(x) if is_lowered else any(needs_care(y, self.t) for y in terms)):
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
        ratio = self._total(combined((1, smaller), (-1, larger)))
        if len(terms) == 2 and not is_lowered:
            ratio = self._log_near_one(-minus[0] / plus[0])
        rest = self._log_abs_expm1(ratio, is_negative=self.signs.of(x) != 0)
        return combined((1, larger), (1, self._terms(rest)))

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
            sizes.append(self.log(sp.Mul(*sure)))
            kept = (
                self.signs.of(y) if y in sure else self.value(y) for y in sp.Mul.make_args(term)
            )
            weights.append(sp.Mul(*kept))
        if 0 in sizes and all(size == 0 or self.signs.of(size) < 0 for size in sizes):
            return {self._plain_log(x): sp.S.One}
        shift = op.Shift(*dict.fromkeys(sizes))
        total = sp.Add(*(w * op.Exp(size - shift) for w, size in zip(weights, sizes, strict=True)))
        return {shift: sp.S.One, op.LogAbs(total): sp.S.One}

    def _log_abs_expm1(self, x: sp.Expr, is_negative: bool) -> sp.Expr:
        """log|exp(x) - 1| of a lowered x."""
        if is_negative and (twin := complement(x)) is not None:
            return outlasting(twin, self)
        if not self.can_underflow(x):
            return op.Log1mExp(x) if is_negative else op.LogAbsExpm1(x)
        size = self.log(x)
        return op.Log1mExpExp(size) if is_negative else unless_tiny(size, op.LogAbsExpm1(x))

    def can_underflow(self, x: sp.Expr) -> bool:
        """Whether a lowered x can be too small for a float while its log is still known."""
        if x.is_Add:
            return all(map(self.can_underflow, x.args))
        return any(
            y in self._tiny
            or isinstance(y, (op.Exp, *LOG_OF))
            or log_of_tiny_log(y) is not None
            or (y.is_Pow and abs(y.exp) > 1)
            or (y.is_Add and self.can_underflow(y))
            or (isinstance(y, op.Expm1) and self.can_underflow(y.args[0]))
            for y in sp.Mul.make_args(x.as_independent(self.t, as_Add=False)[1])
        )
