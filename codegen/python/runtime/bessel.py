"""Modified Bessel functions and exponential integrals: logs, by the log u of their argument x.

Each leaves out its factor exp(x) or exp(-x), which can then cancel exactly against another.
"""

import numpy as np
from scipy import special

from symlife.codegen.python.runtime.gamma import log_gamma_q
from symlife.codegen.python.runtime.shapes import five_points, shape_step
from symlife.codegen.python.runtime.special import UNDERFLOW, Values, mended, weighted

_DEBYE_REACH = 60.0
"""From this hypot(order, x) on, nine terms of Debye's series are exact to rounding."""
_EXPINT_JOINT = 1.5
"""Below this x the series loses one digit, and above it 70 levels of the fraction suffice."""


def _debye_polynomials() -> list[Values]:
    """u_k(p)/p**k of DLMF 10.41.9, as coefficients in p**2."""
    p, found = np.polynomial.Polynomial([0.0, 1.0]), [np.polynomial.Polynomial([1.0])]
    for _ in range(8):
        last = found[-1]
        found.append(p**2 * (1 - p**2) * last.deriv() / 2 + ((1 - 5 * p**2) * last).integ() / 8)
    return [polynomial.coef[k::2] for k, polynomial in enumerate(found)]


def _log_debye(order: Values, u: Values, sign: int) -> Values:
    """The scaled log of I (sign 1) or K (sign -1) where the order or x is large."""
    order, x = np.abs(order), np.exp(u)
    radius, total = np.hypot(order, x), 0.0
    for coefficients in _DEBYE[::-1]:
        term = np.polynomial.polynomial.polyval((order / radius) ** 2, coefficients)
        total = total * sign / radius + term
    angle = np.where(u > 0, np.arcsinh(order / x), np.log(order + radius) - u)
    log_radius = np.where(radius < np.inf, np.log(radius), u)
    front = np.log(np.pi / 2) if sign < 0 else -np.log(2 * np.pi)
    return sign * order * (order / (radius + x) - angle) + (front - log_radius) / 2 + np.log(total)


_DEBYE = _debye_polynomials()


def _log_bessel(scaled: Values, small: Values, order: Values, u: Values, sign: int) -> Values:
    """SciPy's `scaled` function, but for where it would overflow, underflow or give up."""
    x = np.exp(u)
    is_large = np.hypot(order, x) > _DEBYE_REACH
    value = scaled(np.where(is_large, 0.0, order), np.where(is_large, 1.0, x))
    is_lost = (value < UNDERFLOW) | (value > 1 / UNDERFLOW) | (x < UNDERFLOW)
    logs = mended(np.log(value), is_lost & ~(value < 0), small, order, u)
    return mended(logs, is_large, lambda order, u: _log_debye(order, u, sign), order, u)


def log_bessel_i(order: Values, u: Values) -> Values:
    """log I(x) - x."""
    return _log_bessel(special.ive, _log_small_bessel_i, order, u, 1)


def _log_small_bessel_i(order: Values, u: Values) -> Values:
    x = np.exp(u)
    lead = weighted(order, u - np.log(2)) - special.gammaln(order + 1)
    return lead + x * x / (4 * order + 4) - x


def log_bessel_k(order: Values, u: Values) -> Values:
    """log K(x) + x."""
    return _log_bessel(special.kve, _log_small_bessel_k, np.abs(order), u, -1)


def _log_small_bessel_k(order: Values, u: Values) -> Values:
    """Both leading terms, since they are alike for an order near 0 (DLMF 10.27.4)."""
    x, square = np.exp(u), np.minimum(order, 0.5) ** 2
    depth = np.log(2) - u
    span = depth - np.euler_gamma - square * (special.zeta(3) / 3 + square * special.zeta(5) / 5)
    lead = (
        special.gammaln(order + 1)
        + order * depth
        + np.log(span * special.exprel(-2 * order * span))
    )
    return lead - x * x / np.maximum(4 * order - 4, 1.0) + x


def log_expint(n: Values, u: Values) -> Values:
    """log E_n(x) + x, for any real n."""
    n, u = np.broadcast_arrays(n, u)
    x, result = np.exp(u), np.full(u.shape, np.nan)
    is_gamma = (n < 0) & (x < 10 - 4 * n)
    result = mended(result, is_gamma, _log_expint_by_gamma, 1 - n, u)
    result = mended(result, ~is_gamma & (x < _EXPINT_JOINT), _log_small_expint, n, u)
    return mended(result, ~is_gamma & (x >= _EXPINT_JOINT), _log_large_expint, n, u)


def _log_expint_by_gamma(a: Values, u: Values) -> Values:
    return special.gammaln(a) + log_gamma_q(a, np.exp(u)) - a * u + np.exp(u)


def _log_large_expint(n: Values, u: Values) -> Values:
    """By the continued fraction of DLMF 8.19.17, contracted."""
    x, rest = np.exp(u), 0.0
    for k in range(70, 0, -1):
        rest = k * (n + k - 1) / (x + n + 2 * k - rest)
    return -u - np.log1p((n - rest) / x)


def _log_small_expint(n: Values, u: Values) -> Values:
    """The integral from x to the joint term by term, which has no pole at whole n, and the rest."""
    joint, k = np.log(_EXPINT_JOINT), np.arange(24.0)[:, None]
    span, power = joint - u, 1 - n + k
    size = np.maximum(1 - n, 0.0) * span
    logs = k * u + np.maximum(power, 0.0) * span - special.gammaln(k + 1) - size
    terms = (-1) ** k * np.exp(logs) * span * special.exprel(-np.abs(power) * span)
    beyond = np.exp(_log_large_expint(n, joint) - _EXPINT_JOINT + (1 - n) * span - size)
    at_zero = np.where(n > 1, -np.log(n - 1), np.inf)
    return np.where(span < np.inf, size + np.log(terms.sum(axis=0) + beyond) + np.exp(u), at_zero)


def log_bessel_i_slopes(order: Values, u: Values) -> tuple[Values, Values]:
    """The first two derivatives by the order."""
    return five_points(lambda h: log_bessel_i(order + h, u), shape_step(np.abs(order + 1)), u)[1:]


def log_bessel_k_slopes(order: Values, u: Values) -> tuple[Values, Values]:
    return five_points(lambda h: log_bessel_k(order + h, u), _step_near_pole(order, u))[1:]


def log_expint_slopes(n: Values, u: Values) -> tuple[Values, Values]:
    return five_points(lambda h: log_expint(n + h, u), _step_near_pole(n - 1, u))[1:]


def _step_near_pole(distance: Values, u: Values) -> Values:
    """These have a pole in the order at x = 0, which a small x blurs over a width of 1/|u|."""
    return shape_step(np.abs(distance), 1 / (1 + np.maximum(-u, 0.0)))
