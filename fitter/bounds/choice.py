"""Which of several estimates to work with, and how much room the others leave for doubt.

The models are taken together as one large family, whose likelihood region holds a part of each.
A model's part is smaller by as much as it fits worse than the best, after a charge for whatever
flatters it. All is measured in deviance, which is -2 times the log-likelihood.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import cast

import numpy as np
from scipy import special

from symlife.errors import SymlifeError
from symlife.fitter.bounds.request import Request
from symlife.fitter.bounds.simulation import failure_count
from symlife.fitter.bounds.watching import stopped_at_a_failure
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.models.model import Model
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.optimize.coordinates import coordinate

_PLAIN = 2
"""A scale and a spread. A model with fewer parameters takes one as known, and gets no credit."""
_BY_CHANCE = 0.01
"""How often noise alone may earn a model its further parameters, its boundary or its search."""
_CLEARLY = 4.0
"""The charge on a model that is not general: 2 in log-likelihood."""
_BY_FAILURE, _BY_UNIT = 1.0, 3.5
"""With r failures among n units, the deviance needs 1/r + 3.5/√n more room than chi-square gives.
These and `_SKEW` were set by simulation, which benchmarks/coverage.py repeats."""
_SKEW = 3.0
"""With this number squared of failures, three misses in four fall on the same side."""
_EARLY = np.log1p([[-1e-3], [-1e-6]])
_WIDE = 1e9
"""A general model can put those two early failures this far apart. The exponential has 1,000."""
_TRIAL_STEPS = (-3.0, 0.0, 3.0)
_USUAL = Request()
_TIE = 1e-6


def widened(z: float, data: LifeData, parameters: int = _PLAIN) -> float:
    """The number of standard errors that holds the level of z in a small sample."""
    failures, by_unit = max(failure_count(data), 1), _BY_UNIT * (parameters + 1) / (_PLAIN + 1)
    # A test that stops at a failure knows the spread no better than if all its units had failed.
    units = failures if stopped_at_a_failure(data) else data.n
    return math.sqrt(z * z + _BY_FAILURE / failures + by_unit / math.sqrt(units))


def inflation(data: LifeData, parameters: int = _PLAIN) -> float:
    """How many times as large as chi-square says a notable deviance is in this sample."""
    return (widened(_USUAL.z, data, parameters) / _USUAL.z) ** 2


class Choice:
    """The standing of estimates from one data set, given in the order of their ranking."""

    def __init__(self, estimates: Sequence[Estimate], criterion: str) -> None:
        self._data, self._fewest = estimates[0].data, min(map(_size, estimates))
        self._inflation = inflation(self._data, self._fewest)
        self._least_charge = math.log(self._data.n) if criterion == "bic" else 0.0
        charges = [self._charge_on(x) for x in estimates]
        scores = [charge - 2 * x.loglik for x, charge in zip(estimates, charges, strict=True)]
        self._behind = [score - min(scores) for score in scores]
        kinds = [(len(x.free), -charge) for x, charge in zip(estimates, charges, strict=True)]
        kind = max(x for x, behind in zip(kinds, self._behind, strict=True) if behind < _TIE)
        # Among models of one kind the criterion decides, as it need not go by likelihood.
        self.chosen = next(k for k in self._rooms(_USUAL) if kinds[k] == kind)
        self.takes_spread_as_known = _size(estimates[self.chosen]) > kind[0]

    def rooms(self, request: Request = _USUAL) -> dict[int, float]:
        """By its place in the ranking, how many standard errors each model may go, if any."""
        return {self.chosen: 0.0} | self._rooms(request)

    def _rooms(self, request: Request) -> dict[int, float]:
        # A lone bound has no other side to make up for the misses that crowd on its own.
        crowding = _SKEW / (_SKEW + math.sqrt(failure_count(self._data)))
        risk = (1 - float(request.level)) / (2 if request.side == "both" else 1 + crowding)
        room = widened(special.ndtri(risk), self._data, self._fewest) ** 2
        return {k: math.sqrt(room - x) for k, x in enumerate(self._behind) if x < room}

    def _charge_on(self, estimate: Estimate) -> float:
        """The fall in deviance that a model needs to draw level with the plainest."""
        extra = _size(estimate) - self._fewest
        if doubts := extra + bool(estimate.held or is_irregular(estimate.model)):
            return max(self._inflation * by_chance(doubts), extra * self._least_charge)
        return 0.0 if _is_general(_family(estimate)) else self._inflation * _CLEARLY


def by_chance(parameters: int) -> float:
    """The fall in deviance that so many needless parameters seldom exceed."""
    return float(special.chdtri(parameters, _BY_CHANCE))


def is_irregular(model: Parametric) -> bool:
    """Whether a search or an end of the support lets it gain more than its parameters explain."""
    traits = model._traits
    return bool(traits.searched or len(traits.components) > 1 or traits.ends != (None, None))


def _family(estimate: Estimate) -> Model:
    return cast(Model, getattr(estimate.model, "family", estimate.model))


def _size(estimate: Estimate) -> int:
    """The number of parameters, counting those that a special case takes as known."""
    return len(estimate.free) + max(_PLAIN - len(_family(estimate).parameters), 0)


@lru_cache(maxsize=128)
def _is_general(family: Model) -> bool:
    """Whether its lives start at 0, and its early failures can be spread as widely as need be.

    A model that fails this takes something about those failures as known: the exponential their
    rate, the Rayleigh their power of t, the normal that some come before age 0.
    """
    blueprint, axes = family._blueprint, [coordinate(*x) for x in family.domains.values()]
    if len(axes) != _PLAIN:
        return len(axes) > _PLAIN
    trials = np.array([*product(*([axis.value(u)[0] for u in _TRIAL_STEPS] for axis in axes))])
    with np.errstate(all="ignore"):
        if np.any(blueprint.family.support(*trials.T)[0]):
            return False
        try:
            later, earlier = blueprint.life_at_level(_EARLY, *trials.T)
        except (SymlifeError, ArithmeticError):
            return False
        return bool((later > _WIDE * earlier).any())
