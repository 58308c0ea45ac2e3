"""Users' own models: from a formula, or composed of other models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from symlife.codegen.cache import cached
from symlife.fitter.models.model import Model, from_source, model

if TYPE_CHECKING:
    from symlife.symbolic import Definition


class Recipe(NamedTuple):
    """How to make a model's Definition again, without SymPy being loaded until then."""

    rule: str
    parts: tuple[Model, ...]
    arguments: Mapping[str, Any]

    def definition(self) -> Definition:
        return definition_of(self)


def define(
    name: str,
    *,
    pdf: Any = None,
    sf: Any = None,
    hazard: Any = None,
    cumulative_hazard: Any = None,
    cdf: Any = None,
    quantile: Any = None,
    variable: str | None = None,
    where: Mapping[str, Any] | None = None,
    baseline: str | Model | None = None,
    normalize: bool = False,
    params: Mapping[str, Any] | None = None,
    support: tuple[Any, Any] | None = None,
    constraints: Iterable[Any] = (),
    stated: Mapping[str, Any] | None = None,
    start: Mapping[str, float] | None = None,
) -> Model:
    """A model from exactly one formula in `t`, as text or a SymPy expression.

    `params` maps names, in order, to "positive", "real", "unit" or `(low, high)`. Without it,
    every other symbol is a positive parameter. A bound of `support` may be a parameter's name.
    `constraints` are inequalities among the parameters. `stated` holds closed forms to check and
    use, such as {"sf": ...}. `start` holds start values, which a fit seldom needs.
    """
    arguments = {"name": name, "pdf": pdf, "sf": sf, "hazard": hazard}
    arguments |= {"cumulative_hazard": cumulative_hazard, "params": params, "support": support}
    arguments |= {"cdf": cdf, "quantile": quantile, "variable": variable, "where": where}
    arguments["normalize"] = normalize
    parts = () if baseline is None else (model(baseline),)
    is_several = isinstance(constraints, Iterable) and not isinstance(constraints, str)
    arguments["constraints"] = list(constraints) if is_several else [constraints]
    return _built(Recipe("define", parts, arguments | {"stated": stated, "start": start}))


def mixture(*models: str | Model, name: str | None = None) -> Model:
    """A model of several populations. Each one's parameters take its number, as in `scale2`."""
    return _built(Recipe("mixture", _listed(models), {"name": name}))


def competing(*models: str | Model, name: str | None = None) -> Model:
    """A model of several failure modes in every unit. Each one's parameters take its number."""
    return _built(Recipe("competing", _listed(models), {"name": name}))


def definition_of(source: Model | Recipe) -> Definition:
    from symlife import symbolic
    from symlife.symbolic import catalogue

    if isinstance(source, Model):
        return definition_of(source._recipe) if source._recipe else catalogue.find(source.name)
    if source.rule == "define":
        return symbolic.Definition(**source.arguments, baseline=next(iter(source.parts), None))
    parts = {part: definition_of(part) for part in dict.fromkeys(source.parts)}
    return getattr(symbolic, source.rule)(*map(parts.get, source.parts), **source.arguments)


def _listed(models: tuple[Any, ...]) -> tuple[Model, ...]:
    is_one_list = len(models) == 1 and isinstance(models[0], list | tuple)
    return tuple(map(model, models[0] if is_one_list else models))


def _built(recipe: Recipe) -> Model:
    description = repr(
        (recipe.rule, [part.source for part in recipe.parts], _exact(recipe.arguments))
    )
    return from_source(cached(description, lambda: _generated(recipe)), recipe)


def _exact(value: Any) -> Any:
    """`value` in a form whose repr tells apart any two that would give different models."""
    if isinstance(value, Mapping):
        return [(_exact(key), _exact(entry)) for key, entry in value.items()]
    if isinstance(value, list | tuple):
        return [_exact(entry) for entry in value]
    if hasattr(value, "free_symbols"):
        import sympy

        return "sympy", sympy.srepr(value)
    return value


def _generated(recipe: Recipe) -> str:
    from symlife.codegen.python.module import render_in_time
    from symlife.symbolic.derive.timelimit import in_time

    call = f"symlife.{recipe.rule}"
    header = (f"a call of {call}", f"{call}(...).export(DIR)")
    return in_time(lambda: render_in_time(definition_of(recipe), *header))
