"""The check that an expression holds only what later stages know, at a size that they can bear."""

import math
from collections.abc import Callable

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.functions import (
    SPECIAL_NODES,
    Decimal,
    Phi,
    arccot,
    as_exponent,
    betainc,
    fold_tails,
)
from symlife.symbolic.text.vocabulary import beta, plain_name

MAX_NESTING = 30
MAX_EXPONENT = 1000
_MAX_COEFFICIENT = 1e5
"""Of a term of an exponent. SymPy takes 2^(t - c) apart, and works out 2^c exactly."""
_MAX_DIGITS = 4200
"""Python refuses to print a longer whole number."""
_MAX_NODES = 3000
_ALLOWED = (
    *(sp.Symbol, sp.Number, sp.NumberSymbol, sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.Abs),
    *(sp.sin, sp.cos, sp.tan, sp.cot, sp.asin, sp.acos, sp.atan, sp.erf, sp.erfc),
    *(sp.gamma, sp.uppergamma, sp.lowergamma, sp.factorial, sp.beta),
    *(sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.asinh, sp.Min, sp.Max, sp.Piecewise, sp.Tuple),
    *(sp.loggamma, sp.betainc_regularized),
    *(sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.And, sp.Or, sp.logic.boolalg.BooleanAtom),
    *(Decimal, Phi, arccot, *SPECIAL_NODES),
)


def vetted(formula: sp.Basic) -> sp.Basic:
    """The formula in exact numbers, plain symbols and the functions that later stages know."""
    vet(formula)
    exact = {x: sp.Rational(repr(float(x))) for x in formula.atoms(sp.Float)}
    formula = formula.replace(
        lambda x: x.is_Pow and x.exp.is_Number,
        lambda x: x.base ** as_exponent(x.exp.xreplace(exact)),
    )
    plain = {x: sp.Symbol(plain_name(x.name)) for x in formula.free_symbols}
    return _in_basic_functions(formula.xreplace(exact | plain))


def vet(formula: sp.Basic) -> None:
    pending, seen = [(formula, 0)], 0
    while pending:
        node, depth = pending.pop()
        seen += 1
        if seen > _MAX_NODES or depth > 3 * MAX_NESTING:
            raise ModelError("The formula is too long or too deeply nested.")
        if node in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo) or _is_unreal(node):
            raise ModelError("The formula holds a value that is not a finite real number.")
        if not isinstance(node, _ALLOWED):
            raise ModelError(f"The formula uses {type(node).__name__}, an unknown function.")
        if node.is_Symbol and not node.name.isidentifier():
            raise ModelError(f"{node.name!r} cannot be a parameter: it is not an identifier.")
        if node.is_Pow and is_too_high(node.base, node.exp):
            raise ModelError(f"An exponent in the formula is beyond the limit of {MAX_EXPONENT}.")
        pending += [(argument, depth + 1) for argument in node.args]


def _is_unreal(node: sp.Basic) -> bool:
    return bool((node.is_Function or node.is_Pow) and node.is_number and node.is_real is False)


def is_too_high(base: sp.Expr, exponent: sp.Expr) -> bool:
    """Whether SymPy might set out to multiply out a power that no memory would hold."""
    if exponent.is_number:
        return bool(abs(exponent) > MAX_EXPONENT)
    if base.is_Symbol or _coefficient(exponent) > _MAX_COEFFICIENT:
        return not base.is_Symbol
    shift = abs(sp.expand_mul(exponent).as_coeff_Add()[0])
    factor = base.as_coeff_Mul(rational=True)[0]
    digits = shift * math.log10(max(abs(factor.p), factor.q))
    return bool(digits > _MAX_DIGITS or (base.is_Add and shift > MAX_EXPONENT))


def _coefficient(expression: sp.Expr) -> float:
    """A bound on the numbers that multiplying the expression out would bring up."""
    if expression.is_Number:
        return float(abs(expression))
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return float(sp.Float(_coefficient(expression.base)) ** expression.exp)
    if expression.is_Add:
        return max(map(_coefficient, expression.args))
    return math.prod(map(_coefficient, expression.args)) if expression.is_Mul else 1.0


def _choice(keeps_first: Callable[..., sp.Basic], first: sp.Expr, *others: sp.Expr) -> sp.Expr:
    """Min or Max as a Piecewise, none of whose conditions holds another Piecewise."""
    if not others:
        return first
    pair = sp.Tuple(first, _choice(keeps_first, *others))
    for inner in sp.ordered(pair.atoms(sp.Piecewise)):
        rows = (
            (_choice(keeps_first, *pair.xreplace({inner: x})), holds) for x, holds in inner.args
        )
        return sp.Piecewise(*rows)
    return sp.Piecewise((first, keeps_first(*pair)), (pair[1], True))


def _in_basic_functions(formula: sp.Basic) -> sp.Basic:
    """Spell the rarer functions through the few that later stages know."""
    spellings: dict[type, Callable[..., sp.Expr]] = {
        sp.sinh: lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
        sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
        sp.sech: lambda x: 2 / (sp.exp(x) + sp.exp(-x)),
        sp.tanh: lambda x: (1 - sp.exp(-2 * x)) / (1 + sp.exp(-2 * x)),
        sp.tan: lambda x: sp.sin(x) / sp.cos(x),
        sp.cot: lambda x: sp.cos(x) / sp.sin(x),
        # SymPy then sees the sine in cos(pi/2*(1 - x)), whose zero would otherwise round away.
        sp.cos: lambda x: sp.cos(sp.expand_mul(x) if x.has(sp.pi) else x),
        sp.sin: lambda x: sp.sin(sp.expand_mul(x) if x.has(sp.pi) else x),
        sp.factorial: lambda x: sp.gamma(x + 1),
        sp.beta: lambda a, b=None: beta(a, a if b is None else b),
        sp.loggamma: lambda x: sp.log(sp.gamma(x)),
        sp.betainc_regularized: lambda a, b, x, y: betainc(a, b, y) - betainc(a, b, x),
        sp.Min: lambda *x: _choice(sp.Le, *x),
        sp.Max: lambda *x: _choice(sp.Ge, *x),
    }
    spelt = formula.replace(lambda x: x.func in spellings, lambda x: spellings[x.func](*x.args))
    if spelt.has(sp.ITE):
        raise ModelError("A condition cannot hold min or max. Write out each piece.")
    return fold_tails(spelt)
