"""Many maximum-likelihood fits at once: of reweighted rows, of simulated samples, of a fleet.

One batch climbs them all. A fit that it leaves in any doubt is made again on its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from symlife.errors import SymlifeError
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle import diagnosis, maximum, stacking
from symlife.fitter.mle.ascent import ascend
from symlife.fitter.mle.estimate import (
    Estimate,
    Settings,
    at_peak,
    likelihood_of,
    maximum_likelihood,
)
from symlife.fitter.mle.family import FamilyLikelihood, FamilyStack
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.mle.multistart import second_looks
from symlife.fitter.mle.problem import Peaks, Problem
from symlife.fitter.models.model import Model
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.optimize import batch

T = TypeVar("T")

_LARGE = 4000
"""With more rows than this, a fit on its own is as quick, as it begins on a sample of them."""
_CELLS = 2**18
"""Data sets times rows in one stack, which bounds the memory."""


class Refits(NamedTuple):
    """A row for each data set, which is NaN where it has no estimate."""

    values: Array
    loglik: Array
    covariance: Array

    @classmethod
    def missing(cls, count: int, size: int) -> Refits:
        return cls(*(np.full((count, *[size] * axes), np.nan) for axes in (1, 0, 2)))

    def record(self, index: int | Indices, found: Estimate | Refits) -> None:
        self.values[index], self.loglik[index] = found.values, found.loglik
        self.covariance[index] = found.covariance


def or_reason(work: Callable[..., T], *arguments: object) -> T | str:
    """For one fit of many, whose failure must not stop the others."""
    try:
        return work(*arguments)
    except SymlifeError as error:
        return str(error)
    except (ArithmeticError, ValueError) as error:
        return f"The computation broke down: {error}."


def reweighted(estimate: Estimate, weights: Array) -> Refits:
    """The estimate again under each row of `weights`, which replace the counts."""
    found, data = Refits.missing(len(weights), len(estimate.values)), estimate.data
    problem, _ = estimate.posed
    with np.errstate(all="ignore"):
        for block in () if estimate.held else _blocks(np.full(len(weights), len(data))):
            stack = problem.likelihood.reweighted(weights[block])
            if stack.alone is None:
                stack.alone = partial(_under_weights, estimate, weights[block])
            found.record(block, _refits(_climbed(problem.on(stack), estimate.values, block.size)))
        for index in np.flatnonzero(np.isnan(found.loglik)).tolist():
            _refit(found, index, estimate, data.reweighted(weights[index]), estimate.values)
    return found


def resampled(
    estimate: Estimate,
    lower: Array,
    upper: Array,
    count: Array,
    row: Indices,
    sample: Indices,
    near: Sequence[float] | None = None,
) -> Refits:
    """The same fit to each of many samples, whose rows are given in order of their `sample`.

    A row's entry, cutoff and covariates are those of this `row` of the estimate's own data.
    """
    model, data, near = estimate.model, estimate.data, estimate.values if near is None else near
    sizes = np.bincount(sample)
    found, ends = Refits.missing(sizes.size, len(near)), np.cumsum(sizes)
    with np.errstate(all="ignore"):
        if isinstance(model, Model) and not estimate.held:
            for block in _blocks(sizes):
                rows = np.flatnonzero(np.isin(sample, block))
                own = block.searchsorted(sample[rows])
                groups = stacking.of_samples(
                    data, lower[rows], upper[rows], count[rows], row[rows], own
                )
                problem, _ = maximum.pose(FamilyStack(model, groups), estimate.settings.fixed, {})
                found.record(block, _refits(_climbed(problem, near, block.size)))
        for index in np.flatnonzero(np.isnan(found.loglik)).tolist():
            part = slice(ends[index] - sizes[index], ends[index])
            with suppress(SymlifeError):
                alone = data.take(
                    row[part], lower=lower[part], upper=upper[part], count=count[part]
                )
                _refit(found, index, estimate, alone, near)
    return found


def is_stackable(model: Parametric, settings: Settings, is_near: bool = False) -> bool:
    """Whether one climb is as a rule all that such a fit takes."""
    traits = model._traits
    free = [place for place in range(len(model.parameters)) if place not in settings.fixed]
    is_one_climb = traits.is_smooth(free) and (is_near or traits.has_single_maximum(free))
    return bool(free) and settings.method == "mle" and is_one_climb


def estimate_all(
    model: Parametric,
    datasets: Sequence[LifeData],
    settings: Settings,
    near: Sequence[float] | None = None,
) -> list[Estimate | str]:
    """Each data set's estimate, or the reason that it has none.

    Values that are known to be `near` them all spare the search for further maxima.
    """
    found: dict[int, Estimate | str] = {}
    sizes = np.array([len(data) for data in datasets], dtype=np.intp)
    if isinstance(model, Model) and is_stackable(model, settings, near is not None):
        with np.errstate(all="ignore"):
            for block in _blocks(sizes):
                if block.size > 1 and sizes[block].max() <= _LARGE:
                    each = {index: datasets[index] for index in block.tolist()}
                    found.update(_plain_estimates(model, each, settings, near))
    return [
        found.get(index) or or_reason(maximum_likelihood, model, data, settings)
        for index, data in enumerate(datasets)
    ]


def _plain_estimates(
    model: Model, each: dict[int, LifeData], settings: Settings, near: Sequence[float] | None
) -> Iterator[tuple[int, Estimate]]:
    """Those that one climb finds, and that call for no warning."""
    stack = FamilyLikelihood.stacked(model, [data.groups for data in each.values()])
    problem, starts = maximum.pose(stack, settings.fixed, settings.start)
    peaks = _climbed(problem, starts.natural() if near is None else near, len(each))
    refits, variances = _refits(peaks), np.einsum("ijj->ij", batch.inverse(peaks.curvature))
    is_plain = (variances <= diagnosis.FLAT**2).all(axis=1) & ~np.isnan(refits.loglik)
    is_plain &= ~stack.has_negative_ages
    if near is None:
        curvature = np.where(is_plain[:, None, None], peaks.curvature, np.nan)
        is_plain[[index for index, _ in second_looks(problem, peaks.values, curvature)]] = False
    columns = zip(refits.values.tolist(), refits.covariance, refits.loglik.tolist(), strict=True)
    for (index, data), found, plain in zip(each.items(), columns, is_plain.tolist(), strict=True):
        if plain:
            yield index, Estimate(model, data, settings, *found)


def _climbed(problem: Problem, start: Sequence[float], count: int) -> Peaks:
    starts = np.empty((count, len(start)))
    for place, value in enumerate(start):
        starts[:, place] = value
    return problem.climb_all(starts)


def _refits(peaks: Peaks) -> Refits:
    """With NaN for all but the peaks that are beyond doubt."""
    problem = peaks.problem
    covariance = problem.space.covariances(peaks.values, batch.inverse(peaks.curvature))
    found = Refits(peaks.values.copy(), peaks.loglik.copy(), covariance)
    for column in found:
        column[~peaks.is_maximum | diagnosis.is_narrow(problem.likelihood, peaks.loglik)] = np.nan
    return found


def _refit(
    found: Refits, index: int, estimate: Estimate, data: LifeData, near: Sequence[float]
) -> None:
    """The careful path: one climb where the estimate is a smooth peak, and else the search."""
    settings = estimate.settings
    with suppress(SymlifeError):
        likelihood = likelihood_of(estimate.model, data)
        given = settings.start if estimate.held else dict(enumerate(near))
        problem, starts = maximum.pose(likelihood, settings.fixed, given)
        if estimate.held:
            peak = maximum.maximise(problem, starts, settings.ranges)
        else:
            peak = maximum.vetted(ascend(problem, near), problem, starts)
        found.record(index, at_peak(peak, problem, data, settings))


def _under_weights(estimate: Estimate, weights: Array, index: int) -> Likelihood:
    return likelihood_of(estimate.model, estimate.data.reweighted(weights[index]))


def _blocks(sizes: Indices) -> Iterator[Indices]:
    """Data sets of about one size, so that little is padding, and few enough to bound memory."""
    classes = np.ceil(np.log2(np.maximum(sizes, 16)))
    for size in np.unique(classes):
        members = np.flatnonzero(classes == size)
        stride = max(int(_CELLS / 2**size), 1)
        yield from (members[first : first + stride] for first in range(0, members.size, stride))
