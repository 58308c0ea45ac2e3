"""The record of an estimate and of how it was asked for, and the maximum-likelihood estimate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from symlife.errors import DataError, ModelError
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle import maximum
from symlife.fitter.mle.family import FamilyLikelihood
from symlife.fitter.mle.irregular import Range
from symlife.fitter.mle.likelihood import CompoundModel, Likelihood
from symlife.fitter.mle.problem import Peak, Problem
from symlife.fitter.mle.starts import Starts
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model
from symlife.fitter.models.parametric import Parametric

METHODS = ("mle", "rrx", "rry", "lsq")


class Settings(NamedTuple):
    """How a fit was asked for, with parameters given by their places."""

    method: str = "mle"
    fixed: Mapping[int, float] = {}
    start: Mapping[int, float] = {}
    ranges: dict[int, Range] = {}  # noqa: RUF012
    bins: int | None = None
    bin_width: float | None = None


@dataclass(frozen=True, eq=False)
class Estimate:
    """What bounds and checks know of a fit."""

    model: Parametric
    data: LifeData
    settings: Settings
    values: Sequence[float]
    covariance: Array
    loglik: float
    warnings: Sequence[str] = ()
    held: tuple[int, ...] = ()
    """Estimated parameters in which the likelihood is not smooth at its maximum."""

    @property
    def params(self) -> dict[str, float]:
        return dict(zip(self.model.parameters, map(float, self.values), strict=True))

    @property
    def free(self) -> tuple[int, ...]:
        return tuple(k for k in range(len(self.values)) if k not in self.settings.fixed)

    @property
    def distribution(self) -> Distribution:
        return self.model._life(self.values)

    @cached_property
    def posed(self) -> tuple[Problem, Starts]:
        """The problem that this solves."""
        with np.errstate(all="ignore"):
            return maximum.pose(likelihood_of(self.model, self.data), self.settings.fixed, {})

    @cached_property
    def memory(self) -> dict[Any, Any]:
        """Work that later questions can use again."""
        return {}

    def __getstate__(self) -> dict[str, object]:
        # What is remembered holds kernels, which do not pickle, and can be worked out again.
        return {x.name: getattr(self, x.name) for x in fields(self)}


def settings_for(
    model: Parametric,
    fixed: Mapping[str, float] | None = None,
    method: str = "mle",
    start: Mapping[str, float] | None = None,
    search: Mapping[str, Range] | None = None,
    bins: int | None = None,
    bin_width: float | None = None,
) -> Settings:
    """The options of `fit`, checked."""
    if not (isinstance(method, str) and method in METHODS):
        raise DataError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if method != "lsq" and (bins is not None or bin_width is not None):
        raise DataError('bins and bin_width apply only to method="lsq".')
    if method != "mle" and not isinstance(model, Model):
        raise DataError(f'{model.name} can be fitted only by method="mle".')
    return Settings(
        method,
        model._by_place(_by_name(model, "fixed", fixed, "2")),
        model._by_place(_by_name(model, "start", start, "2")),
        _ranges(model, _by_name(model, "search", search, "(1, 9)")),
        bins,
        bin_width,
    )


def _by_name(model: Parametric, option: str, given: object, example: str) -> dict[str, Any]:
    if given is None or (isinstance(given, Sized) and not len(given)):
        return {}
    if not hasattr(given, "items"):
        name = model.parameters[-1] if model.parameters else "name"
        raise ModelError(
            f'{option} must give each parameter by name, as {option}={{"{name}": {example}}} '
            f"does, not {given!r}."
        )
    return dict(given.items())


def _ranges(model: Parametric, search: Mapping[str, Range]) -> dict[int, Range]:
    ranges = {}
    for name, limits in search.items():
        if not (isinstance(limits, tuple | list | np.ndarray) and len(limits) == 2):
            raise ModelError(f"The range to search for {name} must be a pair (low, high).")
        ((place, low),), ((_, high),) = (model._by_place({name: x}).items() for x in limits)
        if place not in model._traits.searched:
            raise ModelError(
                f"{name} is neither a frequency nor a change point, so it has no range."
            )
        if not low < high:
            raise ModelError(f"The range to search for {name} must have low < high.")
        ranges[place] = (low, high)
    return ranges


def likelihood_of(model: Parametric, data: LifeData) -> Likelihood:
    if isinstance(model, CompoundModel):
        return model._likelihood(data)
    assert isinstance(model, Model)
    likelihood = FamilyLikelihood(model, data.groups, data)
    likelihood.require_ages()
    return likelihood


def maximum_likelihood(model: Parametric, data: LifeData, settings: Settings) -> Estimate:
    """The estimate, or else NoEstimate with the reason that none exists."""
    with np.errstate(all="ignore"):
        problem, starts = maximum.pose(likelihood_of(model, data), settings.fixed, settings.start)
        return at_peak(maximum.maximise(problem, starts, settings.ranges), problem, data, settings)


def at_peak(peak: Peak, problem: Problem, data: LifeData, settings: Settings) -> Estimate:
    likelihood = problem.likelihood
    covariance, flat = maximum.covariance(peak, problem, data)
    warnings = (*peak.warnings, *flat, *likelihood.cautions(peak))
    held = tuple([place for place in problem.free if place not in peak.problem.free])
    loglik = float(peak.loglik)
    return Estimate(
        likelihood.model, data, settings, peak.values, covariance, loglik, warnings, held
    )
