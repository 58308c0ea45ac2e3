"""Kijima's imperfect repair: each repair takes back a part of the machine's age.

At a given q a log is ordinary life data in virtual age, with late entry. So the family's own fit
gives the profile likelihood of q, and only that one number is searched for here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import scipy
from scipy import special

from symlife.analysis import arguments
from symlife.analysis.repairs.log import history
from symlife.errors import DataError, ModelError, NoEstimate, SymlifeError
from symlife.fitter.bounds.request import Request
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.estimation import fit
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model
from symlife.fitter.models.model import model as find_model
from symlife.fitter.result import Fit

KINDS = ("kijima1", "kijima2")
_GRID = sorted([*(k / 20 for k in range(21)), 1e-6, 1e-4, 1e-3, 3e-3, 0.01, 0.025, 0.98, 0.995])
"""The profile can have several peaks. Over many repairs it changes fastest near 0 and 1."""
_LEVEL = 1e-7
"""Log-likelihoods this close are the same, to the accuracy of a fit."""


@dataclass(frozen=True, eq=False, repr=False)
class ImperfectRepair:
    """The result of `fit_repairs`. At q = 0 a repair is as good as new, and at 1 as bad as old."""

    model: Model
    data: LifeData
    kind: str
    params: dict[str, float]
    q: float
    loglik: float
    fixed: Mapping[str, float] = field(default_factory=dict)
    is_q_fixed: bool = False
    warnings: Sequence[str] = ()

    @property
    def life(self) -> Distribution:
        """The life of a new machine, up to its first repair."""
        return self.model(**self.params)

    @property
    def aic(self) -> float:
        return 2 * (len(self.params) - len(self.fixed) + (not self.is_q_fixed) - self.loglik)

    def q_bounds(self, level: float = 0.95, *, side: str = "both") -> tuple[float, float]:
        """Likelihood-ratio bounds on q."""
        low, high = self._span(self._floor(level, side))
        return 0.0 if side == "upper" else low, 1.0 if side == "lower" else high

    def bounds(self, level: float = 0.95, *, side: str = "both") -> dict[str, tuple[float, float]]:
        """Likelihood-ratio bounds on the model's parameters, which allow for q being estimated."""
        floor = self._floor(level, side)
        low, high = self._span(floor)
        grid = np.unique(np.r_[np.linspace(low, self.q, 4), np.linspace(self.q, high, 4)]).tolist()
        sections: dict[float, dict[str, tuple[float, float]]] = {}

        def reach(name: str, way: int, q: float) -> float:
            if (room := self._profile(q) - floor) <= _LEVEL:
                return -math.inf
            if q not in sections:
                own = special.ndtr(math.sqrt(2 * room))
                own_level = 2 * own - 1 if side == "both" else own
                sections[q] = self._profile.fits[q].bounds(own_level, side=side)
            return way * sections[q][name][way > 0]

        def farthest(name: str, way: int) -> float:
            along = partial(reach, name, way)
            return way * max(map(along, _peaks(along, grid, 1e-3 * (high - low))))

        return {name: (farthest(name, -1), farthest(name, 1)) for name in self.params}

    @cached_property
    def _profile(self) -> _Profile:
        return _Profile(self.model, self.data, self.kind, self.fixed)

    def _floor(self, level: float, side: str) -> float:
        return self.loglik - Request(level, side=side).z ** 2 / 2

    def _span(self, floor: float) -> tuple[float, float]:
        """The outermost values of q whose profile is above `floor`, or has no maximum to judge."""
        if self.is_q_fixed:
            return self.q, self.q
        grid = sorted({*_GRID, self.q})
        inside = [k for k, q in enumerate(grid) if not -math.inf < self._profile(q) < floor]

        def edge(last: int, beyond: int) -> float:
            if not 0 <= beyond < len(grid):
                return grid[last]
            if self._profile(grid[last]) < floor:
                return grid[beyond]
            ends = grid[last], grid[beyond]
            return float(
                scipy.optimize.brentq(lambda q: self._profile(q) - floor, *ends, rtol=1e-7)
            )

        return edge(inside[0], inside[0] - 1), edge(inside[-1], inside[-1] + 1)

    def __repr__(self) -> str:
        return f"<ImperfectRepair {self.kind}: q = {self.q:.4g}, {self.life}>"


def fit_repairs(
    model: str | Model,
    log: LifeData,
    kind: str = "kijima1",
    *,
    q: float | None = None,
    fixed: Mapping[str, float] | None = None,
) -> ImperfectRepair:
    """Estimate a new machine's life, and the share q of its ageing that a repair leaves in place.

    After a run of length x from the virtual age v, a repair sets that age to v + q*x ("kijima1")
    or to q*(v + x) ("kijima2"). q lies from 0 to 1, and is estimated unless it is given. `fixed`
    holds parameters of the model at given values.
    """
    if kind not in KINDS:
        raise DataError(f"There is no kind {kind!r}. Choose from {', '.join(KINDS)}.")
    family = find_model(model)
    if family.covariates:
        raise ModelError("Imperfect repair takes a model that does not depend on a stress.")
    profile = _Profile(family, log, kind, dict(fixed or {}))
    if q is not None and arguments.amount(q, "q") > 1:
        raise DataError(f"q must be from 0 (as good as new) to 1 (as bad as old), not {q:g}.")
    best, warnings = _best_q(profile) if q is None else (float(q), [])
    if profile(best) == -math.inf:
        raise profile.errors[best]
    found = profile.fits[best]
    return ImperfectRepair(
        *(found.model, log, kind, found.params, best, found.loglik),
        fixed=found.fixed,
        is_q_fixed=q is not None,
        warnings=(*warnings, *found.warnings),
    )


class _Profile:
    """The highest log-likelihood at each q, or -inf where there is no estimate."""

    def __init__(self, model: Model, log: LifeData, kind: str, fixed: Mapping[str, float]) -> None:
        self.model, self._kind, self._fixed = model, kind, fixed
        self.fits: dict[float, Fit] = {}
        self.errors: dict[float, SymlifeError] = {}
        past = history(log)
        # A run ends in each repair, and then one more in the end of each log.
        unit = np.r_[past.unit, np.arange(past.ends.size)]
        order = np.argsort(unit, kind="stable")
        stops, self._failed = np.r_[past.age, past.ends][order], order < past.age.size
        self._follows = np.r_[False, self._failed[:-1]]
        self._starts = np.where(self._follows, np.roll(stops, 1), 0.0)
        self._runs = stops - self._starts
        self.has_ties = bool((self._failed & self._follows & (self._runs == 0)).any())

    def __call__(self, q: float) -> float:
        if q not in self.fits and q not in self.errors:
            entry = self._virtual_ages(q)
            ends = entry + self._runs
            rows = LifeData(ends, np.where(self._failed, ends, np.inf), entry=entry)
            try:
                self.fits[q] = fit(self.model, rows, fixed=self._fixed)
            except (NoEstimate, DataError) as error:
                self.errors[q] = error
        return self.fits[q].loglik if q in self.fits else -math.inf

    def _virtual_ages(self, q: float) -> Array:
        """At the start of each run."""
        if self._kind == "kijima1":
            return q * self._starts
        # v = q*(the last v + the last run), solved for all runs at once in doubling strides.
        kept = q * self._follows
        ages, stride = kept * np.roll(self._runs, 1), 1
        while kept.any():
            ages = ages + kept * np.roll(ages, stride)
            kept, stride = kept * np.roll(kept, stride), 2 * stride
        return ages


def _best_q(profile: _Profile) -> tuple[float, list[str]]:
    heights = [height for height in map(profile, _GRID) if height > -math.inf]
    if not heights:
        raise profile.errors[1.0]
    if len(heights) > 1 and max(heights) - min(heights) < _LEVEL:
        raise NoEstimate(
            f"Every q fits equally well: either the hazard of {profile.model.name} does not change "
            "with age, or no machine ran on after a repair. Give q, or use another model."
        )
    peaks = _peaks(profile, _GRID, 1e-9)
    # The likelihood beside a q with no maximum may be climbing without limit.
    sound = [q for q in peaks if all(profile(x) > -math.inf for x in _neighbours(q))]
    failed = next((q for q in _GRID if q in profile.errors), None)
    why = "" if failed is None else f"At q = {failed:g} there is none. {profile.errors[failed]}"
    if failed == 0 and profile.has_ties:
        why = (
            "A machine has two repairs at one age, which at q = 0 is a life of length 0. Enter "
            "them as one repair, or give their exact ages."
        )
    if not sound:
        raise NoEstimate(f"The likelihood has no maximum in q. {why}")
    best = max(sound, key=profile)
    warnings = [f"This is the best maximum among the q that have one. {why}"] if why else []
    if best in (0, 1):
        state = "as bad as old, or worse" if best else "as good as new, or better"
        warnings.append(f"q is at its limit of {best:g}: repairs leave a machine {state}.")
    return best, warnings


def _neighbours(q: float) -> list[float]:
    place = int(np.abs(np.subtract(_GRID, q)).argmin())
    return _GRID[max(place - 1, 0) : place + 2]


def _peaks(height: Callable[[float], float], grid: Sequence[float], within: float) -> list[float]:
    """Each local maximum on the grid, refined between its neighbours by Brent's method."""
    found = []
    for place, x in enumerate(grid):
        near = grid[max(place - 1, 0) : place + 2]
        if height(x) == -math.inf or height(x) < max(map(height, near)):
            continue
        if near[0] < near[-1] and min(map(height, near)) < height(x) < math.inf:
            with np.errstate(invalid="ignore"):
                better = scipy.optimize.minimize_scalar(
                    lambda x: -height(x), bounds=(near[0], near[-1]), options={"xatol": within}
                ).x
            # Brent's method never tries an end, so rounding must not move a peak off one.
            margin = 1e-12 * abs(height(x))
            x = float(better) if height(better) > height(x) + margin else x
        found.append(x)
    return found
