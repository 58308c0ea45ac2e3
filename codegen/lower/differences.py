"""Differences that cancel in a tail, rewritten as products that do not.

A generator over a baseline G is full of them: 1 - G**a/(G**a + (1 - G)**a), 1 - sin(pi*G/2),
log(1 - p) - log(1 - p*G). Each step here peels one function off, and leaves a simpler difference.
"""

from collections.abc import Callable

import sympy as sp

from symlife.symbolic.derive.algebra import Masks, tidy
from symlife.symbolic.derive.polynomials import TooLarge, expanded, factor

Sign = Callable[[sp.Expr], int]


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
    if len(varying) == 1 and not bottom.has(t):
        return None
    try:
        terms = [expanded(top * bottom / below) for top, below in fractions]
        polynomial = sp.Add(*terms)
        powers = [x.as_base_exp() for x in sp.Mul.make_args(factor(polynomial))]
        brackets = [(_collected(base, varying), k) for base, k in powers]
    except TooLarge:
        return None
    sizes = [len(x) for x, k in brackets if len(x) > 1 for _ in range(int(k))]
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
    if kind == sp.exp and other == 1 + u and sign(u) > 0:
        return function * sp.lowergamma(2, u, evaluate=False)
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
