"""Derivatives by the shapes and orders of special functions, which have no closed form."""

from collections.abc import Callable

import numpy as np

from symlife.codegen.python.runtime.special import Values

_STEP = 0.003
"""As a share of the distance over which a log bends. Five points then give ten digits."""


def shape_step(shape: Values, least: Values = 0.0) -> Values:
    """A log bends over the distance to its pole at 0, or else over a large shape's root."""
    return _STEP * np.maximum(np.minimum(shape, np.sqrt(shape)), least)


def five_points(function: Callable[[Values], Values], step: Values, *like: Values) -> Values:
    """The value and first two derivatives at 0 of `function(shift)`, which broadcasts as `like`."""
    offsets = np.arange(-2.0, 3.0).reshape(5, *[1] * max(map(np.ndim, (step, *like))))
    far_left, left, middle, right, far_right = function(offsets * step)
    first = (8 * (right - left) - (far_right - far_left)) / (12 * step)
    second = (16 * (right + left) - (far_right + far_left) - 30 * middle) / (12 * step * step)
    return middle, first, second
