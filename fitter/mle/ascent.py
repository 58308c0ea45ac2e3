"""A climb that counts a maximum on a constraint, or at the end of a domain, as a maximum."""

import math
from collections.abc import Sequence

import numpy as np

from symlife.fitter.data.columns import Array
from symlife.fitter.mle.problem import Peak, Peaks, Problem
from symlife.fitter.optimize.coordinates import Exponent
from symlife.fitter.optimize.newton import MOST_STEPS, NEAR, SPENT, STEPS, End, Vector
from symlife.generated import _lifetime_numerics as nx

SAME = 1e-6
"""Log-likelihoods this close are one height: it is the accuracy that a fit promises."""

_BARRIERS = [10.0**-power for power in range(1, 9)]
"""The weights of the log-barrier in turn. The last costs a hundredth of SAME."""
_RELEASE = 1e-3
"""The weight at which a maximum just inside the constraint can be reached with no barrier."""
_FURTHER, _FURTHER_EXPONENT = 20.0, 0.6
"""A step that takes a parameter 1e-9 times as close to its end, in either kind of coordinate."""
_FIRST_STRIDE, _MOST_STRIDES, _STEPS_ACROSS = 0.5, STEPS, 12
"""Strides that double reach the end of the floats in 12, and a ridge is crossed in a few steps."""
_IDLE_STEPS = 6
"""Along a level ridge the other parameters have little to make up."""


def ascend(problem: Problem, start: Sequence[float], steps: int = MOST_STEPS) -> Peak | None:
    peak = problem.climb(start, steps)
    return peak and settled(peak)


def ascend_all(
    problem: Problem,
    starts: Array,
    hold: Sequence[int] = (),
    steps: int = STEPS,
    within: float = math.inf,
) -> Peaks:
    """`ascend` from each row of `starts`, in which the parameters to `hold` stay as they are."""
    return settle_all(problem.climb_all(starts, hold, steps), within)


def settle_all(peaks: Peaks, within: float = math.inf) -> Peaks:
    """Settle each climb that could end up no more than `within` below the best maximum."""
    # A climb that ran into a constraint may be far below where it would end, but no plateau is.
    is_barred = peaks.problem.traits.barrier is not None
    best = peaks.heights.max(initial=-np.inf)
    for index in np.argsort(-peaks.loglik).tolist():
        if peaks.loglik[index] < best - within and not is_barred:
            break
        if peaks.end[index] not in (End.PEAK, End.OUTDONE) and (peak := peaks[index]):
            peaks[index] = peak = settled(peak)
            best = max(best, peak.loglik) if peak.is_maximum else best
    return peaks


def pursued(slow: Peak) -> Peak:
    """Where a slow climb would end, by the profile likelihood of the parameter that leads it.

    Newton's steps crawl along a curved ridge. A profile strides, as its path can be extrapolated.
    """
    problem, moves = slow.problem, slow.moves()
    place = (slow.drifting() or [max(moves, key=lambda k: abs(moves[k]))])[0]
    axis, stride = problem.coordinates[place], math.copysign(_FIRST_STRIDE, moves[place])
    top = (
        problem.fixing({place: slow.values[place]}).climb(slow.values, _STEPS_ACROSS, enough=NEAR)
        or slow
    )
    trail = [(axis.of(top.values[place]), np.array(problem.position(top.values)))]
    for _ in range(_MOST_STRIDES):
        ahead = trail[-1][0] + stride
        guess = problem.values(_extrapolated(trail[-3:], ahead))
        peak = problem.fixing({place: axis.value(ahead)[0]}).climb(
            guess, _STEPS_ACROSS, enough=NEAR
        )
        if peak is None or peak.loglik <= top.loglik:
            stride /= 4
            if abs(stride) < _FIRST_STRIDE / 4:
                break
            continue
        gain, top = peak.loglik - top.loglik, peak
        if gain < SPENT:
            break
        trail.append((ahead, np.array(problem.position(peak.values))))
        stride *= 2 if peak.is_maximum else 1
    last = problem.climb(top.values, STEPS)
    if last is None:
        return slow
    # Far enough out, a limit is level to the last digit.
    end = End.PLATEAU if last.end is End.RIDGE else last.end
    return settled(last._replace(start=slow.start, end=end))


def _extrapolated(points: list[tuple[float, Array]], at: float) -> Vector:
    """By Lagrange's polynomial."""
    weights = [math.prod((at - b) / (a - b) for b, _ in points if b != a) for a, _ in points]
    return list(np.dot(weights, [u for _, u in points]).tolist())


def settled(peak: Peak) -> Peak:
    """The maximum on the constraint or the boundary that stopped a climb, if there is one."""
    return peak if peak.is_maximum else _on_constraint(peak) or _on_boundary(peak) or peak


def _on_constraint(stuck: Peak) -> Peak | None:
    """Follow a log-barrier down to the constraint that stopped a climb."""
    problem, peak = stuck.problem, stuck._replace(values=stuck.start)
    if problem.traits.barrier is None:
        return None
    for weight in _BARRIERS:
        nearer = problem.climb(peak.values, STEPS, barrier=weight)
        if nearer is None or not nearer.is_maximum:
            return None
        peak = nearer
        if (
            weight == _RELEASE
            and (inside := problem.climb(peak.values, _STEPS_ACROSS))
            and inside.is_maximum
        ):
            return inside
    rules = " and ".join(problem.traits.constraints)
    return peak.noting(
        f"The estimate is on the boundary of the constraint {rules}, so its standard errors "
        "describe only the directions along that boundary."
    )


def _on_boundary(drifted: Peak) -> Peak | None:
    """The estimate with a parameter at a finite end of its domain, if all others then settle."""
    problem = drifted.problem
    if drifted.end is End.SLOPE:
        return None
    moves, domains = drifted.moves(), list(problem.likelihood.model.domains.values())
    for place in sorted(moves, key=lambda x: -abs(moves[x])):
        axis, direction = problem.coordinates[place], math.copysign(1, moves[place])
        end = axis.high if direction > 0 else axis.low
        if end not in domains[place] or math.isinf(end):
            continue
        further = _FURTHER_EXPONENT if isinstance(axis, Exponent) else _FURTHER
        pushed = axis.value(axis.of(drifted.values[place]) + direction * further)[0]
        # A domain with two ends includes them, and 1 - 1e-16 of a population is not all of it.
        choices = [end, pushed] if nx.is_within(end, *domains[place]) else [pushed]
        level = (problem.fixing({place: value}) for value in choices)
        held = next(
            (x for x in level if abs(x.loglik(drifted.values) - drifted.loglik) < SAME), None
        )
        peak = None if held is None else held.climb(drifted.values, STEPS)
        peak = peak and peak._replace(start=drifted.start)
        if peak is not None and not peak.is_maximum:
            peak = _on_boundary(peak)
        if peak is not None and not peak.is_maximum:
            return drifted._replace(end=End.RIDGE)
        if peak is not None and is_idle(drifted, place, _IDLE_STEPS):
            return drifted._replace(end=End.RIDGE)
        if peak is not None and problem.likelihood.is_same_life(drifted.values, peak.values):
            return peak.noting(
                f"{problem.name(place)} is estimated on the boundary of its domain, at {end:g}. "
                "A simpler model without it fits as well, and it has no standard error."
            )
    return None


def is_idle(drifted: Peak, place: int, steps: int) -> bool:
    """Whether the fit is as good inland of its start, so that only rounding led it so far."""
    axis = drifted.problem.coordinates[place]
    inland = axis.value(axis.of(drifted.start[place]) - math.copysign(1, drifted.moves()[place]))[0]
    peak = drifted.problem.fixing({place: inland}).climb(drifted.values, steps)
    return peak is not None and abs(peak.loglik - drifted.loglik) < SAME / 100
