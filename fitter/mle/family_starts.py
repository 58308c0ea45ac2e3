"""Start values for any family in any time unit, from the dimensions of its parameters."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from symlife.fitter.data.columns import Array
from symlife.fitter.data.groups import Times
from symlife.fitter.mle import stacking
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.mle.starts import Starts, random_steps
from symlife.fitter.models.model import Model
from symlife.fitter.optimize.coordinates import Coordinate, Exponent, coordinate
from symlife.generated._lifetime_numerics import Values

_REAL = (-math.inf, math.inf)
_GAP = 0.2
"""How far an end of the support starts from the data, as a share of their spread."""
_STEEPNESS = {0.3: 0.2, 1.0: 0.3, 3.0: 0.3, 10.0: 0.2}
"""Factors on a component's shape, and their chances: it covers less of the data than the whole."""
_LOCAL = 0.85
"""The chance that a component starts on a part of the data, and not on all."""


class Dimensions(NamedTuple):
    """What holds for a family whatever the data."""

    values: list[np.float64]
    """For a life of about 1."""
    powers: list[float]
    """Each parameter's power of time."""
    shapes: list[int]
    axes: list[Coordinate]
    earliest: float
    """The least age at which any of its lives can fail."""


@lru_cache(maxsize=256)
def dimensions(model: Model) -> Dimensions:
    blueprint = model._blueprint
    domains, start = blueprint.family.domains, blueprint.ends[0]
    axes = [coordinate(low, high) for low, high in domains]
    values = np.array([axis.value(0.0)[0] or 0.01 for axis in axes])
    probes = values * 100
    ratios = np.array(blueprint.rescale(np.float64(2), *probes), dtype=float) / probes
    again = np.array(blueprint.rescale(np.float64(2), *(2 * probes)), dtype=float) / (2 * probes)
    powers = np.where(np.isclose(ratios, again), np.log2(np.abs(ratios)), 0.0)
    for place in blueprint.exponents:
        if domains[place] == (0, math.inf):
            axes[place] = Exponent()
    earliest = blueprint.family.support(*values)[0] if start is None else domains[start][0]
    # A location's own search deals with the ridge between it and a shape.
    shapes = [] if blueprint.ends != (None, None) else np.flatnonzero(powers == 0).tolist()
    return Dimensions(list(values), powers.tolist(), shapes, axes, float(earliest))


class FamilyStarts(Starts):
    """The guess has every parameter at 1 in the data's own unit.

    For a stack of data sets, each scale and each value is an array with an entry for each.
    """

    def __init__(self, model: Model, likelihood: Likelihood, given: Mapping[int, float]) -> None:
        self.likelihood, self.blueprint = likelihood, model._blueprint
        self._values, self._powers, _, self._axes, earliest = dimensions(model)
        self._is_unbounded = earliest == -math.inf and self.blueprint.ends[0] is None
        guess = self._placed(self._values, _GAP)
        super().__init__(self._coordinates(), guess, {**self.blueprint.start, **given})

    @cached_property
    def _failed(self) -> list[Times]:
        groups = self.likelihood.groups
        return [groups.failures, groups.opened, groups.closed]

    @cached_property
    def spread(self) -> Values:
        ages, counted = _pooled([*self._failed, self.likelihood.groups.suspensions])
        spread = ages.std(axis=-1, where=counted)
        size = np.abs(ages).max(axis=-1, where=counted, initial=0.0)
        return np.where(spread > 0, spread, np.where(size > 0, size, 1.0))[()]

    def _mean_life(self, origin: Values) -> Values:
        """The time on test after `origin` for each failure: the mean of an exponential life."""
        groups, exposure = self.likelihood.groups, np.float64(0.0)
        for ages, count in (groups.failures, groups.suspensions, groups.closed):
            if ages.size:
                if origin is not None:
                    ages = np.maximum(ages - np.expand_dims(origin, -1), 0.0)
                exposure += (
                    np.add.reduce(ages, axis=-1) if count is None else np.vecdot(ages, count)
                )
        life = abs(exposure) / self.likelihood.failures
        return life + (life == 0)

    def _coordinates(self) -> list[Coordinate]:
        found, (start, end) = list(self._axes), self.blueprint.ends
        for place, (low, high) in enumerate(self.blueprint.family.domains):
            if place == start:
                found[place] = coordinate(low, np.minimum(high, self.likelihood.first))
            elif place == end:
                found[place] = coordinate(np.maximum(low, self.likelihood.last), high)
            elif self._powers[place] and (low, high) == _REAL:
                found[place] = coordinate(low, high, self.spread ** self._powers[place])
        return found

    def scattered(self, count: int, width: float) -> Array:
        source, domains = np.random.default_rng(count), self.blueprint.family.domains
        steps = random_steps(source, count, len(domains), width).T
        values = [coordinate(*x).values(u)[0] for x, u in zip(domains, steps, strict=True)]
        found = np.array(self._placed(values, np.exp(source.uniform(-5, 1, count))))
        for component in self.blueprint.components:
            ages, counted = _pooled(self._failed)
            shares = np.clip(source.uniform(-0.1, 1.2, count), 0, 1)
            age = np.abs(np.quantile(ages[counted], shares))
            steep = [
                self._values[k] if power else values[k] for k, power in enumerate(self._powers)
            ]
            for k in component:
                if not self._powers[k] and domains[k] == (0, math.inf):
                    factor = source.choice([*_STEEPNESS], count, p=[*_STEEPNESS.values()])
                    steep[k] = steep[k] * factor
            own = self.blueprint.rescale(np.where(age > 0, age, self.spread), *steep)
            is_local = source.random(count) < _LOCAL
            for k in component:
                found[k] = np.where(is_local, own[k], found[k])
        return found.T

    def _placed(self, values: Sequence[Values], gap: Values) -> list[Values]:
        """Values for a life of about 1, moved to the data. An end of the support is `gap` away."""
        (start, end), domains = self.blueprint.ends, self.blueprint.family.domains
        likelihood, origin = self.likelihood, None
        if start is not None:
            origin, floor = likelihood.first - gap * self.spread, domains[start][0]
            nearer = floor + (likelihood.first - floor) / (1 + gap)
            origin = np.where(origin > floor, origin, nearer)[()]
        unit = self.spread if self._is_unbounded else self._mean_life(origin)
        placed = list(self.blueprint.rescale(unit, *values))
        if self._is_unbounded:
            ages, counted = _pooled(self._failed)
            centre = np.add.reduce(ages, axis=-1, where=counted) / counted.sum(axis=-1)
            for place, domain in enumerate(domains):
                if self._powers[place] == 1 and domain == _REAL:
                    placed[place] = placed[place] + centre
        if start is not None:
            placed[start] = origin
        if end is not None:
            placed[end] = likelihood.last + gap * self.spread
        return placed


def _pooled(groups: Sequence[Times]) -> tuple[Array, Values]:
    """The ages of these groups side by side, and which of them are finite and not padding."""
    present = [x for x in groups if x.time.size] or groups[:1]
    ages = np.concatenate([x.time for x in present], axis=-1)
    counted = ages > -np.inf
    if ages.ndim > 1:
        counted &= np.concatenate([*map(stacking.weights, present)], axis=-1) > 0
    return ages, counted
