"""Rank regression, and least squares on the binned density, for any model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from symlife.errors import DataError, NoEstimate
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.least_squares.descent import Low, Surface
from symlife.fitter.least_squares.residuals import RankResiduals, Residuals, residuals_for
from symlife.fitter.mle import diagnosis, maximum
from symlife.fitter.mle.estimate import Estimate, Settings, likelihood_of
from symlife.fitter.mle.irregular import Range, local_maxima
from symlife.fitter.mle.problem import Problem
from symlife.fitter.mle.starts import Starts
from symlife.fitter.models.model import Model
from symlife.fitter.models.parametric import Parametric

_POINTS_A_PERIOD, _MOST_POINTS = 6, 2400
"""A scan of frequencies must see every valley, and is refused where that would take minutes."""


def least_squares(model: Parametric, data: LifeData, settings: Settings) -> Estimate:
    """The estimate at the least sum of squares, or else NoEstimate. It has no covariance."""
    assert isinstance(model, Model)
    if data.groups.cutoffs.time.size:
        raise DataError(
            f'method="{settings.method}" cannot allow for a cutoff, as the share of units that '
            "failed is then unknown. Use maximum likelihood."
        )
    with np.errstate(all="ignore"):
        problem, starts = maximum.pose(likelihood_of(model, data), settings.fixed, settings.start)
        values, warnings = _minimum(model, problem, starts, data, settings)
        unknown, loglik = np.full((len(values), len(values)), math.nan), problem.loglik(values)
    return Estimate(model, data, settings, values, unknown, loglik, warnings)


def _minimum(
    model: Model, problem: Problem, starts: Starts, data: LifeData, settings: Settings
) -> tuple[list[float], tuple[str, ...]]:
    if not problem.free:
        return maximum.maximise(problem, starts, {}).values, ()
    _require_support(model, problem, starts)
    residuals = residuals_for(model, data, settings, len(problem.free))
    ranges = _ranges(problem, residuals, settings)
    surface = Surface(model, residuals, problem.coordinates, problem.free, ranges)
    rough = replace(surface, residuals=residuals.rough())
    lows = _search(rough, problem, starts)
    if rough.residuals is not residuals:
        leads = [low.values for low in _distinct(lows) if surface.cost(low.values) < math.inf]
        leads = leads[:4] or _most_likely(surface, problem, starts)
        lows = [surface.minimum(x) for x in leads or _drawn(surface, problem, starts, 3)]
    best = _best(lows)
    if best is None:
        raise NoEstimate(
            f"No parameter values were found at which {model.name} reaches every point. Check the "
            "data and any fixed values, or give start values."
        )
    if not best.is_minimum:
        moves = np.abs(np.array(problem.position(best.values)) - problem.position(starts.natural()))
        raise NoEstimate(
            f"The sum of squares of {model.name} shows no finite, unique minimum on these data: "
            f"{problem.name(problem.free[int(moves.argmax())])} does not settle. Fix a parameter, "
            "or try maximum likelihood or a model with fewer parameters."
        )
    warnings = best.warnings
    if problem.traits.wave and (place := problem.traits.wave[0]) in ranges:
        low, high = ranges[place]
        warnings += (f"{problem.name(place)} is the best found between {low:.3g} and {high:.3g}.",)
    if problem.loglik(best.values) == -math.inf:
        warnings += ("Some of the data could not have happened under this estimate.",)
    return best.values, warnings


def _require_support(model: Model, problem: Problem, starts: Starts) -> None:
    """A sum of squares would pass over times that the model cannot produce at all."""
    values, likelihood = problem.values(problem.position(starts.natural())), problem.likelihood
    lower, upper = model._blueprint.family.support(*np.array(values))
    if likelihood.first < lower or likelihood.last > upper:
        raise diagnosis.impossible_data(likelihood, values)


def _ranges(problem: Problem, residuals: Residuals, settings: Settings) -> dict[int, Range]:
    """Where to search for each frequency and change point."""
    traits, ages, ranges = problem.traits, residuals.ages, {}
    for place in traits.change_points:
        # Each section keeps at least two points.
        inner = ages[1:-1] if ages.size > 3 else ages
        ranges[place] = (float(inner[0]), float(inner[-1]))
    if traits.wave:
        place, factor, power = traits.wave
        periods = np.array([8 * np.abs(ages).max(), residuals.shortest_period])
        low, high = sorted(((2 * np.pi / periods / factor) ** power).tolist())
        ranges[place] = (low, high)
    return {k: limits for k, limits in (ranges | settings.ranges).items() if k in problem.free}


def _search(surface: Surface, problem: Problem, starts: Starts) -> list[Low | None]:
    natural = _admitted(surface, problem, starts.natural())
    first = surface.minimum(natural)
    is_simple = len(surface.free) <= 2 and not (surface.ranges or problem.traits.components)
    is_settled = is_simple and first is not None and first.is_minimum
    # A histogram's sum of squares levels off away from the data, so one descent proves little.
    if is_settled and isinstance(surface.residuals, RankResiduals):
        return [first]
    likely = _most_likely(surface, problem, starts)
    count = 4 + 6 * len(problem.traits.components)
    others = [] if is_settled else _drawn(surface, problem, starts, count)
    if surface.ranges:
        base = min([natural, *likely, *others], key=surface.cost)
        others = [x for place in surface.ranges for x in _scan(surface, place, base)]
    return [first, *map(surface.minimum, [*likely, *others])]


def _admitted(surface: Surface, problem: Problem, start: Sequence[float]) -> list[float]:
    """`start` with the fixed values put in, and moved into the ranges to be searched."""
    values = problem.values(problem.position(start))
    for place, (low, high) in surface.ranges.items():
        values[place] = min(max(values[place], low), high)
    return values


def _drawn(surface: Surface, problem: Problem, starts: Starts, count: int) -> list[list[float]]:
    """The best of many random starts."""
    drawn = [_admitted(surface, problem, x) for x in starts.scattered(15 * count, 2.0)]
    scored = sorted((surface.cost(x), x) for x in drawn)
    return [x for cost, x in scored[:count] if cost < math.inf]


def _most_likely(surface: Surface, problem: Problem, starts: Starts) -> list[list[float]]:
    """The maximum-likelihood estimate, if there is one, as a start."""
    try:
        thin = problem.on(problem.likelihood.thinned(1000))
        peak = maximum.maximise(thin, starts, dict(surface.ranges))
    except (NoEstimate, DataError):
        return []
    return [_admitted(surface, problem, peak.values)]


def _scan(surface: Surface, place: int, base: list[float]) -> list[list[float]]:
    """The bottoms of the deepest valleys along a frequency or a change point."""
    held, lows = surface.holding(place), []
    wave = surface.model._traits.wave
    if wave and wave[0] == place:
        base = _calmed(surface, base)
    for value in _grid(surface, place).tolist():
        lows.append(held.descend([value if k == place else x for k, x in enumerate(base)], 8))
    valleys = local_maxima(np.array([-low.cost if low else -math.inf for low in lows]))
    return [low.values for low in filter(None, (lows[k] for k in valleys[:6]))]


def _grid(surface: Surface, place: int) -> Array:
    low, high = surface.ranges[place]
    ages, wave = surface.residuals.ages, surface.model._traits.wave
    if not (wave and wave[0] == place):
        knots = np.r_[low, ages[(ages > low) & (ages < high)], high]
        return np.quantile(knots, np.linspace(0, 1, min(2 * knots.size, 40)))
    _, factor, power = wave
    slowest, fastest = sorted((low**power, high**power))
    periods = factor * (fastest - slowest) * np.abs(ages).max() / (2 * np.pi)
    count = math.ceil(periods * _POINTS_A_PERIOD) + 8
    if count > _MOST_POINTS:
        name = surface.model.parameters[place]
        raise NoEstimate(f"The range to search for {name} holds too many periods.")
    return np.clip(np.linspace(slowest, fastest, count) ** power, low, high)


def _calmed(surface: Surface, values: list[float]) -> list[float]:
    """`values` with the wave as faint as can be, which is a fair start at any frequency."""
    for place in surface.free:
        axis = surface.coordinates[place]
        trial = [0.0 if k == place else x for k, x in enumerate(values)]
        is_amplitude = axis.low < 0 < axis.high and place not in surface.model._traits.ends
        if is_amplitude and surface.cost(trial) < math.inf:
            values = trial
    return values


def _distinct(lows: Iterable[Low | None]) -> list[Low]:
    """One for each depth reached, true minima first."""
    found = sorted(filter(None, lows), key=lambda low: (not low.is_minimum, low.cost))
    return [
        low
        for k, low in enumerate(found)
        if not (k and math.isclose(low.cost, found[k - 1].cost, rel_tol=1e-6))
    ]


def _best(lows: Iterable[Low | None]) -> Low | None:
    """The lowest true minimum, or else the lowest point reached."""
    found = sorted(filter(None, lows), key=lambda low: low.cost)
    best = next((low for low in found if low.is_minimum), None)
    if best is None:
        return found[0] if found else None
    if found[0].cost < best.cost * (1 - 1e-6) - 1e-20:
        note = "This is the best interior minimum. Parameters that never settle fit more closely."
        return best._replace(warnings=(*best.warnings, note))
    return best
