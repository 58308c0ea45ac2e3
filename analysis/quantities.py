"""Bounds on any quantity of an estimated life."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from symlife.analysis.estimates import Estimate, usual_bounds
from symlife.fitter.bounds.request import Quantity
from symlife.fitter.comparison import Comparison


def bounds_of(
    estimate: Estimate,
    quantities: Sequence[Callable[..., Any]],
    level: float,
    method: str | None = None,
    side: str = "both",
    seed: int = 0,
    resamples: int = 1000,
) -> Any:
    fit: Any = estimate[0] if isinstance(estimate, Comparison) else estimate
    request = fit._request(level, method or usual_bounds(fit), side, seed, resamples, None)
    wanted = [Quantity(partial(x, fit.model), float) for x in quantities]
    return request._of_each(wanted, (len(wanted),))
