"""A family of distributions, backed by its generated module."""

from __future__ import annotations

import importlib
import os
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from symlife import generated
from symlife.errors import ModelError
from symlife.exported import write_helpers
from symlife.files import write_atomically
from symlife.fitter.data.columns import as_ages
from symlife.fitter.models.distribution import Distribution, Values
from symlife.fitter.models.parametric import Parametric, Traits
from symlife.generated import _lifetime_numerics as nx
from symlife.handed_down import Portable

AnyModel = TypeVar("AnyModel", bound=Parametric)


class Model(Parametric):
    """A family. Call it with parameter values to get a Distribution."""

    def __init__(self, module: ModuleType, source: str | None = None, recipe: Any = None) -> None:
        self.module = module
        self._blueprint: nx.Blueprint = module._BLUEPRINT
        self._source = source
        self._recipe = recipe
        self.name = self._blueprint.name
        self.parameters = tuple(self._blueprint.parameters)
        read = self._blueprint._asdict() | {"margins": self._blueprint.family.margins}
        self._traits = Traits(**{name: read[name] for name in Traits._fields if name in read})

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
        life = self._life(ordered)
        with np.errstate(all="ignore"):
            if not self._blueprint.family.allows(*np.array(ordered)):
                rules = ", ".join(self._blueprint.constraints)
                raise ModelError(f"{life} breaks the model's constraints: {rules}.")
        return life

    def _life(self, values: Sequence[float]) -> ModelDistribution:
        return ModelDistribution(self, dict(zip(self.parameters, map(float, values), strict=True)))

    def _places(self) -> dict[str, int]:
        # A parameter also goes by its spelling in source, as lambda_ does.
        spelt = {name: place for place, name in enumerate(self.module.PARAMETERS)}
        return spelt | super()._places()

    def export(self, folder: str | os.PathLike[str], language: str = "python") -> Path:
        """Write the model's code, and beside it the one helper file that this needs.

        In "python" it is a module for NumPy and SciPy. In "c" it is a header for C99 and libm.
        Returns the path of the model's own file.
        """
        target = Path(folder)
        if language in ("c", "C"):
            return Portable.write_headers(self, target)
        if language != "python":
            raise ModelError(f"The language must be 'python' or 'c', not {language!r}.")
        target.mkdir(parents=True, exist_ok=True)
        helpers = Path(nx.__file__)
        write_helpers(target / helpers.name, helpers.read_text(encoding="utf-8"))
        write_atomically(target / f"{self.name}.py", self.source)
        return target / f"{self.name}.py"

    def __reduce__(self) -> tuple[Any, ...]:
        # A user's model travels as its source, so that a worker need not derive it again.
        if self._source is None:
            return model, (self.name,)
        return from_source, (self._source, self._recipe)

    def __repr__(self) -> str:
        return f"<Model {self.name}({', '.join(self.parameters)}): {self.formula}>"


class ModelDistribution(Distribution):
    """A Model at given parameter values, worked out by the model's generated module."""

    def __init__(self, model: Model, params: Mapping[str, float]) -> None:
        self.model = model
        self._values = tuple(params.values())

    @property
    def params(self) -> dict[str, float]:
        """The value of each parameter, by name."""
        return dict(zip(self.model.parameters, self._values, strict=True))

    @property
    def derived(self) -> dict[str, float]:
        """The further quantities that the model's definition reports, if any."""
        blueprint = self.model._blueprint
        if blueprint.reports is None:
            return {}
        with np.errstate(all="ignore"):
            values = blueprint.reports(*np.array(self._values))
        return dict(zip(blueprint.report_names, map(float, values), strict=True))

    @property
    def change_points(self) -> tuple[float, ...]:
        """The ages at which a piecewise model passes from one section to the next."""
        return tuple(self._values[place] for place in self.model._blueprint.change_points)

    def support(self) -> tuple[float, float]:
        lower, upper = self.model._blueprint.family.support(*np.array(self._values))
        return float(lower), float(upper)

    def pdf(self, t: ArrayLike) -> Values:
        return self.model.module.pdf(t, *self._values)

    def logpdf(self, t: ArrayLike) -> Values:
        return self.model.module.logpdf(t, *self._values)

    def cdf(self, t: ArrayLike) -> Values:
        return self.model.module.cdf(t, *self._values)

    def logcdf(self, t: ArrayLike) -> Values:
        return self.model.module.logcdf(t, *self._values)

    def sf(self, t: ArrayLike) -> Values:
        return self.model.module.sf(t, *self._values)

    def logsf(self, t: ArrayLike) -> Values:
        return self.model.module.logsf(t, *self._values)

    def hazard(self, t: ArrayLike) -> Values:
        return self.model.module.hazard(t, *self._values)

    def inverse_cumulative_hazard(self, cumulative: ArrayLike) -> Values:
        level = 0.0 - as_ages(cumulative, "cumulative")
        return self.model._blueprint.life_at_level(level, *self._values)

    def mttf(self) -> float:
        return float(self.model.module.mttf(*self._values))

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        return f"{self.model.name}({settings})"


def models() -> list[str]:
    """The names of the built-in models."""
    files = Path(generated.__file__).parent.glob("[!_]*.py")
    return sorted(file.stem for file in files)


@cache
def _built_in(name: str) -> Model:
    if name not in models():
        raise ModelError.unknown_name(name, models())
    return Model(importlib.import_module(f"{generated.__name__}.{name}"))


@overload
def model(name: str) -> Model: ...
@overload
def model(name: AnyModel) -> AnyModel: ...
def model(name: str | Parametric) -> Parametric:
    """The built-in model of that name. A model is returned as it is."""
    if isinstance(name, Parametric):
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
