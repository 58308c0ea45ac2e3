"""Searches for the parameters that Newton's method cannot find alone.

A frequency has dozens of local maxima. A change point, or a density's abrupt start, puts a kink
in the likelihood at every row. A location runs into the first failure.
"""

import math
from collections.abc import Sequence

import numpy as np

from symlife.errors import NoEstimate
from symlife.fitter.data.columns import Array
from symlife.fitter.mle.ascent import SAME, ascend, ascend_all, settle_all
from symlife.fitter.mle.likelihood import FINE_ROWS, SEARCH_ROWS
from symlife.fitter.mle.multistart import LEAST_FAILURES, best_of, from_natural_start, search
from symlife.fitter.mle.problem import Peak, Peaks, Problem, highest
from symlife.fitter.mle.starts import Starts
from symlife.fitter.optimize.coordinates import Logit
from symlife.fitter.optimize.newton import STEPS, End

Range = tuple[float, float]

MOST_PERIODS = 400
_POINTS_A_PERIOD = 4
_LEADING_WAVES = 12
"""A scan ranks its peaks only roughly, so this many are climbed."""
_MOST_KNOTS = 120
"""A profile over more knots is taken at every so many, and then again around its peaks."""
_CONTENDING = 1.0
"""Between two knots a profile does not rise by as much as this."""
_HAIR = 1e-12
"""A relative step that clears an age in the data, and changes no likelihood."""
_UNBOUNDED = 0.02
"""A rise this steep, by the log of the distance left to a knot, is that of an infinite density."""
_GAPS = np.logspace(-6, 3, 37)
"""The distances of a location from the first failure, in spreads of the data, for its profile."""


def over_frequency(problem: Problem, starts: Starts, limits: Range | None) -> Peak | None:
    """Scan the frequency finely enough to see every peak, and climb the most promising."""
    assert problem.traits.wave is not None
    place, factor, power = problem.traits.wave
    likelihood = problem.likelihood
    times = likelihood.failure_times
    reach = float(np.quantile(np.abs(times), 0.99)) or starts.spread
    if limits is None:
        # From a period 8 times the data's length down to one that holds about two failures.
        early = float(np.median(np.abs(times))) or reach
        periods = min(max(times.size / 2, times.size / 4 * reach / early, 2), MOST_PERIODS)
        angular = 2 * np.pi * np.array([1 / (8 * max(likelihood.last, reach)), periods / reach])
        limits = tuple(sorted((angular / factor) ** power))
    slowest, fastest = sorted(factor * np.array(limits, dtype=float) ** power)
    count = math.ceil((fastest - slowest) * reach / (2 * np.pi) * _POINTS_A_PERIOD) + 8
    if count > 100 * MOST_PERIODS:
        raise NoEstimate(f"The range to search for {problem.name(place)} holds too many periods.")
    grid = (np.linspace(slowest, fastest, count) / factor) ** power

    scan = problem.on(likelihood.thinned(FINE_ROWS))
    # With a fixed amplitude, a constraint can rule out the faster waves.
    trials = (grid[(count - 1) // part] for part in (1, 4, 16, count))
    base = next(filter(None, (_calm_start(scan.fixing({place: x}), starts) for x in trials)), None)
    if base is None:
        return None
    rough = scan.climb_all(_along_grid(base, place, grid), [place], 5 if times.size < 1000 else 2)
    tops = local_maxima(rough.loglik)
    leads = tops[:_LEADING_WAVES]
    peaks = list(ascend_all(problem, rough.values[leads]))
    for k, (index, peak) in enumerate(zip(leads, peaks, strict=True)):
        if peak is None or not (peak.is_maximum and limits[0] <= peak.values[place] <= limits[1]):
            around = np.sort(grid[max(index - 1, 0) : index + 2])
            peak = _along(problem, place, around, rough.values[index])
            is_at_limit = peak is not None and peak.values[place] in (grid[0], grid[-1])
            peaks[k] = (
                peak.noting(_at_limit(problem, place, limits)) if peak and is_at_limit else peak
            )
    best = best_of(peaks)
    return best and best.noting(
        f"{problem.name(place)} is the best of {len(tops)} local maxima between "
        f"{limits[0]:.3g} and {limits[1]:.3g}. AIC and the bounds do not allow for that search."
    )


def _calm_start(problem: Problem, starts: Starts) -> list[float] | None:
    """Values that suit the data with a faint wave, and so serve at any frequency."""
    peak = search(problem, starts)
    if peak is None:
        return None
    calm = list(peak.values)
    for place in problem.free:
        axis = problem.coordinates[place]
        if place not in peak.problem.free or axis.high - axis.low < math.inf:
            calm[place] = starts.natural()[place]  # from the edge of a domain no climb returns
        elif axis.low < 0 < axis.high:
            trial = [0.0 if k == place else x for k, x in enumerate(calm)]
            calm = trial if problem.loglik(trial) > peak.loglik - 10 else calm
    return calm


def over_change_points(
    problem: Problem, starts: Starts, places: Sequence[int], ranges: dict[int, Range]
) -> Peak | None:
    """Profile over each change point in turn, keeping enough failures in every section."""
    times = problem.likelihood.failure_times
    even = np.quantile(times, np.arange(1, len(places) + 1) / (len(places) + 1)) * (1 + _HAIR)
    first = {
        k: float(np.clip(x, *ranges.get(k, (x, x)))) for k, x in zip(places, even, strict=True)
    }
    best, anywhere = _sections(problem.fixing(first), starts, len(places)), problem.traits.kinks
    if best is None and (early := _before_failures(problem, starts, places[0])).size:
        # If nothing can fail in the first section, that section must end before the first failure.
        first[places[0]], anywhere = float(early[-1]), True
        best = _sections(problem.fixing(first), starts, len(places))
    if times.size < LEAST_FAILURES * (len(places) + 1) and not anywhere:
        raise NoEstimate(
            f"Each section needs at least {LEAST_FAILURES} distinct failure times, and there are "
            f"{times.size} in all. Fit a model with no change point, or fix it."
        )
    for _ in range(1 if len(places) == 1 else 4):
        for order, place in enumerate(places):
            if best is None:
                return None
            others = {k: best.values[k] for k in places if k != place}
            before = best.values[places[order - 1]] if order else -np.inf
            after = best.values[places[order + 1]] if order + 1 < len(places) else np.inf
            knots = section_knots(times[(times > before) & (times <= after)])
            if anywhere:
                knots = kink_knots(problem, starts, place)
            if place in ranges:
                low, high = ranges[place]
                knots = np.union1d(times[(times > low) & (times < high)], ranges[place])
            if knots.size:
                start = best.onward(problem.fixing(first))
                best = _along(problem.fixing(others), place, knots, start)
            if best is not None and len(places) == 1 and best.values[place] in knots[[0, -1]]:
                best = best.noting(_at_limit(problem, place, (knots[0], knots[-1])))
    return best


def _sections(problem: Problem, starts: Starts, change_points: int) -> Peak | None:
    """The fit at given change points. Sections of two parameters each have one maximum."""
    is_simple = len(problem.free) <= 2 * (change_points + 1) and not problem.traits.components
    best = ascend(problem, starts.natural()) if is_simple else None
    return best if best and best.is_maximum else search(problem, starts)


def _before_failures(problem: Problem, starts: Starts, place: int) -> Array:
    knots = kink_knots(problem, starts, place)
    return knots[knots < problem.likelihood.failure_times[0]]


def section_knots(times: Array) -> Array:
    """The failure times at which a change point leaves enough failures on either side."""
    knots = times[LEAST_FAILURES - 1 : times.size - LEAST_FAILURES + 1].copy()
    knots[-1:] = np.nextafter(knots[-1:], -np.inf)
    return knots


def kink_knots(problem: Problem, starts: Starts, place: int) -> Array:
    """Every time in the data, and some way beyond them on either side."""
    rows = np.concatenate([times.time for times in problem.likelihood.groups])
    rows, axis = np.unique(rows[np.isfinite(rows)]), problem.coordinates[place]
    gaps = starts.spread * np.logspace(-1, 2, 7)
    near_start = axis.low + (rows[0] - axis.low) * np.array([1e-9, 0.01, 0.5])
    knots = np.unique(np.r_[near_start, rows[0] - gaps, rows, rows[-1] + gaps])
    return knots[(knots > axis.low) & (knots < axis.high)]


def over_support_end(problem: Problem, starts: Starts, places: Sequence[int]) -> Peak | None:
    """The interior maximum in a location, or its boundary estimate if the density is abrupt."""
    place, *other_end = places
    axis, is_lower = problem.coordinates[place], place == problem.traits.ends[0]
    edge, far, outward = (axis.high, axis.low, -1) if is_lower else (axis.low, axis.high, 1)
    gaps = starts.spread * _GAPS
    grid = edge + outward * gaps[gaps < abs(far - edge)]
    if not problem.traits.abrupt:
        return _interior_end(problem, starts, place, grid)

    which = "first" if is_lower else "last"
    note = (
        f"{problem.name(place)} is estimated on the boundary, at the {which} failure. It is biased "
        "towards the data and has no standard error; its likelihood bounds still hold."
    )
    held = problem.fixing({place: edge})
    at_edge = over_support_end(held, starts, other_end) if other_end else search(held, starts)
    if at_edge is not None and at_edge.is_maximum:
        flat = problem.likelihood(np.array(at_edge.values))
        if flat is not None and flat[1 + place] * outward < 0:
            return at_edge.noting(note)
    rows = np.concatenate([times.time for times in problem.likelihood.groups])
    kinks = rows[((rows - edge) * outward > 0) & ((far - rows) * outward > 0)]
    best = _along(problem, place, np.union1d(grid, kinks), starts.natural())
    if best is not None and grid.size and best.values[place] == grid[-1]:
        return best._replace(end=End.PLATEAU, problem=problem, start=starts.natural())
    smooth = best and problem.climb(best.values, 10)
    return smooth if smooth and smooth.is_maximum else best


def _interior_end(problem: Problem, starts: Starts, place: int, grid: Array) -> Peak | None:
    """The best maximum short of the spike at the first failure."""
    groups, axis = problem.likelihood.groups, problem.coordinates[place]
    is_simple = problem.traits.has_single_maximum(problem.free)
    direct = from_natural_start(problem, starts) if is_simple else None
    if direct is None or direct.warnings:
        direct = search(problem, starts)
    # An interval that holds an end of the support is cut short, which puts a kink at its edge.
    edges = (
        np.union1d(groups.opened.time, groups.closed.time) if groups.closed.time.size else grid[:0]
    )
    kinks = edges[(edges > axis.low) & (edges < axis.high)]
    if direct is None or (direct.is_maximum and not kinks.size):
        return direct
    # A shallow interior maximum is easily overshot on the way to the spike.
    grid = np.union1d(grid, kinks[:: 1 + kinks.size // _MOST_KNOTS])
    thin = problem.on(problem.likelihood.thinned(SEARCH_ROWS))
    peaks = profile(thin, place, grid, starts.natural())
    found = [direct]
    for index in [k for k in local_maxima(peaks.loglik) if 0 < k < grid.size - 1][:3]:
        found += filter(None, [problem.climb(start := peaks.values[index].tolist())])
        held = ascend(problem.fixing({place: grid[index]}), start) if grid[index] in kinks else None
        if held and held.is_maximum and _is_corner(problem, held, place):
            # Beside a corner the curvature is that of the corner, and no standard error.
            found = [peak for peak in found if abs(peak.loglik - held.loglik) > SAME]
            found.append(held.noting(_at_kink(problem, place, grid[index])))
    return best_of(found)


def _is_corner(problem: Problem, peak: Peak, place: int) -> bool:
    """Whether the likelihood falls on both sides of a held value."""
    beside, axis = np.array([peak.values] * 2), problem.coordinates[place]
    beside[:, place] = axis.values(axis.of(peak.values[place]) + np.array([-1e-4, 1e-4]))[0]
    return bool((problem.logliks(beside) < peak.loglik + SAME / 100).all())


def _at_kink(problem: Problem, place: int, edge: float) -> str:
    return (
        f"{problem.name(place)} is estimated on the boundary of an interval, at {edge:g}, where "
        "the likelihood has a corner. It has no standard error; its likelihood bounds still hold."
    )


def _at_limit(problem: Problem, place: int, limits: Range) -> str:
    return (
        f"{problem.name(place)} is estimated on the boundary of the range searched, "
        f"{limits[0]:.4g} to {limits[1]:.4g}, so the data do not locate it well."
    )


def _along_grid(start: Sequence[float] | Array, place: int, grid: Array) -> Array:
    starts = np.tile(np.asarray(start, dtype=float), (grid.size, 1))
    starts[:, place] = grid
    return starts


def profile(
    problem: Problem,
    place: int,
    grid: Array,
    start: Sequence[float] | Array,
    within: float = math.inf,
) -> Peaks:
    """The profile likelihood: the best fit at each grid value.

    A point that is more than `within` below the best may be left unfinished.
    """
    peaks = problem.climb_all(_along_grid(start, place, grid), [place], within=within)
    if (on_a_row := peaks.end == End.NOWHERE).any():
        # Where the held value equals an age in the data, a derivative can be 0 times infinity.
        grid = grid + on_a_row * _HAIR * (np.abs(grid) + np.median(np.abs(grid)))
        peaks = problem.climb_all(_along_grid(start, place, grid), [place], within=within)
    source = np.full(grid.size, -1)
    # Where the common start was too far off, the nearest maximum is a better one.
    while (reached := np.flatnonzero(peaks.is_maximum)).size:
        lost = np.flatnonzero(np.isin(peaks.end, (End.NOWHERE, End.SLOPE)))
        nearest = reached[np.abs(lost[:, None] - reached).argmin(axis=1)]
        lost, nearest = (x[nearest != source[lost]] for x in (lost, nearest))
        if not lost.size:
            break
        source[lost], starts = nearest, peaks.values[nearest]
        starts[:, place] = grid[lost]
        for index, peak in zip(lost.tolist(), problem.climb_all(starts, [place]), strict=True):
            if peak is not None and (peak.is_maximum or peak.loglik > peaks.loglik[index]):
                peaks[index] = peak
    return settle_all(peaks, within)


def _along(
    problem: Problem, place: int, knots: Array, start: Sequence[float] | Array
) -> Peak | None:
    """The highest point of a profile that is smooth only between `knots`."""
    stride = math.ceil(knots.size / _MOST_KNOTS)
    places = np.union1d(np.arange(0, knots.size, stride), [knots.size - 1])
    peaks = profile(problem, place, knots[places], start, _CONTENDING)
    heights = peaks.heights
    if not peaks.is_maximum.any():
        return peaks[int(peaks.loglik.argmax())]
    tops = [k for k in local_maxima(heights)[:4] if heights[k] >= heights.max() - _CONTENDING]
    around = [np.arange(max(k - 2, 0), min(k + 3, places.size)) for k in tops]
    onward = peaks.values.copy()
    for index, peak in peaks.apart.items():
        onward[index] = peak.onward(peaks.problem)
    onward[~peaks.is_maximum] = onward[tops[0]]
    found: list[Peak | None] = []
    if stride > 1:
        for top, near in zip(tops, around, strict=True):
            between = knots[places[near[0]] : places[near[-1]] + 1]
            found.append(_along(problem, place, between, onward[top]))
    elif (left := np.unique(np.concatenate([near[:-1] for near in around]))).size:
        found = _between(
            problem, place, knots[left], knots[left + 1], onward[np.r_[left, left + 1]]
        )
    # Ties go to the knot itself, and not to a point a rounding error away from it.
    best = highest(peak for peak in found if peak and peak.is_maximum)
    return best if best and best.loglik > heights.max() + 1e-9 else peaks[tops[0]]


def _between(
    problem: Problem, place: int, low: Array, high: Array, starts: Array
) -> list[Peak | None]:
    """The profile's highest point beside the knots, and its maximum in each gap that has one."""
    margin = 1e-9 * (high - low)
    starts[:, place] = np.r_[low + margin, high - margin]
    ends = settle_all(problem.climb_all(starts, [place], within=_CONTENDING), _CONTENDING)
    slopes = problem.likelihood.many(ends.values, np.arange(len(ends))).gradient[:, place]
    (rising, falling), (left, right) = slopes.reshape(2, -1), ends.loglik.reshape(2, -1)
    # A hump stays below the tangent at either end.
    reach = np.minimum(left + rising * (high - low), right - falling * (high - low))
    is_spike = np.r_[-rising * margin, falling * margin] > _UNBOUNDED
    heights = np.where(is_spike, -np.inf, ends.heights)
    found = [ends[int(heights.argmax())] if heights.max() > -np.inf else None]
    has_hump = (rising > 0) & (falling < 0) & (reach > heights.max())
    for gap in np.flatnonzero(has_hump | is_spike.reshape(2, -1).any(axis=0)).tolist():
        axes, start = list(problem.coordinates), starts[gap].tolist()
        axes[place], start[place] = Logit(low[gap], high[gap]), (low[gap] + high[gap]) / 2
        peak = Problem(problem.likelihood, axes, problem.fixed).climb(start, STEPS)
        if peak and (peak.is_maximum or has_hump[gap]):
            start = peak.values if peak.is_maximum else start
            found.append(ascend(problem.fixing({place: peak.values[place]}), start, STEPS))
    if is_spike.any() and not any(found[1:]):
        raise NoEstimate(
            f"The likelihood of {problem.likelihood.model.name} grows without bound as "
            f"{problem.name(place)} runs into a failure, and shows no interior maximum. Fix it."
        )
    return found


def local_maxima(heights: Array) -> list[int]:
    """The places of the local maxima, ends included, highest first."""
    padded = np.r_[-np.inf, heights, -np.inf]
    places = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
    return sorted(places.tolist(), key=lambda place: -heights[place])
