"""The greatest values of many quantities over one likelihood region, all sought together.

Newton's method on the region's edge (Venzon and Moolgavkar's) settles most in a few steps. The
rest, which meet a constraint or a far tail, go to an interior-point method. SciPy's constrained
optimisers take one problem at a time, and cannot tell a region without end from a failure.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symlife.fitter.data.columns import Array, Indices, Mask
from symlife.fitter.optimize.batch import Locals, climb_all

_DIFFERENCE = 1e-3
"""The step of a difference, in standard errors. Its error enters a bound only squared."""
_MOST_STEPS, _PATIENCE = 60, 20
_STILL, _LIMIT, _CREEP = 1e-3, 0.06, 0.2
"""Gains in standard errors over `_PATIENCE` steps along a far ridge, which leads to another family
at parameters beyond any float: the search stops, the bound is there, or it is nearly there."""
_FIRST_RADIUS = 3.0
"""In standard errors: enough to reach the edge of a 99% region at once."""
_LEAST_RADIUS = 1e-2
"""A trust region this small has met a wall, which Newton's method cannot follow."""
_BESIDE = 0.1
"""The clearance within which it was the fence that stopped a search."""
_SHRINK = 2.5
"""A refused step is tried again this many times shorter: about one standard error, at first."""
_TRUSTED = 0.7
"""How far a step's log-likelihood may miss its forecast. More could be a leap to another peak."""
_LAST_STEP = 4e-3
"""A step this short needs no check, as it errs by about its cube."""
_SPENT = 1e-7
"""A change of log-likelihood that moves no bound."""
_FLAT = 1e-8
"""Curvature that differences cannot tell from none."""
_FAR = 6.0
"""A distance in coordinates, such as a factor of 400, beyond which a level profile stays level."""
_LEVEL = 0.01
"""A profile is level if going as far again would use up less than this share of the room left."""
_PULLS = (3.0, 1e2, 3e3, 5e5)
"""The quantity's weight against the barrier, by stage. Each leaves an error of its reciprocal."""
_NEAR_ENOUGH = 3e3
"""The least pull at which a point counts as the bound, should later stages drown in rounding."""
_STAGE_STEPS, _STAGE_SIZE = 100, 1e7
"""A stage's steps, and a size that asks `climb_all` for its loosest tolerance."""


class Search(NamedTuple):
    """The region where `loglik` is at least `floor`, and the quantities to make great in it."""

    loglik: Callable[[Array], Locals]
    floor: float
    quantity: Callable[[Array, Indices], Array]
    """Its values at points (..., problem, coordinate), given which problems those are."""
    margins: Callable[[Array], Array] | None = None
    """At such points, a stack of constraints that must stay positive."""
    clearance: Callable[[Array], Array] | None = None
    """How far points are from a fence, which ends a search. The caller searches along it."""


class _View(NamedTuple):
    """Each problem's surroundings, along the likelihood's own axes and in standard errors."""

    u: Array
    frame: Array
    loglik: Array
    gradient: Array
    curvature: Array
    """The diagonal, which is all there is in this frame."""
    value: Array
    slopes: Array
    bends: Array
    is_infinite: Mask
    is_usable: Mask

    def take(self, which: Indices | Mask) -> _View:
        return _View._make(x[which] for x in self)


class Extremes(NamedTuple):
    values: Array
    """inf where there is no bound, and NaN where the search did not settle."""
    places: Array
    is_short: Mask
    """Where the value was still creeping up."""


def greatest(search: Search, anchors: Array, first: Indices) -> Extremes:
    """Each quantity's greatest value. Problem i sets out from anchors[first[i]]."""
    value, gradient, curvature = (x[first] for x in search.loglik(anchors))
    start = _view(search, anchors[first], np.arange(first.size), (value, gradient, curvature))
    found = _along_edge(search, start)
    if (left := np.flatnonzero(np.isnan(found.values) & start.is_usable)).size:
        found.values[left], found.places[left] = _from_inside(search, start.take(left), left)
    return found


def _along_edge(search: Search, start: _View) -> Extremes:
    found, places = np.where(start.is_infinite, np.inf, np.nan), start.u.copy()
    which = np.flatnonzero(start.is_usable)
    here, radius = start.take(which), np.full(which.size, _FIRST_RADIUS)
    best, before, pace = start.value.copy(), start.value.copy(), np.full(found.size, np.inf)
    midway, is_blocked = start.value.copy(), np.zeros(found.size, dtype=bool)
    for turn in range(1, _MOST_STEPS + 1):
        distance = _length(here.u - start.u[which])
        step, is_last, is_endless = _step(here, search.floor, radius, distance)
        reached = here.value + np.vecdot(here.slopes + _times(here.bends, step) / 2, step)
        found[which[is_last]], found[which[is_endless]] = reached[is_last], np.inf
        places[which] = here.u
        is_best = (here.loglik > search.floor - _STILL) & (here.value > best[which])
        best[which[is_best]] = here.value[is_best]
        midway[which] = np.where(distance < _FAR / 2, best[which], midway[which])
        if not turn % _PATIENCE:
            pace[which], before = (best - before)[which] / _length(here.slopes), best.copy()
        is_blocked[which] = radius < _LEAST_RADIUS
        going = np.isnan(found[which]) & (pace[which] > _STILL) & ~is_blocked[which]
        if not going.any():
            break
        if not going.all():
            here, which, radius, step = here.take(going), which[going], radius[going], step[going]
        ahead = here.u + _times(here.frame, step)
        there = _view(search, ahead, which, search.loglik(ahead))
        forecast = here.loglik + np.vecdot(here.gradient - here.curvature * step / 2, step)
        miss, length = np.abs(there.loglik - forecast), _length(step)
        is_trusted = miss < _TRUSTED
        found[which[is_trusted & there.is_infinite & (there.loglik >= search.floor)]] = np.inf
        moved = is_trusted & there.is_usable
        for old, new in zip(here, there, strict=True):
            np.copyto(old.T, new.T, where=moved)
        wider = np.maximum(radius, np.where(miss < _TRUSTED / 8, 2, 1) * length)
        radius = np.where(moved, wider, np.minimum(length, radius) / _SHRINK)

    if search.clearance:
        is_fenced = np.isnan(found) & (search.clearance(places) < _BESIDE)
        found[is_fenced] = best[is_fenced]
    is_far = np.isnan(found) & (_length(places - start.u) > _FAR) & (search.margins is None)
    # What is still climbing far out, or was until floats ran out, has no bound.
    found[is_far & (best - midway > 1) & (is_blocked | (pace > _CREEP))] = np.inf
    is_near_limit = is_far & np.isnan(found) & (is_blocked | (pace <= _CREEP))
    found[is_near_limit] = best[is_near_limit]
    return Extremes(found, places, is_near_limit & ~is_blocked & (pace > _LIMIT))


def _step(here: _View, floor: float, radius: Array, distance: Array) -> tuple[Array, Mask, Mask]:
    """A step to the profile and along it to the floor; whether it is the last; whether none is."""
    steepness = _length(here.slopes)
    is_constant = steepness == 0
    steepness[is_constant] = 1.0
    normal = here.slopes / steepness[:, None]
    multiplier = np.maximum(-np.vecdot(here.gradient, normal), 0.0) / steepness
    identity, across = np.eye(normal.shape[1]), normal[:, :, None] * normal[:, None, :]
    lagrangian = here.curvature[:, :, None] * identity - multiplier[:, None, None] * here.bends
    tangent = identity - across
    bends, axes = np.linalg.eigh(tangent @ lagrangian @ tangent + across)
    onto = axes.mT @ tangent
    pull = _times(onto, here.gradient)
    stiffness = np.maximum(np.abs(bends), np.maximum(np.abs(pull) / radius[:, None], _FLAT))
    aside = _times(axes, pull / stiffness)
    onward = normal - _times(axes, _times(onto @ lagrangian, normal) / stiffness)
    onward /= np.where(is_constant, 1.0, _length(onward))[:, None]

    # The profile is room + slope*t - bend*t²/2 above the floor, t along `onward`.
    gain = np.vecdot(here.gradient - here.curvature * aside / 2, aside)
    room = here.loglik + gain - floor
    slope = np.vecdot(here.gradient - here.curvature * aside, onward)
    bend = np.vecdot(here.curvature * onward, onward)
    root = np.sqrt(np.maximum(slope * slope + 2 * bend * room, 0.0))
    beyond_top = np.where(bend > 0, (slope + root) / bend, np.inf)
    t = np.where((slope < 0) & ((root > 0) | (bend <= 0)), 2 * room / (root - slope), beyond_top)
    step = aside + np.clip(t, -radius, radius)[:, None] * onward

    is_short = _length(step) < _LAST_STEP
    # Where the region runs off to a limiting model, the steps stay long but come to gain nothing.
    is_spent = np.abs(room) + np.vecdot(np.abs(pull), np.abs(pull) / stiffness) < _SPENT
    is_last = (is_short | is_spent) & (bends[:, 0] > -100 * _SPENT)
    step[is_spent & ~is_short] = 0.0
    as_far_again = distance / _length(_times(here.frame, onward))
    to_fall = np.abs(slope) + np.abs(pull).max(axis=1)
    is_level = to_fall * as_far_again < _LEVEL * room
    # Only a quantity that rises in a straight line is sure not to level off in its turn.
    rise, turn = np.vecdot(here.slopes, onward), np.vecdot(_times(here.bends, onward), onward)
    is_rising = (rise * as_far_again > 1) & (np.abs(turn) * as_far_again < _LEVEL * rise)
    return step, is_last | is_constant, (distance > _FAR) & is_level & is_rising


def _from_inside(search: Search, start: _View, which: Indices) -> tuple[Array, Array]:
    """Climb each quantity plus a log-barrier, and let the quantity count for ever more."""
    found, u = np.full(which.size, np.nan), start.u.copy()
    unit, left = _length(start.slopes), np.arange(which.size)

    def objective(points: Array, running: Indices) -> Locals:
        chosen = left[running]
        view = _view(search, points, which[chosen], search.loglik(points))
        found[chosen[view.is_infinite & (view.loglik > search.floor)]] = np.inf
        value, gradient, curvature = _with_barrier(search, view, pull / unit[chosen])
        back = view.frame / np.vecdot(view.frame.mT, view.frame.mT)[:, None, :]
        value[~view.is_usable] = np.nan
        return value, _times(back, gradient), back @ curvature @ back.mT

    for pull in _PULLS:
        u[left] = climb_all(objective, u[left], _STAGE_SIZE, _STAGE_STEPS).u
        _, gradient, curvature = objective(u[left], np.arange(left.size))
        bends, axes = np.linalg.eigh(np.nan_to_num(curvature))
        slopes = _times(axes.mT, gradient)
        to_gain = (slopes**2 / np.maximum(np.abs(bends), np.abs(slopes) + _FLAT)).sum(axis=1)
        is_settled = to_gain < max(_LEVEL, pull / _NEAR_ENOUGH)
        is_open = found[left] != np.inf
        if pull >= _NEAR_ENOUGH:
            done = left[is_settled & is_open]
            found[done] = search.quantity(u[done], which[done])
        else:
            travel = search.quantity(u[left], which[left]) - start.value[left]
            found[left[~is_settled & (travel > _FAR)]] = np.inf
        if not (left := left[found[left] != np.inf]).size:
            break
    return found, u


def _with_barrier(search: Search, view: _View, weight: Array) -> Locals:
    """The weighted quantity plus the logs of all that must stay positive, in the view's frame."""
    hessian = -view.curvature[:, :, None] * np.eye(view.u.shape[1])
    walls = [(view.loglik - search.floor, view.gradient, hessian)]
    if search.margins:
        points, size = _stencil(view.u, view.frame)
        walls += [_differences(x, size, view.u.shape[1]) for x in search.margins(points)]
    value = weight * view.value
    gradient, curvature = weight[:, None] * view.slopes, -weight[:, None, None] * view.bends
    for margin, slopes, bends in walls:
        push = slopes / margin[:, None]
        value, gradient = value + np.log(margin), gradient + push
        curvature += push[:, :, None] * push[:, None, :] - bends / margin[:, None, None]
    return value, gradient, curvature


def _view(search: Search, u: Array, which: Indices, local: Locals) -> _View:
    loglik, gradient, curvature = local
    is_allowed = np.isfinite(loglik + gradient.sum(axis=1) + curvature.sum(axis=(1, 2)))
    if search.margins:
        is_allowed &= (search.margins(u) > 0).all(axis=0)
    if search.clearance:
        is_allowed &= search.clearance(u) > 0
    bends, axes = np.linalg.eigh(np.where(is_allowed[:, None, None], curvature, 0.0))
    # Where the likelihood is flat, a coordinate's own unit is the longest to be trusted.
    widths = 1 / np.sqrt(np.maximum(np.abs(bends), 1.0))
    frame = axes * widths[:, None, :]
    points, size = _stencil(u, frame)
    if search.margins:
        inward = _inward(search.margins(points), size, u.shape[1])
        points += _times(frame, inward)
    values = search.quantity(points, which)
    value, slopes, hessian = _differences(values, size, u.shape[1])
    if search.margins:
        change = _times(hessian, inward)
        value, slopes = value - np.vecdot(slopes - change / 2, inward), slopes - change
    return _View(
        u,
        frame,
        np.where(is_allowed, loglik, np.nan),
        _times(frame.mT, gradient),
        bends * widths**2,
        value,
        slopes,
        hessian,
        is_allowed & (values == np.inf).any(axis=0),
        is_allowed & np.isfinite(values).all(axis=0),
    )


def _inward(margins: Array, step: Array, size: int) -> Array:
    """The move that keeps a stencil inside the constraints, beyond which a model has no values."""
    move = np.zeros((step.size, size))
    for margin, slopes, _ in (_differences(x, step, size) for x in margins):
        steepness = _length(slopes)
        shortfall = 2 * step - margin / steepness
        move += np.where(shortfall > 0, shortfall / steepness, 0.0)[:, None] * slopes
    return move


def least_step(values: ArrayLike, widths: Array) -> Array:
    """The share of `widths` at which a difference stands clear of the rounding of `values`."""
    return np.cbrt(np.spacing(np.abs(values)) / widths).max(axis=-1)


@cache
def _offsets(size: int) -> tuple[Array, Indices, Indices]:
    """The centre, a step each way along each axis, and one along each pair of axes."""
    axes, (i, j) = np.eye(size), np.triu_indices(size, 1)
    return np.vstack((np.zeros(size), axes, -axes, axes[i] + axes[j])), i, j


def _stencil(u: Array, frame: Array) -> tuple[Array, Array]:
    size = np.maximum(least_step(u, _length(frame)), _DIFFERENCE)
    moves = (frame * size[:, None, None]) @ _offsets(u.shape[1])[0].T
    return u + moves.transpose(2, 0, 1), size


def _differences(values: Array, step: Array, size: int) -> Locals:
    """The value, gradient and Hessian from the values on a stencil."""
    _, i, j = _offsets(size)
    rises = (values[1:] - values[0]).T
    up, down, corners = rises[:, :size], rises[:, size : 2 * size], rises[:, 2 * size :]
    bends = (up + down)[:, :, None] * np.eye(size)
    bends[:, i, j] = bends[:, j, i] = corners - up[:, i] - up[:, j]
    return values[0].copy(), (up - down) / (2 * step[:, None]), bends / step[:, None, None] ** 2


def _times(matrix: Array, vector: Array) -> Array:
    return np.vecdot(matrix, vector[:, None, :])


def _length(vectors: Array) -> Array:
    return np.sqrt(np.vecdot(vectors, vectors))
