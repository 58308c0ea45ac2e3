"""Special functions that stay accurate where the obvious formula overflows or cancels."""

from functools import reduce
from typing import Any

import numpy as np
from scipy import special

Values = Any
"""A float, or an array of them."""

MANY = 400
"""From this many points on, a few more passes over the array cost less than a slow function."""
UNDERFLOW = 1e-290
"""Below this, a value of SciPy's may have lost digits, and its log is found another way."""

_LOG_HALF = -0.6931471805599453
_LOG_ROOT_TWO_PI = 0.9189385332046728


def mended(values: Values, wrong: Values, mend: Any, *arguments: Values) -> Values:
    """`values`, with `mend(*arguments)` worked out for just the places that are `wrong`."""
    if not wrong.any():
        return values
    values = np.array(values)
    values[wrong] = mend(*(np.broadcast_to(x, values.shape)[wrong] for x in arguments))
    return values


def exp(x: Values) -> Values:
    with np.errstate(all="ignore"):
        return np.exp(x)


def log_abs(x: Values) -> Values:
    return np.log(np.abs(x))


def largest(*values: Values) -> Values:
    return reduce(np.maximum, values)


def smallest(*values: Values) -> Values:
    return reduce(np.minimum, values)


def arccot(x: Values) -> Values:
    return np.arctan2(1.0, x)


def sin_of_product(a: Values, b: Values) -> Values:
    """sin(a * b), as if the product were not rounded."""
    return np.sin(a * b) + np.cos(a * b) * _rounding_of_product(a, b)


def cos_of_product(a: Values, b: Values) -> Values:
    return np.cos(a * b) - np.sin(a * b) * _rounding_of_product(a, b)


def _rounding_of_product(a: Values, b: Values) -> Values:
    """Dekker's method: the halves of two floats multiply exactly."""
    a_high, b_high = (x * 134217729.0 - (x * 134217729.0 - x) for x in (a, b))
    a_low, b_low = a - a_high, b - b_high
    lost = a_high * b_high - a * b + a_high * b_low + a_low * b_high + a_low * b_low
    return np.where(np.abs(lost) < 1e-4, lost, 0.0)


def weighted(weight: Values, x: Values) -> Values:
    """weight * x, which is 0 where the weight is, even if x has overflowed."""
    return np.where(weight == 0, 0.0, weight * x)


def expit(x: Values) -> Values:
    """1/(1 + exp(-x)). Several times as fast as SciPy's."""
    return 1 / (1 + np.exp(-x))


def odds(x: Values) -> Values:
    """p/(1 - p), given log p."""
    return 1 / np.expm1(-x)


def softplus(x: Values) -> Values:
    """log(1 + exp(x))."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def logaddexp(a: Values, b: Values) -> Values:
    """log(exp(a) + exp(b)). Several times as fast as NumPy's."""
    # fmin drops the NaN of inf - inf.
    return np.maximum(a, b) + np.log1p(np.exp(np.fmin(-np.abs(a - b), 0.0)))


def log1mexp(x: Values) -> Values:
    """log(1 - exp(x)) for x <= 0."""
    if np.size(x) < MANY:
        return np.where(x > _LOG_HALF, _log1mexp_near_zero(x), np.log1p(-np.exp(x)))
    small = np.exp(x)
    rest = 1 - small
    # What the subtraction rounded away is added back, which costs less than log1p.
    return mended(np.log(rest) + (1 - rest - small), x > -0.05, _log1mexp_near_zero, x)


def _log1mexp_near_zero(x: Values) -> Values:
    return np.log(-np.expm1(x))


def log_abs_expm1(x: Values) -> Values:
    """log|exp(x) - 1|."""
    return np.maximum(x, 0.0) + log1mexp(-np.abs(x))


def log1mexpexp(u: Values) -> Values:
    """log(1 - exp(-exp(u))), also where exp(u) underflows."""
    return np.where(u < -40, u, log1mexp(-np.exp(u)))


def log_ndtr(x: Values) -> Values:
    """The log of the normal cdf. On long arrays this is quicker than SciPy's."""
    if np.size(x) < MANY:
        return special.log_ndtr(x)
    tail, is_upper = special.ndtr(-np.abs(x)), x > 0
    share = np.abs(is_upper - tail)
    return mended(np.log(share) + is_upper * (1 - share - tail), x < -20, special.log_ndtr, x)


def log_erf(x: Values) -> Values:
    return np.where(x > 1, np.log1p(-special.erfc(x)), np.log(special.erf(x)))


def mills(x: Values, log_ndtr: Values) -> Values:
    """The derivative of log_ndtr at x, given its value there."""
    ratio = np.exp(-0.5 * x * x - _LOG_ROOT_TWO_PI - log_ndtr)
    return mended(ratio, np.less(x, -20), _far_mills, x)


def _far_mills(x: Values) -> Values:
    return np.sqrt(2 / np.pi) / special.erfcx(-x / np.sqrt(2))


def log_omega(u: Values) -> Values:
    """log W(exp(u)), for Lambert's W."""
    omega = special.wrightomega(u)
    return np.where(u < 0, u - omega, np.log(omega))


def lambert_w(x: Values) -> Values:
    return np.where(x < -np.exp(-1), np.nan, special.lambertw(x, tol=1e-14).real)


def polygamma(order: int, x: Values) -> Values:
    """For an order of 1 or more."""
    return -((-1) ** order) * special.gamma(order + 1) * special.zeta(order + 1.0, x)
