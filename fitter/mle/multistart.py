"""The best maximum of a smooth likelihood, by multistart."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple, cast

import numpy as np

from symlife.fitter.data.columns import Array, Mask
from symlife.fitter.mle.ascent import SAME, ascend, ascend_all, pursued, settle_all, settled
from symlife.fitter.mle.likelihood import FINE_ROWS, SEARCH_ROWS, Likelihood
from symlife.fitter.mle.problem import Peak, Problem, highest
from symlife.fitter.mle.starts import Starts
from symlife.fitter.optimize import batch, newton
from symlife.fitter.optimize.coordinates import Exponent, Linear
from symlife.fitter.optimize.newton import End, Vector
from symlife.fitter.optimize.space import Each

LEAST_FAILURES = 3
"""The fewest distinct failure times that a section or a component may rest on."""

_SCREEN_ROWS = 100
"""Enough to tell a promising start from a hopeless one."""
_ROUGH = 0.02
"""After a Newton step this short, a summary's peak is known as well as it stands for the rows."""
_SAMPLED = 30_000
"""A summary of more rows than this is further off than one Newton step can make good."""
_ROUGHNESS = 1.0
"""A maximum of the summary may be the best if it trails by this times the root of the failures."""
_DISTINCT = 1e-4
"""Climbs whose heights differ by less have reached the same maximum."""
_AGREEING = 3
"""Once so many climbs reach the best maximum, a better one is unlikely."""
_MIMICKED = 3.0
"""A shape that has a job of its own has a variance of 0.5 to 2 over the failures, in its log."""
_FAR_SIDE, _ELSEWHERE = 2.0, 0.1
"""How far from a peak a second look starts, and how far from it another peak must be."""
_ONTO_RIDGE = 3
"""The steps that bring a start beside a ridge onto it."""
_CONTENDERS = 4
"""How many of a summary's best climbs are repeated on all the rows."""
_STEPS = 50
"""A climb that needs more is on a curved ridge, and is pursued only if it leads."""
_MOST_ARRIVE, _HOPELESS = 18, 25.0
"""Nearly all climbs end within so many steps. One that is then so far behind is on a low ridge."""
_ON_THE_WAY = 0.05
"""A climb that was cut short so little below the best was most likely bound for it."""
_WIDTHS = (2.0, 6.0, 20.0)
"""How many natural logs starts are scattered over, widening until enough of them are possible."""
_INLAND = np.array([0.5, 1, 2, 3, 4.5, 6, 8, 11, 15, 20, 27])
"""The distances from the start, on the way to a limit, at which to look for a maximum passed by."""
_SHIFTS = (0, 1, -1, 3, -3, 8, -8, 16, -16, 40, -40)
"""The steps in one coordinate that are tried in turn, to bring a start within the constraints."""


class Effort(NamedTuple):
    """So many starts are drawn, and the most promising are climbed."""

    drawn: int
    climbs: int


def _effort(problem: Problem) -> Effort:
    traits, size = problem.traits, len(problem.free)
    if parts := len(traits.components):
        return Effort(80 * parts, 16 * parts)
    return Effort(40, 6) if traits.has_single_maximum(problem.free) else Effort(40 * size, 5 * size)


def search(problem: Problem, starts: Starts) -> Peak | None:
    """The best maximum, or else the highest point; None if no start makes the data possible."""
    is_simple = problem.traits.has_single_maximum(problem.free)
    first = from_natural_start(problem, starts) if is_simple else None
    thin, rivals = problem.on(problem.likelihood.thinned(SEARCH_ROWS)), []
    if first is not None and first.is_maximum and not first.warnings:
        if not _is_mimicked(first):
            return first
        found = second_looks(thin, np.array([first.values]), np.array([first.curvature]))
        rivals = [settled(peak) for _, peak in found]
        if not rivals:
            return first
    peaks = _multistart(thin, starts, first if thin is problem else None, rivals)
    if thin is problem:
        return best_of(peaks)
    return _confirmed(problem, thin, peaks, first, _natural(thin, starts))


def _confirmed(
    problem: Problem, thin: Problem, peaks: list[Peak], first: Peak | None, natural: Vector
) -> Peak | None:
    """The best of all the rows, from what was found on their summary and from a `first` climb."""
    maxima = sorted((p for p in peaks if p.is_maximum), key=lambda peak: -peak.loglik)
    steps = zip([math.inf, *(peak.loglik for peak in maxima)], maxima, strict=False)
    distinct = [peak for above, peak in steps if above - peak.loglik > _DISTINCT]
    margin = _ROUGHNESS * math.sqrt(problem.likelihood.failures)
    distinct = [peak for peak in distinct if peak.loglik > distinct[0].loglik - margin]
    found = [first, *(_polished(problem, thin, peak) for peak in distinct[:_CONTENDERS])]
    if not all(peak and peak.is_maximum for peak in (best_of(found), best_of(peaks))):
        # The summary may lack a maximum that the rows have, or have a limit that they lack.
        leads = sorted(peaks, key=lambda peak: -peak.loglik)[:_CONTENDERS]
        found += [ascend(problem, start, _STEPS) for start in (natural, *(x.start for x in leads))]
    return best_of(_concluded([*filter(None, found)]))


def from_natural_start(problem: Problem, starts: Starts) -> Peak | None:
    """One climb, which is made on a summary until it nears a peak."""
    thin = problem.on(problem.likelihood.thinned(SEARCH_ROWS))
    start = _natural(thin, starts)
    rough = None if thin is problem else thin.climb(start, _STEPS, enough=_ROUGH)
    peak = _polished(problem, thin, rough) if rough and rough.is_maximum else None
    return peak if peak and peak.is_maximum else ascend(problem, start, _STEPS)


def second_looks(problem: Problem, values: Array, curvature: Array) -> Iterator[tuple[int, Peak]]:
    """The rivals of these peaks, each with the index of the one that it rivals.

    Where a shape does little that the scale cannot, as in a transmuted or a compound family, the
    ridge between them often has two tops. So the climb is made again from either side along it.
    """
    inverses, heights = batch.inverse(curvature), problem.logliks(values)
    variances = np.einsum("ijj->ij", inverses)
    is_mimicked = np.min(_looseness(problem, values.T, variances.T) or [0], axis=0) > _MIMICKED
    loosest = np.where(is_mimicked, variances.argmax(axis=1), -1)
    for column in np.unique(loosest[loosest >= 0]).tolist():
        which = np.repeat(np.flatnonzero(loosest == column), 2)
        some, ways = problem.take(which), np.resize([-_FAR_SIDE, _FAR_SIDE], which.size)
        along = inverses[which, column] * (ways / variances[which, column])[:, None]
        peak = some.space.positions(values[which])
        aside = some.climb_all(some.space.mapped(peak + along)[0], [some.free[column]], _ONTO_RIDGE)
        again = some.climb_all(aside.values, (), _STEPS)
        is_elsewhere = np.abs(some.space.positions(again.values) - peak).max(axis=1) > _ELSEWHERE
        # A margin of 1 allows for the error of a summary.
        for index in np.flatnonzero(is_elsewhere & (again.loglik > heights[which] - 1)).tolist():
            yield int(which[index]), cast(Peak, again[index])


def _is_mimicked(peak: Peak) -> bool:
    variances = [row[k] for k, row in enumerate(newton.inverse(peak.curvature))]
    return min(_looseness(peak.problem, peak.values, variances), default=0.0) > _MIMICKED


def _looseness(problem: Problem, values: Vector | Array, variances: Vector | Array) -> list[Each]:
    """The variance of the log of each free shape, for each failure."""
    likelihood, found = problem.likelihood, []
    for place, variance in zip(problem.free, variances, strict=True):
        if place in likelihood.shapes:
            size = values[place] if isinstance(problem.coordinates[place], Exponent) else 1.0
            found.append(variance * likelihood.failures / size**2)
    return found


def best_of(peaks: Iterable[Peak | None]) -> Peak | None:
    """The best true maximum, or else the highest point reached.

    A plateau above every maximum means that the likelihood's supremum is not attained. A slope
    with no limit is a spike on a single failure, and never an estimate.
    """
    found = [peak for peak in peaks if peak is not None]
    sound = without_spikes(found)
    best = highest(peak for peak in sound if peak.is_maximum)
    limit = highest(peak for peak in sound if peak.end in (End.PLATEAU, End.RIDGE))
    if best is None:
        failed = limit or highest(found)
        return failed and failed._replace(end=End.SLOPE if failed.is_maximum else failed.end)
    if limit is None or limit.loglik < best.loglik + SAME:
        return best
    # Only a likelihood that can have spikes is allowed an estimate below its supremum.
    traits, exact = best.problem.traits, best.problem.likelihood.groups.failures.time
    if not (exact.size and (traits.components or traits.ends != (None, None))):
        return limit.noting(
            f"The best interior maximum that was found is lower by "
            f"{limit.loglik - best.loglik:.3g} in log-likelihood."
        )
    return best.noting(
        f"This is the best interior maximum. The log-likelihood is higher by "
        f"{limit.loglik - best.loglik:.3g} in a limit that no finite parameters reach."
    )


def without_spikes(peaks: list[Peak]) -> list[Peak]:
    if not (peaks and peaks[0].problem.traits.log_shares):
        return peaks
    spikes = _is_spike(
        peaks[0].problem.likelihood.thinned(FINE_ROWS), np.array([peak.values for peak in peaks])
    )
    return [peak for peak, is_spike in zip(peaks, spikes, strict=True) if not is_spike]


def _is_spike(likelihood: Likelihood, values: Array) -> Mask:
    """Whether a component rests on so few failures that its fit is an accident.

    Where times are rounded, two of them will do if they hold twice the least number of units.
    """
    log_shares, times = likelihood.traits.log_shares, likelihood.failure_times
    if log_shares is None or not likelihood.groups.failures.time.size:
        return np.zeros(len(values), dtype=bool)
    logs = np.array(np.broadcast_arrays(times, *log_shares(times, *values.T[:, :, None]))[1:])
    shares = np.exp(logs - np.fmax.reduce(logs))
    shares = np.nan_to_num(shares / shares.sum(axis=0))
    distinct, units = (
        (shares @ counts) ** 2 / (shares**2 @ counts)
        for counts in (np.ones(times.size), likelihood.failure_counts)
    )
    is_tied = (distinct > 1.5) & (units > 2 * LEAST_FAILURES - 0.5)
    return ~((distinct > LEAST_FAILURES - 0.5) | is_tied).all(axis=0)


def _natural(problem: Problem, starts: Starts) -> Vector:
    start = starts.natural()
    return _allowed(problem, np.array([start]))[0].tolist() if problem.traits.margins else start


def _multistart(
    problem: Problem, starts: Starts, first: Peak | None, rivals: list[Peak]
) -> list[Peak]:
    """`first` is the climb from the natural start, if that has been made."""
    traits, effort = problem.traits, _effort(problem)
    is_simple = traits.has_single_maximum(problem.free)
    chosen = _promising(problem, starts, effort.drawn, effort.climbs)
    chosen = chosen if first else np.vstack((_natural(problem, starts), chosen))
    peaks = _concluded([*filter(None, [first]), *rivals, *_ascents(problem, chosen)])
    if not (is_simple or _is_agreed(peaks)):
        chosen = _promising(problem, starts, 3 * effort.drawn, 3 * effort.climbs)
        peaks = _concluded([*peaks, *_ascents(problem, chosen)], peaks)
    top = highest(without_spikes(peaks))
    if top is not None and not is_simple and (top.warnings or not top.is_maximum):
        peaks += _passed_by(problem, top._replace(problem=problem))
    return peaks


def _ascents(problem: Problem, starts: Array) -> list[Peak]:
    """A climb from each start. One that lags far behind a true maximum is not finished."""
    peaks = problem.climb_all(starts, (), _MOST_ARRIVE)
    best = highest(without_spikes([peak for peak in peaks if peak and peak.is_maximum]))
    floor = best.loglik - _HOPELESS if best else -math.inf
    going = np.flatnonzero((peaks.end == End.SLOPE) & (peaks.loglik > floor))
    if going.size:
        later = problem.climb_all(peaks.values[going], (), _STEPS - _MOST_ARRIVE)
        for index, peak in zip(going.tolist(), later, strict=True):
            if peak is not None:
                peaks[index] = peak._replace(start=starts[index].tolist())
    return [*filter(None, settle_all(peaks, _DISTINCT))]


def _concluded(peaks: list[Peak], earlier: Sequence[Peak] = ()) -> list[Peak]:
    """With the end of the highest climb, if that was cut short and may only have been slow."""
    top = highest(without_spikes(peaks))
    if top is None or top.end not in (End.SLOPE, End.PLATEAU) or any(top is x for x in earlier):
        return peaks
    return [pursued(top), *peaks]


def _is_agreed(peaks: list[Peak]) -> bool:
    """Whether enough climbs ended as high as the best, or were well on their way there."""
    sound = without_spikes(peaks)
    if peaks and peaks[0].problem.traits.components:
        sound = [peak for peak in sound if peak.is_maximum]
    top = max((peak.loglik for peak in sound), default=math.inf)
    return (
        sum(x.loglik > top - (_DISTINCT if x.is_maximum else _ON_THE_WAY) for x in sound)
        >= _AGREEING
    )


def _passed_by(problem: Problem, limit: Peak) -> list[Peak]:
    """Maxima on the way to a limit. A long step clears a low one, and never finds the way back."""
    moves = limit.moves()
    found: list[Peak] = []
    start, end = (np.array(problem.position(x)) for x in (limit.start, limit.values))
    for place in limit.drifting()[:2]:
        shares = _INLAND[abs(moves[place]) > _INLAND] / abs(moves[place])
        way = problem.space.mapped(start + shares[:, None] * (end - start))[0]
        profile = problem.climb_all(way, [place], _STEPS // 2)
        known = np.flatnonzero(np.isin(profile.end, (End.PEAK, End.PLATEAU)))
        # Where the profile falls on the way, a maximum lies behind.
        heights = np.r_[profile.loglik[known], limit.loglik]
        if (tops := known[heights[:-1] > heights[1:] + SAME / 10]).size:
            found += filter(None, ascend_all(problem, profile.values[tops], (), _STEPS, _DISTINCT))
    return [peak for peak in found if peak.is_maximum]


def _polished(problem: Problem, thin: Problem, rough: Peak) -> Peak | None:
    """The maximum of all the rows that is near one of their summary."""
    values = rough.values
    if rough.problem.free != problem.free:
        values = rough.start  # a boundary that the summary reached may not hold for all rows
    elif problem.likelihood.rows > _SAMPLED:
        values = _corrected(problem, thin, rough)
    peak = problem.climb(values)
    return peak and settled(peak._replace(start=rough.start))


def _corrected(problem: Problem, thin: Problem, peak: Peak) -> Vector:
    """One pass over all rows, in which their summary stands in for all but slope and curvature.

    That lands a hundred times closer than a Newton step, and so saves a further pass.
    """
    origin = problem.position(peak.values)
    whole, summary = problem.local(origin), thin.local(origin)
    if whole is None or summary is None or np.any(problem.space.basis != thin.space.basis):
        return peak.values
    slope, bend = np.subtract(whole[1], summary[1]), np.subtract(whole[2], summary[2])

    def surrogate(u: Vector) -> newton.Local | None:
        step, part = np.subtract(u, origin), thin.local(u)
        if part is None:
            return None
        value = part[0] + float((slope - bend @ step / 2) @ step)
        return value, (part[1] + slope - bend @ step).tolist(), (part[2] + bend).tolist()

    found = newton.climb(surrogate, origin, problem.likelihood.failures, steps=6)
    return problem.values(found.u) if found and found.end is End.PEAK else peak.values


def _allowed(problem: Problem, starts: Array) -> Array:
    """Each start, with one parameter moved just far enough to meet the constraints, if need be."""
    margins = problem.traits.margins
    if margins is None:
        return starts
    found = problem.space.mapped(problem.space.positions(starts))[0]
    waiting = np.arange(len(found))
    for step, place in product(_SHIFTS, problem.free):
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
    """The best of many random starts, and as many middling ones for variety."""
    screen = problem.on(problem.likelihood.thinned(_SCREEN_ROWS))
    drawn, heights = np.empty((0, problem.likelihood.size)), np.empty(0)
    for width in _WIDTHS:
        more = _allowed(problem, starts.scattered(count, width))
        drawn, heights = np.concatenate((drawn, more)), np.r_[heights, screen.logliks(more)]
        if (possible := np.count_nonzero(heights > -np.inf)) >= wanted:
            break
        count *= 3
    ranked = np.argsort(-heights, kind="stable")[:possible]
    rest = ranked[wanted // 2 : max(wanted, 2 * int(possible) // 3)]
    spaced = rest[:: max(1, rest.size // (wanted - wanted // 2))]
    return drawn[np.r_[ranked[: wanted // 2], spaced][:wanted]]
