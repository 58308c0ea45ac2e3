"""A family with its links: the life at any stress, for any values of the coefficients."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from symlife.errors import DataError, ModelError
from symlife.fitter.accelerated.conditions import Column, Setting, in_words
from symlife.fitter.accelerated.histories import Histories
from symlife.fitter.data.columns import Array, Indices, Mask, Steps, as_ages
from symlife.fitter.models.distribution import Distribution, Values
from symlife.fitter.models.model import Model, ModelDistribution
from symlife.generated import _lifetime_numerics as nx

_SHARES = np.array([0.99, 0.9, 0.5, 0.1])
"""Reliabilities at which two lives are compared, to see if one is the other stretched."""
_SAME = 1e-7
"""Ratios this close are equal. A reliable life found by iteration has about 10 digits."""


class Linkage:
    def __init__(self, family: Model, links: nx.Links) -> None:
        self.family, self.links, self.stresses = family, links, links.stresses

    @cached_property
    def can_leave_domain(self) -> bool:
        """Whether some coefficients give parameters that the family does not allow."""
        family = self.family._blueprint.family
        reach = [(0.0 if link.is_log else -np.inf, np.inf) for link in self.links.links]
        return family.margins is not None or reach != list(family.domains)

    @cached_property
    def fixed_support(self) -> tuple[float, float]:
        """An end that depends on the parameters is NaN."""
        return self.family._blueprint.family.support(*np.full(len(self.links.links), np.nan))

    @cached_property
    def moving(self) -> list[tuple[int, bool]]:
        """The place of each of the family's parameters, and whether it has a link."""
        return [(j, name in self.links.formulas) for j, name in enumerate(self.family.parameters)]

    @cached_property
    def is_logged(self) -> Mask:
        """Which coefficients are positive, and so are worked with as their logs."""
        return np.array([domain == (0, np.inf) for domain in self.links.domains])

    def distribution(self, settings: Sequence[Setting], values: Sequence[float]) -> Distribution:
        if any(isinstance(x, Steps) for x in settings):
            return SteppedLife(self, settings, values)
        own = [float(x) for x in self.links.parameters(settings, values)]
        try:
            return self.family(*own)
        except ModelError as error:
            where = in_words(self.stresses, settings)
            if self.never_fails(own) and not all(x.is_linear for x in self.links.links):
                raise DataError(
                    f"By this model no unit ever fails at {where}: that is beyond the limit in "
                    "its link, so the life is infinite."
                ) from None
            raise DataError(f"The links give no distribution at {where}: {error}") from None

    def never_fails(self, parameters: Sequence[Values] | Array) -> Values:
        """Where a link has made the life infinite, as it is below a fatigue limit."""
        pairs = zip(parameters, self.links.links, strict=True)
        is_lost = sum(np.isinf(x) | ((x == 0) & link.is_log) for x, link in pairs) > 0
        if not np.any(is_lost):
            return is_lost
        with np.errstate(all="ignore"):
            level = self.family._blueprint.family.logsf(np.float64(1), *map(np.asarray, parameters))
        return is_lost & (level == 0)

    def isf(self, r: ArrayLike, settings: Sequence[object], values: Sequence[Values]) -> Values:
        """At constant stresses. Everything broadcasts, here and in `logsf` and `mttf`."""
        own = self.links.parameters(settings, values)
        return np.where(self.never_fails(own), np.inf, self.family.module.isf(r, *own))[()]

    def logsf(self, t: ArrayLike, settings: Sequence[object], values: Sequence[Values]) -> Values:
        own = self.links.parameters(settings, values)
        return np.where(self.never_fails(own), 0.0, self.family.module.logsf(t, *own))[()]

    def mttf(self, settings: Sequence[object], values: Sequence[Values]) -> Values:
        own = self.links.parameters(settings, values)
        return np.where(self.never_fails(own), np.inf, self.family.module.mttf(*own))[()]

    def only_stretches(self, cases: Sequence[Sequence[object]], values: Sequence[float]) -> bool:
        """Whether the lives at these sets of stresses differ by a factor of time alone."""
        lives = np.array([self.isf(_SHARES, settings, values) for settings in cases])
        lives = lives[np.isfinite(lives).any(axis=1)]
        shapes = lives / lives[:, -1:]
        return bool(np.allclose(shapes, shapes[:1], rtol=_SAME, atol=0, equal_nan=True))

    def paces(self, histories: Histories, values: Sequence[Values]) -> Array:
        """How fast each step uses up life: the inverse of a late reliable life in it."""
        shares = np.full(histories.starts.shape, _SHARES[-1])
        lives = self.isf(shares, histories.settings, values)
        if np.isinf(lives).all():  # some units never fail, so an early life must do
            lives = self.isf(1 - 1e-3 * shares, histories.settings, values)
        return 1 / lives


class RowLives:
    """A life for each row, under the row's own stresses. Its methods take an age for each."""

    def __init__(self, linkage: Linkage, given: Sequence[Column], values: Sequence[float]) -> None:
        self._linkage, self._values, self._settings = linkage, values, given
        self._histories: Histories | None = None
        if any(isinstance(column[0], Steps) for column in given):
            self._histories = histories = Histories(linkage.links, given)
            paces = linkage.paces(histories, values)
            hardest = paces.argmax(axis=1)[histories.index]
            self._paces = paces / paces.max(axis=1, keepdims=True)
            self._settings = [table[histories.index, hardest] for table in histories.settings]

    def take(self, rows: Indices) -> RowLives:
        some = copy.copy(self)
        some._settings = [column[rows] for column in self._settings]
        if self._histories:
            some._histories = copy.copy(self._histories)
            some._histories.index = self._histories.index[rows]
        return some

    def cumulative_hazard(self, t: Array) -> Array:
        if histories := self._histories:
            spent = histories.exposure(self._paces, histories.index, np.nan_to_num(t, posinf=0))
            t = np.where(np.isfinite(t), spent, t)
        return 0.0 - self._linkage.logsf(t, self._settings, self._values)

    def inverse_cumulative_hazard(self, cumulative: Array) -> Array:
        own = self._linkage.links.parameters(self._settings, self._values)
        ages = self._linkage.family._blueprint.life_at_level(0.0 - cumulative, *own)
        ages = np.where(self._linkage.never_fails(own), np.inf, ages)
        if histories := self._histories:
            return histories.age_at(self._paces, histories.index, ages)
        return ages


class SteppedLife(Distribution):
    """The life of a unit that follows a profile, by cumulative exposure."""

    def __init__(self, linkage: Linkage, settings: Sequence[Setting], values: Sequence[float]):
        given = [np.array([x], object if isinstance(x, Steps | str) else float) for x in settings]
        self._histories = histories = Histories(linkage.links, given)
        steps = list(zip(*(x[0].tolist() for x in histories.settings), strict=True))
        if not linkage.only_stretches(steps, values):
            raise DataError(
                "Exposure adds up over steps only if the stress stretches time and does nothing "
                "else. In this model it changes the distribution's shape."
            )
        paces = linkage.paces(histories, values)
        self._base = linkage.distribution(steps[paces.argmax()], values)
        """The life at the hardest step, where exposure is age."""
        self._paces = paces / paces.max()

    def _exposure(self, t: ArrayLike) -> Values:
        ages = as_ages(t, "t")
        spent = self._histories.exposure(self._paces, 0, np.nan_to_num(ages, posinf=1e300))
        return np.where(np.isfinite(ages) | (self._paces[0, -1] == 0), spent, ages)[()]

    def support(self) -> tuple[float, float]:
        lower, upper = self._histories.age_at(self._paces, 0, np.array(self._base.support()))
        return float(lower), float(upper)

    def logpdf(self, t: ArrayLike) -> Values:
        pace = self._paces[0, self._histories.step_at(0, as_ages(t, "t"))]
        with np.errstate(divide="ignore"):
            return self._base.logpdf(self._exposure(t)) + np.log(pace)

    def logsf(self, t: ArrayLike) -> Values:
        return self._base.logsf(self._exposure(t))

    def inverse_cumulative_hazard(self, cumulative: ArrayLike) -> Values:
        spent = np.asarray(self._base.inverse_cumulative_hazard(cumulative))
        return self._histories.age_at(self._paces, 0, spent)[()]

    def mttf(self) -> float:
        """R has a kink at each step, so the steps are integrated one by one."""
        base, paces, spent = self._base, self._paces[0], self._histories.accrued(self._paces)[0]
        left = base.sf(spent[1:]) * np.nan_to_num(base.mean_residual_life(spent[1:]), posinf=np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            areas = -np.diff(np.r_[base.mttf(), left, 0.0]) / paces
            idle = np.diff(np.r_[self._histories.starts[0], np.inf]) * base.sf(spent)
        return np.inf if base.mttf() == np.inf else float(np.where(paces > 0, areas, idle).sum())

    def __repr__(self) -> str:
        assert isinstance(self._base, ModelDistribution)
        return f"<{self._base.model.name} under {self._paces.size} steps of stress>"
