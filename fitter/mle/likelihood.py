"""What the search asks of a log-likelihood, whatever kind of model it belongs to."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from symlife.fitter.data.columns import Array
from symlife.fitter.data.groups import Groups
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle.starts import Starts
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.optimize.batch import Indices, Locals
from symlife.fitter.optimize.newton import End, Local, Vector
from symlife.fitter.optimize.space import Derivatives, Space

SEARCH_ROWS, FINE_ROWS = 1000, 10**6
"""Large data are searched on a summary as good as so many rows, and on a finer one for details."""

_ONLY = np.zeros(1, dtype=np.intp)


class Ending(Protocol):
    """Where a climb ended."""

    @property
    def end(self) -> End: ...
    @property
    def values(self) -> Vector: ...
    @property
    def loglik(self) -> float: ...
    def moves(self) -> dict[int, float]: ...


class Likelihood(ABC):
    """The log-likelihood of one data set, or of a stack of them. NumPy's warnings must be off."""

    alone: Callable[[int], Likelihood] | None = None
    """For a stack, the likelihood of one of its data sets."""

    shapes: Collection[int] = ()
    """The parameters that are no power of time, and whose ridges deserve a second look."""

    def __init__(self, model: Parametric, groups: Groups) -> None:
        self.model, self.groups, self.traits = model, groups, model._traits
        self.size = len(model.parameters)
        self.rows = (
            groups.failures.time.size + groups.suspensions.time.size + groups.closed.time.size
        )

    @abstractmethod
    def many(self, values: Array, which: Indices) -> Derivatives:
        """At each row of `values`, NaN where it is not allowed. `which` picks from a stack."""

    @abstractmethod
    def starts(self, given: Mapping[int, float]) -> Starts: ...

    @abstractmethod
    def reweighted(self, weights: Array) -> Likelihood:
        """A stack with a data set for each row of `weights`, which replace the counts."""

    def __call__(self, values: Sequence[float] | Array) -> Sequence[float] | None:
        """The value, gradient and upper triangle at one point; None where it is not allowed."""
        value, gradient, hessian = self.many(np.array([values], dtype=float), _ONLY)
        upper = hessian[0][np.triu_indices(self.size)]
        return None if math.isnan(value[0]) else [*value.tolist(), *gradient[0], *upper]

    def frame(self, free: tuple[int, ...]) -> Array | None:
        """A basis in which these parameters are centred and scaled, if they need one."""
        return None

    def local(self, space: Space, u: Vector) -> Local | None:
        values, slopes, bends = space.point(u)
        flat = self(list(map(np.float64, values)))
        return None if flat is None else space.local(flat, slopes, bends)

    def local_all(self, space: Space, u: Array, which: Indices) -> Locals:
        values, slopes, bends = space.mapped(u)
        return space.locals(self.many(values, which), slopes, bends)

    def thinned(self, rows: int) -> Likelihood:
        """A cheaper likelihood, as close to it as a sample of `rows` rows, or else itself."""
        return self

    def is_same_life(self, one: Vector, other: Vector) -> bool:
        """Whether two points that are equally likely also describe the same lives."""
        return True

    def require_estimable(self, free: tuple[int, ...]) -> None:
        """Raise, before any search, if the data cannot determine these parameters."""
        return

    def explain(self, peak: Ending) -> str | None:
        """Why a climb that ended so leaves no estimate, if the model knows a better reason."""
        return None

    def cautions(self, peak: Ending) -> tuple[str, ...]:
        return ()

    @cached_property
    def failures(self) -> float:
        return self.groups.failures.total + self.groups.closed.total

    @cached_property
    def first(self) -> float:
        """The support cannot start later than this."""
        return min(least(self.groups.failures.time), least(self.groups.closed.time))

    @cached_property
    def last(self) -> float:
        """The support cannot end earlier than this."""
        groups = self.groups
        reached = (groups.failures, groups.suspensions, groups.opened, groups.entries)
        return max(float(x.time.max(initial=-math.inf)) for x in reached)

    @cached_property
    def failure_times(self) -> Array:
        """The distinct times of failure in order, with an interval's end standing for its own."""
        return np.union1d(self.groups.failures.time, self.groups.closed.time)

    @cached_property
    def failure_counts(self) -> Array:
        """How many units failed at each of the `failure_times`."""
        times, groups = self.failure_times, (self.groups.failures, self.groups.closed)
        exact, spanned = (np.bincount(times.searchsorted(t), w, times.size) for t, w in groups)
        return np.add(exact, spanned, dtype=float)


class CompoundModel(Parametric):
    """A model built on a family, such as an accelerated one, that brings its own likelihood."""

    _fit_class: ClassVar[type | None] = None
    """The subclass of Fit that answers for it."""

    @abstractmethod
    def _likelihood(self, data: LifeData) -> Likelihood: ...


def least(times: Array) -> float:
    return float(np.minimum.reduce(times, axis=None)) if times.size else math.inf
