"""What rank regression and least squares on the density each make small."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symlife.errors import DataError, NoEstimate
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.least_squares.paper import Paper, paper
from symlife.fitter.mle.estimate import Settings
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model
from symlife.fitter.nonparametric.agreement import binned_density, hazard_since
from symlife.fitter.nonparametric.empirical import (
    FrequencyTable,
    Positions,
    frequency_table,
    positions,
)
from symlife.fitter.nonparametric.product_limit import first_entry

_SEARCH_POINTS = 500
"""So many points show the shape of a sum of squares well enough to search on."""
_MOST_PERIODS = 50
"""Faster waves than this in the length of the data do not show on probability paper."""


@dataclass(frozen=True)
class DensityResiduals:
    """The model's mean density in each bin less the data's, as shares of the highest."""

    table: FrequencyTable
    origin: float

    def __call__(self, life: Distribution) -> Array:
        density = self.table.density
        return (binned_density(life, self.table.edges, self.origin) - density) / density.max()

    @property
    def ages(self) -> Array:
        return self.table.centres

    @property
    def shortest_period(self) -> float:
        """Bins cannot tell a faster wave from a slower one."""
        return 2 * float(np.diff(self.table.edges).mean())

    def near(self, life: Distribution) -> Callable[[Distribution], Array]:
        return self

    def rough(self) -> DensityResiduals:
        return self


class RankResiduals:
    """The model's distance from each point on probability paper, along x or along y."""

    def __init__(self, points: Positions, axes: Paper, along_x: bool, origin: float) -> None:
        self._points, self._axes, self._along_x, self._origin = points, axes, along_x, origin
        self._goal = axes.x(points.time) if along_x else axes.y_of_hazard(points.cumulative_hazard)
        # The points may be a row for each of many data sets.
        spread = np.ptp(self._goal, axis=-1, keepdims=True)
        spread = np.where(spread > 0, spread, np.abs(self._goal[..., :1]))
        spread[spread == 0] = 1.0
        self._scale = np.sqrt(points.weight / points.weight.sum(axis=-1, keepdims=True)) / spread

    @cached_property
    def ages(self) -> Array:
        return np.unique(self._points.time)

    def __call__(self, life: Distribution) -> Array:
        if self._along_x:
            found = self._axes.x(self._lives(life))
        else:
            found = self._axes.y_of_hazard(hazard_since(life, self._points.time, self._origin))
        return (found - self._goal) * self._scale

    def _lives(self, life: Distribution) -> Array:
        spent = 0.0 if self._origin == -math.inf else life.cumulative_hazard(self._origin)
        return life.inverse_cumulative_hazard(self._points.cumulative_hazard + spent)

    def near(self, life: Distribution) -> Callable[[Distribution], Array]:
        """A function with the same slopes at `life`, which need not solve for any age again."""
        if not self._along_x:
            return self
        ages = self._lives(life)
        steepness = life.hazard(ages) * (ages if self._axes.is_logarithmic else 1.0)
        return lambda other: -hazard_since(other, ages, self._origin) / steepness * self._scale

    @property
    def shortest_period(self) -> float:
        """One that holds about two failures."""
        return float(np.abs(self.ages).max()) / min(max(self.ages.size / 2, 2), _MOST_PERIODS)

    def rough(self) -> RankResiduals:
        """A cheap stand-in to search on: fewer points, and along y."""
        stride = max(self._points.time.size // _SEARCH_POINTS, 1)
        if stride == 1 and not self._along_x:
            return self
        kept = np.union1d(np.arange(0, self._goal.size, stride), [self._goal.size - 1])
        time, level, weight = self._points
        points = Positions(time[kept], level[kept], np.diff(np.cumsum(weight)[kept], prepend=0.0))
        return RankResiduals(points, self._axes, False, self._origin)


Residuals = DensityResiduals | RankResiduals


def residuals_for(model: Model, data: LifeData, settings: Settings, free: int) -> Residuals:
    origin = first_entry(data)
    if settings.method == "lsq":
        table = frequency_table(data, settings.bins, settings.bin_width)
        if (count := table.counts.size) < free:
            raise NoEstimate(
                f"{count} bin{'s' * (count > 1)} cannot determine {free} parameters. Use more "
                "bins, or fix a parameter."
            )
        return DensityResiduals(table, origin)
    points, axes = positions(data), paper(model)
    if axes.is_logarithmic and (points.time <= 0).any():
        raise DataError(
            f"Rank regression of {model.name} works in log time, but there is a failure at "
            f"{points.time[0]:g}. Use maximum likelihood or another model."
        )
    residuals = RankResiduals(points, axes, settings.method == "rrx", origin)
    if (count := residuals.ages.size) < free:
        raise NoEstimate(
            f"The probability plot has points at {count} age{'s' * (count != 1)}, which cannot "
            f"determine {free} parameter{'s' * (free > 1)}. Fix a parameter, or use maximum "
            "likelihood."
        )
    return residuals
