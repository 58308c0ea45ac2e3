"""Start values for any model in any time unit, from the dimensions of its parameters."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache

import numpy as np

from symlife.fitter.data.life_data import Array
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.models.model import Model
from symlife.fitter.optimize.coordinates import Coordinate, Exponent, coordinate
from symlife.fitter.optimize.newton import Vector
from symlife.generated import _lifetime_numerics as nx


@lru_cache(maxsize=256)
def _plain(model: Model) -> tuple[Vector, Vector, bool]:
    """Values for a life of about 1, each one's power of time, and whether t can be negative."""
    blueprint = model._blueprint
    values = [coordinate(low, high).value(0.0)[0] or 0.01 for low, high in blueprint.family.domains]
    probes = np.array(values) * 100
    ratios = np.array(blueprint.rescale(np.float64(2), *probes), dtype=float) / probes
    again = np.array(blueprint.rescale(np.float64(2), *(2 * probes)), dtype=float) / (2 * probes)
    powers = np.where(np.isclose(ratios, again), np.log2(np.abs(ratios)), 0.0)
    return values, powers.tolist(), bool(blueprint.family.support(*np.array(values))[0] == -np.inf)


class Starts:
    """The scales of one data set, and the coordinates and start values that suit them."""

    def __init__(self, likelihood: Likelihood, given: Mapping[int, float]) -> None:
        self.likelihood, self.given, self.blueprint = likelihood, given, likelihood.blueprint
        self._values, self._powers, self._is_unbounded = _plain(likelihood.model)

    @cached_property
    def _times(self) -> Array:
        groups = self.likelihood.groups
        times = np.concatenate([x.time for x in (groups.failures, groups.opened, groups.closed)])
        return times[times > -np.inf]

    @cached_property
    def spread(self) -> float:
        """About how far apart the failures and suspensions are."""
        times = np.concatenate((self._times, self.likelihood.groups.suspensions.time))
        return float(times.std() or np.abs(times).max() or 1.0)

    def mean_life(self, origin: float) -> float:
        """The time on test after `origin` for each failure: the mean of an exponential life."""
        groups, exposure = self.likelihood.groups, 0.0
        for times, count in (groups.failures, groups.suspensions, groups.closed):
            if times.size:
                exposure += nx.total(count, np.maximum(times - origin, 0.0) if origin else times)
        return abs(float(exposure)) / self.likelihood.failures or 1.0

    def coordinates(self) -> list[Coordinate]:
        found: list[Coordinate] = []
        for place, (low, high) in enumerate(self.blueprint.family.domains):
            if place == self.blueprint.ends[0]:
                high = min(high, self.likelihood.first)
            if place == self.blueprint.ends[1]:
                low = max(low, self.likelihood.last)
            power = self._powers[place]
            if place in self.blueprint.exponents and (low, high) == (0, math.inf):
                found.append(Exponent())
            else:
                unit = self.spread**power if power and low == -math.inf == -high else 1.0
                found.append(coordinate(low, high, unit))
        return found

    def natural(self) -> Vector:
        """Every parameter at 1 in the data's own unit, unless its start was given."""
        values = self._placed(self._values, 0.2)
        return [self.given.get(place, value) for place, value in enumerate(values)]

    def scattered(self, count: int, width: float) -> Iterator[Vector]:
        """Random starts, the same on every run, up to `width` natural logs from the natural one."""
        source = np.random.default_rng(count)
        plain = [coordinate(low, high) for low, high in self.blueprint.family.domains]
        for _ in range(count):
            reach = width * source.choice((0.25, 0.5, 1.0))
            steps = source.normal(0.0, reach, len(plain))
            values = [x.value(u)[0] for x, u in zip(plain, steps, strict=True)]
            start = self._placed(values, math.exp(source.uniform(-5, 1)))
            for component in self.blueprint.components:
                # Each component gets a part of the data for its own, and is as a rule steep.
                age = abs(np.quantile(self._times, np.clip(source.uniform(-0.1, 1.2), 0, 1)))
                steep = [
                    value if self._powers[k] == 0 else self._values[k]
                    for k, value in enumerate(values)
                ]
                for k in component:
                    if self._powers[k] == 0 and plain[k].high == math.inf and plain[k].low == 0:
                        steep[k] *= source.choice((0.3, 1.0, 3.0, 10.0), p=(0.2, 0.3, 0.3, 0.2))
                own = self.blueprint.rescale(np.float64(age or self.spread), *np.array(steep))
                if source.random() < 0.85:
                    start = [float(own[k]) if k in component else x for k, x in enumerate(start)]
            yield start

    def _placed(self, values: Vector, gap: float) -> Vector:
        """Values for a life of about 1, moved to the data. An end of the support is `gap` away."""
        lower, upper = self.blueprint.ends
        likelihood, origin = self.likelihood, 0.0
        if lower is not None:
            origin = likelihood.first - gap * self.spread
            floor = self.blueprint.family.domains[lower][0]
            origin = origin if origin > floor else floor + (likelihood.first - floor) / (1 + gap)
        unit = self.spread if self._is_unbounded else self.mean_life(origin)
        placed = list(
            map(float, self.blueprint.rescale(np.float64(unit), *map(np.float64, values)))
        )
        if self._is_unbounded:
            for place, domain in enumerate(self.blueprint.family.domains):
                if self._powers[place] == 1 and domain == (-math.inf, math.inf):
                    placed[place] += float(self._times.mean())
        if lower is not None:
            placed[lower] = origin
        if upper is not None:
            placed[upper] = likelihood.last + gap * self.spread
        return placed
