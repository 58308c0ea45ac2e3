"""Rough values of the family's parameters at the tested stresses, for the links to aim at.

A unit that lived to t suggests the member of the family whose typical life is t. Links that pass
through those suggestions by least squares are a good start, whatever their form.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from symlife.errors import SymlifeError
from symlife.fitter.accelerated.conditions import Column
from symlife.fitter.accelerated.histories import Histories
from symlife.fitter.accelerated.linkage import Linkage
from symlife.fitter.data.columns import Array, Indices, Steps
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle.estimate import Settings, maximum_likelihood
from symlife.fitter.mle.family import FamilyLikelihood
from symlife.fitter.mle.family_starts import dimensions
from symlife.fitter.mle.likelihood import least
from symlife.fitter.models.model import Model

_OUTLIVES = 1.5
"""A suspended unit is taken to live this many times as long as it was watched."""
_WIDENING = 1.03
"""Newton's method recovers faster from too much scatter than from too little."""
_QUANTILES = 50
_SCATTER_STEP = 0.1
"""The ratio, as a log, between the scatters for which a typical member is remembered."""
_TILTS = (1.0, 0.25, 3.0, 8.0, -1.0)
"""Guesses at how far log life falls for each standard deviation of a stepped stress."""
_HINT = 0.2
"""A tilt just large enough that no slope is exactly 0, where others could lose their effect."""


class Target(NamedTuple):
    """The parameters (parameters, cells) wanted at some stresses, and a time typical of each."""

    columns: Sequence[Array]
    parameters: Array
    time: Array


class Targets:
    """Those that some `rows` of the data suggest."""

    def __init__(
        self, linkage: Linkage, data: LifeData, given: Sequence[Column], rows: Indices
    ) -> None:
        self._linkage, self._family, self._data, self._given = linkage, linkage.family, data, given
        self._is_stepped = any(isinstance(column[0], Steps) for column in given)
        self.rows = rows
        lower, upper = data.lower[self.rows], data.upper[self.rows]
        lives = np.where(upper < np.inf, (lower + upper) / 2, _OUTLIVES * lower)
        if (shortest := least(lives)) <= 0:
            lives = np.where(lower == -np.inf, upper - np.abs(upper) / 2, lives)
            lives[lives == 0] = least(lives[lives > 0]) if lives.max() > 0 else 0.0
            shortest = least(lives)
        self._lives, self._can_stretch = lives, shortest > 0 and has_time_scale(self._family)

    def quick(self) -> Target | None:
        """One that costs no fit, if the data and the family allow it."""
        blueprint = self._family._blueprint
        is_regular = blueprint.ends == (None, None) and not blueprint.components
        if self._is_stepped or not (self._can_stretch and is_regular):
            return None
        scatter = round(math.log(_WIDENING * self._trend[1]) / _SCATTER_STEP)
        return self._target(self._columns, self._lives, _typical(self._family, scatter))

    def bare(self) -> Target:
        """The stresses alone, for when the coefficients are known and only need a frame."""
        if self._is_stepped:
            histories, cells = self._steps
            columns, time = (
                [table[cells] for table in histories.columns],
                np.full(cells[0].size, self.spread),
            )
        else:
            columns, time = self._columns, np.where(self._can_stretch, self._lives, self.spread)
        return Target(columns, np.ones((len(self._family.parameters), time.size)), time)

    def careful(self) -> Iterator[Target]:
        """From fits of the family to the data, once a guess at the stresses' effect is removed."""
        sample = self._data.take(self.rows, covariates=None)
        if self._is_stepped:
            yield from self._for_steps(sample)
            return
        if self._can_stretch:
            trend = np.exp(self._trend[0])
            for base in _members(self._family, retimed(sample, lambda ages: ages / trend)):
                yield self._target(self._columns, self._lives, base)
                yield self._target(self._columns, trend, base)
        spread = self.spread
        hint = np.exp(_HINT * np.tanh((self._lives - self._lives.mean()) / spread))
        for base in _members(self._family, sample):
            for stretch in (hint, hint**1e-3):
                target = self._target(self._columns, stretch, base)
                yield target._replace(time=np.full(hint.size, spread))

    @cached_property
    def spread(self) -> float:
        return float(self._lives.std() or abs(self._lives[0]) or 1.0)

    @cached_property
    def _columns(self) -> list[Array]:
        return self._linkage.links.columns([column[self.rows] for column in self._given])

    @cached_property
    def _trend(self) -> tuple[Array, float]:
        """The log lives as a straight line in the stresses, and their scatter around it."""
        logs = np.log(self._lives)
        features = np.array([logs, *self._columns])
        features -= np.add.reduce(features, axis=1, keepdims=True) / logs.size
        # Gram and Schmidt's sweep costs a fraction of a call of lstsq, for the usual few stresses.
        for place in range(len(features) - 1, 0, -1):
            row = features[place]
            if size := row @ row:
                features[:place] -= (features[:place] @ row / size)[:, None] * row
        residuals, spare = features[0], logs.size - len(features)
        scatter = math.sqrt(residuals @ residuals / spare) if spare > 1 else 1.0
        return logs - residuals, scatter if scatter > 1e-9 else 1.0

    @cached_property
    def _steps(self) -> tuple[Histories, tuple[Indices, Indices]]:
        histories = Histories(self._linkage.links, [x[self.rows] for x in self._given])
        return histories, histories.visited(last_ages(self._data)[self.rows])

    def _for_steps(self, sample: LifeData) -> Iterator[Target]:
        histories, cells = self._steps
        pairs = zip(self._given, histories.settings, strict=True)
        stepped = [table for column, table in pairs if isinstance(column[0], Steps)]
        score = sum((x - x[cells].mean()) / (x[cells].std() or 1.0) for x in stepped)
        columns = [table[cells] for table in histories.columns]
        for tilt in _TILTS:
            paces = np.exp(tilt * np.clip(score, -5, 5))
            spent = retimed(sample, partial(histories.exposure, paces, histories.index))
            typical = np.abs(last_ages(spent)).mean() or 1.0
            for base in _members(self._family, spent)[:1]:
                target = self._target(columns, 1 / paces[cells], base)
                yield target._replace(time=typical / paces[cells])

    def _target(self, columns: Sequence[Array], stretch: Array, base: Array) -> Target:
        parameters = np.empty((base.size, stretch.size))
        for row, value in zip(
            parameters, self._family._blueprint.rescale(stretch, *base), strict=True
        ):
            row[:] = value
        return Target(columns, parameters, stretch)


def last_ages(data: LifeData) -> Array:
    return np.where(data.upper < np.inf, data.upper, data.lower)


def retimed(data: LifeData, clock: Callable[[Array], Array]) -> LifeData:
    """The rows with every age read on another clock, which takes a column at a time."""
    changes = {}
    for name in ("lower", "upper", "entry", "cutoff"):
        ages = getattr(data, name)
        is_open = data.is_left_censored if name == "lower" else name == "entry" and ages == 0
        is_moved = np.isfinite(ages) & np.logical_not(is_open) & (data.count > 0)
        changes[name] = np.where(is_moved, clock(np.where(is_moved, ages, 0.0)), ages)
    # The clock may round the same age in two ways, or two close ages to one.
    lower, upper = changes["lower"], np.maximum(changes["lower"], changes["upper"])
    changes["upper"] = np.where(data.lower == data.upper, lower, upper)
    event = np.where(data.is_left_censored, np.nextafter(upper, 0), lower)
    changes["entry"] = np.minimum(changes["entry"], np.maximum(event, 0.0))
    changes["cutoff"] = np.maximum(changes["cutoff"], changes["upper"])
    return data.take(**changes)


@lru_cache(maxsize=256)
def has_time_scale(family: Model) -> bool:
    """Whether stretching any of the family's lives gives another of them, as `rescale` says."""
    blueprint, module = family._blueprint, family.module
    source, checked = np.random.default_rng(0), 0
    for _ in range(200):
        base = [
            axis.value(source.uniform(0.1, 1) * source.choice((-1, 1)))[0]
            for axis in dimensions(family).axes
        ]
        with np.errstate(all="ignore"):
            ages = np.asarray(module.isf([0.99, 0.8, 0.4], *base))
            ages = ages[np.isfinite(ages)]
            if not ages.size:
                continue
            stretched = module.logsf(
                2.5 * ages, *blueprint.rescale(np.float64(2.5), *np.array(base))
            )
        if not np.allclose(stretched, module.logsf(ages, *base), rtol=1e-6, atol=0):
            return False
        if (checked := checked + 1) == 2:
            return True
    return False


@lru_cache(maxsize=1024)
def _typical(family: Model, scatter: int) -> Array:
    """The member whose log life has the mean 0 and the deviation exp(scatter * _SCATTER_STEP)."""
    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    logs = special.ndtri(shares)
    for _ in range(2):  # the second time, with the family's own skewness
        logs = (logs - logs.mean()) / logs.std() * math.exp(scatter * _SCATTER_STEP)
        member = _members(family, LifeData.of(np.exp(logs)))[0]
        own = np.log(family.module.isf(shares, *member))
        logs = own if np.isfinite(own).all() and own.std() > 0 else logs
    return member


def _members(family: Model, data: LifeData) -> list[Array]:
    """The family's estimate from the data if there is one, and its usual start for them."""
    found = [FamilyLikelihood(family, data.groups).starts({}).natural()]
    with suppress(SymlifeError):
        estimate = maximum_likelihood(family, data, Settings())
        found.insert(len(estimate.held) > 0, list(estimate.values))
    return [np.array(values, dtype=float) for values in found]
