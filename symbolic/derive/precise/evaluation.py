"""SymPy expressions evaluated in mpmath: the reference for every numerical check.

`sympy.lambdify` would print a nested formula as a tree, and could not tell when digits cancel.
Here each part is worked out once, and a cancellation has the whole repeated with more digits.
"""

import math
import operator
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import cache, lru_cache, reduce

import sympy as sp
from mpmath.libmp import NoConvergence

from symlife.symbolic.derive.precise import digits
from symlife.symbolic.derive.precise.digits import Function, Number, mp, size
from symlife.symbolic.derive.precise.quadrature import Area, RunningIntegral, area
from symlife.symbolic.text.functions import Phi, PhiInverse, Share, betainc, fold_tails

Effort = tuple[int, ...]
"""The bits that are added in turn when digits cancel. If the last are too few, the value is NaN."""
THOROUGH: Effort = (0, 120, 400, 1200, 2400)
"""Far enough for the smallest float, 2**-1074, to be subtracted from 1."""
BRIEF: Effort = (0, 120)
ROUGH: Effort = ()
"""What is left after a cancellation is returned as it is."""

_SPARE_BITS = 16
"""Every caller works with this many more than it needs."""
_NEIGHBOURS = 1e-9
"""Points this close are those of a difference quotient, and share a quadrature rule or a guess."""
_FUNCTIONS: dict[type, Function] = {
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
    sp.Eq: operator.eq,
    sp.Ne: operator.ne,
    sp.Not: operator.not_,
    sp.And: lambda *x: all(x),
    sp.Or: lambda *x: any(x),
    sp.Mul: lambda *x: reduce(operator.mul, x),
    sp.Pow: operator.pow,
    **digits.FUNCTIONS,
}
_CONSTANTS = {
    sp.pi: mp.pi,
    sp.E: mp.e,
    sp.EulerGamma: mp.euler,
    sp.I: mp.j,
    sp.oo: mp.inf,
    -sp.oo: mp.ninf,
    sp.true: 1,
    sp.false: 0,
}
_Step = tuple[int, Function, Sequence[int]]
"""A register, and the function of other registers that fills it."""


class Logistic(sp.Function):
    """1/(1 + exp(-z)): a probability by its log-odds, which keep the digits of both its tails."""

    is_positive = True


def lambdified(
    expression: sp.Expr, symbols: Sequence[sp.Symbol], effort: Effort = THOROUGH
) -> Function:
    """`expression` as a function of `symbols` at the working precision; NaN if undefined."""
    return Evaluator(symbols, effort).function(expression)


def at(expression: sp.Expr, sample: dict[sp.Symbol, float]) -> float:
    """An expression in the parameters alone, as a number; NaN if it is not a real one."""
    with mp.workdps(30):
        value = _remembered(expression, tuple(sample), ROUGH)(*sample.values())
    return float(mp.nan if mp.im(value) else mp.re(value))


_remembered = lru_cache(maxsize=256)(lambdified)


def joints(expression: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """The times at which a comparison or an absolute value that is linear in t changes sides."""
    gaps = (x.args[0] - sum(x.args[1:]) for x in sp.ordered(expression.atoms(sp.Rel, sp.Abs)))
    lines = ((gap, gap.diff(t)) for gap in gaps if gap.has(t))
    found = (sp.cancel(-gap.subs(t, 0) / slope) for gap, slope in lines if not slope.has(t))
    return list(dict.fromkeys(found))


class Evaluator:
    """Makes functions of the same symbols, which share their integrals and roots.

    If `smooth`, these vary smoothly between neighbouring points, to the last digit.
    """

    def __init__(
        self, symbols: Sequence[sp.Symbol], effort: Effort = THOROUGH, smooth: bool = False
    ) -> None:
        self.symbols, self.effort, self._smooth = tuple(symbols), effort, smooth
        self.numerical = cache(self._numerical)

    def function(self, expression: sp.Basic) -> Function:
        return _Steps(fold_tails(expression), self)

    def _numerical(self, x: sp.Expr) -> Function:
        if isinstance(x, sp.Piecewise):
            branches = [(self.function(value), self.function(rule)) for value, rule in x.args]
            return lambda *at: next((f(*at) for f, rule in branches if rule(*at) == 1), mp.nan)
        work = self._log_odds(x) if isinstance(x, Share) else self._integral(x)
        return lru_cache(maxsize=512)(work)

    def _integral(self, integral: sp.Integral) -> Function:
        variable, lower, upper = integral.limits[0]
        inner = [variable, *(x for x in self.symbols if integral.function.has(x) and x != variable)]
        integrand = lambdified(integral.function, inner)
        marks = [self.function(x) for x in (lower, upper, *joints(integral.function, variable))]
        places = [self.symbols.index(x) for x in inner[1:]]
        is_tail = bool(self.symbols) and lower.has(self.symbols[0])
        ruled: list[tuple[Sequence[Number], Area]] = []

        @lru_cache(maxsize=1)
        def running(end: Number, between: tuple[Number, ...], *values: Number) -> Function:
            return RunningIntegral(lambda x: integrand(x, *values), end, between)

        def evaluate(*point: Number) -> Number:
            values = [point[place] for place in places]
            start, stop, *between = (mark(*point) for mark in marks)
            if not self._smooth:
                end, time = (stop, start) if is_tail else (start, stop)
                return running(end, tuple(between), *values)(time)
            problem = (lambda x: integrand(x, *values), start, stop, between)
            if not (ruled and _are_neighbours(ruled[0][0], [start, stop, *values])):
                ruled[:] = [([start, stop, *values], area(*problem))]
            return area(*problem, like=ruled[0][1]).value

        return evaluate

    def _log_odds(self, share: Share) -> Function:
        t, quantile, u = share.args
        z = sp.Symbol("z.", real=True)
        time = self.function(t)
        inverse = lambdified(quantile.xreplace({u: Logistic(z)}), [z, *self.symbols], self.effort)
        solved: list[tuple[Sequence[Number], Number]] = []

        def evaluate(*point: Number) -> Number:
            target = time(*point)
            near = solved[0][1] if solved and _are_neighbours(solved[0][0], point) else None
            solved[:] = [(point, digits.root(lambda x: inverse(x, *point) - target, near))]
            return solved[0][1]

        return evaluate


def _are_neighbours(first: Sequence[Number], second: Sequence[Number]) -> bool:
    pairs = zip(first, second, strict=True)
    return all(x == y or abs(x - y) < _NEIGHBOURS * abs(x) for x, y in pairs)


class _Steps:
    """An expression as steps on registers. Those free of the first symbol outlast a call."""

    def __init__(self, expression: sp.Basic, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._count = len(evaluator.symbols)
        self._steps: dict[bool, list[_Step]] = {False: [], True: []}
        self._varying, self._inexact = {0} if self._count else set(), set[int]()
        self._kept = lru_cache(maxsize=len(THOROUGH))(self._constants)
        self._lost = self._lost_for_good = 0.0
        self.value, self.log = cache(self._value), cache(self._log)
        self._result = self.value(expression)

    def __call__(self, *point: Number) -> Number:
        values = [mp.convert(x) for x in point]
        if self._evaluator.effort == ROUGH:
            return self._run(values)
        value = previous = mp.nan
        for extra in self._evaluator.effort:
            with mp.extraprec(extra) if extra else nullcontext():
                previous, value = value, self._run(values)
            if self._lost <= extra + _SPARE_BITS:
                return mp.nan if self._lost_for_good else value
        # What still cancels may not matter to the result, as in 1 + (1 - x).
        return value if value and abs(value - previous) <= mp.eps * abs(value) else mp.nan

    def _run(self, point: list[Number]) -> Number:
        self._lost = self._lost_for_good = 0.0
        try:
            registers, self._lost = self._kept(mp.prec, *point[1:])
            registers[: len(point)] = point
            self._take(self._steps[True], registers)
        except (ArithmeticError, ValueError, TypeError, NoConvergence):
            return mp.nan
        return mp.convert(registers[self._result])

    def _constants(self, precision: int, *parameters: Number) -> tuple[list[Number], float]:
        registers = [mp.nan, *parameters] + [mp.nan] * self._count
        self._take(self._steps[False], registers)
        return registers, self._lost

    def _take(self, steps: list[_Step], registers: list[Number]) -> None:
        for place, function, arguments in steps:
            registers[place] = function(*[registers[k] for k in arguments])

    def _step(self, function: Function, *arguments: int) -> int:
        place, varies = self._count, not self._varying.isdisjoint(arguments)
        self._count += 1
        self._steps[varies].append((place, function, arguments))
        self._varying |= {place} if varies else set()
        self._inexact |= set() if self._inexact.isdisjoint(arguments) else {place}
        return place

    def _cancelling(self, function: Function, scale: Callable[..., float], *arguments: int) -> int:
        """A step whose result is only as accurate as a number of 2**scale(*arguments)."""
        is_inexact = not self._inexact.isdisjoint(arguments)

        def watched(*values: Number) -> Number:
            result = function(*values)
            lost = scale(*values) - size(result)
            if not -math.inf < lost < math.inf:  # all is lost, unless infinities came in
                lost = math.inf if all(map(mp.isfinite, values)) and any(values) else 0
            if lost > 4 and is_inexact:  # more digits would make a quadrature no better
                self._lost_for_good += lost > _SPARE_BITS
            elif lost > 4:
                self._lost += lost
            return result

        return self._step(watched, *arguments)

    def _value(self, x: sp.Basic) -> int:
        symbols = self._evaluator.symbols
        if x.is_Symbol:
            return symbols.index(x)
        if x.is_Rational or x.is_Float:
            top, bottom = sp.Rational(x).as_numer_denom()
            return self._step(lambda: mp.mpf(int(top)) / int(bottom))
        if not x.args:
            return self._step(lambda: +_CONSTANTS.get(x, mp.nan))
        if isinstance(x, sp.Piecewise | sp.Integral):
            return self._numerical(x)
        if isinstance(x, sp.log):
            return self.log(x.args[0])
        if isinstance(x, PhiInverse):
            return self._step(digits.normal_quantile, self.log(x.args[0]))
        if isinstance(x, betainc):
            return self._step(digits.incomplete_beta, *map(self.value, (*x.args, 1 - x.args[2])))
        if isinstance(x, Share | Logistic) or (x.is_Pow and not x.exp.is_number):
            return self._step(digits.exp, self.log(x))
        if x.is_Add:
            return self._sum(x)
        if x.is_Mul and (-x).is_Symbol:
            return self._step(lambda y: mp.fneg(y, exact=True), self.value(-x))
        arguments = [self.value(y) for y in x.args]
        if isinstance(x, sp.sin | sp.cos):
            return self._cancelling(_FUNCTIONS[x.func], lambda y: min(size(y), 99), *arguments)
        return self._step(_FUNCTIONS.get(x.func, lambda *_: mp.nan), *arguments)

    def _numerical(self, x: sp.Expr) -> int:
        symbols = self._evaluator.symbols
        unused = self.value(sp.S.Zero)
        used = (k if symbol in x.free_symbols else unused for k, symbol in enumerate(symbols))
        place = self._step(self._evaluator.numerical(x), *used)
        self._inexact |= {place} if x.has(sp.Integral) else set()
        return place

    def _sum(self, x: sp.Add) -> int:
        # 1 - x**y goes through expm1, since R = exp(-1e6) would need 400,000 digits without.
        if (power := _subtracted_from_one(x)) is not None:
            return self._step(lambda y: -digits.expm1(y), self.log(power))
        if (power := _subtracted_from_one(-x)) is not None:
            return self._step(digits.expm1, self.log(power))
        terms = map(self.value, x.args)
        if all(term.is_positive for term in x.args) or _is_exact_pair(x):
            return self._step(_total, *terms)
        return self._cancelling(_total, lambda *y: max(map(size, y)), *terms)

    def _log(self, x: sp.Expr) -> int:
        base, exponent = x.as_base_exp()
        if base == sp.E:
            return self.value(exponent)
        if exponent != 1 and (not exponent.is_number or _is_probability(base) or base.is_positive):
            return self._step(operator.mul, self.value(exponent), self.log(base))
        if isinstance(x, Share | Logistic):
            odds = self._numerical(x) if isinstance(x, Share) else self.value(x.args[0])
            return self._step(lambda z: min(z, 0) - digits.log1p(digits.exp(-abs(z))), odds)
        if isinstance(x, Phi):
            return self._step(digits.log_normal_cdf, self.value(x.args[0]))
        if x.is_Add and (power := _subtracted_from_one(x)) is not None:
            return self._step(digits.log1mexp, self.log(power))
        if _is_exact_pair(x) and 1 in x.args:
            return self._step(digits.log1p, self.value(x - 1))
        if x.is_Add and 1 in x.args:
            return self._cancelling(digits.log1p, _steepness_of_log1p, self.value(x - 1))
        if not x.args:
            return self._step(mp.ln, self.value(x))
        return self._cancelling(mp.ln, lambda y: 0, self.value(x))


def _total(*terms: Number) -> Number:
    return reduce(operator.add, terms)


def _is_exact_pair(x: sp.Expr) -> bool:
    """Whether it is like 1 - t or t - a, whose terms have no error for a cancellation to bare."""
    is_exact = (y.is_Integer or y.is_Symbol or (-y).is_Symbol for y in x.args)
    return x.is_Add and len(x.args) == 2 and all(is_exact)


def _steepness_of_log1p(x: Number) -> float:
    return size(x) - size(1 + x)


def _is_probability(x: sp.Expr) -> bool:
    """Whether x is 1 - p for a power p, so that its log is known to full accuracy."""
    return x.is_Add and _subtracted_from_one(x) is not None


def _subtracted_from_one(x: sp.Expr) -> sp.Expr | None:
    if 1 not in x.args:
        return None
    power = 1 - x
    if power.is_Pow and power.exp.is_Integer and not power.base.is_positive:
        return power if _is_probability(power.base) else None
    return power if power.is_Pow or isinstance(power, sp.exp | Share | Logistic) else None
