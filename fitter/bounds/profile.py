"""Likelihood-ratio bounds: how far a quantity can go before the likelihood has fallen too far."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from symlife.fitter.data.life_data import Array
from symlife.fitter.mle import irregular, maximum
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.mle.multistart import ascend
from symlife.fitter.mle.problem import Peak, Problem
from symlife.fitter.optimize import newton
from symlife.fitter.optimize.coordinates import Exponent, Linear
from symlife.fitter.optimize.newton import Local, Vector

if TYPE_CHECKING:
    from symlife.fitter.result import Fit

_SECTIONS = 9


class _Point(NamedTuple):
    """A point of a profile, `distance` along it, where the quantity is `at`."""

    distance: float
    at: float
    loglik: float
    u: Vector


class Region:
    """The parameters whose likelihood is near that of one fit.

    Where the likelihood is not smooth in a parameter, the region is explored in sections across
    it, and a bound is the farthest that any section reaches.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit, self.top = fit, fit.loglik
        likelihood = Likelihood(fit.model, fit.data.groups)
        self.problem, self.starts = maximum.pose(likelihood, fit._settings.fixed, {})
        self._known: dict[tuple[int, float], list[Peak]] = {}

    def parameter_bound(self, place: int, way: int, z: float) -> float:
        if place in self.fit._held:
            return self._held_bound(place, way, z)
        axis = self.problem.coordinates[place]
        reached = [self._along(section, place, way, z) for section in self._sections(z)]
        farthest = way * max(way * u for u in reached)
        return (
            (axis.high if way > 0 else axis.low)
            if math.isinf(farthest)
            else axis.value(farthest)[0]
        )

    def quantity_bound(self, scaled: Callable[..., Any], way: int, z: float) -> float:
        reached = [self._pulled(section, scaled, way, z) for section in self._sections(z)]
        return way * max(way * x for x in reached)

    @cached_property
    def _summit(self) -> Peak:
        """The section through the estimate itself."""
        values = list(self.fit._values)
        own = self.problem.fixing({place: values[place] for place in self.fit._held})
        local = own.local(own.position(values))
        assert local is not None
        return Peak(newton.End.PEAK, values, self.top, own, local[2], values)

    def _sections(self, z: float) -> list[Peak]:
        sections = [self._summit]
        for place in self.fit._held:
            inside = [peak for peak in self._across(place, z) if peak.is_maximum]
            chosen = np.unique(np.linspace(0, len(inside) - 1, _SECTIONS).round().astype(int))
            sections += [inside[index] for index in chosen] if inside else []
        return sections

    def _grid(self, place: int) -> Array:
        """Values of a held parameter that cover all that it could be, in order."""
        problem, blueprint = self.problem, self.problem.blueprint
        axis, value = problem.coordinates[place], self.fit._values[place]
        if place in blueprint.change_points:
            knots = irregular.section_knots(problem.likelihood.failure_times)
            if blueprint.kinks:
                knots = irregular.kink_knots(problem, self.starts, place)
            near = knots.searchsorted(value) + np.arange(-10, 11) * (1 + knots.size // 2000)
            places = np.r_[np.linspace(0, knots.size - 1, 60).astype(int), near]
            return np.union1d(knots[np.clip(places, 0, knots.size - 1)], [value])
        centre = axis.of(self.starts.natural()[place])
        steps = np.arange(-20.0, 12.0, 0.7) * (-1 if place == blueprint.ends[0] else 1)
        if isinstance(axis, Exponent):
            return np.union1d(np.exp(steps), [value])
        return np.union1d(
            [axis.value(centre + step)[0] for step in np.r_[steps, -steps[:10]]], [value]
        )

    def _across(self, place: int, z: float) -> list[Peak]:
        """The best fits at values of a held parameter within the region, out to its very edges."""
        if (place, z) in self._known:
            return self._known[place, z]
        others = {k: self.fit._values[k] for k in self.fit._held if k != place}
        problem, grid, floor = self.problem.fixing(others), self._grid(place), self.top - z * z / 2
        peaks = irregular.profile(problem, place, grid, self.fit._values)
        inside = {k: peak for k, peak in enumerate(peaks) if peak and peak.loglik >= floor}
        found = list(inside.values())
        for index, outward in ((min(inside), -1), (max(inside), 1)):
            if not 0 <= index + outward < grid.size:
                continue
            best, beyond = inside[index], grid[index + outward]
            for _ in range(24):
                middle = (best.values[place] + beyond) / 2
                peak = ascend(problem.fixing({place: middle}), best.values, 60)
                best, beyond = (peak, beyond) if peak and peak.loglik >= floor else (best, middle)
            found.insert(0 if outward < 0 else len(found), best)
        self._known[place, z] = found
        return found

    def _held_bound(self, place: int, way: int, z: float) -> float:
        axis = self.problem.coordinates[place]
        if place in self.problem.blueprint.ends and self.fit._values[place] in (
            axis.low,
            axis.high,
        ):
            # At an abrupt start the likelihood ratio is exponential, not chi-square with 1 degree.
            z = math.sqrt(-2 * math.log(2 * special.ndtr(-z)))
        end = 0 if way < 0 else -1
        bound = self._across(place, z)[end].values[place]
        return (axis.high if way > 0 else axis.low) if bound == self._grid(place)[end] else bound

    def _along(self, section: Peak, place: int, way: int, z: float) -> float:
        """The bound on a parameter's coordinate within one section."""
        problem = section.problem
        if place not in problem.free:
            return problem.coordinates[place].of(section.values[place])
        axis, index = problem.coordinates[place], problem.free.index(place)
        origin = problem.position(section.values)

        def solve(distance: float, guess: Vector) -> _Point | None:
            u = origin[index] + way * distance
            held = problem.fixing({place: axis.value(u)[0]})
            peak = held.climb(problem.values(guess), 80)
            if peak is not None and not peak.is_maximum and problem.blueprint.barrier:
                peak = ascend(held, problem.values(guess), 80)
            return peak and _Point(distance, u, peak.loglik, problem.position(peak.values))

        error = math.sqrt(abs(newton.inverse(section.curvature)[index][index]))
        first = _Point(0.0, origin[index], section.loglik, origin)
        return _reach(solve, first, error, self.top - z * z / 2, way, isinstance(axis, Linear))

    def _pulled(self, section: Peak, scaled: Callable[..., Any], way: int, z: float) -> float:
        """The bound on any quantity within one section.

        A spring ties the quantity to a goal. Wherever likelihood and spring balance, the
        likelihood is the highest that there is for that value of the quantity.
        """
        problem, floor = section.problem, self.top - z * z / 2
        origin, loglik = problem.position(section.values), section.loglik
        estimate = float(scaled(*section.values))
        if not problem.free or estimate == way * math.inf:
            return estimate
        measure = _differences(problem, scaled, origin, section.curvature)
        if math.isinf(estimate):
            start = self._where_finite(section, measure, floor)
            if start is None:
                return estimate
            origin, loglik = start
        value, slopes, _ = measure(origin)
        error = math.sqrt(abs(slopes @ np.array(newton.inverse(section.curvature)) @ slopes))
        if not 0 < error < math.inf:
            return value if error == 0 else way * math.inf
        stiffness = 10 / min(error, 1.0) ** 2

        def solve(distance: float, guess: Vector) -> _Point | None:
            def objective(u: Vector) -> Local | None:
                if (local := problem.local(u)) is None:
                    return None
                at, slopes, bends = measure(u)
                pull = stiffness * (at - value - way * distance)
                curvature = local[2] + stiffness * np.outer(slopes, slopes) + pull * bends
                if not np.isfinite(curvature).all():
                    return None
                gradient = (local[1] - pull * slopes).tolist()
                return local[0] - pull * pull / stiffness / 2, gradient, curvature.tolist()

            found = newton.climb(objective, guess, 1e7, 60)
            local = found and problem.local(found.u)
            if found is None or local is None:
                return None
            return _Point(distance, float(scaled(*problem.values(found.u))), local[0], found.u)

        return _reach(solve, _Point(0.0, value, loglik, origin), 1.1 * error, floor, way, False)

    def _where_finite(
        self, section: Peak, measure: Callable[[Vector], Any], floor: float
    ) -> tuple[Vector, float] | None:
        """A point of the region at which a quantity that is infinite at the estimate is not."""
        problem = section.problem
        z = math.sqrt(2 * (self.top - floor))
        for share in (0.5, 0.8, 0.99):
            for place, way in ((place, way) for place in problem.free for way in (1, -1)):
                u = self._along(section, place, way, share * z)
                if math.isfinite(u):
                    held = problem.fixing({place: problem.coordinates[place].value(u)[0]})
                    peak = held.climb(section.values)
                    if peak and np.isfinite(measure(problem.position(peak.values))[2]).all():
                        return problem.position(peak.values), peak.loglik
        return None


def least_step(values: ArrayLike, widths: Array) -> float:
    """The share of `widths` at which a difference stands clear of the rounding of `values`."""
    return float(np.cbrt(np.spacing(np.abs(values)) / widths).max())


def _differences(
    problem: Problem, scaled: Callable[..., Any], origin: Vector, curvature: newton.Matrix
) -> Callable[[Vector], tuple[float, Array, Array]]:
    """A quantity's value, gradient and Hessian in coordinates, from one vectorized call."""
    size = len(problem.free)
    widths = 1 / np.sqrt(np.maximum(np.diag(curvature), 1.0))
    steps = widths * max(1e-3, least_step(origin, widths))
    pairs = list(combinations(range(size), 2))
    axes = np.diag(steps)
    offsets = np.array([np.zeros(size), *axes, *-axes, *(axes[i] + axes[j] for i, j in pairs)])

    def measure(u: Vector) -> tuple[float, Array, Array]:
        found = scaled(*np.array([problem.values(row) for row in (u + offsets).tolist()]).T)
        centre, up, down = found[0], found[1 : 1 + size], found[1 + size : 1 + 2 * size]
        bends = np.diag(up + down - 2 * centre)
        for (i, j), corner in zip(pairs, found[1 + 2 * size :], strict=True):
            bends[i, j] = bends[j, i] = corner - up[i] - up[j] + centre
        return float(centre), (up - down) / (2 * steps), bends / np.outer(steps, steps)

    return measure


def _reach(
    solve: Callable[[float, Vector], _Point | None],
    first: _Point,
    error: float,
    floor: float,
    way: int,
    is_linear: bool,
) -> float:
    """Where a profile falls to `floor`; infinite if it levels off above it."""
    goal = math.sqrt(max(2 * (first.loglik - floor), 0.0))

    def fall(point: _Point) -> float:
        return math.sqrt(max(2 * (first.loglik - point.loglik), 0.0))

    if goal < 1e-6:
        return first.at
    inner = before = first
    outer: _Point | None = None
    step = min(goal * error, 2.0) if error > 0 else 0.1
    for attempt in range(150):
        if outer is not None:
            # Regula falsi, kept off the ends so that a bent profile cannot stall it.
            width, share = (
                outer.distance - inner.distance,
                (goal - fall(inner)) / (fall(outer) - fall(inner)),
            )
            if min(goal - fall(inner), fall(outer) - goal) < 1e-7 or width < 1e-9 * outer.distance:
                return inner.at + share * (outer.at - inner.at)
            if attempt % 3 == 0 and fall(outer) > goal + 0.1:
                share = min(max(share, 0.3), 0.7)
            step = width * share
        other = outer or before
        ahead = step / (other.distance - inner.distance) if other is not inner else 0.0
        guess = [x + ahead * (y - x) for x, y in zip(inner.u, other.u, strict=True)]
        point = solve(inner.distance + step, guess)
        if point is None or (point.loglik < floor - 10 and ahead):
            again = solve(inner.distance + step, inner.u)
            point = max(filter(None, (point, again)), key=lambda x: x.loglik, default=None)
        if point is None:
            # Too long a stride, or a wall: a constraint, or the end of what floats can hold.
            outer, step = None, step / 4
            if step < 1e-9 * (inner.distance + error):
                return way * math.inf if inner.distance > 20 else inner.at
        elif point.loglik < floor:
            outer = point
        else:
            rise, last_rise = fall(point) - fall(inner), fall(inner) - fall(before)
            before, inner = inner, point
            if outer is None:
                is_far = inner.distance > (1e3 * error if is_linear else max(6.0, 3 * error))
                if is_far and step > 1 and rise <= min(last_rise / 3, (goal - fall(inner)) / 30):
                    return way * math.inf
                needed = 1.05 * (goal - fall(inner)) * step / rise if rise > 0 else math.inf
                step = min(needed + 1e-6 * step, 2 * max(step, inner.distance / 2))
    return way * math.inf
