"""Numbers of many digits, and functions of them that return promptly for any argument."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import mpmath
import sympy as sp
from mpmath.libmp import fzero

from symlife.symbolic.text.functions import Decimal, Phi, arccot, betainc

mp = mpmath.mp.clone()
"""Our own context: a user's precision neither changes what is derived nor is changed by it."""

Number: TypeAlias = Any
"""One of mpmath's real or complex numbers, which have no types."""
Function: TypeAlias = Callable[..., Number]

_HUGE_SIZE = 100
_HUGE = mp.mpf(2) ** _HUGE_SIZE
"""mpmath would spend hours on an exponent that itself has millions of digits."""


def is_real(value: Number) -> bool:
    return bool(mp.im(value) == 0 and mp.isfinite(value))


def size(x: Number) -> float:
    """About log2|x|. This and the next three are the inner loop, and quicker than mpmath's own."""
    _, mantissa, exponent, bits = getattr(x, "_mpf_", fzero)
    return exponent + bits if mantissa else float(mp.mag(x))


def exp(x: Number) -> Number:
    if size(x) > _HUGE_SIZE:
        return mp.inf if mp.re(x) > 0 else mp.zero
    return mp.exp(x)


def expm1(x: Number) -> Number:
    if (lost := -size(x)) > mp.prec:
        return x
    return mp.exp(x, prec=mp.prec + int(lost) + 5) - 1 if lost > 0 else exp(x) - 1


def log1p(x: Number) -> Number:
    if (lost := -size(x)) > mp.prec:
        return x
    return mp.ln(mp.fadd(1, x, prec=mp.prec + int(lost) + 5) if lost > 0 else 1 + x)


def log1mexp(x: Number) -> Number:
    return mp.ln(-expm1(x)) if size(x) <= 0 else log1p(-exp(x))


def normal_cdf(x: Number) -> Number:
    return (1 + mp.sign(x)) / 2 if x * x > _HUGE else mp.ncdf(x)


def log_normal_cdf(x: Number) -> Number:
    return log1p(-normal_cdf(-x)) if x > 0 else mp.log(normal_cdf(x))


def normal_quantile(log_p: Number) -> Number:
    """From log p, by Newton's method, since erfinv would need as many digits as p has zeros."""
    if log_p > -0.69:
        return -normal_quantile(log1mexp(log_p))
    x = -mp.sqrt(-2 * log_p)
    while x * x < _HUGE:
        log_cdf = log_normal_cdf(x)
        step = (log_p - log_cdf) * mp.exp(log_cdf) / mp.npdf(x)
        x += step
        if not step * step > mp.eps:
            break
    return x


def incomplete_beta(a: Number, b: Number, x: Number, rest: Number) -> Number:
    """I_x(a, b), from the side on which its series converges. `rest` is 1 - x."""
    if x * (a + b + 2) <= a + 1:
        return mp.betainc(a, b, 0, x, regularized=True)
    return 1 - mp.betainc(b, a, 0, rest, regularized=True)


@lru_cache(maxsize=64)
def _gamma(a: Number, precision: int) -> Number:
    """In hundreds of digits by Stirling's series: mpmath takes seconds to set up its Taylor's."""
    steps = precision // 4 if precision > 500 else 0
    with mp.extraprec(20):
        return mp.gamma(a + steps) / mp.fprod(a + k for k in range(steps))


def _lower_gamma(a: Number, x: Number) -> Number:
    """By Kummer's series while that is short. mpmath's own tries slower ways first."""
    if x > a + mp.prec:
        return _gamma(a, mp.prec) - mp.gammainc(a, x)
    return x**a * mp.exp(-x) * mp.hyp1f1(1, a + 1, x) / a


def _upper_gamma(a: Number, x: Number) -> Number:
    if a <= 0:
        return x**a * _expint(1 - a, x)
    if x > a + mp.prec:
        return mp.gammainc(a, x)
    lost = int(1.5 * max(x - a, 0) + max(-size(a), 0))
    with mp.extraprec(64 * (lost // 64 + 2)):  # in steps, as each new precision costs a set-up
        return _gamma(a, mp.prec) - _lower_gamma(a, x)


def _expint(n: Number, x: Number) -> Number:
    """Near 0, where mpmath's own is very slow for a whole n, the leading terms are exact."""
    if size(x) > -2 * mp.prec:
        return mp.expint(n, x)
    if n == 1:
        return -mp.euler - mp.ln(x)
    return 1 / (n - 1) + (mp.gamma(1 - n) * x ** (n - 1) if n < 2 else 0)


def root(rising: Function, near: Number | None = None) -> Number:
    """The zero of an increasing function on the whole line; `near` is known to be close to it."""
    if near is None:
        # Outwards from 0, since a formula may cancel to nothing far beyond its root.
        inner, side = mp.zero, -1 if rising(mp.zero) > 0 else 1
        outer = mp.mpf(side)
        while side * rising(outer) < 0:
            if abs(outer) > _HUGE:
                return side * mp.inf
            inner, outer = outer, 4 * outer
        while abs(outer - inner) > min(1e-2 * (1 + abs(inner)), 1 + 1e-6 * abs(inner)):
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if side * rising(middle) < 0 else (inner, middle)
        near = inner
    points = [(x, rising(x)) for x in (near, near + 1e-9 * (1 + abs(near)))]
    for _ in range(40):
        (before, earlier), (x, miss) = points[-2:]
        step = miss and miss * (x - before) / (miss - earlier)
        if abs(step) <= mp.eps**0.7 * (1 + abs(x)):  # which leaves an error of step**1.6
            return x - step
        points.append((x - step, rising(x - step)))
    return mp.nan


def _fading(function: Function, limit: Function = lambda a: mp.zero) -> Function:
    return lambda a, x: limit(a) if x > _HUGE else function(a, x)


def _waving(function: Function) -> Function:
    return lambda x: function(x) if abs(x) < _HUGE else mp.zero


FUNCTIONS: dict[type, Function] = {
    sp.exp: exp,
    sp.sin: _waving(mp.sin),
    sp.cos: _waving(mp.cos),
    sp.tan: _waving(mp.tan),
    sp.asin: mp.asin,
    sp.acos: mp.acos,
    sp.atan: mp.atan,
    sp.asinh: mp.asinh,
    arccot: lambda x: mp.atan2(1, x),
    sp.Abs: abs,
    sp.sign: mp.sign,
    sp.re: mp.re,
    sp.im: mp.im,
    sp.Min: min,
    sp.Max: max,
    Decimal: mp.mpmathify,
    Phi: normal_cdf,
    sp.erf: lambda x: mp.sign(x) if x * x > _HUGE else mp.erf(x),
    sp.gamma: lambda x: mp.inf if x > _HUGE else _gamma(x, mp.prec),
    sp.polygamma: lambda order, x: mp.psi(order, x),
    sp.uppergamma: _fading(_upper_gamma),
    sp.lowergamma: _fading(_lower_gamma, mp.gamma),
    sp.expint: _fading(_expint),
    sp.besseli: _fading(mp.besseli, lambda order: mp.inf),
    sp.besselk: _fading(mp.besselk),
    sp.LambertW: mp.lambertw,
    betainc: incomplete_beta,
}
