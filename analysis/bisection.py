"""Where a condition starts to hold, to the last bit and at any scale."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symlife.fitter.data.columns import Array
from symlife.generated import _lifetime_numerics as nx


def boundary(
    holds: Callable[[Array], NDArray[np.bool_]], low: ArrayLike, high: ArrayLike
) -> tuple[Array, Array]:
    """Close in from `low`, where the condition fails, and from `high`, where it holds."""
    before, after = (np.array(x, dtype=float, ndmin=1) for x in np.broadcast_arrays(low, high))
    with np.errstate(all="ignore"):
        for _ in range(64):
            middle = np.clip(nx._between(before, after), before, after)
            if ((middle == before) | (middle == after)).all():
                break
            found = holds(middle)
            before, after = np.where(found, before, middle), np.where(found, middle, after)
    return before, after
