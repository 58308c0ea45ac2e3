"""The log of the regularised incomplete beta function, by the log-odds z of its argument."""

import numpy as np
from scipy import special

from symlife.codegen.python.runtime.shapes import five_points, shape_step
from symlife.codegen.python.runtime.special import (
    UNDERFLOW,
    Values,
    log1mexp,
    mended,
    odds,
    softplus,
    weighted,
)


def log_beta_tail(a: Values, b: Values, z: Values) -> Values:
    """log I_x(a, b), where x = 1/(1 + exp(-z))."""
    is_swapped, a, b, z = _smaller_beta_tail(a, b, z)
    smaller = _log_beta_ratio(a, b, z) - a * softplus(-z)
    return np.where(is_swapped, log1mexp(smaller), smaller)


def log_beta_tail_slopes(a: Values, b: Values, z: Values) -> tuple[Values, ...]:
    """The derivatives of `log_beta_tail` by a, by b, by a and a, a and b, and b and b."""
    is_swapped, a, b, z = _smaller_beta_tail(a, b, z)
    step, tilt = shape_step(a), shape_step(b) / shape_step(a)
    ratio, by_a, by_aa = five_points(lambda h: _log_beta_ratio(a + h, b, z), step)
    _, by_b, by_bb = five_points(lambda h: _log_beta_ratio(a, b + h, z), step * tilt)
    along = five_points(lambda h: _log_beta_ratio(a + h, b + tilt * h, z), step)[2]
    by_ab = (along - by_aa - tilt * tilt * by_bb) / (2 * tilt)
    by_a = by_a - softplus(-z)
    share = -odds(ratio - a * softplus(-z))
    other_a, other_b = weighted(share, by_b), weighted(share, by_a)
    others = (
        *(other_a, other_b),
        weighted(share, by_bb + by_b * by_b) - other_a * other_a,
        weighted(share, by_ab + by_a * by_b) - other_a * other_b,
        weighted(share, by_aa + by_a * by_a) - other_b * other_b,
    )
    pairs = zip(others, (by_a, by_b, by_aa, by_ab, by_bb), strict=True)
    return tuple(np.where(is_swapped, other, own) for other, own in pairs)


def _smaller_beta_tail(a: Values, b: Values, z: Values) -> tuple[Values, ...]:
    """Beyond the mean, the arguments that give 1 - I instead."""
    is_swapped = z > np.log(a / b)
    return is_swapped, *np.where(
        is_swapped, np.broadcast_arrays(b, a, -z), np.broadcast_arrays(a, b, z)
    )


def _log_beta_ratio(a: Values, b: Values, z: Values) -> Values:
    """log(I/x**a), which is of ordinary size however small x is."""
    a, b, z = np.broadcast_arrays(a, b, z)
    x = special.expit(z)
    tail = special.betainc(a, b, x)
    # Close to 1, x has lost the digits that 1 - x still has.
    tail = mended(
        tail, x > 0.99, lambda a, b, z: special.betaincc(b, a, special.expit(-z)), a, b, z
    )
    lost = (tail < UNDERFLOW) | (x < UNDERFLOW)
    return mended(np.log(tail) + a * softplus(-z), lost, _log_far_beta_ratio, a, b, z)


def _log_far_beta_ratio(a: Values, b: Values, z: Values) -> Values:
    """By a continued fraction, which converges in a few terms where the tail underflows."""
    x, fraction = special.expit(z), 1.0
    for k in range(30, -1, -1):
        fraction = 1 - (a + k) * (a + b + k) * x / ((a + 2 * k) * (a + 2 * k + 1) * fraction)
        if k:
            fraction = 1 + k * (b - k) * x / ((a + 2 * k - 1) * (a + 2 * k) * fraction)
    return -b * softplus(z) - special.betaln(a, b) - np.log(a * fraction)
