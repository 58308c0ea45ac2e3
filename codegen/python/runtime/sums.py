"""Rows of data as the likelihood kernels read them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from symlife.codegen.python.runtime.special import Values

# Small enough to stay in cache, and for BLAS to keep a dot product on one thread.
BLOCK = 8192


class Rows:
    """Columns in blocks, each led by its counts, and the sums that no parameter changes.

    Counts of None mean 1 for every row. With columns of shape (n, 1) and parameters of shape
    (m,), a kernel gives its results for m sets of parameters at once.
    """

    __slots__ = ("blocks", "totals")

    def __init__(self, count: Values, columns: Sequence[Values], totals: Sequence[Values]) -> None:
        self.totals = totals
        size = len(columns[0]) if columns else 0
        self.blocks: list[tuple[Any, ...]] = [(count, *columns)]
        if size > BLOCK:
            parts = [slice(start, start + BLOCK) for start in range(0, size, BLOCK)]
            self.blocks = [
                (None if count is None else count[part], *[column[part] for column in columns])
                for part in parts
            ]


class Kernel(NamedTuple):
    """`evaluate(prepare(t, count), *parameters)` gives the sum of one term over all rows.

    The result is its value, its gradient, and its Hessian's upper triangle row by row.
    """

    prepare: Callable[[Values, Values], Rows]
    evaluate: Callable[..., tuple[Values, ...]]


def size(count: Values, t: Values) -> Values:
    return np.float64(len(t)) if count is None else np.add.reduce(count)


def total(count: Values, x: Values) -> Values:
    return np.add.reduce(x) if count is None else count.dot(x)


def mean(count: Values, x: Values) -> Values:
    return total(count, x) / size(count, x)


def dot(count: Values, a: Values, b: Values) -> Values:
    if count is not None:
        return count.dot(a * b)
    return a.dot(b) if a.ndim == 1 else np.add.reduce(a * b)
