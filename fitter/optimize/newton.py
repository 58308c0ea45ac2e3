"""Newton's method in a trust region, which tells a true peak from a slope that never ends.

The few parameters of a life model are handled as Python floats: NumPy's overhead on arrays of
two or three numbers would cost more than the likelihood of a hundred rows.
"""

import math
from collections.abc import Callable
from enum import Enum
from operator import add, mul
from typing import NamedTuple

import numpy as np

Vector = list[float]
Matrix = list[list[float]]
Local = tuple[float, Vector, Matrix]
"""A function's value, its gradient, and the negative of its Hessian."""
Objective = Callable[[Vector], Local | None]

_SPENT = 1e-7
"""Long steps that gain less than this, and ever less, are closing in on a limit."""


class End(Enum):
    PEAK = "a strict maximum"
    RIDGE = "level in some direction"
    PLATEAU = "still rising, towards a limit"
    SLOPE = "still rising"


class Climb(NamedTuple):
    end: End
    u: Vector
    value: float
    curvature: Matrix
    pivot: float = 0.0
    """At a peak, 1 if the coordinates are uncorrelated and near 0 if they form a sharp ridge."""


def climb(objective: Objective, start: Vector, size: float = 1.0, steps: int = 250) -> Climb | None:
    """Go uphill from `start`; None if nothing is finite there. `size` is the sample's."""
    here = objective(start)
    if here is None:
        return None
    u, radius, last_gain, history = start, 2.0, math.inf, []
    end, strides = End.SLOPE, []
    # The last step is still taken, so its length shows only in the curvature: by 1e-7, or by 2e-6
    # where a further pass over the rows would be dear.
    negligible = 5e-15 * size if size < 1e4 else min(2e-12 * size, 1e-5)
    for _ in range(steps):
        value, gradient, curvature = here
        step, pivot = _solve(curvature, gradient)
        length = math.hypot(*step) if pivot > 0 else math.inf
        noise = 1e-11 + 2e-15 * abs(value)
        if length < 1e-3:
            gain = sum(map(mul, gradient, step)) / 2
            is_exact = gain <= negligible * min(1.0, 1e3 * pivot)
            if is_exact or (gain < 100 * noise and gain > last_gain / 4):
                return Climb(End.PEAK, list(map(add, u, step)), value + gain, curvature, pivot)
            last_gain = gain
        if length > radius:
            step, length = _bounded_step(curvature, gradient, radius), radius
        bend = sum(s * sum(map(mul, row, step)) for s, row in zip(step, curvature, strict=True))
        promised = sum(map(mul, gradient, step)) - bend / 2
        ahead = list(map(add, u, step))
        there = objective(ahead)
        gained = -math.inf if there is None else there[0] - value
        is_level = promised < 100 * noise and gained > -100 * noise
        if there is not None and (gained > 0 or (is_level and length < 1e-3)):
            u, here = ahead, there
            strides.append(gained if length > 0.1 else math.inf)
            if len(strides) > 2 and _SPENT > strides[-3] > strides[-2] > strides[-1]:
                return Climb(End.PLATEAU, u, here[0], here[2])
        if gained < promised / 4 and not (is_level and length < 1e-3):
            radius = length / 4
        elif gained > 0.75 * promised and length == radius:
            radius = min(2 * radius, 64.0)
        history.append(here[0])
        if radius < 1e-13 or (len(history) > 12 and history[-1] - history[-13] < 10 * noise):
            break
    if len(history) > 12 and history[-1] - history[-13] < 1e-3:
        end = End.PLATEAU
    return Climb(end, u, here[0], here[2])


def _solve(matrix: Matrix, vector: Vector) -> tuple[Vector, float]:
    """The solution of a symmetric system, and the least pivot relative to its diagonal.

    That is not positive unless the matrix is positive definite.
    """
    size = len(vector)
    if size == 2:
        (a, b), (_, d) = matrix
        rest = d - b / a * b if a > 0 else 0.0
        if not rest > 0:
            return vector, 0.0
        second = (vector[1] - b / a * vector[0]) / rest
        return [(vector[0] - b * second) / a, second], rest / d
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


def _bounded_step(curvature: Matrix, gradient: Vector, radius: float) -> Vector:
    """The step of about this length that the quadratic model likes best."""
    bends, axes = np.linalg.eigh(curvature)
    slopes, lifted = (gradient @ axes).tolist(), (bends - min(bends[0], 0.0)).tolist()
    damping = max(max(abs(g) / radius - b for g, b in zip(slopes, lifted, strict=True)), 1e-300)
    for _ in range(20):
        parts = [g / (b + damping) for g, b in zip(slopes, lifted, strict=True)]
        length = math.hypot(*parts)
        if length < 1.05 * radius:
            break
        stiffness = sum(x * x / (b + damping) for x, b in zip(parts, lifted, strict=True))
        damping += (length / radius - 1) * length * length / stiffness
    if length < radius / 2 and bends[0] < 0:
        parts[0] += radius / 2  # a saddle, where the gradient shows no way out
    return list((axes @ parts).tolist())


def inverse(matrix: Matrix) -> Matrix:
    """The inverse of a positive definite matrix, and NaN for any other."""
    size = len(matrix)
    columns = [_solve(matrix, [float(i == j) for i in range(size)]) for j in range(size)]
    return [column if pivot > 0 else [math.nan] * size for column, pivot in columns]
