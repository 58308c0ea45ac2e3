"""The incomplete gamma functions: their logs in both tails, and their derivatives by shape."""

import numpy as np
from scipy import special

from symlife.codegen.python.runtime.shapes import five_points, shape_step
from symlife.codegen.python.runtime.special import Values, log1mexp, mended, weighted

_WORTH_A_SERIES = 40
"""From this many points on, the series' setting up costs less than SciPy's functions do."""
_GROUP = 8
_COUNTING = np.arange(1.0, 1 + 11 * _GROUP)


def trigamma(x: Values) -> Values:
    return special.zeta(2.0, x)


def gamma_q(a: Values, x: Values) -> Values:
    """The regularised upper incomplete gamma function."""
    if not _suits_series(a, x):
        return special.gammaincc(a, x)
    return mended(1 - _series(a, x, 0)[0], ~(x < _series_reach(a)), special.gammaincc, a, x)


def log_gamma_p(a: Values, x: Values) -> Values:
    """The log of the regularised lower incomplete gamma function."""
    below, smaller = _smaller_gamma_tail(a, x)
    return np.where(below, smaller, log1mexp(smaller))


def log_gamma_q(a: Values, x: Values) -> Values:
    """The log of the regularised upper incomplete gamma function."""
    if _suits_series(a, x):
        return mended(np.log1p(-_series(a, x, 0)[0]), ~(x < _series_reach(a)), _log_gamma_q, a, x)
    return _log_gamma_q(a, x)


def _log_gamma_q(a: Values, x: Values) -> Values:
    below, smaller = _smaller_gamma_tail(a, x)
    return np.where(below, log1mexp(smaller), smaller)


def log_gamma_by_shape(a: Values, x: Values, side: int) -> Values:
    """The first two derivatives by `a` of log_gamma_p (side 1) or log_gamma_q (-1), then itself."""
    if side > 0 or not _suits_series(a, x):
        return _differences_by_shape(a, x, side)
    lower, slope, bend = _series(a, x, 2)
    minus_upper = lower - 1
    first = slope / minus_upper
    found = first, bend / minus_upper - first * first, np.log1p(-lower)
    if not (within := x < _series_reach(a)).all():
        beyond = ~within
        shapes = np.broadcast_to(a, x.shape)[beyond] if np.ndim(a) else a
        for row, far in zip(found, _differences_by_shape(shapes, x[beyond], side), strict=True):
            row[beyond] = far
    return found


def _suits_series(a: Values, x: Values) -> bool:
    """Whether each `a` is moderate, and has enough points along the last axis to pay its way."""
    if not isinstance(x, np.ndarray) or x.size < _WORTH_A_SERIES or x.shape[-1] < 3:
        return False
    if np.ndim(a) == 0:
        return bool(0.1 < a < 25)
    return bool(a.shape == (*x.shape[:-1], 1) and a.min() > 0.1 and a.max() < 25)


def _series_reach(a: Values) -> Values:
    """Up to here Q is above 0.005, so that 1 - P keeps twelve digits."""
    return a + 2.5 * np.sqrt(a) + 0.3


def _series(a: Values, x: Values, order: int) -> Values:
    """P and its derivatives by `a`, from its power series.

    All points share the coefficients, which makes this several times as fast as SciPy.
    """
    reach = _series_reach(a)
    steps = 1 / (a + _COUNTING)
    terms = (steps * reach).cumprod(axis=-1)
    terms[terms < 1e-17] = 0.0
    factors = [terms]
    if order:
        harmonic = steps.cumsum(axis=-1)
        factors += [-terms * harmonic, terms * (harmonic**2 + (steps * steps).cumsum(axis=-1))]
    count = terms.nonzero()[-1].max() + 1
    sums = _power_series(np.array(factors), count, x / reach)
    sums[0] += 1
    log_x = np.log(np.maximum(x, 5e-324))  # finite, so that the slopes vanish with P at x = 0
    front = np.exp(a * log_x - special.gammaln(a + 1) - x) * (x != 0)
    if order:
        tilt = log_x - special.digamma(a + 1)
        slope = tilt * sums[0] + sums[1]
        sums[2] += tilt * (slope + sums[1]) - trigamma(a + 1) * sums[0]
        sums[1] = slope
    sums *= front
    return sums


def _power_series(coefficients: Values, count: int, x: Values) -> Values:
    """The sums of c[k - 1] * x**k up to k = `count`, for each c in `coefficients`.

    A matrix product takes the terms in groups, and Horner's rule then joins the groups. Either
    all points share each c, or each row of them has its own.
    """
    groups = -(-count // _GROUP)
    powers = np.empty((_GROUP, *x.shape))
    powers[0] = x
    for known in (1, 2, 4):
        np.multiply(powers[:known], powers[known - 1], out=powers[known : 2 * known])
    rows = powers.reshape(_GROUP, coefficients[0, ..., 0].size, -1).swapaxes(0, 1)
    table = coefficients.reshape(len(coefficients), len(rows), -1).swapaxes(0, 1)
    sums = np.zeros((len(rows), len(coefficients), rows.shape[-1]))
    for group in range(groups - 1, -1, -1):
        sums *= rows[:, -1:]
        sums += table[..., group * _GROUP : (group + 1) * _GROUP] @ rows
    return sums.swapaxes(0, 1).reshape(-1, *x.shape)


def _differences_by_shape(a: Values, x: Values, side: int) -> Values:
    """The derivatives by `a` have no closed form.

    The log of the smaller tail is so smooth in `a` that five points
    give about ten digits, for a fraction of the cost of a differentiated continued fraction.
    """
    below = _is_below_centre(a, x)
    found = five_points(lambda shift: _log_gamma_tail(a + shift, x, below), shape_step(a), x)
    middle, first, second = found
    wanted = below if side > 0 else ~below
    if wanted.all():
        return first, second, middle
    odds = 1 / np.expm1(-middle)
    other = -weighted(odds, first)
    other_second = -weighted(odds, second + first * first) - other * other
    return np.where(wanted, (first, second, middle), (other, other_second, log1mexp(middle)))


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
    return mended(np.log(tail), lost, _log_far_gamma_tail, a, x)


def _log_far_gamma_tail(a: Values, x: Values) -> Values:
    """By continued fractions, which converge in seven terms where the tail underflows."""
    upper, lower = x + 15 - a, a + 14
    for k in range(7, 0, -1):
        upper = x + (2 * k - 1) - a - k * (k - a) / upper
        lower = a + (2 * k - 2) - (a + k - 1) * x / (a + (2 * k - 1) + k * x / lower)
    return a * np.log(x) - x - special.gammaln(a) - np.log(np.where(x < a, lower, upper))
