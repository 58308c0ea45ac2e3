"""From start values to the best maximum: many starts, boundaries, and false peaks."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from symlife.fitter.data.life_data import Array
from symlife.fitter.mle.problem import Peak, Peaks, Problem, highest
from symlife.fitter.mle.starts import Starts
from symlife.fitter.optimize import newton
from symlife.fitter.optimize.coordinates import Exponent, Linear
from symlife.fitter.optimize.newton import End, Vector
from symlife.generated import _lifetime_numerics as nx

LEAST_FAILURES = 3
"""The fewest distinct failure times that a section or a component may rest on."""

_SEARCH_ROWS = 1000
_SAME = 1e-6


def ascend(problem: Problem, start: Sequence[float], steps: int = 250) -> Peak | None:
    """One climb. A maximum on a constraint or at the end of a domain counts as one."""
    peak = problem.climb(start, steps)
    return peak and settled(peak)


def ascend_all(problem: Problem, starts: Array, hold: Sequence[int] = (), steps: int = 60) -> Peaks:
    """`ascend` from each row of `starts`, in which the parameters to `hold` stay as they are."""
    peaks = problem.climb_all(starts, hold, steps)
    for index in np.flatnonzero(~peaks.is_maximum).tolist():
        if peak := peaks[index]:
            peaks[index] = settled(peak)
    return peaks


def settled(peak: Peak) -> Peak:
    """The maximum on the constraint or the boundary that stopped a climb, if there is one."""
    return peak if peak.is_maximum else _on_constraint(peak) or _on_boundary(peak) or peak


def _on_constraint(stuck: Peak) -> Peak | None:
    """Follow a log-barrier down to the constraint that stopped a climb."""
    problem = stuck.problem
    if problem.traits.barrier is None:
        return None
    peak: Peak | None = stuck._replace(values=stuck.start)
    for power in range(1, 9):
        peak = peak and problem.climb(peak.values, 60, barrier=10.0**-power)
        if peak is None or not peak.is_maximum:
            return None
        if power == 3 and (inside := problem.climb(peak.values, 12)) and inside.is_maximum:
            return inside
    assert peak is not None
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
    moves = drifted.moves()
    for place in sorted(moves, key=lambda x: -abs(moves[x])):
        axis, direction = problem.coordinates[place], math.copysign(1, moves[place])
        end = axis.high if direction > 0 else axis.low
        domain = problem.likelihood.model.domains[problem.name(place)]
        if end not in domain or math.isinf(end):
            continue
        further = 0.6 if isinstance(axis, Exponent) else 20.0
        pushed = axis.value(axis.of(drifted.values[place]) + direction * further)[0]
        held = problem.fixing({place: pushed})
        if not abs(held.loglik(drifted.values) - drifted.loglik) < 1e-6:
            continue
        # A domain with two ends includes them, and 1 - 1e-16 of a population is not all of it.
        if nx.is_within(end, *domain):
            exact = problem.fixing({place: end})
            held = exact if abs(exact.loglik(drifted.values) - drifted.loglik) < 1e-6 else held
        peak = held.climb(drifted.values, 40)
        peak = peak and peak._replace(start=drifted.start)
        if peak is not None and not peak.is_maximum:
            peak = _on_boundary(peak)
        if peak is not None:
            return peak.noting(
                f"{problem.name(place)} is estimated on the boundary of its domain, at {end:g}. "
                "A simpler model without it fits as well, and it has no standard error."
            )
    return None


def is_spike(peak: Peak) -> bool:
    """Whether a component has collapsed onto so few failures that its fit is an accident."""
    likelihood = peak.problem.likelihood
    if likelihood.traits.log_shares is None or not likelihood.groups.failures.time.size:
        return False
    times, values = likelihood.failure_times, np.array(peak.values)
    logs = np.array(np.broadcast_arrays(*likelihood.traits.log_shares(times, *values), times)[:-1])
    shares = np.nan_to_num(np.exp(logs - np.logaddexp.reduce(logs)))
    effective = shares.sum(axis=1) ** 2 / (shares**2).sum(axis=1)
    return not (effective > LEAST_FAILURES - 0.5).all()


def best_of(peaks: Sequence[Peak | None]) -> Peak | None:
    """The best true maximum, or else the highest point reached.

    A plateau above every maximum means that the likelihood's supremum is not attained. A slope
    with no limit is a spike on a single failure, and never an estimate.
    """
    found = [peak for peak in peaks if peak is not None]
    best = highest([peak for peak in found if peak.is_maximum and not is_spike(peak)])
    limit = highest([p for p in found if p.end in (End.PLATEAU, End.RIDGE) and not is_spike(p)])
    if best is None:
        failed = limit or highest(found)
        return failed and failed._replace(end=End.SLOPE if failed.is_maximum else failed.end)
    if limit is None or limit.loglik < best.loglik + _SAME:
        return best
    # Only a likelihood that can have spikes is allowed an estimate below its supremum.
    traits, exact = best.problem.traits, best.problem.likelihood.groups.failures.time
    if not (exact.size and (traits.components or traits.ends != (None, None))):
        return limit
    return best.noting(
        f"This is the best interior maximum. The log-likelihood is higher by "
        f"{limit.loglik - best.loglik:.3g} in a limit that no finite parameters reach."
    )


def search(problem: Problem, starts: Starts) -> Peak | None:
    """The best maximum of a smooth likelihood; None if no start makes the data possible."""
    thin = problem.on(problem.likelihood.thinned(_SEARCH_ROWS))
    peaks = _explore(thin, starts)
    if thin is problem:
        return best_of(peaks)
    maxima = sorted((p for p in peaks if p.is_maximum), key=lambda peak: -peak.loglik)
    distinct = [p for k, p in enumerate(maxima) if not k or maxima[k - 1].loglik - p.loglik > 1e-4]
    best = best_of([_polished(problem, peak) for peak in distinct[:4]])
    if best is not None and best.is_maximum:
        return best
    # The sample of rows may simply have lacked a maximum that all the rows have.
    leads = sorted(peaks, key=lambda peak: -peak.loglik)[:3]
    return best_of(
        [best, *(ascend(problem, x) for x in [starts.natural(), *(p.start for p in leads)])]
    )


def _polished(problem: Problem, rough: Peak) -> Peak | None:
    values = rough.values
    if rough.problem.free != problem.free:
        values = rough.start  # a boundary that the sample reached may not hold for all rows
    medium = problem.on(problem.likelihood.thinned(20 * _SEARCH_ROWS))
    if medium is not problem and (closer := medium.climb(values, 8)) and closer.is_maximum:
        values = _corrected(problem, medium, closer)
    peak = problem.climb(values)
    if peak is None or peak.is_maximum:
        return peak
    return _on_constraint(peak) or _on_boundary(peak._replace(start=rough.start)) or peak


def _corrected(problem: Problem, sample: Problem, peak: Peak) -> Vector:
    """One pass over all rows, in which a sample stands in for all but their slope and curvature.

    That lands a hundred times closer than a Newton step, and so saves a further pass.
    """
    origin = problem.position(peak.values)
    whole = problem.local(origin)
    if whole is None:
        return peak.values
    slope, bend = np.array(whole[1]), np.subtract(whole[2], peak.curvature)

    def surrogate(u: Vector) -> newton.Local | None:
        step, part = np.subtract(u, origin), sample.local(u)
        if part is None:
            return None
        value = part[0] + float((slope - bend @ step / 2) @ step)
        return value, (part[1] + slope - bend @ step).tolist(), (part[2] + bend).tolist()

    found = newton.climb(surrogate, origin, problem.likelihood.failures, steps=6)
    return problem.values(found.u) if found and found.end is End.PEAK else peak.values


def _explore(problem: Problem, starts: Starts) -> list[Peak]:
    traits = problem.traits
    natural = starts.natural()
    if traits.margins:
        natural = _allowed(problem, np.array([natural]))[0].tolist()
    first = ascend(problem, natural)
    is_simple = traits.has_single_maximum(problem.free)
    if first is not None and first.is_maximum and is_simple and not first.warnings:
        return [first]
    count, climbs = (40, 3) if traits.numerical else (30, 3) if is_simple else (120, 8)
    if traits.components:
        count, climbs = 80 * len(traits.components), 16 * len(traits.components)
    chosen = _promising(problem, starts, count, climbs)
    steps = 60 if traits.numerical or traits.components else 120
    peaks = [peak for peak in (first, *ascend_all(problem, chosen, steps=steps)) if peak]
    if traits.components and not traits.numerical and not _is_settled(peaks):
        further = _promising(problem, starts, 3 * count, 3 * climbs)
        peaks += filter(None, ascend_all(problem, further, steps=steps))
    unfinished = highest([peak for peak in peaks if peak.end is End.SLOPE and not is_spike(peak)])
    if unfinished is not None and unfinished is highest([p for p in peaks if not is_spike(p)]):
        resumed = problem.climb(unfinished.values, 200 if traits.numerical else 1000)
        if resumed is not None:
            resumed = resumed._replace(start=unfinished.start)
            peaks.append(resumed if resumed.is_maximum else _on_boundary(resumed) or resumed)
    return peaks


def _is_settled(peaks: Sequence[Peak]) -> bool:
    """Whether the best maximum was reached often enough that a better one is unlikely."""
    heights = [peak.loglik for peak in peaks if peak.is_maximum and not is_spike(peak)]
    return sum(height > max(heights) - 1e-4 for height in heights) >= 3


def _allowed(problem: Problem, starts: Array) -> Array:
    """Each start, with one parameter moved just far enough to meet the constraints, if need be."""
    margins = problem.traits.margins
    if margins is None:
        return starts
    found = problem.space.mapped(problem.space.positions(starts))[0]
    waiting = np.arange(len(found))
    for step, place in product((0, 1, -1, 3, -3, 8, -8, 16, -16, 40, -40), problem.free):
        axis, moved = problem.coordinates[place], found[waiting]
        if isinstance(axis, Linear):
            moved[:, place] *= math.exp(step)
        else:
            moved[:, place] = axis.values(axis.positions(moved[:, place]) + step)[0]
        meets = np.all([np.broadcast_to(x > 0, len(moved)) for x in margins(*moved.T)], axis=0)
        found[waiting[meets]] = moved[meets]
        if not (waiting := waiting[~meets]).size:
            break
    return found


def _promising(problem: Problem, starts: Starts, count: int, wanted: int) -> Array:
    """The best of many random starts, and a few middling ones for variety."""
    screen = problem.on(problem.likelihood.thinned(100))
    drawn, heights = np.empty((0, problem.likelihood.size)), np.empty(0)
    for width in (2.0, 6.0, 20.0):
        more = _allowed(problem, starts.scattered(count, width))
        drawn, heights = np.concatenate((drawn, more)), np.r_[heights, screen.logliks(more)]
        if (possible := np.count_nonzero(heights > -np.inf)) >= wanted:
            break
        count *= 3
    ranked = np.argsort(-heights, kind="stable")[:possible]
    rest = ranked[wanted // 2 : max(wanted, 2 * possible // 3)]
    spaced = rest[:: max(1, rest.size // (wanted - wanted // 2))]
    return drawn[np.r_[ranked[: wanted // 2], spaced][:wanted]]
