"""The exact distribution of the number of failures among units with unequal chances.

It is the Fourier inverse of the characteristic function. That function dies away within a few
dozen frequencies whatever the fleet's size, whereas SciPy's `poisson_binom` takes the square of it.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symlife.fitter.data.columns import Array

_NEGLIGIBLE = 40.0
"""A term or a tail below exp(-40) is lost in rounding."""
_SERIES_RATIO = 1 / 8
"""Units whose terms in the series for log(1 + p*w) shrink this fast are summed by powers of p."""
_ROUNDING = 1e-13
"""The transform's error, so that a cdf of exactly 0.975 is seen to reach 0.975."""


def quantiles(chances: Array, counts: Array, shares: ArrayLike) -> NDArray[np.int64]:
    """For each share, the least number of failures whose cdf reaches it."""
    first, masses = distribution(chances, counts)
    reached = np.maximum.accumulate(np.cumsum(masses))
    return first + np.searchsorted(reached, np.asarray(shares) - _ROUNDING)


def distribution(chances: Array, counts: Array) -> tuple[int, Array]:
    """The least number of failures that can matter, and the chance of each from there on."""
    mean, variance = counts @ chances, counts @ (chances * (1 - chances))
    # Bernstein's inequality says how far the tails go.
    reach = _NEGLIGIBLE / 3 + math.sqrt((_NEGLIGIBLE / 3) ** 2 + 2 * _NEGLIGIBLE * variance)
    first = max(math.floor(mean - reach), 0)
    size = min(math.ceil(mean + reach), round(counts.sum())) - first + 1
    angles = 2 * np.pi * np.arange(size // 2 + 1) / size
    angles = angles[variance * (1 - np.cos(angles)) < _NEGLIGIBLE]
    steps = np.expm1(-1j * angles)
    # A unit that will probably fail is a sure failure, less a small chance of surviving.
    likely = chances > 0.5
    logs = _log_product(chances[~likely], counts[~likely], steps)
    logs += _log_product(1 - chances[likely], counts[likely], steps).conj()
    logs += 1j * angles * (first - counts[likely].sum())
    return first, np.fft.irfft(np.exp(logs), size)


def _log_product(chances: Array, counts: Array, steps: NDArray[np.complex128]) -> NDArray:
    """The sum over the units of log(1 + chance*step), for each step."""
    longest = np.abs(steps).max()
    # Each of these adds much to the variance, and so shortens the steps: they cannot be many.
    slow = chances * longest > _SERIES_RATIO
    terms = np.outer(chances[slow], steps)
    with np.errstate(divide="ignore"):
        logs = counts[slow] @ np.log(np.abs(1 + terms)) + 1j * (counts[slow] @ np.angle(1 + terms))
    chances = chances[~slow]
    powers, order = counts[~slow] * chances, 1
    while (total := powers.sum()) * longest**order > math.exp(-_NEGLIGIBLE):
        logs -= total * (-steps) ** order / order
        powers *= chances
        order += 1
    return logs
