"""The bootstrap: the fit repeated on reweighted data.

Each unit gets a random exponential weight instead of being drawn a whole number of times. No
failure ever drops out, so heavily censored data keep their estimate in every replicate.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from symlife.errors import DataError, NoEstimate
from symlife.fitter.data.life_data import Array, LifeData, group_rows
from symlife.fitter.estimation import estimate
from symlife.fitter.mle import maximum
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.mle.multistart import ascend
from symlife.fitter.optimize.parallel import run_all

if TYPE_CHECKING:
    from symlife.fitter.models.model import Model
    from symlife.fitter.result import Fit, Settings

MOST_RESAMPLES = 1_000_000
_A_TASK = 25


def require_resampling(seed: int, resamples: int, least: int) -> None:
    if not (isinstance(resamples, int | np.integer) and least <= resamples <= MOST_RESAMPLES):
        raise DataError(f"resamples must be a whole number from {least} to {MOST_RESAMPLES:,}.")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise DataError(f"The seed must be a whole number that is not negative, not {seed!r}.")


def seeded_batches(seed: int, resamples: int, size: int) -> list[tuple[list[int], int]]:
    """Each task's own seed and count, so the result does not depend on who runs them or when."""
    return [([seed, first], min(size, resamples - first)) for first in range(0, resamples, size)]


def replicates(fit: Fit, seed: int, resamples: int, executor: Executor | None) -> Array:
    """A row of parameter values for each resample; NaN where it has no estimate."""
    require_resampling(seed, resamples, least=20)
    settings = fit._settings._replace(start=dict(enumerate(fit._values)))
    tasks = [
        (fit.model, fit.data, settings, not fit._held, *batch)
        for batch in seeded_batches(seed, resamples, _A_TASK)
    ]
    return np.concatenate(run_all(_refits, tasks, executor, "bootstrap"))


def _refits(
    model: Model, data: LifeData, settings: Settings, is_smooth: bool, seed: list[int], count: int
) -> Array:
    source = np.random.default_rng(seed)
    start = list(settings.start.values())
    found = np.full((count, len(start)), np.nan)
    entry = data.entry if data.groups.entries.time.size else None
    with np.errstate(all="ignore"):
        problem, starts = maximum.pose(Likelihood(model, data.groups), settings.fixed, {})
        for row in found:
            try:
                if settings.method != "mle":
                    # Ranks and bins need whole units.
                    drawn = source.multinomial(data.n, data.count / data.n)
                    row[:] = estimate(
                        model, LifeData(data.lower, data.upper, drawn, entry), settings
                    )._values
                    continue
                groups = group_rows(
                    data.lower, data.upper, source.standard_gamma(data.count), entry
                )
                again = problem.on(Likelihood(model, groups))
                peak = (
                    ascend(again, start)
                    if is_smooth
                    else maximum.maximise(again, starts, settings.ranges)
                )
            except (NoEstimate, DataError):
                continue
            if peak is not None and peak.is_maximum:
                row[:] = peak.values
    return found


def percentile(values: Array, estimate: float, z: float) -> float:
    """The bias-corrected percentile. A replicate with no estimate counts as beyond the bound."""
    known = values[~np.isnan(values)]
    if not known.size:
        return math.copysign(math.inf, z)
    below = ((known < estimate).sum() + (known == estimate).sum() / 2 + 0.5) / (known.size + 1)
    share = special.ndtr(2 * special.ndtri(below) + z)
    ordered = np.sort(np.where(np.isnan(values), math.copysign(math.inf, z), values))
    return float(ordered[round(share * (ordered.size - 1))])
