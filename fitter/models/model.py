"""A family of distributions, backed by its generated module."""

from __future__ import annotations

import importlib
import os
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from symlife import generated
from symlife.errors import ModelError
from symlife.files import write_atomically
from symlife.fitter.models.distribution import ModelDistribution
from symlife.generated import _lifetime_numerics as nx
from symlife.showing import Showable


class Model(Showable):
    """A family. Call it with parameter values to get a Distribution."""

    def __init__(self, module: ModuleType, source: str | None = None, recipe: Any = None) -> None:
        self.module = module
        self._blueprint: nx.Blueprint = module._BLUEPRINT
        self._source = source
        self._recipe = recipe
        self.name = self._blueprint.name
        self.parameters = tuple(self._blueprint.parameters)

    @property
    def title(self) -> str:
        return self._blueprint.title

    @property
    def formula(self) -> str:
        """The formula that defines the model, such as 'pdf = rate*exp(-rate*t)'."""
        return f"{self._blueprint.kind} = {self._blueprint.formula}"

    @property
    def domains(self) -> dict[str, tuple[float, float]]:
        return dict(zip(self.parameters, self._blueprint.family.domains, strict=True))

    @property
    def source(self) -> str:
        """The text of the generated module."""
        return self._source or Path(str(self.module.__file__)).read_text(encoding="utf-8")

    def __call__(self, /, *values: float, **named: float) -> ModelDistribution:
        wanted = ", ".join(self.parameters) or "no parameters"
        given = self._by_place(named)
        if len(values) > len(self.parameters) or any(place < len(values) for place in given):
            raise ModelError(f"{self.name} takes {wanted}, each once.")
        given |= self._by_place(dict(zip(self.parameters, values, strict=False)))
        if missing := [x for place, x in enumerate(self.parameters) if place not in given]:
            raise ModelError(f"{self.name} takes {wanted}, but {', '.join(missing)} is missing.")
        ordered = [given[place] for place in range(len(given))]
        life = ModelDistribution(self, dict(zip(self.parameters, ordered, strict=True)))
        with np.errstate(all="ignore"):
            if not self._blueprint.family.allows(*np.array(ordered)):
                rules = ", ".join(self._blueprint.constraints)
                raise ModelError(f"{life} breaks the model's constraints: {rules}.")
        return life

    def _by_place(self, named: Mapping[str, Any]) -> dict[int, float]:
        """Parameter values by position, each checked against its domain."""
        places = {name: place for place, name in enumerate(self.module.PARAMETERS)}
        places |= {name: place for place, name in enumerate(self.parameters)}
        found = {}
        for name, value in named.items():
            place = places.get(unicodedata.normalize("NFKC", str(name)))
            if place is None:
                raise ModelError(
                    f"{self.name} has no parameter {name}. It has {', '.join(self.parameters)}."
                )
            try:
                number = float(value)
            except (TypeError, ValueError):
                raise ModelError(f"{name} must be one number, not {value!r}.") from None
            low, high = self._blueprint.family.domains[place]
            if not nx.is_within(number, low, high):
                raise ModelError(f"{name} = {number:g} is outside its domain ({low:g}, {high:g}).")
            found[place] = number
        return found

    def export(self, folder: str | os.PathLike[str]) -> Path:
        """Write the module, and the helper file that it imports. They need only NumPy and SciPy."""
        target = Path(folder)
        target.mkdir(parents=True, exist_ok=True)
        helpers = Path(nx.__file__)
        write_atomically(target / helpers.name, helpers.read_bytes())
        write_atomically(target / f"{self.name}.py", self.source)
        return target / f"{self.name}.py"

    def __reduce__(self) -> tuple[Any, ...]:
        # A user's model travels as its source, so that a worker need not derive it again.
        if self._source is None:
            return model, (self.name,)
        return from_source, (self._source, self._recipe)

    def __repr__(self) -> str:
        return f"<Model {self.name}({', '.join(self.parameters)}): {self.formula}>"


def models() -> list[str]:
    """The names of the built-in models."""
    files = Path(generated.__file__).parent.glob("[!_]*.py")
    return sorted(file.stem for file in files)


@cache
def _built_in(name: str) -> Model:
    if name not in models():
        raise ModelError.unknown_name(name, models())
    return Model(importlib.import_module(f"{generated.__name__}.{name}"))


def model(name: str | Model) -> Model:
    """The built-in model of that name."""
    if isinstance(name, Model):
        return name
    if not isinstance(name, str):
        raise ModelError(f"Expected a model or its name, not {name!r}.")
    return _built_in(name)


def from_source(source: str, recipe: Any = None) -> Model:
    """A model from the text of its generated module."""
    return Model(_loaded(source), source, recipe)


@lru_cache(maxsize=128)
def _loaded(source: str) -> ModuleType:
    module = ModuleType(f"{generated.__name__}._defined")
    module.__package__ = generated.__name__
    exec(compile(source, "<symlife model>", "exec"), vars(module))
    return module
