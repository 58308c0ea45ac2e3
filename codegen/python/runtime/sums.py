"""Rows of data as the likelihood kernels read them."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from symlife.codegen.python.runtime.special import Values

# Small enough to stay in cache, and for BLAS to keep a dot product on one thread.
BLOCK = 8192
_ONES = np.ones(BLOCK)
"""A dot product with these takes a third of the time of a sum."""


class Rows:
    """Columns in blocks, each led by its counts, and the sums that no parameter changes.

    Counts of None mean 1 for every row. Rows run along the last axis. For m problems at once, any
    column or the counts may have the shape (m, n), and any parameter (m, 1), as the sums then do.
    """

    __slots__ = ("blocks", "totals")

    def __init__(self, count: Values, columns: Sequence[Values], totals: Sequence[Values]) -> None:
        self.totals = totals
        size = columns[0].shape[-1] if columns else 0
        self.blocks: list[tuple[Values, ...]] = [(count, *columns)]
        if size > BLOCK:
            self.blocks = [
                tuple(x if x is None else x[..., start : start + BLOCK] for x in self.blocks[0])
                for start in range(0, size, BLOCK)
            ]

    def take(self, problems: Values) -> "Rows":
        """The rows of some of the problems. What they all share stays shared."""

        def chosen(arrays: Sequence[Values]) -> tuple[Values, ...]:
            return tuple(x[problems] if np.ndim(x) == 2 else x for x in arrays)

        rows = Rows(None, (), chosen(self.totals))
        rows.blocks = [chosen(block) for block in self.blocks]
        return rows


class Kernel(NamedTuple):
    """`evaluate(prepare(t, count), *parameters)` gives the sum of one term over all rows.

    The result is its value, its gradient, and its Hessian's upper triangle row by row.
    """

    prepare: Callable[[Values, Values], Rows]
    evaluate: Callable[..., tuple[Values, ...]]


def size(count: Values, t: Values) -> Values:
    return np.float64(t.shape[-1]) if count is None else total(None, count)


def total(count: Values, x: Values) -> Values:
    if count is None:
        if x.ndim == 1:
            return x.dot(_ONES[: x.size]) if x.size <= BLOCK else np.add.reduce(x)
        return np.add.reduce(x, axis=-1, keepdims=True)
    # A sum that is NaN may be so only through a row whose count is 0.
    if count.ndim == x.ndim == 1:
        result = count.dot(x)
        return result if result == result else count.dot(np.where(count == 0, 0.0, x))
    sums = np.vecdot(count, x)
    if math.isnan(sums.dot(sums)):
        sums = np.vecdot(count, np.where(count == 0, 0.0, x))
    return sums[:, None]


def among(count: Values, mask: Values) -> Values:
    """The counts of the rows whose mask is 1, and 0 for the others."""
    return mask * (1.0 if count is None else count)


def piece(units: Values, x: Values) -> Values:
    """x, or 0 where a piece of a formula has no units, even if x has no value there."""
    if units.ndim == 0:
        return x if units else units
    return np.where(units == 0, 0.0, x)


def mean(count: Values, x: Values) -> Values:
    """Of no rows at all it is 0."""
    if count is None:
        return total(None, x) / x.shape[-1]
    units = total(None, count)
    return total(count, x) / (units + (units == 0))


def dot(count: Values, a: Values, b: Values) -> Values:
    if count is not None:
        return total(count, a * b)
    return a.dot(b) if a.ndim == b.ndim == 1 else np.vecdot(a, b)[:, None]
