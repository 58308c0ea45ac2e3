"""A link on the scale where it is closest to linear, which is where a fit works with it.

`A*exp(B/T)` is fitted as `log A + B/T`. Its ridge is then straight, and linear algebra can centre
and scale it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import sympy as sp


class Predictor(NamedTuple):
    """A parameter or its log, as a formula of the stresses and of some working coefficients."""

    formula: sp.Expr
    is_log: bool
    places: tuple[int, ...]
    """The positions of the coefficients that it holds."""
    is_linear: bool


def logarithm(x: sp.Expr, coefficients: Collection[sp.Symbol]) -> sp.Expr:
    """The log of a positive x, as a sum wherever that takes no sign for granted."""
    terms, doubtful = [], []
    for factor in sp.Mul.make_args(x):
        base, exponent = factor.as_base_exp()
        if base == sp.E:
            terms.append(exponent)
        elif not exponent.is_Integer:
            terms.append(exponent * logarithm(base, coefficients))
        elif base.is_positive:
            terms.append(exponent * sp.log(base))
        else:
            doubtful.append(factor)
    # A lone coefficient beside positive factors must be positive too. Stresses count as such.
    bare = [y for y in doubtful if y.as_base_exp()[0] in coefficients and y.as_base_exp()[1].is_odd]
    rest = sp.Mul(*(y for y in doubtful if y not in bare))
    if rest.has(*coefficients) or rest.could_extract_minus_sign():
        bare, rest = [], sp.Mul(*doubtful)
    terms += [exponent * sp.log(base) for base, exponent in (y.as_base_exp() for y in bare)]
    return sp.Add(*terms, sp.log(rest))


def straightened(link: sp.Expr, is_log: bool, coefficients: Collection[sp.Symbol]) -> sp.Expr:
    link = link.replace(sp.log, lambda x: logarithm(x, coefficients))
    return logarithm(link, coefficients) if is_log else link


def under_logs(formulas: Iterable[sp.Expr]) -> set[sp.Basic]:
    """The symbols whose log is taken, which therefore have to be positive."""
    return {x.args[0] for y in formulas for x in y.atoms(sp.log) if x.args[0].is_Symbol}


def predictor(
    formula: sp.Expr,
    is_log: bool,
    values: Mapping[sp.Symbol, sp.Expr],
    working: Sequence[sp.Symbol],
) -> Predictor:
    """`values` gives each coefficient in terms of the `working` ones: exp(w) if it is positive."""
    formula = formula.xreplace(values)
    own = [symbol for symbol in working if formula.has(symbol)]
    is_linear = not any(formula.diff(symbol).has(*own) for symbol in own)

    def is_threshold(x: sp.Basic) -> bool:
        if not (isinstance(x, sp.log) and x.args[0].is_Add and not x.args[0].is_positive):
            return False
        return x.has(*own) and bool(x.free_symbols - set(working))

    # Below a fatigue limit, as in log(stress - g), a link keeps the value that it has at the limit.
    formula = formula.replace(
        is_threshold, lambda x: sp.Piecewise((x, x.args[0] > 0), (-sp.oo, True))
    )
    return Predictor(formula, is_log, tuple(map(working.index, own)), is_linear)
