"""Confidence bounds on parameters, reliability, reliable life and the MTTF, by any method."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symlife.errors import DataError
from symlife.fitter.bounds import bootstrap, quantities
from symlife.fitter.bounds.profile import region_of
from symlife.fitter.bounds.quantities import Quantity, Source
from symlife.fitter.bounds.request import Request
from symlife.fitter.bounds.wald import standard_errors
from symlife.fitter.data.columns import Array, as_ages
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.optimize.coordinates import coordinate

Bounds = tuple[Any, Any]
"""(low, high): floats for one question, and arrays for an array of them."""

_WAYS = np.array([[-1], [1]])


class Bounded(ABC):
    """A life with confidence bounds.

    Each method takes the confidence `level`; a `method` of "likelihood", "wald" or "bootstrap";
    and a `side` of "both", "lower" or "upper". The bootstrap also takes a `seed`, a number of
    `resamples`, and an `executor` to run them on. A bound that does not exist is the end of the
    quantity's range, such as 0 or inf.
    """

    @abstractmethod
    def _sources(self, request: Request) -> list[Source]:
        """The estimates whose bounds these must span."""

    def reliability_bounds(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        age: ArrayLike | None = None,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> Bounds:
        """(low, high) of R(t), or of R(t)/R(age) for a unit that has reached `age`."""
        request = Request(level, method, side, seed, resamples, executor)
        ends, starts = as_ages(t, "t"), as_ages(-np.inf if age is None else age, "age")
        try:
            ends, starts = np.broadcast_arrays(ends, starts)
        except ValueError:
            raise DataError(f"t has the shape {ends.shape}, but age has {starts.shape}.") from None
        if (ends < starts).any():
            raise DataError("t cannot be earlier than the age that the unit has reached.")
        return self._bounds_of(lambda x: quantities.reliability(x, ends, starts), request)

    def life_bounds(
        self,
        r: ArrayLike,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> Bounds:
        """(low, high) of the age at which R is r: the B10 life for r = 0.9."""
        request, shares = Request(level, method, side, seed, resamples, executor), as_ages(r, "r")
        if not ((shares > 0) & (shares < 1)).all():
            raise DataError("The reliability r must be between 0 and 1: 0.9 for the B10 life.")
        return self._bounds_of(lambda x: quantities.age_of(x, x.life.isf, shares), request)

    def mttf_bounds(
        self,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> tuple[float, float]:
        """(low, high) of the mean time to failure."""
        request = Request(level, method, side, seed, resamples, executor)
        return self._bounds_of(lambda x: quantities.age_of(x, x.life.mttf), request)

    def _bounds_of(self, make: Callable[[Source], Quantity], request: Request) -> Bounds:
        """The bounds on any quantity, which `make` expresses in each source's parameters."""
        found = []
        with np.errstate(all="ignore"):
            for source in self._sources(request):
                quantity, estimate = make(source), source.estimate
                ends = _ends(estimate, quantity, request, source.z, estimate.free)
                found.append(ends.reshape(2, *quantity.shape))
        low, high = np.min(found, axis=0)[0], np.max(found, axis=0)[1]
        return (low, high) if low.ndim else (float(low), float(high))


def parameter_bounds(estimate: Estimate, request: Request) -> dict[str, tuple[float, float]]:
    """(low, high) for each parameter. A fixed one is its own bounds."""
    _require_method(estimate, request)
    domains = list(estimate.model.domains.values())
    ends: dict[int, Bounds | Array] = {k: (x, x) for k, x in estimate.settings.fixed.items()}
    is_likely, variances = estimate.settings.method == "mle", estimate.covariance.diagonal()
    # Neither a normal approximation nor resampling can move an estimate off a boundary.
    regular = [k for k in estimate.free if not (is_likely and math.isnan(variances[k]))]
    if request.method == "likelihood":
        regular = []
    with np.errstate(all="ignore"):
        if rest := [k for k in estimate.free if k not in regular]:
            ends |= region_of(estimate, request.z).parameter_bounds(rest, request.ways)
        if regular:
            axes = quantities.own_axes(estimate, regular)
            if request.method == "bootstrap":
                # A resample's location may lie beyond the first of the real failures.
                axes = {k: coordinate(*domains[k]) for k in regular}
            found = _ends(estimate, quantities.parameters(axes), request, request.z, regular)
            ends |= dict(zip(regular, found.T, strict=True))
    for place in estimate.free:
        (low, high), (least, most) = ends[place], domains[place]
        ends[place] = (low if -1 in request.ways else least, high if 1 in request.ways else most)
    names = enumerate(estimate.model.parameters)
    return {name: (float(ends[place][0]), float(ends[place][1])) for place, name in names}


def _ends(
    estimate: Estimate, quantity: Quantity, request: Request, z: float, places: Sequence[int]
) -> Array:
    """A row of lower bounds and a row of upper ones, for errors in the parameters at `places`."""
    _require_method(estimate, request)
    values, which = np.array([estimate.values]), np.arange(math.prod(quantity.shape))
    centre = quantity.at(values, which)
    found = np.array([centre, centre])
    is_open = ~np.isnan(centre) & bool(places) & (z > 0)
    # A normal approximation and resampling both need a finite estimate off any boundary.
    is_regular = np.isfinite(centre) & np.isfinite(estimate.covariance.diagonal()[[*places]]).all()
    is_regular &= request.method != "likelihood"
    is_regular |= estimate.settings.method != "mle"
    if (some := which[is_open & is_regular]).size and request.method == "wald":
        errors = standard_errors(quantity, some, values, estimate.covariance[None], places)
        found[:, some] += _WAYS * z * np.where(np.isnan(errors), np.inf, errors)
    elif some.size:
        found[:, some] = bootstrap.bounds(estimate, quantity, some, places, request, z)
    if (some := which[is_open & ~is_regular]).size:
        found[:, some] = region_of(estimate, z).bounds(quantity, some, request.ways)
    for way in {-1, 1} - {*request.ways}:
        found[int(way > 0)] = way * np.inf
    return quantity.unscaled(found)


def _require_method(estimate: Estimate, request: Request) -> None:
    if estimate.settings.method != "mle" and request.method != "bootstrap":
        raise DataError(
            f"{request.method} bounds belong to a maximum-likelihood fit. For a fit by "
            f'{estimate.settings.method}, ask for method="bootstrap".'
        )
