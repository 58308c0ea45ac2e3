"""The reliable life and the MTTF in closed form, where there is one."""

from collections.abc import Callable

import sympy as sp

from symlife.symbolic.definition.family import Curves, Point
from symlife.symbolic.derive.algebra import expand_gammas, in_factors, tidy
from symlife.symbolic.derive.curves import definite, integral
from symlife.symbolic.derive.integration import antiderivative
from symlife.symbolic.derive.precise.digits import Number, mp
from symlife.symbolic.derive.precise.evaluation import at, lambdified
from symlife.symbolic.derive.precise.quadrature import integrate
from symlife.symbolic.derive.span import Span, agree
from symlife.symbolic.text.functions import Phi, PhiInverse, Share, arccot

RELIABILITY = sp.Symbol("r", positive=True, finite=True, transcendental=True)
"""The r of R(t) = r. Its odd assumption keeps it apart from a parameter of the same name."""

_INVERSES: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.exp: sp.log,
    sp.log: sp.exp,
    Phi: PhiInverse,
    PhiInverse: Phi,
    sp.atan: lambda y: sp.sin(y) / sp.cos(y),
    sp.LambertW: lambda y: y * sp.exp(y),
    arccot: lambda y: sp.cos(y) / sp.sin(y),
}


def reliable_life(sf: sp.Expr, span: Span) -> sp.Expr | None:
    """The t at which R(t) = r."""
    life = _undone(sf, span.t, RELIABILITY)
    return life if life is not None and _are_inverse(sf, life, span) else None


def closed_cdf(quantile: sp.Expr, u: sp.Symbol, span: Span) -> sp.Expr | None:
    """The u at which Q(u) = t."""
    cdf = _undone(quantile, u, span.t)
    life = quantile.xreplace({u: 1 - RELIABILITY})
    return cdf if cdf is not None and _are_inverse(1 - cdf, life, span) else None


def _undone(expression: sp.Expr, variable: sp.Symbol, solution: sp.Expr) -> sp.Expr | None:
    """What the variable is when the expression equals `solution`, one function at a time."""
    while expression != variable:
        varying = [x for x in expression.args if x.has(variable)]
        if len(varying) != 1:
            return None
        (inner,) = varying
        others = [x for x in expression.args if x != inner]
        if expression.is_Add:
            solution = solution - sp.Add(*others)
        elif expression.is_Mul:
            solution = solution / sp.Mul(*others)
        elif expression.is_Pow and inner == expression.base:
            solution = sp.Pow(solution, 1 / expression.exp)
        elif expression.is_Pow:
            solution = sp.log(solution) / sp.log(expression.base)
        elif expression.func in _INVERSES:
            solution = _INVERSES[expression.func](solution)
        else:
            return None
        expression = inner
    return solution


def _are_inverse(sf: sp.Expr, solution: sp.Expr, span: Span) -> bool:
    survival = lambdified(sf, span.symbols)
    life = lambdified(solution, [RELIABILITY, *span.samples[0]])
    with mp.workdps(40):
        points = ((r, *sample.values()) for sample in span.samples for r in (0.03, 0.5, 0.97))
        return all(agree(survival(life(r, *rest), *rest), r) for r, *rest in points)


def closed_mttf(curves: Curves, life: sp.Expr | None, span: Span) -> sp.Expr | None:
    """The mean of a proper distribution, checked by quadrature wherever it is finite."""
    mean = None if life is None else _mean_of_life(life)
    if mean is None and not curves.sf.has(sp.Integral, Share, sp.Piecewise, sp.sin, sp.cos):
        terms = antiderivative(span.t * curves.pdf, span)
        mean = None if terms is None else definite(terms, span, span.lower, span.upper)
        if mean is not None and mean.has(sp.nan, sp.oo, -sp.oo):
            return None
        mean = mean and min(in_factors(mean), in_factors(expand_gammas(mean)), key=sp.count_ops)
    if mean is None:
        return None
    finite = [sample for sample in span.samples if at(mean, sample) < float("inf")]
    holds = not finite or agree(
        at(mean, finite[0]), mean_by_quadrature(curves, span, finite[0]), 1e-8
    )
    return mean if holds else None


def mean_by_quadrature(curves: Curves, span: Span, sample: Point) -> Number:
    integrand = span.t * curves.pdf
    if isinstance(curves.cdf, Share):  # the mean of the quantiles, which needs no inversion
        _, integrand, u = curves.cdf.args
        span = Span(u, sp.S.Zero, sp.S.One, span.samples)
    function = lambdified(integrand, span.symbols)
    joints = [0, *span.joints(integrand, sample)]
    return integrate(lambda x: function(x, *sample.values()), *span.ends(sample), joints)


def mttf_integral(curves: Curves, span: Span) -> sp.Expr:
    """The MTTF as the integral that is worked out when there is no closed form."""
    t = span.t
    if (period := hazard_period(curves.hazard, span)) is not None:
        end = span.lower + period
        survives_a_period = curves.sf.subs(t, end)
        return span.lower + integral(curves.sf, t, span.lower, end) / (1 - survives_a_period)
    if span.lower.is_infinite or curves.sf.has(sp.Integral):
        return integral(t * curves.pdf, t, span.lower, span.upper)
    return span.lower + integral(curves.sf, t, span.lower, span.upper)


def hazard_period(hazard: sp.Expr, span: Span) -> sp.Expr | None:
    """The period of a hazard in which t appears only in sines and cosines of one frequency."""
    waves = [x for x in hazard.atoms(sp.sin, sp.cos) if x.has(span.t)]
    speeds = {abs(x.args[0].diff(span.t)) for x in waves}
    still = hazard.xreplace(dict.fromkeys(waves, sp.Symbol("wave.")))
    if len(speeds) != 1 or still.has(span.t) or span.upper != sp.oo or span.lower.is_infinite:
        return None
    (speed,) = speeds
    return None if speed.has(span.t) else 2 * sp.pi / speed


def _mean_of_life(life: sp.Expr) -> sp.Expr | None:
    """The mean is the reliable life averaged over r in (0, 1), and a table knows such averages."""
    r = RELIABILITY
    conditions: list[sp.Expr] = []

    def average(expression: sp.Expr) -> sp.Expr | None:
        if not expression.has(r):
            return expression
        if expression.is_Add:
            parts = [average(term) for term in expression.args]
            return None if None in parts else sp.Add(*parts)
        constant, varying = _outside(expression)
        if constant != 1:
            inner = average(varying)
            return None if inner is None else tidy(constant * inner)
        entry = _table(varying) or _table(varying.xreplace({r: 1 - r}))
        if entry is None:
            return None
        conditions.extend(entry[1:])
        return entry[0]

    mean = average(life)
    if mean is None:
        return None
    return sp.Piecewise((mean, sp.And(*(_numerator(x) > 0 for x in conditions))), (sp.oo, True))


def _numerator(margin: sp.Expr) -> sp.Expr:
    top, bottom = sp.together(margin).as_numer_denom()
    return top if bottom.is_positive else margin


def _outside(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Split off the factors free of r, those inside a power or a logarithm's base included."""
    constant, varying = expression.as_independent(RELIABILITY, as_Add=False)
    base, exponent = varying.as_base_exp()
    if base.is_Mul and not exponent.has(RELIABILITY):
        inner, rest = base.as_independent(RELIABILITY, as_Add=False)
        sign = -1 if inner.could_extract_minus_sign() else 1
        return constant * (sign * inner) ** exponent, (sign * rest) ** exponent
    return constant, varying


def _table(term: sp.Expr) -> tuple[sp.Expr, ...] | None:
    """The average of `term` over r in (0, 1), then what must be positive for it to be finite."""
    r = RELIABILITY
    normal = PhiInverse(r)
    base, power = term.as_base_exp()
    powers = term.as_powers_dict()
    if set(powers) == {r, 1 - r} and not any(x.has(r) for x in powers.values()):
        first, second = (1 + x for x in powers.values())
        return sp.gamma(first) * sp.gamma(second) / sp.gamma(first + second), first, second
    if term == normal:
        return (sp.S.Zero,)
    if base == sp.E and not (slope := sp.expand(power).coeff(normal)).has(r):
        rest = sp.expand(power - slope * normal)
        return None if rest.has(r) else (sp.exp(rest + slope**2 / 2),)
    if term == sp.log(-sp.log(r)):
        return (-sp.EulerGamma,)
    if term in (sp.log(r), sp.log(1 / r - 1)):
        return (-sp.S.One if term == sp.log(r) else sp.S.Zero,)
    if power.has(r):
        return None
    if base == -sp.log(r):
        return sp.gamma(1 + power), 1 + power
    if base == r:
        return 1 / (1 + power), 1 + power
    for sign in (1, -1):
        # With v = r**c the average of (1 - v)**power or (v - 1)**power is a beta function.
        root, c = (sign * base + 1).as_base_exp()
        if root == r and not c.has(r) and (sign * c).is_negative:
            first = 1 / -c - power if sign == 1 else 1 / c
            beta = sp.gamma(first) * sp.gamma(1 + power) / sp.gamma(1 + power + first)
            return beta / abs(c), first, 1 + power
    return None
