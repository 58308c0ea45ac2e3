"""The trust-region method of `newton`, stepping many small problems together.

Alone, such a problem spends nine tenths of its time in Python. Problems are the first axis.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symlife.fitter.optimize import newton
from symlife.fitter.optimize.coordinates import Array
from symlife.fitter.optimize.newton import End

Indices = NDArray[np.intp]
Locals = tuple[Array, Array, Array]
"""Each problem's value, gradient and negative Hessian. A point is ruled out by NaN or -inf."""
Objective = Callable[[Array, Indices], Locals]
"""Takes the points of the problems that are still running, and which problems those are."""

_TRUSTED, _DOUBT = 2.0, 5.0
"""Within a Newton step this long, the gain still to come is not so many times the promised one."""


class Climbs(NamedTuple):
    """Where each climb ended, as in `newton.Climb`."""

    end: Indices
    u: Array
    value: Array
    curvature: Array
    pivot: Array
    steps_left: Indices
    """For a straggler that was left to finish alone, and otherwise 0."""

    @property
    def is_peak(self) -> NDArray[np.bool_]:
        return np.equal(self.end, End.PEAK)


def climb_all(
    objective: Objective,
    starts: Array,
    size: float | Array = 1.0,
    steps: int = newton.STEPS,
    stragglers: int = 0,
    within: float = np.inf,
) -> Climbs:
    """Go uphill from each row of `starts`, until no more than `stragglers` are still going.

    Where only the best matter, a climb is given up once it cannot end `within` so much of them.
    """
    best = -np.inf
    count = len(starts)
    u, which = np.array(starts, dtype=float), np.arange(count)
    value, gradient, curvature = map(np.array, checked(objective(u, which)))
    running = value > -np.inf
    end = np.where(running, End.SLOPE, End.NOWHERE)
    found = Climbs(end, u.copy(), value.copy(), curvature.copy(), np.zeros(count), 0 * which)
    negligible = np.broadcast_to([*map(newton.negligible_gain, np.ravel(size).tolist())], count)
    radius, last_gain = np.full(count, newton.FIRST_RADIUS), np.full(count, np.inf)
    strides, history = np.full((count, 3), np.inf), np.full((count, newton.MEMORY + 1), -np.inf)

    for turn in range(steps + 1):
        step, pivot = solve(curvature, gradient)
        length = np.where(pivot > 0, np.sqrt(np.vecdot(step, step)), np.inf)
        noise, promised = newton.rounding(value), np.vecdot(gradient, step) / 2
        near = length < newton.NEAR
        is_peak = promised <= negligible[which] * np.minimum(1.0, pivot / newton.NEAR)
        is_peak |= (last_gain / 4 < promised) & (promised < noise)
        is_peak &= near & running
        last_gain = np.where(near, promised, last_gain)
        progress = value - history[:, turn % history.shape[1]]
        is_spent = (np.diff(strides) < 0).all(axis=1) & (strides[:, 0] < newton.SPENT)
        running &= ~(is_peak | is_spent | (progress < noise / 10))
        running &= radius >= newton.SMALLEST_RADIUS
        if within < np.inf:
            best = value.max(initial=best, where=length < newton.LONG)
            is_outdone = running & (length < _TRUSTED) & (value + _DOUBT * promised < best - within)
            end[which[is_outdone]] = End.OUTDONE
            running &= ~is_outdone
        if (left := int(np.count_nonzero(running))) <= stragglers or turn == steps:
            found.steps_left[which[running]] = steps - turn
            running[:], left = False, 0
        if left < which.size or not left:
            is_plateau = ~running & (is_spent | (progress < newton.STALLED))
            is_plateau &= end[which] == End.SLOPE
            end[which[is_plateau]], end[which[is_peak]] = End.PLATEAU, End.PEAK
            found.u[which] = np.where(is_peak[:, None], u + step, u)
            found.value[which] = np.where(is_peak, value + promised, value)
            found.curvature[which], found.pivot[which] = curvature, pivot
            if not left:
                break
            kept = np.flatnonzero(running)
            which, running = which[kept], running[kept]
            u, value, gradient, curvature, step, strides, history = (
                x.take(kept, axis=0)
                for x in (u, value, gradient, curvature, step, strides, history)
            )
            radius, last_gain, length, promised, noise = (
                x[kept] for x in (radius, last_gain, length, promised, noise)
            )

        if (far := np.flatnonzero(length > radius)).size:
            step[far], promised[far] = _bounded_steps(curvature[far], gradient[far], radius[far])
            length[far] = radius[far]
        ahead = u + step
        there = checked(objective(ahead, which))
        gained = there[0] - value
        is_level = (length < newton.NEAR) & (promised < noise) & (gained > -noise)
        moved = (gained > 0) | is_level
        stride = np.where(length > newton.LONG, gained, np.inf)
        np.copyto(strides, np.column_stack((strides[:, 1:], stride)), where=moved[:, None])
        for old, new in zip((u, value, gradient, curvature), (ahead, *there), strict=True):
            np.copyto(old.T, new.T, where=moved)
        grows = (gained > newton.GOOD * promised) & (length == radius)
        radius = np.where(grows, np.minimum(2 * radius, newton.LARGEST_RADIUS), radius)
        radius = np.where((gained < newton.POOR * promised) & ~is_level, length / 4, radius)
        history[:, turn % history.shape[1]] = value
    return found


def checked(found: Locals) -> Locals:
    """With -inf for the value wherever it or a derivative is not finite."""
    value, gradient, curvature = found
    is_finite = np.isfinite(value + np.einsum("ijk->i", curvature) + np.einsum("ij->i", gradient))
    return np.where(is_finite, value, -np.inf), gradient, curvature


def solve(matrix: Array, vector: Array) -> tuple[Array, Array]:
    """The solutions of symmetric systems, and each one's least pivot relative to its diagonal.

    That is not positive unless the matrix is positive definite. LAPACK would raise for the whole
    stack where one matrix is not.
    """
    count, size = vector.shape
    rows = np.empty((size, size + 1, count))
    rows[:, :size], rows[:, size] = matrix.transpose(1, 2, 0), vector.T
    diagonal = np.einsum("iik->ik", rows[:, :size])
    before = np.abs(diagonal)
    for k in range(size - 1):
        rows[k + 1 :, k + 1 :] -= (rows[k + 1 :, k] / rows[k, k])[:, None] * rows[k, k + 1 :]
    solution = rows[:, size]
    for k in reversed(range(size)):
        solution[k] /= rows[k, k]
        if k:
            solution[:k] -= rows[:k, k] * solution[k]
    return solution.T.copy(), (diagonal / before).min(axis=0, initial=1.0)


def inverse(matrix: Array) -> Array:
    """The inverses of positive definite matrices, and NaN for any other."""
    found = np.empty(matrix.shape)
    for k, unit in enumerate(np.eye(matrix.shape[1])):
        column, pivot = solve(matrix, np.broadcast_to(unit, matrix.shape[:2]))
        found[:, k] = np.where(pivot[:, None] > 0, column, np.nan)
    return found


def _bounded_steps(curvature: Array, gradient: Array, radius: Array) -> tuple[Array, Array]:
    """The best steps of about these lengths, and their promised gains."""
    bends, axes = np.linalg.eigh(curvature)
    slopes = np.einsum("ij,ijk->ik", gradient, axes)
    lifted = bends - np.minimum(bends[:, :1], 0.0)
    damping = (np.abs(slopes) / radius[:, None] - lifted).max(axis=1, initial=1e-300)
    for _ in range(newton.MOST_DAMPINGS):
        damped = lifted + damping[:, None]
        parts = slopes / damped
        length = np.sqrt(np.vecdot(parts, parts))
        if not (too_long := length >= newton.SLACK * radius).any():
            break
        more = (length / radius - 1) * length * length / np.vecdot(parts, parts / damped)
        np.add(damping, more, out=damping, where=too_long)
    # At a saddle the gradient shows no way out.
    parts[:, 0] += np.where((length < radius / 2) & (bends[:, 0] < 0), radius / 2, 0.0)
    return np.einsum("ijk,ik->ij", axes, parts), np.vecdot(parts, slopes - bends * parts / 2)
