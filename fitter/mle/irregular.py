"""Searches for the parameters that Newton's method cannot find alone.

A frequency has dozens of local maxima. A change point, or a density's abrupt start, puts a kink
in the likelihood at every row. A location runs into the first failure.
"""

import math
from collections.abc import Sequence

import numpy as np

from symlife.errors import NoEstimate
from symlife.fitter.data.life_data import Array
from symlife.fitter.mle.multistart import LEAST_FAILURES, ascend, best_of, search
from symlife.fitter.mle.problem import Peak, Problem, highest
from symlife.fitter.mle.starts import Starts
from symlife.fitter.optimize.newton import End

Range = tuple[float, float]

MOST_PERIODS = 400
_POINTS_A_PERIOD = 4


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

    scan = problem.on(likelihood.thinned(10_000))
    # With a fixed amplitude, a constraint can rule out the faster waves.
    trials = (grid[(count - 1) // part] for part in (1, 4, 16, count))
    base = next(filter(None, (_calm_start(scan.fixing({place: x}), starts) for x in trials)), None)
    if base is None:
        return None
    steps = 3 if times.size < 1000 else 1
    rough = [scan.fixing({place: x}).climb(base, steps) for x in grid]
    heights = np.array([-np.inf if peak is None else peak.loglik for peak in rough])
    peaks = []
    for index in local_maxima(heights)[:12]:
        start = rough[index].values  # type: ignore[union-attr]
        peak = ascend(problem, start, 60)
        if peak is None or not (peak.is_maximum and limits[0] <= peak.values[place] <= limits[1]):
            peak = _along(problem, place, np.sort(grid[max(index - 1, 0) : index + 2]), start)
            if peak is not None and peak.values[place] in (grid[0], grid[-1]):
                peak = peak.noting(_at_limit(problem, place, limits))
        peaks.append(peak)
    best = best_of(peaks)
    return best and best.noting(
        f"{problem.name(place)} is the best of {len(local_maxima(heights))} local maxima between "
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
    if times.size < LEAST_FAILURES * (len(places) + 1) and not problem.traits.kinks:
        raise NoEstimate(
            f"Each section needs at least {LEAST_FAILURES} distinct failure times, and there are "
            f"{times.size} in all. Fit a model with no change point, or fix it."
        )
    even = np.quantile(times, np.arange(1, len(places) + 1) / (len(places) + 1))
    first = {
        k: float(np.clip(x, *ranges.get(k, (x, x)))) for k, x in zip(places, even, strict=True)
    }
    best = search(problem.fixing(first), starts)
    for _ in range(1 if len(places) == 1 else 4):
        for order, place in enumerate(places):
            if best is None:
                return None
            others = {k: best.values[k] for k in places if k != place}
            before = best.values[places[order - 1]] if order else -np.inf
            after = best.values[places[order + 1]] if order + 1 < len(places) else np.inf
            knots = section_knots(times[(times > before) & (times <= after)])
            if problem.traits.kinks:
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
    gaps = starts.spread * np.logspace(-6, 3, 37)
    grid = edge + outward * gaps[gaps < abs(far - edge)]
    if not problem.traits.abrupt:
        direct = search(problem, starts)
        if direct is None or direct.is_maximum:
            return direct
        # A shallow interior maximum is easily overshot on the way to the spike.
        thin = problem.on(problem.likelihood.thinned(2000))
        peaks = profile(thin, place, grid, starts.natural())
        heights = np.array([-np.inf if peak is None else peak.loglik for peak in peaks])
        inner = [k for k in local_maxima(heights) if 0 < k < grid.size - 1][:3]
        return best_of([direct, *(problem.climb(peaks[k].values) for k in inner)])  # type: ignore[union-attr]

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


def _at_limit(problem: Problem, place: int, limits: Range) -> str:
    return (
        f"{problem.name(place)} is estimated on the boundary of the range searched, "
        f"{limits[0]:.4g} to {limits[1]:.4g}, so the data do not locate it well."
    )


def profile(problem: Problem, place: int, grid: Array, start: Sequence[float]) -> list[Peak | None]:
    """The best fit at each grid value, each climbed from its neighbour's, outward from `start`."""
    found: list[Peak | None] = [None] * grid.size
    middle = int(np.abs(grid - start[place]).argmin())
    for indices in (range(middle, grid.size), range(middle - 1, -1, -1)):
        previous = start
        for index in indices:
            held = problem.fixing({place: grid[index]})
            peak = found[index] = ascend(held, previous, 60)
            if peak and peak.is_maximum:
                previous = peak.onward(held)
            start = previous if index == middle else start
    return found


def _along(problem: Problem, place: int, knots: Array, start: Sequence[float]) -> Peak | None:
    """The highest point of a profile that is smooth only between `knots`."""
    stride = math.ceil(knots.size / 120)
    places = np.union1d(np.arange(0, knots.size, stride), [knots.size - 1])
    peaks = profile(problem, place, knots[places], start)
    heights = np.array([peak.loglik if peak and peak.is_maximum else -np.inf for peak in peaks])
    found = [highest([peak for peak in peaks if peak and peak.is_maximum]) or highest(peaks)]
    for index in local_maxima(heights)[:4]:
        peak = peaks[index]
        if peak is None or heights[index] < heights.max() - 1:
            break
        around = places[max(index - 2, 0) : index + 3]
        start = peak.onward(problem.fixing({place: peak.values[place]}))
        if stride > 1:
            found.append(_along(problem, place, knots[around[0] : around[-1] + 1], start))
        else:
            gaps = zip(knots[around], knots[around[1:]], strict=False)
            found += [_within(problem, place, gap, start) for gap in gaps]
    # Ties go to the knot itself, and not to a point a rounding error away from it.
    best = highest([peak for peak in found[1:] if peak and peak.is_maximum])
    return best if best and found[0] and best.loglik > found[0].loglik + 1e-9 else found[0]


def _within(problem: Problem, place: int, gap: Range, start: Sequence[float]) -> Peak | None:
    """The profile's maximum between two knots, by bisection on its slope."""

    def at(value: float) -> tuple[Peak | None, float]:
        peak = ascend(problem.fixing({place: value}), start, 60)
        flat = peak and problem.likelihood(np.array(peak.values))
        return peak, flat[1 + place] if flat else math.nan

    margin = 1e-9 * (gap[1] - gap[0])
    low, high = gap[0] + margin, gap[1] - margin
    (left, rising), (right, falling) = at(low), at(high)
    peaks = [left, right]
    while rising > 0 > falling and min(rising, -falling) * (high - low) > 1e-8:
        middle = (low + high) / 2
        peak, slope = at(middle)
        peaks.append(peak)
        low, high, rising, falling = (
            (middle, high, slope, falling) if slope > 0 else (low, middle, rising, slope)
        )
    return highest(peaks)


def local_maxima(heights: Array) -> list[int]:
    """The places of the local maxima, ends included, highest first."""
    padded = np.r_[-np.inf, heights, -np.inf]
    places = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
    return sorted(places.tolist(), key=lambda place: -heights[place])
