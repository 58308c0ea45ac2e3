"""What an accelerated model was asked to be, and what only the data can add to that."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symlife.errors import DataError, ModelError
from symlife.fitter.data.columns import Array, Objects, Steps, distinct
from symlife.fitter.data.life_data import LifeData

RELATIONS = ("arrhenius", "eyring", "power", "exponential", "category")
THERMAL = ("arrhenius", "eyring")
ENERGY = "the activation energy in eV"
"""What a module says that such a coefficient means."""
MOST_LABELS = 50

Label = str | float


class Term(NamedTuple):
    """A covariate. `relation` is None if it appears only in formulas."""

    name: str
    relation: str | None = None
    stated_unit: str | None = None
    """The unit of temperature that the user stated, which wins over a header's."""
    unit: str | None = None
    labels: tuple[Label, ...] = ()
    is_stepped: bool = False

    def for_data(self, data: LifeData) -> Term:
        column = column_of(data, self.name)
        unit = self.stated_unit or data.temperature_units.get(self.name, "celsius")
        is_stepped = isinstance(column[0], Steps)
        return Term(
            *self[:3],
            unit if self.relation in THERMAL else None,
            self._labels(column, data.count) if self.relation == "category" else (),
            is_stepped,
        )

    def _labels(self, column: Array | Objects, count: Array) -> tuple[Label, ...]:
        if isinstance(column[0], Steps):
            raise DataError(f"{self.name} changes in steps, so it cannot be a category.")
        present: np.ndarray = column[count > 0]
        labels = distinct(present)[0] if column.dtype == object else np.unique(present).tolist()
        if len(labels) > MOST_LABELS:
            raise ModelError(
                f"{self.name} has {len(labels)} different values, and a category may have "
                f"{MOST_LABELS}. If it is a quantity, give it a relation such as exponential."
            )
        return tuple(sorted(labels))


class Specification(NamedTuple):
    """Plain values, so that it can be a cache's key and a part of a saved fit."""

    name: str
    terms: tuple[Term, ...]
    links: tuple[tuple[str, str], ...] = ()
    """Pairs of a parameter and its formula."""
    interactions: tuple[tuple[str, ...], ...] = ()

    def for_data(self, data: LifeData) -> Specification:
        return Specification(self.name, tuple([x.for_data(data) for x in self.terms]), *self[2:])


def column_of(data: LifeData, name: str) -> Array | Objects:
    if name not in data.covariates:
        held = f"They have {', '.join(data.covariates)}. " if data.covariates else ""
        raise DataError(
            f"The model needs the covariate {name}, which the data lack. {held}Read it with "
            f"covariates=[{name!r}], or give it to LifeData."
        )
    return data.covariates[name]
