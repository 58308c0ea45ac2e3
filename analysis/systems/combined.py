"""What the lives of a block and of a standby share: they work out R and F side by side."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from symlife.errors import ModelError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution, Values
from symlife.generated import _lifetime_numerics as nx

MOST_NESTED = 60
"""Systems and standbys within each other. Each takes a few of Python's frames."""
_UNDERFLOW = -1e-290
"""A log R above this has lost the F that it came from."""
_CANCELLING = -1e8
"""The log R below which log f - log R has too few digits left for the hazard."""
_STEP = 1e-6
"""Of a central difference, as a share of the age."""


class Combined(Distribution):
    """A life made of others. A subclass works on flat arrays, with NumPy's warnings off."""

    def __init__(self, lives: Iterable[Distribution], text: str) -> None:
        self._lives, self._text = tuple(lives), text
        self._depth: int = 1 + max(getattr(x, "_depth", 0) for x in self._lives)
        if self._depth > MOST_NESTED:
            raise ModelError(
                f"Systems and standbys may lie within each other {MOST_NESTED} deep, and no more. "
                "Write the inner diagrams into the outer one."
            )

    @abstractmethod
    def _tails(self, ages: Array) -> Array:
        """Rows of log R and log F."""

    @abstractmethod
    def _density(self, ages: Array) -> Array:
        """log f."""

    @nx.vouched
    def _at(self, t: ArrayLike, function: Callable[[Array], Array]) -> Values:
        with np.errstate(all="ignore"):
            return function(np.ravel(t)).reshape(np.shape(t))[()]

    def logsf(self, t: ArrayLike) -> Values:
        return self._at(t, lambda ages: self._tails(ages)[0])

    def logcdf(self, t: ArrayLike) -> Values:
        return self._at(t, lambda ages: self._tails(ages)[1])

    def logpdf(self, t: ArrayLike) -> Values:
        return self._at(t, self._density)

    def hazard(self, t: ArrayLike) -> Values:
        return self._at(t, self._hazard)

    def _hazard(self, ages: Array) -> Array:
        level = self._tails(ages)[0]
        rates = np.exp(self._density(ages) - level)
        if (far := level < _CANCELLING).any():
            early, late = (ages[far] + x * np.abs(ages[far]) for x in (-_STEP, _STEP))
            rates[far] = (self._tails(early)[0] - self._tails(late)[0]) / (late - early)
        return rates

    def __repr__(self) -> str:
        return self._text


def tails(life: Distribution, ages: Array) -> Array:
    """Rows of log R and log F, for any life."""
    if isinstance(life, Combined):
        return life._tails(ages)
    return with_failed(life.logsf(ages), lambda lost: life.logcdf(ages[lost]))


def with_failed(works: Array, logcdf: Callable[[Values], Array]) -> Array:
    """log R over log F, which follows from it, except at the places that `logcdf` is asked for."""
    failed = nx.log1mexp(works)
    if (lost := works > _UNDERFLOW).any():
        failed[lost] = logcdf(lost)
    return np.array([works, failed])


def last_age(life: Distribution) -> float:
    """The age that no unit outlives, which is inf if some never fail."""
    upper = life.support()[1]
    return upper if upper == np.inf or life.logsf(upper) == -np.inf else np.inf
