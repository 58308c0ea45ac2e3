"""A least-squares fit repeated on many data sets at once, for its bootstrap."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.least_squares.estimators import least_squares
from symlife.fitter.least_squares.paper import paper
from symlife.fitter.least_squares.residuals import RankResiduals
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.mle.refit import Refits, or_reason
from symlife.fitter.models.model import Model, ModelDistribution
from symlife.fitter.nonparametric.empirical import Positions, positions
from symlife.fitter.nonparametric.product_limit import first_entry
from symlife.fitter.optimize import batch
from symlife.fitter.optimize.coordinates import coordinate
from symlife.fitter.optimize.space import Space

_DIFFERENCE = 1e-6
"""The step of a central difference, in coordinates."""
_LEVELS = 6
"""How many points, over the range of those plotted, stand for a whole curve."""


def refitted(estimate: Estimate, datasets: Sequence[LifeData]) -> Refits:
    """The values for each data set. Those that one descent does not settle get the whole search."""
    model, settings, traits = estimate.model, estimate.settings, estimate.model._traits
    found = Refits.missing(len(datasets), len(estimate.values))
    if settings.method != "lsq" and estimate.free and not (traits.searched or traits.components):
        points = {k: or_reason(positions, data) for k, data in enumerate(datasets)}
        usable = {k: x for k, x in points.items() if isinstance(x, Positions) and x.time.size}
        if usable:
            options = (settings.method == "rrx", first_entry(estimate.data))
            found.values[[*usable]] = _descended(estimate, _padded([*usable.values()]), *options)
    for index in np.flatnonzero(np.isnan(found.values).any(axis=1)).tolist():
        if isinstance(one := or_reason(least_squares, model, datasets[index], settings), Estimate):
            found.record(index, one)
    return found


def _padded(each: Sequence[Positions]) -> Positions:
    """A row of points for each data set. A short row repeats its last point, with no weight."""
    sizes = np.array([points.time.size for points in each])[:, None]
    steps = np.arange(sizes.max())
    places = sizes.cumsum(axis=0) - sizes + np.minimum(steps, sizes - 1)
    time, level, weight = (np.concatenate(x)[places] for x in zip(*each, strict=True))
    return Positions(time, level, np.where(steps < sizes, weight, 0.0))


def _descended(estimate: Estimate, points: Positions, along_x: bool, origin: float) -> Array:
    """Gauss-Newton from the estimate, for each row of points; NaN where it finds no minimum."""
    model, problem, time = estimate.model, estimate.posed[0], points.time
    assert isinstance(model, Model)
    axes, (start, end) = list(problem.coordinates), model._traits.ends
    # The support must take in each data set's own points.
    for place, (low, high) in enumerate(model.domains.values()):
        if place == start:
            axes[place] = coordinate(low, np.minimum(time[:, 0], high))  # type: ignore[arg-type]
        if place == end:
            axes[place] = coordinate(np.maximum(time[:, -1], low), high)  # type: ignore[arg-type]
    space, moves = Space(axes, problem.fixed), _DIFFERENCE * np.eye(len(problem.free))

    def objective(u: Array, which: Indices) -> batch.Locals:
        own, some = space.take(which), Positions(*(x[which] for x in points))
        residuals = RankResiduals(some, paper(model), along_x, origin)
        life = _lives(model, own.mapped(u)[0])
        errors, near = residuals(life), residuals.near(life)
        ahead, behind = (
            np.stack([near(_lives(model, own.mapped(u + x)[0])) for x in way * moves], axis=1)
            for way in (1, -1)
        )
        slopes = (ahead - behind) / (2 * _DIFFERENCE)
        gradient = -np.vecdot(slopes, errors[:, None])
        return -np.vecdot(errors, errors) / 2, gradient, slopes @ slopes.mT

    found = batch.climb_all(objective, space.positions(np.tile(estimate.values, (len(time), 1))))
    is_minimum = found.is_peak & ((np.diff(time) > 0).sum(axis=1) + 1 >= len(space.free))
    return np.where(is_minimum[:, None], space.mapped(found.u)[0], np.nan)


def _lives(model: Model, values: Array) -> ModelDistribution:
    """A life for each row of `values`, to be asked about a row of ages for each."""
    return ModelDistribution(model, dict(zip(model.parameters, values.T[:, :, None], strict=True)))


def mirrored(estimate: Estimate, values: Array) -> Array:
    """For each refit, the truth from which the same luck would have led to the estimate itself.

    The stretch of time that turns a refit into the estimate is applied to the estimate in turn.
    In a family of location and scale that is exact, as the stretch is then a pivot.
    """
    model, life = estimate.model, estimate.distribution
    assert isinstance(model, Model)
    observed = positions(estimate.data).cumulative_hazard
    levels = np.geomspace(observed[0] / 2, observed[-1], _LEVELS)
    ages = life.inverse_cumulative_hazard(levels)
    time = life.inverse_cumulative_hazard(_lives(model, values).cumulative_hazard(ages))
    points = Positions(time, *np.broadcast_arrays(time, levels, 1.0)[1:])
    return _descended(estimate, points, along_x=True, origin=-np.inf)
