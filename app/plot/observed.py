"""The data's own picture, cut down to what a plot can show."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symlife.errors import DataError, NoEstimate
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.nonparametric import empirical, product_limit
from symlife.fitter.nonparametric.product_limit import Steps

_CELLS = 500
"""Marks closer than one part in so many of an axis cannot be told apart."""
_WIDE = 50
"""Equal bins show nothing once the last failure is this many times the middle one, and nor do
the data's own once the last is this many times as wide as the first."""


class Bars(NamedTuple):
    """The mean density and mean hazard between each pair of edges."""

    edges: Array
    density: Array
    hazard: Array


class Observed:
    """One data set's estimates with no model, each worked out once.

    Data with cutoffs have no such estimates, until `life` fills in the units that they leave out.
    """

    def __init__(self, data: LifeData, life: Distribution | None = None) -> None:
        self.data = self._rows = data
        self.is_filled_in = bool(data.groups.cutoffs.time.size)
        if self.is_filled_in and life is not None:
            self._rows = data = _with_unseen_units(data, life)
        self.origin = product_limit.first_entry(data)
        """The data show only R(t)/R(origin). It is -inf if any unit was watched from new."""
        self.last_age = product_limit.last_age(data)
        self.is_repair_log = data.unit is not None

    @cached_property
    def steps(self) -> Steps:
        try:
            return product_limit.observed_steps(self._rows)
        except NoEstimate:
            return Steps(*np.empty((4, 0)))

    @property
    def first_age(self) -> float:
        """Where the earliest failure may lie."""
        ages = np.r_[self.steps.start[:1], self.steps.end[:1], self.last_age]
        return float(ages[np.isfinite(ages)][0])

    @property
    def first_failure(self) -> float:
        """The age by which a failure had certainly come."""
        return float(np.r_[self.steps.end[:1], self.last_age][0])

    @property
    def is_wide(self) -> bool:
        """Whether the failures spread over so many decades that they need a logarithmic axis."""
        if not (self.steps.end.size and self.first_failure > 0):
            return False
        if (edges := empirical.own_bins(self._rows)) is not None:
            widths = np.diff(edges[np.isfinite(edges)])
            return bool(widths.size and widths[-1] > _WIDE * widths[0])
        failed = np.cumsum(self.steps.failures)
        middle = self.steps.end[failed.searchsorted(failed[-1] / 2)]
        return bool(self.steps.end[-1] > _WIDE * middle)

    def points(self) -> tuple[Array, Array]:
        """Plotting positions, as ages and cumulative hazards."""
        if not self.steps.end.size:
            return np.empty(0), np.empty(0)
        return empirical.positions(self._rows, self.steps)[:2]

    def cumulative_hazard(self, ages: Array) -> Array:
        done = self.steps.end.searchsorted(ages, "right")
        return np.r_[0.0, self.steps.cumulative_hazard][done]

    def staircase(self, since: float) -> tuple[Array, Array]:
        """The corners of R. It slopes across an interval, as the data do not say where it falls."""
        steps = self.steps
        # A fall with no known start begins at the plot's edge.
        from_edge = np.maximum(steps.start, np.minimum(since, steps.end))
        ages = np.column_stack((np.where(steps.start > 0, steps.start, from_edge), steps.end))
        sf = np.exp(-np.r_[0.0, steps.cumulative_hazard])
        first = min(since, ages.min(initial=self.last_age))
        return np.r_[first, ages.ravel(), self.last_age], sf.repeat(2)

    def bars(self, bins: int | None, is_logarithmic: bool) -> Bars | None:
        """None where the failures do not span a range."""
        steps = self.steps
        if not (steps.end.size and self.first_age < steps.end[-1]):
            return None
        table = empirical.tabulate(self._rows, steps, bins)
        edges = table.edges
        if is_logarithmic and empirical.own_bins(self._rows) is None and steps.end.size > 1:
            edges = np.geomspace(steps.end[0], steps.end[-1], edges.size)
            level = np.r_[0.0, self.cumulative_hazard(edges[1:])]
        elif self.is_repair_log:
            return Bars(edges, table.density, table.hazard)
        else:
            first = table.reliability[0] + table.density[0] * (edges[1] - edges[0])
            with np.errstate(divide="ignore"):
                level = -np.log(np.r_[first, table.reliability])
        with np.errstate(invalid="ignore"):
            # The rise of H is the hazard's mean however wide the bin. It has none once R is 0.
            hazard = np.diff(level) / np.diff(edges)
        density = -np.diff(np.exp(-level)) / np.diff(edges)
        return Bars(edges, density, np.where(hazard < math.inf, hazard, np.nan))


def _with_unseen_units(data: LifeData, life: Distribution) -> LifeData:
    """Turnbull's ghosts: for each unit that failed by its cutoff, those expected to outlive it."""
    cut = data.take((data.cutoff < np.inf) & (data.count > 0))
    cut = cut.take(np.argsort(cut.cutoff))
    watched = np.where(cut.entry > 0, life.logsf(cut.entry), 0.0)
    with np.errstate(all="ignore"):
        expected = np.cumsum(cut.count / np.expm1(watched - life.logsf(cut.cutoff)))
    if not np.isfinite(expected[-1]):
        raise DataError(f"Under {life} no unit fails by some of these data's cutoffs.")
    return LifeData(
        np.r_[data.lower, cut.cutoff],
        np.r_[data.upper, np.full(len(cut), np.inf)],
        np.r_[data.count, np.diff(expected.round(), prepend=0.0)],
        np.r_[data.entry, cut.entry],
    )


def distinct(x: Array, y: Array, cells: int = _CELLS) -> NDArray[np.bool_]:
    """Which points of a rising or falling run to keep, so that it looks the same when drawn."""
    kept = np.ones(x.size, dtype=bool)
    if x.size > cells:
        moves = [np.diff(np.floor(cells * (z - z[0]) / (np.ptp(z) or 1.0))) != 0 for z in (x, y)]
        moved = moves[0] | moves[1]
        kept[1:-1] = moved[:-1] | moved[1:]
    return kept
