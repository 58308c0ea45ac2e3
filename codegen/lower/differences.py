"""Differences that cancel in a tail, rewritten as products that do not.

A generator over a baseline G is full of them: 1 - G**a/(G**a + (1 - G)**a), 1 - sin(pi*G/2),
log(1 - p) - log(1 - p*G). Each step here peels one function off, and leaves a simpler difference.
"""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from symlife.symbolic.derive.algebra import Masks, in_factors, tidy
from symlife.symbolic.derive.polynomials import TooLarge, expanded, factor
from symlife.symbolic.derive.precise.digits import is_real, mp
from symlife.symbolic.derive.precise.evaluation import lambdified
from symlife.symbolic.derive.span import agree
from symlife.symbolic.text.functions import Phi, Share

Sign = Callable[[sp.Expr], int]

REACH = sp.Rational(1, 10)
"""Of a series. Beyond it, a sum whose first three orders cancel still keeps twelve digits."""
_TERMS = 16
_SMOOTH = (Phi, sp.erf, sp.uppergamma, sp.lowergamma, sp.expint)
_GAUSS = [((1 + k / sp.sqrt(3)) / 2, sp.S.Half) for k in (-1, 1)]
_STEPS_IN_A_BEND = 500
"""Over so short a step two points are exact to 1e-14, and a longer one cancels three digits."""


def uncancelled(total: sp.Add, t: sp.Symbol, sign: Sign) -> sp.Expr:
    """The same quantity as a product or one function, or else as it is."""
    for rewrite in (_factored, _of_like_functions):
        if (found := rewrite(total, t, sign)) is not None and found not in (total, -total):
            return found
    return total


def _factored(total: sp.Add, t: sp.Symbol, sign: Sign) -> sp.Expr | None:
    """Over one denominator, if terms then cancel down to two, or the numerator splits."""
    masks = Masks()
    fractions = [sp.together(masks.hide(term)).as_numer_denom() for term in total.args]
    varying = [t, *(mask for mask, x in masks.meaning.items() if x.has(t))]
    bottom = sp.together(sp.Add(*(sp.Dummy() / x for _, x in fractions))).as_numer_denom()[1]
    hidden = [masks.meaning[mask] for mask in varying[1:]]
    is_algebraic = all(x.is_Pow and x.base == t and x.exp.is_Rational for x in hidden)
    has_bracket_below = any(x.has(*varying) for x in bottom.atoms(sp.Add))
    if is_algebraic and (hidden or bottom.has(t)) and not has_bracket_below:
        return None  # as in sqrt(t/s) - sqrt(s/t), which cancels in the body and not in a tail
    try:
        terms = [expanded(top * bottom / below) for top, below in fractions]
        polynomial = sp.Add(*terms)
        powers = [x.as_base_exp() for x in sp.Mul.make_args(factor(polynomial))]
        brackets = [(_collected(base, varying), k) for base, k in powers]
    except TooLarge:
        return None
    sizes = [len(x) for x, k in brackets if len(x) > 1 for _ in range(int(k))]
    if is_algebraic and not has_bracket_below and max(sizes, default=0) > 2:
        return None  # multiplied out, a power of t - m would cancel wherever m is large
    cancels = len(sp.Add.make_args(polynomial)) < sum(len(sp.Add.make_args(x)) for x in terms)
    splits = sum(k for base, k in powers if base.has(*varying)) > 1
    if not (len(sizes) > 1 or (cancels and (splits or sizes in ([], [2])))):
        return None
    product = masks.show(sp.Mul(*(sp.Add(*x) ** k for x, k in brackets)) / bottom)
    return None if {total, -total} & {*sp.Mul.make_args(product)} else product


def _collected(polynomial: sp.Expr, varying: list[sp.Symbol]) -> list[sp.Expr]:
    """Its terms, one for each monomial in the varying symbols."""
    weights: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(polynomial):
        weight, monomial = term.as_independent(*varying, as_Add=False)
        weights[monomial] = weights.get(monomial, 0) + weight
    return [factor(weight) * monomial for monomial, weight in weights.items()]


def _of_like_functions(total: sp.Add, t: sp.Symbol, sign: Sign) -> sp.Expr | None:
    """c*f(u) - c*f(v) by the addition theorem of f. The second may have become a number."""
    for term in total.args:
        rest = term - total
        for function in (x for x in sp.Mul.make_args(term) if x.is_Function and x.has(t)):
            weight = term / function
            other = rest / weight if weight != -1 else -rest
            if (found := _difference(function, other, sign)) is not None:
                return tidy(weight * found)
    return None


def _difference(function: sp.Expr, other: sp.Expr, sign: Sign) -> sp.Expr | None:
    u, kind = function.args[0], function.func
    if kind == sp.log:
        return sp.log(u / other.args[0]) if other.func == sp.log else None
    if kind in (sp.sin, sp.cos) and u.has(sp.pi) or kind == sp.cos and other == 1:
        u = u if kind == sp.sin else sp.pi / 2 - u
        if other == 1:
            return -2 * sine(sp.pi / 4 - u / 2) ** 2
        if {kind, other.func} == {sp.sin, sp.cos} and other.args == function.args:
            return sp.sqrt(2) * sine(u - sp.pi / 4)
    if kind == sp.atan and (other.func == sp.atan or other == sp.pi / 4):
        v = other.args[0] if other.func == sp.atan else sp.S.One
        return sp.atan((u - v) / (1 + u * v)) if sign(u * v) > 0 else None
    if kind == sp.asin and other == sp.pi / 2:
        return -2 * sp.asin(sp.sqrt(1 - u) / sp.sqrt(2))
    return None


def sine(angle: sp.Expr) -> sp.Expr:
    """SymPy would turn sin(pi/2 - x) back into cos(x), whose zero rounds away."""
    return sp.sin(sp.Mul(sp.pi, sp.expand_mul(angle / sp.pi, deep=False)), evaluate=False)


class Series(NamedTuple):
    """A sum that is variable**order times a polynomial, while the variable is below REACH."""

    variable: sp.Expr
    order: int
    coefficients: tuple[float, ...]

    def at(self, w: sp.Expr) -> sp.Expr:
        return w**self.order * self.polynomial(w)

    def polynomial(self, w: sp.Expr) -> sp.Expr:
        return sp.Add(*(sp.Rational(c) * w**k for k, c in enumerate(self.coefficients)))


def series(total: sp.Add, t: sp.Symbol) -> Series | None:
    """For a sum in one small quantity whose first two orders cancel, such as exp(w) - 1 - w."""
    if total.has(sp.Piecewise, sp.Integral, Share):
        return None
    w = sp.Symbol("w.", positive=True)
    functions = (x for x in sp.preorder_traversal(total) if x.is_Function and x.has(t))
    inner = (x.args[-1].as_coeff_Add()[1].as_coeff_Mul()[1] for x in functions)
    for variable in dict.fromkeys(inner):
        if variable.is_positive and (plain := total.subs(variable, w)).free_symbols == {w}:
            found = _taylor(plain, w)
            return None if found is None else Series(variable, *found)
    return None


def _taylor(total: sp.Expr, w: sp.Symbol) -> tuple[int, tuple[float, ...]] | None:
    """From a polynomial through points very close to 0, since `sympy.series` may never return."""
    function, term = (lambdified(x, [w]) for x in (total, sp.Add.make_args(total)[0]))
    with mp.workdps(_TERMS * 13 + 40):
        points = [mp.mpf(k + 1) / 10**10 / _TERMS**2 for k in range(_TERMS)]
        order, own = (
            mp.log(abs(f(points[1])), 2) - mp.log(abs(f(points[0])), 2) for f in (function, term)
        )
        if not (is_real(order) and order - own > 1.5 and abs(order - mp.nint(order)) < 1e-6):
            return None
        order = int(mp.nint(order))
        values = [function(x) / x**order for x in points]
        for gap in range(1, _TERMS):  # Newton's divided differences
            for k in range(_TERMS - 1, gap - 1, -1):
                values[k] = (values[k] - values[k - 1]) / (points[k] - points[k - gap])
        for gap in range(_TERMS - 2, -1, -1):  # and from them the powers' coefficients
            for k in range(gap, _TERMS - 1):
                values[k] -= points[gap] * values[k + 1]
        reach = mp.mpf(REACH.p) / REACH.q
        if not agree(mp.polyval(values[::-1], reach) * reach**order, function(reach), 1e-15):
            return None
    least = 1e-18 * abs(values[0])
    return order, tuple(
        float(x) if abs(x) * reach**k > least else 0.0 for k, x in enumerate(values)
    )


class Step(NamedTuple):
    """A sum that equals `formula` while `length` is below 1."""

    length: sp.Expr
    formula: sp.Expr


def short_step(total: sp.Add, t: sp.Symbol) -> Step | None:
    """For f(v + d) - f(v) with no addition theorem: d times the slope's mean, by Gauss's rule."""
    if len(total.args) != 2:
        return None
    fixed, moving = total.as_independent(t, as_Add=True)
    weight, function = moving.as_independent(t, as_Add=False)
    start = -fixed / weight
    if not isinstance(function, _SMOOTH) or (start.func, start.args[:-1]) != (
        function.func,
        function.args[:-1],
    ):
        return None
    v, y = start.args[-1], sp.Dummy(real=True)
    gap = in_factors(function.args[-1] - v)
    slope = function.func(*function.args[:-1], y).diff(y)
    mean = sp.Add(*(share * slope.xreplace({y: v + place * gap}) for place, share in _GAUSS))
    # The normal's slope changes over a distance of 1/|v|, and the others' over min(|v|, 1).
    pace = 1 + abs(v) if isinstance(function, Phi | sp.erf) else 1 + 1 / abs(v)
    return Step(_STEPS_IN_A_BEND * pace * abs(gap), weight * gap * mean)
