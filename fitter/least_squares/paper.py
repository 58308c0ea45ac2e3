"""Probability paper: the axes on which a model's F(t) is a straight line."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from symlife.fitter.data.columns import Array
from symlife.fitter.models.model import Model
from symlife.fitter.models.model import model as find_model
from symlife.fitter.optimize.coordinates import coordinate

Transform = Callable[[Any], Any]

_LEVELS = np.array([0.02, 0.1, 0.3, 0.7, 1.2, 2.0, 3.5])


@dataclass(frozen=True)
class Paper:
    """A pair of axes. `is_straight` is False where the model has no paper of its own."""

    name: str
    is_logarithmic: bool
    """Whether x is log t, and not t itself."""
    y_of_hazard: Transform
    """y from the cumulative hazard, which keeps its digits where F rounds to 1."""
    hazard_of_y: Transform
    is_straight: bool = True

    def x(self, t: ArrayLike) -> Any:
        with np.errstate(all="ignore"):
            return np.log(t) if self.is_logarithmic else np.asarray(t, dtype=float)[()]

    def y(self, failed: ArrayLike) -> Any:
        """The height at which a share `failed` is drawn."""
        with np.errstate(all="ignore"):
            return self.y_of_hazard(-np.log1p(-np.asarray(failed, dtype=float)))

    def y_inverse(self, y: ArrayLike) -> Any:
        with np.errstate(all="ignore"):
            return -np.expm1(-self.hazard_of_y(np.asarray(y, dtype=float)))


_EXTREME = (np.log, np.exp)
_NORMAL = (lambda level: -special.ndtri_exp(-level), lambda y: -special.log_ndtr(-y))
_LOGISTIC = (lambda level: level + np.log(-np.expm1(-level)), lambda y: np.logaddexp(0.0, y))

_WEIBULL = Paper("Weibull", True, *_EXTREME)
_SMALLEST_EXTREME = Paper("smallest extreme value", False, *_EXTREME)
_USUAL = (
    Paper("exponential", False, np.positive, np.positive),
    _WEIBULL,
    _SMALLEST_EXTREME,
    Paper("lognormal", True, *_NORMAL),
    Paper("normal", False, *_NORMAL),
    Paper("log-logistic", True, *_LOGISTIC),
    Paper("logistic", False, *_LOGISTIC),
)


def paper(model: str | Model) -> Paper:
    """The paper on which the model is straight whatever its parameters, or else Weibull paper."""
    return _paper(find_model(model))


@lru_cache(maxsize=128)
def _paper(model: Model) -> Paper:
    with np.errstate(all="ignore"):
        trials = _trial_values(model)
        lives = [model._blueprint.life_at_level(-_LEVELS, *values) for values in trials]
        for axes in (*_USUAL, *_own_papers(model, trials[0])) if trials else ():
            heights = axes.y_of_hazard(_LEVELS)
            if all(_is_line(axes.x(life), heights) for life in lives):
                return axes
        is_unbounded = trials and model._blueprint.family.support(*trials[0])[0] == -np.inf
    return replace(_SMALLEST_EXTREME if is_unbounded else _WEIBULL, is_straight=False)


def _trial_values(model: Model) -> list[Array]:
    """A few unremarkable sets of parameter values; none if too few meet the constraints."""
    family, source = model._blueprint.family, np.random.default_rng(0)
    axes = [coordinate(low, high) for low, high in family.domains]
    found = []
    for _ in range(200):
        values = np.array([axis.value(source.uniform(-1, 1))[0] for axis in axes])
        if family.allows(*values):
            found.append(values)
        if len(found) == 4:
            return found
    return []


def _own_papers(model: Model, values: Array) -> Iterator[Paper]:
    """A family of location and scale, in t or log t, is straight against any one of its members."""

    def life(level: Any) -> Any:
        return model._blueprint.life_at_level(-np.asarray(level), *values)

    def level(t: Any) -> Any:
        return model.module.cumulative_hazard(t, *values)

    yield Paper(model.name, True, lambda x: np.log(life(x)), lambda y: level(np.exp(y)))
    yield Paper(model.name, False, life, level)


def _is_line(x: Array, y: Array) -> bool:
    slopes = np.diff(y) / np.diff(x)
    return bool(np.isfinite(slopes).all() and np.ptp(slopes) < 1e-6 * slopes.min())
