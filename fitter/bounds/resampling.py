"""Seeded work on many resamples, in tasks that give the same result wherever they run."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from symlife.fitter.bounds.simulation import Samples, failure_count
from symlife.fitter.least_squares import refits
from symlife.fitter.mle import refit
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.mle.refit import Refits
from symlife.fitter.optimize.parallel import run_all

T = TypeVar("T")

_CELLS = 2**17
"""Resamples times rows in one task, which bounds the memory."""
_QUICK, _SLOW = 500, 25
"""The most resamples in a task. Slow ones are cut finer, to be shared out and to show progress."""


def is_searched(estimate: Estimate) -> bool:
    """Whether its likelihood has many maxima, so that a refit is more than one climb."""
    traits = estimate.model._traits
    return bool(traits.components or {*traits.searched} & {*estimate.free})


def in_tasks(
    work: Callable[[Generator, int], T],
    estimate: Estimate,
    seed: int,
    resamples: int,
    executor: Executor | None,
) -> list[T]:
    """`work(source, count)` for as many parts as make up the resamples for this estimate."""
    rows = len(estimate.data) + min(failure_count(estimate.data), _CELLS)
    is_slow = is_searched(estimate) or estimate.settings.method == "lsq"
    size = max(min(_SLOW if is_slow else _QUICK, _CELLS // rows), 1)
    tasks = [(work, seed, k, min(size, resamples - k)) for k in range(0, resamples, size)]
    return run_all(_seeded, tasks, executor, "bootstrap")


def _seeded(work: Callable[[Generator, int], T], seed: int, first: int, count: int) -> T:
    with np.errstate(all="ignore"):
        return work(np.random.default_rng([seed, first]), count)


def refitted(estimate: Estimate, samples: Samples, afresh: bool) -> Refits:
    """The same fit to each sample: near the estimate, or `afresh` with any search repeated."""
    model, settings = estimate.model, estimate.settings
    if settings.method != "mle":
        return refits.refitted(estimate, samples.datasets())
    near = None if afresh and is_searched(estimate) and not estimate.held else estimate.values
    if samples.entry is None and near is not None:
        return refit.resampled(estimate, *samples[1:6])
    each = refit.estimate_all(model, samples.datasets(), settings, near)
    found = Refits.missing(len(each), len(estimate.values))
    for index, one in enumerate(each):
        if isinstance(one, Estimate):
            found.record(index, one)
    return found
