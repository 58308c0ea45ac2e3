"""Multiplying out and factoring, within limits of size that are the same on every machine."""

from functools import cache

import sympy as sp

_MOST_PRODUCTS = 6000
"""Of one term by another, in one expansion: about half a second of SymPy's work."""
_MOST_TO_FACTOR = 400
"""Products again. Factoring takes far longer than multiplying out."""
_MOST_VARIABLES, _HIGHEST_DEGREE = 10, 12
"""SymPy factors dense polynomials, whose size is exponential in these."""


class TooLarge(Exception):
    """An expansion would pass its limit."""


def expanded(expression: sp.Expr, limit: int = _MOST_PRODUCTS) -> sp.Expr:
    """Products and whole powers of sums multiplied out, or TooLarge. Functions are left alone."""
    spent = 0

    def product(first: sp.Expr, second: sp.Expr) -> sp.Expr:
        nonlocal spent
        left, right = sp.Add.make_args(first), sp.Add.make_args(second)
        spent += len(left) * len(right) - 1
        if spent > limit:
            raise TooLarge
        # Two square roots of a sum may have met.
        terms = (x * y for x in left for y in right)
        return sp.Add(*(expand(x) if any(map(_is_bracket, x.args)) else x for x in terms))

    @cache
    def expand(x: sp.Expr) -> sp.Expr:
        if x.is_Add:
            return sp.Add(*map(expand, x.args))
        if x.is_Pow and x.exp.is_Rational and x.base.is_Add and x.exp < 1:
            return expand(x.base) ** x.exp
        if x.is_Pow and _is_bracket(x):
            if x.exp > limit:
                raise TooLarge
            parts = [expand(x.base)] * int(x.exp) + [expand(x.base) ** (x.exp % 1)]
        elif x.is_Mul:
            parts = list(map(expand, x.args))
        else:
            return x
        total = sp.Mul(*(part for part in parts if not part.is_Add))
        for part in sorted((part for part in parts if part.is_Add), key=lambda y: len(y.args)):
            total = product(total, part)
        return total

    return expand(expression)


def _is_bracket(x: sp.Expr) -> bool:
    return bool(x.is_Add or (x.is_Pow and x.base.is_Add and x.exp.is_Rational and x.exp > 1))


def factor(expression: sp.Expr) -> sp.Expr:
    """`sympy.factor` of a rational function. If that is too large, only common terms come out."""
    joined = sp.together(expression)
    powers = (part.as_base_exp()[0] for part in sp.Mul.make_args(joined))
    if all(map(_is_small, powers)):
        return sp.factor(joined)
    return sp.factor_terms(expression, clear=False)


def _is_small(x: sp.Expr) -> bool:
    try:
        terms = sp.Add.make_args(expanded(x, _MOST_TO_FACTOR))
    except TooLarge:
        return False
    powers = [y.as_base_exp() for term in terms for y in sp.Mul.make_args(term) if not y.is_Number]
    degrees = (abs(exponent.p) for _, exponent in powers if exponent.is_Rational)
    is_low = len(terms) == 1 or max(degrees, default=0) <= _HIGHEST_DEGREE
    return is_low and len({base for base, _ in powers}) <= _MOST_VARIABLES
