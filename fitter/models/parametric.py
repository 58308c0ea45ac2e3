"""Anything with named parameters that can be fitted: a family, or a model built on one."""

from __future__ import annotations

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from symlife.errors import DataError, ModelError
from symlife.fitter.data.columns import as_ages
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Distribution
from symlife.generated import _lifetime_numerics as nx
from symlife.handed_down import Showable


class Traits(NamedTuple):
    """What chooses the search for the maximum, with parameters given by their places.

    A family's are read off its formula, and the blueprint of its module explains them.
    """

    numerical: bool = False
    constraints: Sequence[str] = ()
    margins: nx.Formula | None = None
    barrier: nx.Formula | None = None
    exponents: Sequence[int] = ()
    ends: tuple[int | None, int | None] = (None, None)
    abrupt: bool = False
    change_points: Sequence[int] = ()
    kinks: bool = False
    wave: tuple[int, float, int] | None = None
    components: Sequence[Sequence[int]] = ()
    log_shares: nx.Formula | None = None
    swapped: nx.Formula | None = None
    simpler: str | None = None
    single_maximum: bool | None = None
    """Whether the first peak reached is the only one. None leaves it to the parameter count."""

    @property
    def searched(self) -> list[int]:
        """The change points and the frequency, which are scanned and not climbed."""
        return [*self.change_points, *(self.wave or ())[:1]]

    def is_smooth(self, free: Collection[int]) -> bool:
        """Whether climbing can find all these parameters."""
        return {*self.searched, *(self.ends if self.abrupt else ())}.isdisjoint(free)

    def has_single_maximum(self, free: Collection[int]) -> bool:
        """With two parameters a second maximum is all but unknown, and a location adds none."""
        if self.single_maximum is not None:
            return self.single_maximum
        return len({*free} - {*self.ends}) <= 2 and not self.components


class Parametric(Showable, ABC):
    """A model's name and parameters, as the fitter sees them."""

    name: str
    parameters: tuple[str, ...]
    covariates: tuple[str, ...] = ()
    """The columns of the data that the model reads."""
    _traits = Traits()

    @property
    @abstractmethod
    def domains(self) -> dict[str, tuple[float, float]]:
        """(low, high) for each parameter. Two finite ends are included, and a lone one is not."""

    @property
    def title(self) -> str:
        return self.name

    def _life(self, values: Sequence[float]) -> Distribution:
        """The life at values that are known to be valid."""
        raise ModelError(f"{self.name} does not describe one life, so it has no distribution.")

    def _for_data(self, data: LifeData) -> Parametric:
        """The model itself, once the data have settled what parameters it has."""
        return self

    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.parameters)}

    def _by_place(self, named: Mapping[str, float]) -> dict[int, float]:
        """Parameter values by position, each checked against its domain."""
        if not named:
            return {}
        places, domains, found = self._places(), list(self.domains.values()), {}
        for name, value in named.items():
            place = places.get(unicodedata.normalize("NFKC", str(name)))
            if place is None:
                raise ModelError(
                    f"{self.name} has no parameter {name}. It has {', '.join(self.parameters)}."
                )
            try:
                number = float(as_ages(value, name))
            except (TypeError, DataError):
                raise ModelError(f"{name} must be one number, not {value!r}.") from None
            low, high = domains[place]
            if not nx.is_within(number, low, high):
                raise ModelError(f"{name} = {number:g} is outside its domain ({low:g}, {high:g}).")
            found[place] = number
        return found
