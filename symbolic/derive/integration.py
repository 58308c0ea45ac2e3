"""Antiderivatives by guess and proof.

`sympy.integrate` hangs on many ordinary densities. A density's antiderivative is nearly always
built from the density's own parts, so candidates are screened numerically for a constant f/G',
and the survivor is proved by differentiation.
"""

import math
from collections.abc import Iterator
from itertools import combinations, islice

import sympy as sp
from sympy.simplify.fu import TR8

from symlife.symbolic.definition.family import Point
from symlife.symbolic.derive.algebra import as_constant, is_zero, tidy
from symlife.symbolic.derive.polynomials import TooLarge, expanded
from symlife.symbolic.derive.precise.digits import Function, Number, is_real, mp
from symlife.symbolic.derive.precise.evaluation import at, lambdified
from symlife.symbolic.derive.span import Span, agree
from symlife.symbolic.text.functions import Decimal, Phi, arccot, fold_tails, scaled

Terms = list[tuple[sp.Expr, sp.Expr]]
"""A sum of constant * function."""

_STEPS = (0.37, 0.83, 1.41)
"""Where candidates are screened: in the body of a life whose parameters are near 1."""
_MOST_GUESSES = 40
"""Terms that one integrand may be split into, in all."""
_DEEPEST_SPLIT = 3
_HIGHEST_DEGREE = 4
"""Of a denominator that is split into partial fractions."""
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


def antiderivative(integrand: sp.Expr, span: Span) -> Terms | None:
    """Terms whose sum is proved to have `integrand` as its derivative, or None."""
    t, guesses = span.t, iter(range(_MOST_GUESSES))

    def guess(whole: sp.Expr, depth: int) -> Terms | None:
        if whole == 0:
            return [(sp.S.Zero, sp.S.Zero)]
        if next(guesses, None) is None:
            return None
        if not whole.is_Add:
            constant, varying = tidy(whole).as_independent(t, as_Add=False)
            for candidate in islice(_screened(varying, span), 4):
                factor = as_constant(varying / candidate.diff(t), t)
                if factor is not None:
                    return [(tidy(constant * factor), candidate)]
            if waves := _of_waves(varying, t):
                return [(tidy(constant * weight), wave) for weight, wave in waves]
        parts = _split(whole, t)
        parts = parts if len(parts) > 1 else _partial_fractions(whole, t)
        if len(parts) < 2 or depth == 0:
            return None
        terms: Terms = []
        for part in parts:
            if (found := guess(part, depth - 1)) is None:
                return None
            terms += found
        return terms

    return guess(integrand, _DEEPEST_SPLIT)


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
    base, power = bracket.as_base_exp()
    if math.comb(len(base.args) + power - 1, power) > _MOST_GUESSES:
        return [integrand]
    terms = sp.Add.make_args(sp.expand_multinomial(bracket, deep=False))
    rest = sp.Mul(*(factor for factor in sp.Mul.make_args(integrand) if factor != bracket))
    return [rest * term for term in terms]


def _partial_fractions(integrand: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """The terms of a small rational function of t, or of one exponential in t."""
    constant, varying = integrand.as_independent(t, as_Add=False)
    y = sp.Symbol("y.")
    powers = [x for x in sp.ordered(varying.atoms(sp.exp)) if x.has(t)]
    unit = powers[0] if powers else t
    ratios = {x: sp.cancel(x.args[0] / unit.args[0]) for x in powers}
    if powers and (unit.args[0].diff(t).has(t) or not all(x.is_Integer for x in ratios.values())):
        return []
    extra = y if powers else 1  # dy is y dt
    rational = varying.xreplace({x: y**k for x, k in ratios.items()} or {t: y}) / extra
    if rational.has(t, sp.Function) or not rational.is_rational_function(y):
        return []
    sides = sp.together(rational).as_numer_denom()
    exponents = (x.exp for side in sides for x in side.atoms(sp.Pow))
    if not all(x.is_Integer and x <= _HIGHEST_DEGREE for x in exponents):
        return []
    if len(rational.free_symbols) > 5 or max(sp.degree(x, y) for x in sides) > _HIGHEST_DEGREE:
        return []
    fractions = sp.Add.make_args(sp.apart(rational, y))
    # A difference of parameters in a denominator would make 0/0 where they are equal.
    if not all(sp.denom(x).as_independent(y, as_Add=False)[0].is_nonzero for x in fractions):
        return []
    return [constant * (x * extra).xreplace({y: unit}) for x in fractions]


def _of_waves(integrand: sp.Expr, t: sp.Symbol) -> Terms | None:
    """The integral of t**n times sines, cosines and an exponential of lines in t, by parts."""
    degree, growth, waves = 0, sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(integrand):
        base, exponent = factor.as_base_exp()
        line = exponent if base == sp.E else base.args[0] if base.func in (sp.sin, sp.cos) else t
        if line.diff(t).has(t):
            return None
        if base == sp.E:
            growth += exponent
        elif exponent in range(1, _HIGHEST_DEGREE + 1) and (
            base == t or base.func in (sp.sin, sp.cos)
        ):
            degree, waves = (int(exponent), waves) if base == t else (degree, waves * factor)
        else:
            return None
    if waves == 1 or len(sp.Mul.make_args(waves)) > 2:
        return None
    terms: Terms = []
    rate = growth.diff(t)
    for term in sp.Add.make_args(expanded(TR8(expanded(TR8(waves))))):
        weight, wave = term.as_independent(t, as_Add=False)
        if wave != 1 and wave.func not in (sp.sin, sp.cos):
            return None
        angle = wave.args[0] if wave.args else sp.S.Zero
        speed = angle.diff(t)
        size = rate**2 + speed**2
        if size == 0:
            terms.append((weight / (degree + 1), sp.exp(growth) * t ** (degree + 1)))
            continue
        if not size.is_nonzero:
            return None
        sine, cosine = (weight, 0) if isinstance(wave, sp.sin) else (0, weight)
        for power in range(degree, -1, -1):
            sine, cosine = (
                (rate * sine + speed * cosine) / size,
                (rate * cosine - speed * sine) / size,
            )
            envelope = t**power * sp.exp(growth)
            terms += [(sine, envelope * sp.sin(angle)), (cosine, envelope * sp.cos(angle))]
            sine, cosine = -power * sine, -power * cosine
    terms = [(weight, function) for weight, function in terms if weight * function != 0]
    total = sp.Add(*(weight * function for weight, function in terms))
    return terms if is_zero(total.diff(t) - integrand) else None


def _screened(integrand: sp.Expr, span: Span) -> Iterator[sp.Expr]:
    """The candidates, simplest first, whose derivative is a multiple of the integrand."""
    pool = _factors_and_next_powers(integrand, span.t)
    alone = list(dict.fromkeys([*pool, *_single_candidates(integrand, span)]))
    choices: list[tuple[int, ...]] = [(index,) for index in range(len(alone))]
    choices += [c for size in (2, 3) for c in combinations(range(min(len(pool), 10)), size)]
    functions = [lambdified(x, span.symbols) for x in (integrand, *alone)]
    for sample in span.samples[:2]:
        with mp.workdps(34):
            rows = [_values_and_slopes(functions, t, sample) for t in span.times(sample, _STEPS)]
            choices = [choice for choice in choices if _is_proportional(rows, choice)]
        needed = {0, *(index + 1 for choice in choices for index in choice)}
        functions = [f if index in needed else _skipped for index, f in enumerate(functions)]
    found = [tidy(sp.Mul(*(alone[index] for index in choice))) for choice in choices]
    yield from sorted(dict.fromkeys(found), key=sp.count_ops)
    yield from _gamma_kernel(integrand, span)


def _skipped(*values: Number) -> Number:
    return mp.nan


def _values_and_slopes(
    functions: list[Function], t: float, sample: Point
) -> list[tuple[Number, Number]]:
    step = mp.mpf(10) ** -15
    pairs = ((f(t, *sample.values()), f(t + step, *sample.values())) for f in functions)
    return [(here, (there - here) / step) for here, there in pairs]


def _is_proportional(rows: list[list[tuple[Number, Number]]], choice: tuple[int, ...]) -> bool:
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
    try:
        terms = [x for x in sp.Add.make_args(expanded(energy, _MOST_GUESSES)) if x.has(t)]
    except TooLarge:
        return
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
