"""A Nevada chart, of lots shipped and their returns by period, as rows of life data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from symlife.errors import DataError
from symlife.fitter.data.columns import Array, numbers


def rows_of_returns(
    shipped: ArrayLike, returns: Sequence[ArrayLike], lots: Sequence[str] | None = None
) -> tuple[Array, Array, Array]:
    """`lower, upper, count`, merged over the lots and sorted. `lots` names them in errors."""
    sizes = numbers(shipped, "shipped")
    try:
        lists = list(returns.to_numpy() if hasattr(returns, "to_numpy") else returns)
    except TypeError:
        raise DataError("returns must hold a list of counts for each lot.") from None
    if len(lists) != sizes.size:
        raise DataError(f"There are {sizes.size} lots in shipped, but {len(lists)} in returns.")
    names = lots or [str(place + 1) for place in range(sizes.size)]
    chart = [_returns_of(*lot) for lot in zip(names, sizes, lists, strict=True)]
    periods = max((counts.size for counts in chart), default=0)
    # By age: the returns in the period that starts then, and the survivors last seen then.
    units = np.zeros((periods + 1, 2))
    for size, counts in zip(sizes, chart, strict=True):
        units[: counts.size, 0] += counts
        units[counts.size, 1] += size - counts.sum()
    age, survived = np.nonzero(units)
    return age.astype(float), np.where(survived, np.inf, age + 1.0), units[age, survived]


def _returns_of(lot: str, size: float, cells: ArrayLike) -> Array:
    if np.ndim(np.array(cells, dtype=object)) != 1:
        raise DataError(f"Lot {lot}: its returns must be a list, with a count for each period.")
    counts = numbers(cells, f"The returns of lot {lot}")
    # A rectangular array pads the younger lots.
    counts = counts[: np.flatnonzero(~np.isnan(counts)).max(initial=-1) + 1]
    for value in (size, *counts):
        if not (value >= 0 and value.is_integer()):
            raise DataError(
                f"Lot {lot}: shipments and returns must be whole numbers and not negative, "
                f"but found {value:g}."
            )
    if counts.sum() > size:
        raise DataError(
            f"Lot {lot} has {counts.sum():.0f} returns, but only {size:.0f} units were shipped."
        )
    return counts
