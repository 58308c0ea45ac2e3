"""What can be bounded: any function of the estimated parameters, on a scale that has no ends."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from symlife.errors import ModelError
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.models.model import Model
from symlife.fitter.optimize.coordinates import Coordinate, Exponent, coordinate

Formula = Callable[..., Array]


class Quantity(NamedTuple):
    """`unscaled(scaled(*arguments, *values))`, for each entry of the arguments.

    `scaled` broadcasts, and may be infinite. The arguments share one shape, which is the result's.
    """

    scaled: Formula
    arguments: Sequence[Array | Indices] = ()
    unscaled: Formula = np.positive

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.arguments[0]) if self.arguments else ()

    def at(self, values: Array, which: Indices) -> Array:
        """The entries `which`, at parameter values of shape (..., entry or 1, parameter)."""
        columns = (values[..., place] for place in range(values.shape[-1]))
        found = self.scaled(*(np.ravel(x)[which] for x in self.arguments), *columns)
        return np.broadcast_to(found, (*values.shape[:-2], which.size))


class Curves(NamedTuple):
    """A life's functions. Each takes the estimated parameters last, and broadcasts."""

    logsf: Formula
    isf: Formula
    mttf: Formula
    support: Callable[..., tuple[float, float]]
    logarithmic: bool | None = None
    """True takes ages on the log scale even where they could be negative."""

    @classmethod
    def of(cls, model: Model) -> Curves:
        module = model.module
        return cls(module.logsf, module.isf, module.mttf, model._blueprint.family.support)


class Source(NamedTuple):
    """An estimate, the life that follows from it, and how many standard errors out to go."""

    estimate: Estimate
    curves: Curves | None
    """None stands for the model's own."""
    z: float

    @property
    def life(self) -> Curves:
        model = self.estimate.model
        if self.curves is None and isinstance(model, Model):
            return Curves.of(model)
        if self.curves is None:
            hint = " Say at which stress, with .at(...)." if model.covariates else ""
            raise ModelError(f"{model.name} does not describe one life to be bounded.{hint}")
        return self.curves


def reliability(source: Source, t: Array, age: Array) -> Quantity:
    logsf, is_new = source.life.logsf, (age == -np.inf).all()

    def scaled(end: Array, start: Array, *values: Array) -> Array:
        survived = 0.0 if is_new else logsf(start, *values)
        # Rounding must not make a mission's hazard negative.
        return -np.log(np.maximum(survived - logsf(end, *values), 0.0))

    return Quantity(scaled, (t, age), lambda x: np.exp(-np.exp(-x)))


def age_of(source: Source, age: Formula, *arguments: Array) -> Quantity:
    """An age is taken on the log scale, unless the support's start is itself uncertain."""
    estimate, curves = source.estimate, source.life
    lower = float(curves.support(*np.array(estimate.values))[0])
    if curves.logarithmic and math.isinf(lower):
        lower = 0.0
    if math.isinf(lower) or estimate.model._traits.ends[0] in estimate.free:
        unit = estimate.posed[1].spread
        return Quantity(lambda *x: age(*x) / unit, arguments, lambda x: x * unit)
    return Quantity(
        lambda *x: np.log(np.maximum(age(*x) - lower, 0.0)), arguments, lambda x: lower + np.exp(x)
    )


def own_axes(estimate: Estimate, places: Sequence[int]) -> dict[int, Coordinate]:
    """The fit's coordinates, which keep a location short of the data, but an exponent's log."""
    axes = estimate.posed[0].coordinates
    return {k: coordinate(*axes[k]) if isinstance(axes[k], Exponent) else axes[k] for k in places}


def parameters(axes: dict[int, Coordinate]) -> Quantity:
    """The parameters at these places, each in a coordinate of its own."""

    def scaled(entry: Indices, *values: Array) -> Array:
        columns = np.broadcast_arrays(entry, *(x.positions(values[k]) for k, x in axes.items()))
        return np.take_along_axis(np.array(columns[1:]), columns[0][None], axis=0)[0]

    def unscaled(x: Array) -> Array:
        found = np.array([axis.values(u)[0] for axis, u in zip(axes.values(), x.T, strict=True)]).T
        lows, highs = np.array([(axis.low, axis.high) for axis in axes.values()]).T
        return np.where(np.isinf(x) | np.isnan(found), np.where(x > 0, highs, lows), found)

    return Quantity(scaled, (np.arange(len(axes)),), unscaled)
