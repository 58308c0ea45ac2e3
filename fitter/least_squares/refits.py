"""A least-squares fit repeated on many data sets at once, and the scale of such a fit's errors."""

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
from symlife.fitter.models.distribution import ModelDistribution
from symlife.fitter.models.model import Model
from symlife.fitter.nonparametric.empirical import Positions, positions
from symlife.fitter.nonparametric.product_limit import first_entry
from symlife.fitter.optimize import batch
from symlife.fitter.optimize.space import Space

_DIFFERENCE = 1e-6
"""The step of a central difference, in coordinates."""
_LEVELS = 20
"""How many of the plotting positions stand for them all."""


def refitted(estimate: Estimate, datasets: Sequence[LifeData]) -> Refits:
    """The values for each data set. Those that one descent does not settle get the whole search."""
    model, settings, traits = estimate.model, estimate.settings, estimate.model._traits
    found = Refits.missing(len(datasets), len(estimate.values))
    if settings.method != "lsq" and estimate.free and not (traits.searched or traits.components):
        points = {k: or_reason(positions, data) for k, data in enumerate(datasets)}
        usable = {k: x for k, x in points.items() if isinstance(x, Positions) and x.time.size}
        if usable:
            found.values[[*usable]] = _descended(estimate, [*usable.values()])
    for index in np.flatnonzero(np.isnan(found.values).any(axis=1)):
        if isinstance(one := or_reason(least_squares, model, datasets[index], settings), Estimate):
            found.record(index, one)
    return found


def _descended(estimate: Estimate, each: Sequence[Positions]) -> Array:
    """Gauss-Newton from the estimate, for all at once. A row is NaN where that finds no minimum."""
    model, problem = estimate.model, estimate.posed[0]
    assert isinstance(model, Model)
    sizes = np.array([points.time.size for points in each])
    # A short list repeats its last point, with no weight.
    steps = np.arange(sizes.max())
    places = (np.cumsum(sizes) - sizes)[:, None] + np.minimum(steps, sizes[:, None] - 1)
    time, level, weight = (np.concatenate(x)[places] for x in zip(*each, strict=True))
    weight[steps >= sizes[:, None]] = 0.0
    axes = list(problem.coordinates)
    if (start := model._traits.ends[0]) is not None:
        axes[start] = axes[start]._replace(high=np.minimum(time[:, 0], _domain(model, start)[1]))
    if (end := model._traits.ends[1]) is not None:
        axes[end] = axes[end]._replace(low=np.maximum(time[:, -1], _domain(model, end)[0]))
    space, moves = Space(axes, problem.fixed), _DIFFERENCE * np.eye(len(problem.free))
    options = (paper(model), estimate.settings.method == "rrx", first_entry(estimate.data))

    def objective(u: Array, which: Indices) -> batch.Locals:
        own = space.take(which)
        residuals = RankResiduals(Positions(time[which], level[which], weight[which]), *options)
        life = _lives(model, own.mapped(u)[0])
        errors, near = residuals(life), residuals.near(life)
        ahead, behind = (
            np.stack([near(_lives(model, own.mapped(u + x)[0])) for x in way * moves], axis=1)
            for way in (1, -1)
        )
        slopes = (ahead - behind) / (2 * _DIFFERENCE)
        gradient = -np.vecdot(slopes, errors[:, None])
        return -np.vecdot(errors, errors) / 2, gradient, slopes @ slopes.mT

    found = batch.climb_all(objective, space.positions(np.tile(estimate.values, (len(each), 1))))
    is_minimum = found.is_peak & ((np.diff(time) > 0).sum(axis=1) + 1 >= len(space.free))
    return np.where(is_minimum[:, None], space.mapped(found.u)[0], np.nan)


def _domain(model: Model, place: int) -> tuple[float, float]:
    return model.domains[model.parameters[place]]


def _lives(model: Model, values: Array) -> ModelDistribution:
    """A life for each row of `values`, to be asked about a row of ages for each."""
    return ModelDistribution(model, dict(zip(model.parameters, values.T[:, :, None], strict=True)))


def scatter(estimate: Estimate, values: Array) -> Array:
    """For each row of `values`, the covariance that equal errors at the plotted points would cause.

    A least-squares fit has no standard errors. These have the right proportions, which is all
    that a pivot needs.
    """
    model, free, observed = estimate.model, np.array(estimate.free), positions(estimate.data)
    assert isinstance(model, Model)
    levels = np.quantile(observed.cumulative_hazard, np.linspace(0, 1, _LEVELS))
    lives = _lives(model, values)
    slopes = model.module.grad_logsf(lives.inverse_cumulative_hazard(levels), *lives._values)
    slopes = np.moveaxis(slopes[free], 0, 1) / levels
    found = np.zeros((*values.shape, values.shape[1]))
    found[:, free[:, None], free] = batch.inverse(slopes @ slopes.mT)
    return found
