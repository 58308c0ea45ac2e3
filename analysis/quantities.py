"""Bounds on any quantity of an estimated life."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from symlife.analysis.estimates import Estimate, usual_bounds
from symlife.fitter.bounds.quantities import Quantity, Source
from symlife.fitter.bounds.request import Request


def bounds_of(
    estimate: Estimate,
    quantities: Sequence[Callable[..., Any]],
    level: float,
    method: str | None = None,
    side: str = "both",
    seed: int = 0,
    resamples: int = 1000,
) -> Any:
    def make(quantity: Callable[..., Any], source: Source) -> Quantity:
        return Quantity(partial(quantity, source.estimate.model))

    subject: Any = estimate
    request = Request(level, method or usual_bounds(estimate), side, seed, resamples)
    return np.transpose([subject._bounds_of(partial(make, x), request) for x in quantities])
