"""A family with links, backed by the generated module that holds them."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from types import ModuleType
from typing import NoReturn, Self

from symlife.errors import DataError, ModelError
from symlife.files import write_atomically
from symlife.fitter.accelerated.conditions import Setting, checked_settings
from symlife.fitter.accelerated.likelihood import LinkedLikelihood
from symlife.fitter.accelerated.linkage import Linkage, RowLives
from symlife.fitter.accelerated.specification import Specification
from symlife.fitter.data.columns import Indices
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle.likelihood import CompoundModel
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model
from symlife.fitter.models.parametric import Traits
from symlife.generated import _lifetime_numerics as nx

Generator = Callable[[Model, Specification], str]
"""Gives the text of the module. It is handed down, as the fitter derives nothing itself."""


class LinkedModel(CompoundModel):
    def __init__(
        self, family: Model, specification: Specification, generate: Generator, source: str
    ) -> None:
        self.family, self._specification, self._generate = family, specification, generate
        self.source, self.module = source, _loaded(source, family)
        self._linkage = Linkage(family, self.module._LINKS)
        self.name, self.parameters = specification.name, tuple(self.module._LINKS.coefficients)
        self.covariates = tuple(term.name for term in specification.terms)
        self._traits = self._own_traits()

    @classmethod
    def _made(cls, family: Model, specification: Specification, generate: Generator) -> Self:
        return _remembered(cls, family, specification, generate)  # type: ignore[return-value]

    @property
    def title(self) -> str:
        relations = dict.fromkeys(x.relation for x in self._specification.terms if x.relation)
        names = [x.title() if x in ("arrhenius", "eyring") else x for x in relations]
        if linked := [name for name, _ in self._specification.links if name in self.links]:
            return f"{'-'.join([self.family.title, *names])} with a link for {' and '.join(linked)}"
        return "-".join([self.family.title, *names])

    @property
    def links(self) -> dict[str, str]:
        """The formula of each of the family's parameters that has one."""
        return dict(self._linkage.links.formulas)

    @property
    def formula(self) -> str:
        return ", ".join([self.family.formula, *(f"{x} = {y}" for x, y in self.links.items())])

    @property
    def temperature_units(self) -> dict[str, str]:
        """The unit in which each temperature under a named relation is taken."""
        return {x.name: x.unit for x in self._specification.terms if x.unit}

    @cached_property
    def domains(self) -> dict[str, tuple[float, float]]:
        return dict(zip(self.parameters, self._linkage.links.domains, strict=True))

    def __call__(self, /, **named: Setting) -> Distribution:
        """The life at a value for each stress and each coefficient, all by name."""
        stress = {name: x for name, x in named.items() if name not in self.parameters}
        settings = checked_settings(self._linkage.stresses, stress)
        values = self._by_place({x: named[x] for x in self.parameters if x in named})  # type: ignore[misc]
        if missing := [x for x in self.parameters if x not in named]:
            raise ModelError(f"{self.name} needs a value for {', '.join(missing)} too.")
        return self._linkage.distribution(settings, [values[k] for k in range(len(values))])

    def export(self, folder: str | os.PathLike[str], language: str = "python") -> Path:
        """Write the module, with the family's and the helper file. They need NumPy and SciPy."""
        if language != "python":
            raise ModelError(
                f"An accelerated model is exported only as Python. For {language}, export its "
                "family, and give that the parameters of fit.at(...).distribution."
            )
        target = self.family.export(folder).with_name(f"{self.name}.py")
        write_atomically(target, self.source)
        return target

    def _life(self, values: Sequence[float]) -> NoReturn:
        example = ", ".join(f"{x.identifier}=..." for x in self._linkage.stresses)
        raise DataError(
            f"Under {self.name} the life depends on the stress, so say which: fit.at({example}), "
            "or --at in a command."
        )

    def _lives(self, values: Sequence[float], data: LifeData) -> Callable[[Indices], RowLives]:
        """For a simulation: the lives of any rows of the data."""
        return self._row_lives(values, data).take

    def _row_lives(self, values: Sequence[float], data: LifeData) -> RowLives:
        return RowLives(self._linkage, [data.covariates[x] for x in self.covariates], values)

    def _for_data(self, data: LifeData) -> Self:
        return self._with(self._specification.for_data(data))

    def _with(self, specification: Specification) -> Self:
        """The same family under other links."""
        if specification == self._specification:
            return self
        return self._made(self.family, specification, self._generate)

    def _likelihood(self, data: LifeData) -> LinkedLikelihood:
        return LinkedLikelihood(self, self._linkage, data, bool(self._specification.links))

    def _own_traits(self) -> Traits:
        """The family's traits, for those of its parameters that no link moves."""
        own, names = self.family._traits, self.family.parameters
        places = {k: self.parameters.index(x) for k, x in enumerate(names) if x not in self.links}
        if moving := [names[k] for k in own.searched if k not in places]:
            raise ModelError(
                f"{moving[0]} of {self.family.name} is found by a search, which cannot follow it "
                f"from one stress to another. Link other parameters, and leave {moving[0]} alone."
            )
        is_plain = len(names) <= 2 and own.ends == (None, None) and not own.components
        # Named relations are linear in the log of the time scale, whatever carries it.
        is_linear = not self._specification.links or all(
            x.is_linear for x in self._linkage.links.links
        )
        return Traits(
            numerical=own.numerical,
            ends=(places.get(own.ends[0]), places.get(own.ends[1])),  # type: ignore[arg-type]
            abrupt=own.abrupt,
            change_points=[places[k] for k in own.change_points],
            kinks=own.kinks,
            wave=own.wave and (places[own.wave[0]], *own.wave[1:]),
            single_maximum=is_plain and is_linear,
        )

    def __reduce__(self) -> tuple[type, tuple[Model, Specification, Generator, str]]:
        return type(self), (self.family, self._specification, self._generate, self.source)

    def __repr__(self) -> str:
        links = ", ".join(f"{name} = {formula}" for name, formula in self.links.items())
        return f"<Model {self.name}({', '.join(self.parameters)}): {self.family.name}, {links}>"


@lru_cache(maxsize=128)
def _remembered(
    kind: type[LinkedModel], family: Model, specification: Specification, generate: Generator
) -> LinkedModel:
    return kind(family, specification, generate, generate(family, specification))


@lru_cache(maxsize=128)
def _loaded(source: str, family: Model) -> ModuleType:
    """The module imports its neighbours in an exported folder, for which a package stands in."""
    folder = ModuleType(f"_symlife_{hashlib.sha256(family.source.encode()).hexdigest()[:16]}")
    vars(folder).update({family.name: family.module, "_lifetime_numerics": nx, "__path__": []})
    sys.modules[folder.__name__] = folder
    module = ModuleType(f"{folder.__name__}._linked")
    module.__package__ = folder.__name__
    exec(compile(source, "<symlife links>", "exec"), vars(module))
    return module
