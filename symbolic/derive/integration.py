"""Antiderivatives by guess and proof.

`sympy.integrate` hangs on many ordinary densities. A density's antiderivative is nearly always
built from the density's own parts, so candidates are screened numerically for a constant f/G',
and the survivor is proved by differentiation.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import Any

import mpmath as mp
import sympy as sp

from symlife.symbolic.derive.algebra import as_constant, is_zero, tidy
from symlife.symbolic.derive.precise import is_real, lambdified
from symlife.symbolic.derive.span import Span, agree, at
from symlife.symbolic.derive.timelimit import within
from symlife.symbolic.text.functions import Decimal, Phi, arccot, fold_tails, scaled

Terms = list[tuple[sp.Expr, sp.Expr]]
"""A sum of constant * function."""

_STEPS = (0.37, 0.83, 1.41)
_KNOWN = (
    Decimal,
    sp.exp,
    sp.log,
    sp.sin,
    sp.cos,
    sp.atan,
    sp.asin,
    sp.acos,
    sp.erf,
    sp.gamma,
    Phi,
    arccot,
)


def antiderivative(integrand: sp.Expr, span: Span, thorough: bool = True) -> Terms | None:
    """Terms whose sum is proved to have `integrand` as its derivative, or None."""
    return _guess(integrand, span, depth=3) or (_ask_sympy(integrand, span) if thorough else None)


def _guess(integrand: sp.Expr, span: Span, depth: int) -> Terms | None:
    t = span.t
    if integrand == 0:
        return [(sp.S.Zero, sp.S.Zero)]
    if not integrand.is_Add:
        constant, varying = tidy(integrand).as_independent(t, as_Add=False)
        for candidate in islice(_screened(varying, span), 4):
            factor = as_constant(varying / candidate.diff(t), t)
            if factor is not None:
                return [(tidy(constant * factor), candidate)]
    parts = _split(integrand, t)
    if len(parts) < 2 or depth == 0:
        return None
    terms: Terms = []
    for part in parts:
        found = _guess(part, span, depth - 1)
        if found is None:
            return None
        terms += found
    return terms


def _split(integrand: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """The terms of the integrand once its shortest bracket is multiplied out."""
    brackets = [
        factor
        for factor in sp.Mul.make_args(integrand)
        if factor.has(t)
        and factor.as_base_exp()[0].is_Add
        and factor.as_base_exp()[1] in range(1, 7)
    ]
    if not brackets:
        return [integrand]
    bracket = min(brackets, key=sp.count_ops)
    terms = sp.Add.make_args(sp.expand_multinomial(bracket, deep=False))
    rest = sp.Mul(*(factor for factor in sp.Mul.make_args(integrand) if factor != bracket))
    return [rest * term for term in terms]


def _screened(integrand: sp.Expr, span: Span) -> Iterator[sp.Expr]:
    """The candidates, simplest first, whose derivative is a multiple of the integrand."""
    pool = _factors_and_next_powers(integrand, span.t)
    alone = list(dict.fromkeys([*pool, *_single_candidates(integrand, span)]))
    choices: list[tuple[int, ...]] = [(index,) for index in range(len(alone))]
    choices += [c for size in (2, 3) for c in combinations(range(min(len(pool), 10)), size)]
    functions = [lambdified(x, span.symbols) for x in (integrand, *alone)]
    for sample in span.samples[:2]:
        with mp.workdps(50):
            rows = [_values_and_slopes(functions, t, sample) for t in span.times(sample, _STEPS)]
            choices = [choice for choice in choices if _is_proportional(rows, choice)]
        needed = {0, *(index + 1 for choice in choices for index in choice)}
        functions = [f if index in needed else _skipped for index, f in enumerate(functions)]
    found = [tidy(sp.Mul(*(alone[index] for index in choice))) for choice in choices]
    yield from sorted(dict.fromkeys(found), key=sp.count_ops)
    yield from _gamma_kernel(integrand, span)


def _skipped(*values: Any) -> Any:
    return mp.nan


def _values_and_slopes(functions: list[Any], t: float, sample: Any) -> list[tuple[Any, Any]]:
    step = mp.mpf(10) ** -20
    pairs = ((f(t, *sample.values()), f(t + step, *sample.values())) for f in functions)
    return [(here, (there - here) / step) for here, there in pairs]


def _is_proportional(rows: list[list[tuple[Any, Any]]], choice: tuple[int, ...]) -> bool:
    ratios = []
    for row in rows:
        value, slope = mp.mpf(1), mp.mpf(0)
        for index in choice:
            factor, factor_slope = row[index + 1]
            value, slope = value * factor, slope * factor + value * factor_slope
        if not slope or not is_real(value):
            return False
        ratios.append(row[0][0] / slope)
        if not agree(ratios[-1], ratios[0]):
            return False
    return True


def _factors_and_next_powers(integrand: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    pool = []
    for factor in sp.Mul.make_args(integrand):
        base, exponent = factor.as_base_exp()
        pool += [factor] if exponent.has(t) else [base ** (exponent + 1), factor]
    return [x for x in dict.fromkeys([*pool, t]) if x.has(t)]


def _single_candidates(integrand: sp.Expr, span: Span) -> Iterator[sp.Expr]:
    t = span.t
    parts = [x for x in dict.fromkeys(sp.preorder_traversal(integrand)) if x.has(t)]
    for part in parts:
        if part.is_Pow or isinstance(part, _KNOWN):
            yield part
        if isinstance(part, sp.sin | sp.cos):
            yield from (sp.sin(*part.args), sp.cos(*part.args))
    for factor in sp.Mul.make_args(integrand):
        base, exponent = factor.as_base_exp()
        if exponent.has(t) or not exponent.is_negative:
            continue
        yield sp.log(base)
        if base.is_Add and len(base.args) == 2:
            small, large = sorted(base.args, key=lambda term: (term.has(t), sp.count_ops(term)))
            yield sp.atan(_square_root(tidy(large / small)))
            if exponent == -sp.S.Half:
                yield sp.asin(_square_root(tidy(-large / small)))
    exponent = _exponent_of(integrand, t)
    if exponent.has(t):
        terms = [x for x in sp.Add.make_args(exponent) if x.has(t)]
        for size in {1, 2, len(terms) - 2, len(terms) - 1, len(terms)} & {*range(1, 9)}:
            yield from (sp.exp(sp.Add(*subset)) for subset in combinations(terms[:8], size))
        yield from _gaussians(-exponent, t)


def _exponent_of(integrand: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """u, where the integrand is exp(u) times other things."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(integrand))
    return sp.Add(*(power * sp.log(base) for base, power in powers if power.has(t)))


def _square_root(square: sp.Expr) -> sp.Expr:
    """A smooth root: that of (t - mu)**2 is t - mu, and not its absolute value."""
    pairs = (factor.as_base_exp() for factor in sp.Mul.make_args(square))
    return sp.Mul(*(base ** (exponent / 2) for base, exponent in pairs))


def _gaussians(energy: sp.Expr, t: sp.Symbol) -> Iterator[sp.Expr]:
    """Candidates for an integrand that holds exp(-energy)."""
    varying = energy.as_independent(t, as_Add=True)[1]
    yield Phi(-_square_root(scaled(2, varying)))
    if not energy.is_rational_function(t) and not energy.has(sp.Add):
        return
    terms = [x for x in sp.Add.make_args(sp.expand(energy)) if x.has(t)]
    if len(terms) != 2:
        return
    for first, second in (terms, terms[::-1]):
        a, b = _square_root(tidy(2 * first)), _square_root(tidy(2 * second))
        if not tidy(a * b).has(t):
            # The Birnbaum-Saunders and the inverse Gaussian: exp(-a**2/2 - b**2/2), a*b constant.
            yield Phi(b - a)
            yield Phi(b - a) - sp.exp(tidy(2 * a * b)) * Phi(-a - b)
            yield Phi(b - a) + sp.exp(tidy(2 * a * b)) * Phi(-a - b)
        elif not (shift := tidy(second / a)).has(t):
            yield Phi(-a - shift)  # a square that was multiplied out


def _gamma_kernel(integrand: sp.Expr, span: Span) -> Iterator[sp.Expr]:
    """The incomplete gamma function, if the integrand is u**(shape - 1) * exp(-u) * u'."""
    t = span.t
    exponent = _exponent_of(integrand, t)
    rest = sp.Mul(*(x for x in sp.Mul.make_args(integrand) if not x.as_base_exp()[1].has(t)))
    whole = [exponent, exponent.as_independent(t, as_Add=True)[1]]
    for u in (-x for x in dict.fromkeys([*whole, *sp.Add.make_args(exponent)]) if x.has(t)):
        kernel = rest * sp.exp(exponent + u) / u.diff(t)
        shape = kernel.diff(t) / kernel * u / u.diff(t) + 1
        functions = [lambdified(x, span.symbols) for x in (shape, u)]
        sample = span.samples[0]
        with mp.workdps(30):
            rows = [[f(x, *sample.values()) for f in functions] for x in span.times(sample, _STEPS)]
        if all(agree(row[0], rows[0][0]) and is_real(row[1]) and row[1] > 0 for row in rows):
            shape = as_constant(shape, t)
            if shape is not None and all(at(shape, other) > 0 for other in span.samples):
                yield fold_tails(sp.uppergamma(sp.expand(shape), u))


def _ask_sympy(integrand: sp.Expr, span: Span) -> Terms | None:
    """`sympy.integrate`, on the kinds that it either solves quickly or not at all."""
    t = span.t
    hard_power = any(x.has(t) and not x.exp.is_Integer for x in integrand.atoms(sp.Pow))
    hard_call = any(
        x.has(t) and not (isinstance(x, sp.exp | sp.sin | sp.cos) and x.args[0].diff(t, 2) == 0)
        for x in integrand.atoms(sp.Function)
    )
    if hard_power or hard_call:
        return None

    def attempt() -> sp.Expr | None:
        try:
            return sp.integrate(integrand, t, conds="none", meijerg=False)
        except Exception:  # SymPy gives up with errors of every type
            return None

    found = within(1.2, attempt)
    if found is None or found.has(sp.I, sp.Integral, sp.RootSum):
        return None
    if not all(isinstance(x, _KNOWN) for x in found.atoms(sp.Function)):
        return None
    function = lambdified(found, span.symbols)
    points = ((x, *s.values()) for s in span.samples for x in span.times(s, (0.01, 1.1, 90)))
    if not all(is_real(function(*point)) for point in points):
        return None
    return [(sp.S.One, found)] if is_zero(found.diff(t) - integrand) else None
