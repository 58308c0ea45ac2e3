"""A family's parameters as functions of stresses and coefficients."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from symlife.codegen.python.runtime.special import Values


class Stress(NamedTuple):
    """A covariate. `relation` is None if it appears only in formulas."""

    name: str
    identifier: str
    """The name as a formula spells it."""
    relation: str | None = None
    unit: str | None = None
    labels: Sequence[str | float] = ()

    def columns(self, given: Any) -> list[Values]:
        """The stress itself, or a 0 or 1 for each label but the first: NaN if it is none."""
        if self.relation != "category":
            return [np.asarray(given, dtype=float)[()]]
        marks = [np.asarray(given) == label for label in self.labels]
        unknown = np.where(np.any(marks, axis=0), 0.0, np.nan)
        return [mark + unknown for mark in marks[1:]]


class Link(NamedTuple):
    """A parameter, or its log, from the stresses' columns and the coefficients at `places`.

    `function` takes a positive coefficient as its log. It returns a value, a gradient and, unless
    the link is linear, the Hessian's upper triangle row by row.
    """

    function: Callable[..., tuple[Values, ...]]
    places: Sequence[int]
    is_log: bool
    is_linear: bool

    def __call__(self, columns: Sequence[Values], working: Sequence[Values]) -> tuple[Values, ...]:
        return self.function(*columns, *[working[place] for place in self.places])


class Links(NamedTuple):
    """All that an accelerated model adds to its family."""

    name: str
    stresses: Sequence[Stress]
    coefficients: Sequence[str]
    domains: Sequence[tuple[float, float]]
    meanings: Mapping[str, str]
    formulas: Mapping[str, str]
    """The text of each link, by the family's parameter."""
    links: Sequence[Link]
    """One for each of the family's parameters."""
    log_stretch: Link | None = None
    """For step stress: the log of the time scale."""
    stretched: Sequence[Link] = ()
    """For step stress: `links` with a last coefficient, the log of a further stretch of time."""

    def columns(self, stresses: Sequence[Any]) -> list[Values]:
        pairs = zip(self.stresses, stresses, strict=True)
        return [column for stress, given in pairs for column in stress.columns(given)]

    def working(self, coefficients: Sequence[Any]) -> list[Values]:
        pairs = zip(
            (np.asarray(x, dtype=float)[()] for x in coefficients), self.domains, strict=True
        )
        return [np.log(x) if domain == (0, np.inf) else x for x, domain in pairs]

    def parameters(self, stresses: Sequence[Any], coefficients: Sequence[Any]) -> list[Values]:
        with np.errstate(all="ignore"):
            columns, working = self.columns(stresses), self.working(coefficients)
            values = [link(columns, working)[0] for link in self.links]
            return [np.exp(x) if y.is_log else x for x, y in zip(values, self.links, strict=True)]

    def chained(
        self,
        gradient: Callable[..., Values],
        t: Any,
        stresses: Sequence[Any],
        coefficients: Sequence[Any],
    ) -> Values:
        """By the coefficients, a `gradient` of the family that is by its own parameters."""
        values = self.parameters(stresses, coefficients)
        with np.errstate(all="ignore"):
            columns, working = self.columns(stresses), self.working(coefficients)
            slopes = gradient(t, *values)
            result = np.zeros((len(working), *slopes.shape[1:]))
            for link, value, slope in zip(self.links, values, slopes, strict=True):
                outer = slope * value if link.is_log else slope
                for place, inner in zip(link.places, link(columns, working)[1:], strict=False):
                    is_logged = self.domains[place] == (0, np.inf)
                    result[place] += outer * inner / (coefficients[place] if is_logged else 1)
        return result
