"""Checks on the arguments that every decision takes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from symlife.errors import DataError, ModelError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution


def distribution(value: object, name: str = "life") -> Distribution:
    """A Distribution, or that of a fit or any other estimate."""
    life = getattr(value, "distribution", value)
    if not isinstance(life, Distribution):
        raise ModelError(
            f"{name} must be a Distribution, such as model('weibull')(scale=1000, shape=2), or "
            f"a fit, not {type(value).__name__}."
        )
    return life


def numbers(values: ArrayLike, name: str, least: float = 0.0) -> Array:
    """`values` as an array of floats, none of them NaN or below `least`."""
    try:
        if values is None or np.asarray(values).dtype.kind in "mMc":
            raise TypeError
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise DataError(f"{name} must be a number, not {values!r}.") from None
    if (wrong := ~(array >= least)).any():
        rule = "a number" if np.isnan(array[wrong][0]) else f"{least:g} or more"
        raise DataError(f"{name} must be {rule}, not {array[wrong][0]:g}.")
    return array


def amount(value: float, name: str, positive: bool = False) -> float:
    """One finite number that is not negative."""
    array = numbers(value, name, -math.inf)
    if array.ndim:
        raise DataError(f"{name} must be one number, not {array.size} of them.")
    if array < 0:
        raise DataError(f"{name} cannot be negative, but it is {array:g}.")
    if array == math.inf or (positive and array == 0):
        raise DataError(f"{name} must be {'finite' if array else 'above 0'}, not {array:g}.")
    return float(array)


def together(**arrays: Array) -> list[Array]:
    """The arrays broadcast against each other."""
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise DataError(f"The shapes of {shapes} do not match.") from None
