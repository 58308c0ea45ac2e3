"""Special functions that stay accurate where the obvious formula overflows or cancels."""

from functools import reduce
from typing import Any

import numpy as np
from scipy import special

Values = Any
"""A float, or an array of them."""

_LOG_HALF = -0.6931471805599453
_LOG_ROOT_TWO_PI = 0.9189385332046728


def _mended(values: Values, wrong: Values, mend: Any, *arguments: Values) -> Values:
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


def softplus(x: Values) -> Values:
    """log(1 + exp(x))."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def logaddexp(a: Values, b: Values) -> Values:
    """log(exp(a) + exp(b)). Several times as fast as NumPy's."""
    # fmin drops the NaN of inf - inf.
    return np.maximum(a, b) + np.log1p(np.exp(np.fmin(-np.abs(a - b), 0.0)))


def log1mexp(x: Values) -> Values:
    """log(1 - exp(x)) for x <= 0."""
    return np.where(x > _LOG_HALF, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log_abs_expm1(x: Values) -> Values:
    """log|exp(x) - 1|."""
    return np.maximum(x, 0.0) + log1mexp(-np.abs(x))


def log1mexpexp(u: Values) -> Values:
    """log(1 - exp(-exp(u))), also where exp(u) underflows."""
    return np.where(u < -40, u, log1mexp(-np.exp(u)))


def log_erf(x: Values) -> Values:
    return np.where(x > 1, np.log1p(-special.erfc(x)), np.log(special.erf(x)))


def mills(x: Values, log_ndtr: Values) -> Values:
    """The derivative of log_ndtr at x, given its value there."""
    ratio = np.exp(-0.5 * x * x - _LOG_ROOT_TWO_PI - log_ndtr)
    return _mended(ratio, np.less(x, -20), _far_mills, x)


def _far_mills(x: Values) -> Values:
    return np.sqrt(2 / np.pi) / special.erfcx(-x / np.sqrt(2))


def trigamma(x: Values) -> Values:
    return special.zeta(2.0, x)


def log_gamma_p(a: Values, x: Values) -> Values:
    """The log of the regularised lower incomplete gamma function."""
    below, smaller = _smaller_gamma_tail(a, x)
    return np.where(below, smaller, log1mexp(smaller))


def log_gamma_q(a: Values, x: Values) -> Values:
    """The log of the regularised upper incomplete gamma function."""
    below, smaller = _smaller_gamma_tail(a, x)
    return np.where(below, log1mexp(smaller), smaller)


def log_gamma_by_shape(a: Values, x: Values, side: int) -> tuple[Values, Values]:
    """The first two derivatives by `a` of log_gamma_p (side 1) or log_gamma_q (side -1).

    They have no closed form. The log of the smaller tail is so smooth in `a` that five points
    give about ten digits, for a fraction of the cost of a differentiated continued fraction.
    """
    step = 0.004 * np.minimum(a, np.sqrt(a))
    offsets = np.arange(-2.0, 3.0).reshape(5, *[1] * max(np.ndim(a), np.ndim(x)))
    below = _is_below_centre(a, x)
    far_left, left, middle, right, far_right = _log_gamma_tail(a + offsets * step, x, below)
    first = (8 * (right - left) - (far_right - far_left)) / (12 * step)
    second = (16 * (right + left) - (far_right + far_left) - 30 * middle) / (12 * step * step)
    odds = 1 / np.expm1(-middle)
    other = -weighted(odds, first)
    other_second = -weighted(odds, second + first * first) - other * other
    wanted = below if side > 0 else ~below
    return np.where(wanted, first, other), np.where(wanted, second, other_second)


def _is_below_centre(a: Values, x: Values) -> Values:
    # SciPy's upper tail is very slow below x = 1.1, so the lower one serves there while it can.
    return np.less(x, np.where(a > 0.05, np.maximum(a, 1.1), np.exp(-0.1 / a)))


def _smaller_gamma_tail(a: Values, x: Values) -> tuple[Values, Values]:
    below = _is_below_centre(a, x)
    return below, _log_gamma_tail(a, x, below)


def _log_gamma_tail(a: Values, x: Values, below: Values) -> Values:
    """log P where `below`, and log Q elsewhere."""
    # Each function is given a harmless argument where its result is not wanted.
    tail = special.gammainc(a, np.where(below, x, 0.0))
    tail = tail + special.gammaincc(a, np.where(below, np.inf, x))
    lost = (tail < 1e-290) & (x > 0) & (x < np.inf)
    return _mended(np.log(tail), lost, _log_far_gamma_tail, a, x)


def _log_far_gamma_tail(a: Values, x: Values) -> Values:
    """By continued fractions, which converge in a few terms where the tail underflows."""
    upper, lower = x + 61 - a, a + 60
    for k in range(30, 0, -1):
        upper = x + (2 * k - 1) - a - k * (k - a) / upper
        lower = a + (2 * k - 2) - (a + k - 1) * x / (a + (2 * k - 1) + k * x / lower)
    return a * np.log(x) - x - special.gammaln(a) - np.log(np.where(x < a, lower, upper))
