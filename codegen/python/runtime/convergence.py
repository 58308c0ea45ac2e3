"""How a quadrature or a search says that it has not converged: by NaN, and by a warning."""

import threading
import warnings
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

import numpy as np

from symlife.codegen.python.runtime.special import Values

Arguments = ParamSpec("Arguments")


class ConvergenceWarning(RuntimeWarning):
    """A result is NaN because the integral or the root that it rests on did not converge."""


class _Doubts(threading.local):
    count = 0


DOUBTS = _Doubts()
"""Counts the results withheld in this thread, which tells their NaN from that of inf - inf."""


def withheld(values: Values, unsure: Values) -> Values:
    """`values`, with NaN where they are `unsure`."""
    if not np.any(unsure):
        return values
    DOUBTS.count += 1
    return np.where(unsure, np.nan, values)


def vouched(function: Callable[Arguments, Values]) -> Callable[Arguments, Values]:
    """Warn if a withheld result reaches the caller, unless NumPy is set to ignore invalid ones."""

    @wraps(function)
    def watched(*arguments: Arguments.args, **options: Arguments.kwargs) -> Values:
        doubts = DOUBTS.count
        result = function(*arguments, **options)
        if DOUBTS.count > doubts and np.geterr()["invalid"] != "ignore" and np.isnan(result).any():
            message = "An integral or a root did not converge, so NaN stands in its place."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return result

    return watched
