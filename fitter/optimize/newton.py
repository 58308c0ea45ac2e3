"""Newton's method in a trust region, which tells a true peak from a slope that never ends.

The few parameters of a life model are handled as Python floats: NumPy's overhead on arrays of
two or three numbers would cost more than the likelihood of a hundred rows. SciPy's trust-exact
has that overhead many times over, and stops on a plateau as if it were a peak.
"""

import math
from collections.abc import Callable
from enum import IntEnum
from operator import add, mul
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Vector = list[float]
Matrix = list[list[float]]
Local = tuple[float, Vector, Matrix]
"""A function's value, its gradient, and the negative of its Hessian."""
Objective = Callable[[Vector], Local | None]
Number = TypeVar("Number", float, NDArray[np.float64])

# The trust region, in coordinates whose unit is about a factor of e.
FIRST_RADIUS = 0.7
"""A factor of 2: a longer first step overshoots a shape more often than it saves a step."""
LARGEST_RADIUS = 64.0
SMALLEST_RADIUS = 1e-13
"""A step this short no longer changes the parameters."""
POOR, GOOD = 0.25, 0.75
"""The shares of the predicted gain below which the region shrinks, and above which it grows."""
SLACK, MOST_DAMPINGS = 1.05, 20
"""A step need only be about as long as the radius, which a few rounds of damping achieve."""
NEAR = 1e-3
"""Within a Newton step this short, the quadratic model is better than the function's rounding."""
LONG = 0.1
SPENT = 1e-7
"""Steps over LONG that gain less than this, and ever less, are closing in on a limit."""
STEPS, MOST_STEPS = 60, 250
"""What is enough for one of many climbs, and for one on which the whole fit rests."""
MEMORY = 12
STALLED = 1e-3
"""A climb that gains less than this in MEMORY steps is on a plateau."""


class End(IntEnum):
    """How a climb ended."""

    NOWHERE = 0  # nothing was finite at the start
    PEAK = 1  # a strict maximum
    RIDGE = 2  # level in some direction
    PLATEAU = 3  # still rising, towards a limit
    SLOPE = 4  # still rising
    OUTDONE = 5  # given up, as it would have ended far below another of its batch


class Climb(NamedTuple):
    end: End
    u: Vector
    value: float
    curvature: Matrix
    pivot: float = 0.0
    """At a peak, 1 if the coordinates are uncorrelated and near 0 if they form a sharp ridge."""


def negligible_gain(size: float) -> float:
    """The gain at which a sum over `size` terms has converged.

    The last step is still taken, so its length shows only in the curvature: by 1e-7, or by up to
    2e-6 where a further pass over the rows would be dear.
    """
    return min(size * (5e-15 if size < 1e3 else 5e-13 if size < 1e4 else 2e-12), 1e-5)


def rounding(value: Number) -> Number:
    """A change in the function that rounding could account for, with a margin of 100."""
    return 1e-9 + 2e-13 * abs(value)


def climb(
    objective: Objective,
    start: Vector,
    size: float = 1.0,
    steps: int = MOST_STEPS,
    enough: float = 0.0,
) -> Climb | None:
    """Go uphill from `start`; None if nothing is finite there. `size` is the sample's.

    A Newton step shorter than `enough` is the last, for a peak that is only to be a start.
    """
    here = objective(start)
    if here is None:
        return None
    u, radius, last_gain, negligible = start, FIRST_RADIUS, math.inf, negligible_gain(size)
    history: Vector = []
    strides: Vector = []
    for _ in range(steps):
        value, gradient, curvature = here
        step, pivot = _solve(curvature, gradient)
        length = math.hypot(*step) if pivot > 0 else math.inf
        noise, promised = rounding(value), sum(map(mul, gradient, step)) / 2
        if length < NEAR or length < enough:
            is_exact = length < enough or promised <= negligible * min(1.0, pivot / NEAR)
            if is_exact or last_gain / 4 < promised < noise:
                return Climb(End.PEAK, list(map(add, u, step)), value + promised, curvature, pivot)
            last_gain = promised
        if length > radius:
            (step, promised), length = _bounded_step(curvature, gradient, radius), radius
        ahead = list(map(add, u, step))
        there = objective(ahead)
        gained = -math.inf if there is None else there[0] - value
        is_level = length < NEAR and promised < noise and gained > -noise
        if there is not None and (gained > 0 or is_level):
            u, here = ahead, there
            strides.append(gained if length > LONG else math.inf)
            if len(strides) > 2 and SPENT > strides[-3] > strides[-2] > strides[-1]:
                return Climb(End.PLATEAU, u, here[0], here[2])
        if gained < POOR * promised and not is_level:
            radius = length / 4
        elif gained > GOOD * promised and length == radius:
            radius = min(2 * radius, LARGEST_RADIUS)
        history.append(here[0])
        if radius < SMALLEST_RADIUS or _progress(history) < noise / 10:
            break
    return Climb(End.PLATEAU if _progress(history) < STALLED else End.SLOPE, u, here[0], here[2])


def _progress(history: Vector) -> float:
    return history[-1] - history[-1 - MEMORY] if len(history) > MEMORY else math.inf


def _solve(matrix: Matrix, vector: Vector) -> tuple[Vector, float]:
    """The solution of a symmetric system, and the least pivot relative to its diagonal.

    That is not positive unless the matrix is positive definite. The usual sizes are written out,
    as loops would take a tenth of a small fit's time.
    """
    size = len(vector)
    if size == 2:
        (a, b), (_, d) = matrix
        rest = d - b / a * b if a > 0 else 0.0
        if not rest > 0:
            return vector, 0.0
        second = (vector[1] - b / a * vector[0]) / rest
        return [(vector[0] - b * second) / a, second], rest / d
    if size == 3:
        (a, b, c), (_, d, e), (_, _, f) = matrix
        if not (a > 0 and (rest := d - b / a * b) > 0):
            return vector, 0.0
        cross, y = e - b / a * c, vector[1] - b / a * vector[0]
        if not (last := f - c / a * c - cross / rest * cross) > 0:
            return vector, 0.0
        z = (vector[2] - c / a * vector[0] - cross / rest * y) / last
        y = (y - cross * z) / rest
        return [(vector[0] - b * y - c * z) / a, y, z], min(rest / d, last / f)
    rows, least = [[*row, x] for row, x in zip(matrix, vector, strict=True)], 1.0
    for k, row in enumerate(rows):
        if not row[k] > 0:
            return vector, 0.0
        least = min(least, row[k] / matrix[k][k])
        for other in rows[k + 1 :]:
            factor = other[k] / row[k]
            other[k:] = [x - factor * y for x, y in zip(other[k:], row[k:], strict=True)]
    solution: Vector = []
    for k in reversed(range(size)):
        known = sum(map(mul, rows[k][k + 1 : size], solution))
        solution.insert(0, (rows[k][size] - known) / rows[k][k])
    return solution, least


def _bounded_step(curvature: Matrix, gradient: Vector, radius: float) -> tuple[Vector, float]:
    """The best step of about this length, by Moré and Sorensen's damping, and its promised gain."""
    bends, axes = _principal_axes(curvature)
    slopes = [sum(map(mul, gradient, axis)) for axis in axes]
    lifted = bends if bends[0] > 0 else [bend - bends[0] for bend in bends]
    damping = max(max(abs(g) / radius - b for g, b in zip(slopes, lifted, strict=True)), 1e-300)
    for _ in range(MOST_DAMPINGS):
        parts = [g / (b + damping) for g, b in zip(slopes, lifted, strict=True)]
        length = math.hypot(*parts)
        if length < SLACK * radius:
            break
        stiffness = sum(x * x / (b + damping) for x, b in zip(parts, lifted, strict=True))
        damping += (length / radius - 1) * length * length / stiffness
    if length < radius / 2 and bends[0] < 0:
        parts[0] += radius / 2  # a saddle, where the gradient shows no way out
    gains = (x * (g - b * x / 2) for x, g, b in zip(parts, slopes, bends, strict=True))
    return [sum(map(mul, parts, column)) for column in zip(*axes, strict=True)], sum(gains)


def _principal_axes(matrix: Matrix) -> tuple[Vector, Matrix]:
    """The eigenvalues in rising order, and their vectors. LAPACK's call costs a whole step."""
    if len(matrix) != 2:
        bends, axes = np.linalg.eigh(matrix)
        return bends.tolist(), axes.T.tolist()
    (a, b), (_, d) = matrix
    angle = math.atan2(2 * b, a - d) / 2
    c, s = math.cos(angle), math.sin(angle)
    return [s * (s * a - 2 * c * b) + c * c * d, c * (c * a + 2 * s * b) + s * s * d], [
        [-s, c],
        [c, s],
    ]


def inverse(matrix: Matrix) -> Matrix:
    """The inverse of a positive definite matrix, and NaN for any other."""
    size = len(matrix)
    columns = [_solve(matrix, [float(i == j) for i in range(size)]) for j in range(size)]
    return [column if pivot > 0 else [math.nan] * size for column, pivot in columns]
