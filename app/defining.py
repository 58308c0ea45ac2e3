"""Users' own models: from a formula, or composed of other models."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from symlife.codegen.cache import cached
from symlife.errors import ModelError
from symlife.fitter.models.model import Model, from_source, model

if TYPE_CHECKING:
    from symlife.symbolic import Definition
    from symlife.symbolic.definition.domains import Domain
    from symlife.symbolic.text.parsing import Formula

_MOST_NESTED = 8
"""Models within models, in a description. The limit on parameters stops any real one sooner."""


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
    pdf: Formula | None = None,
    sf: Formula | None = None,
    hazard: Formula | None = None,
    cumulative_hazard: Formula | None = None,
    cdf: Formula | None = None,
    quantile: Formula | None = None,
    variable: str | None = None,
    where: Mapping[str, Formula] | None = None,
    baseline: str | Model | None = None,
    normalize: bool = False,
    params: Mapping[str, Domain] | None = None,
    support: Sequence[Formula] | None = None,
    constraints: Formula | Iterable[Formula] = (),
    stated: Mapping[str, Formula] | None = None,
    start: Mapping[str, float] | None = None,
) -> Model:
    """A model from exactly one formula: as text, as a paper's LaTeX, or as a SymPy expression.

    The formula is in t, or else in x, unless its head or `variable` names another. A `quantile` is
    in u. `where` names parts of it. In a formula over a `baseline`, G and g are that model's cdf
    and pdf. With `normalize`, the pdf is given only up to a constant.

    `params` maps names, in order, to "positive", "real", "unit" or `(low, high)`. Without it,
    every other symbol is a positive parameter. `support` is (0, inf) unless the formula says
    otherwise, and an end may hold parameters. `constraints` are inequalities among the parameters.
    `stated` holds closed forms to check and use, such as {"sf": ...}. `start` holds start values,
    which a fit seldom needs.
    """
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    arguments = {
        "name": name,
        "pdf": pdf,
        "sf": sf,
        "hazard": hazard,
        "cdf": cdf,
        "quantile": quantile,
        "cumulative_hazard": cumulative_hazard,
        "variable": variable,
        "where": where,
        "normalize": normalize or None,
        "params": params,
        "support": support,
        "constraints": list(constraints) or None,
        "stated": stated,
        "start": start,
    }
    given = {key: _copied(x) for key, x in arguments.items() if x is not None or key == "name"}
    return _built(Recipe("define", () if baseline is None else (_family(baseline),), given))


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


def understood(chosen: Model) -> list[str]:
    """A typed model's formula as it was read, with its parts and domain. Others have no lines."""
    recipe = chosen._recipe
    if not recipe or recipe.rule != "define":
        return []

    def text() -> str:
        from symlife.symbolic.derive.display import statement

        return "\n".join(statement(recipe.definition())) + "\n"

    return cached(f"understood {_key(recipe)}", text).splitlines()


def describe(chosen: Model) -> dict[str, Any]:
    """The model's definition in JSON's types, from which `rebuild` makes it again."""
    recipe = chosen._recipe
    if not recipe:
        if chosen._source is not None:
            raise ModelError(f"{chosen.name} was loaded from its source, and has no definition.")
        return {"rule": "built_in", "name": chosen.name, "formula": chosen.formula}
    arguments = dict(recipe.arguments) | {"name": chosen.name}
    if recipe.rule == "define" and not all(map(_is_text, arguments.values())):
        # As text, a parameter's name could be taken for a product, a constant or a function.
        arguments["params"] = chosen.domains
    found = {"rule": recipe.rule} | {key: _as_json(value) for key, value in arguments.items()}
    return found | ({"models": list(map(describe, recipe.parts))} if recipe.parts else {})


def rebuild(description: object, depth: int = 0) -> Model:
    """The model that `describe` described. Its formulas are parsed, and nothing in it is run."""
    if not isinstance(description, dict) or depth > _MOST_NESTED:
        raise ModelError("This is not the description of a model.")
    arguments = dict(description)
    rule, inner = arguments.pop("rule", None), arguments.pop("models", [])
    if not (isinstance(inner, list) and isinstance(arguments.get("name"), str)):
        raise ModelError(
            "The description of a model needs its name, and any models in it as a list."
        )
    parts = [rebuild(part, depth + 1) for part in inner]
    if rule == "built_in" and not parts and set(arguments) <= {"name", "formula"}:
        return model(arguments["name"])
    if rule in ("mixture", "competing") and set(arguments) == {"name"}:
        return _built(Recipe(rule, tuple(parts), arguments))
    if (
        rule == "define"
        and len(parts) < 2
        and set(arguments) <= {"name", *(define.__kwdefaults__ or ())} - {"baseline"}
    ):
        return define(**arguments, baseline=parts[0] if parts else None)
    raise ModelError(
        f"The description of {arguments['name']} has a rule or a key that is not known."
    )


def _is_text(value: object) -> bool:
    """Whether it holds no SymPy expression."""
    if isinstance(value, Mapping | list | tuple):
        return all(map(_is_text, value.values() if isinstance(value, Mapping) else value))
    return not hasattr(value, "free_symbols")


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_json(entry) for key, entry in value.items()}
    if isinstance(value, str | int):
        return value
    if hasattr(value, "free_symbols"):
        from symlife.symbolic.text.parsing import read_formula
        from symlife.symbolic.text.printing import plain

        return plain(value if value.is_infinite else read_formula(value))
    if isinstance(value, Iterable):
        return list(map(_as_json, value))
    return float(value) if math.isfinite(value) else str(float(value))


def _copied(value: Any) -> Any:
    """A recipe outlives the call, and must not change with the caller's dicts and lists."""
    if isinstance(value, Mapping):
        return {key: _copied(entry) for key, entry in value.items()}
    return list(map(_copied, value)) if isinstance(value, list | tuple) else value


def _family(chosen: str | Model) -> Model:
    found = model(chosen)
    if not isinstance(found, Model):
        raise ModelError(
            f"{found.name} depends on covariates, and cannot be part of another model."
        )
    return found


def _listed(models: tuple[Any, ...]) -> tuple[Model, ...]:
    is_one_list = len(models) == 1 and isinstance(models[0], list | tuple)
    return tuple(map(_family, models[0] if is_one_list else models))


def _built(recipe: Recipe) -> Model:
    return from_source(cached(_key(recipe), lambda: _generated(recipe)), recipe)


def _key(recipe: Recipe) -> str:
    return repr((recipe.rule, [part.source for part in recipe.parts], _exact(recipe.arguments)))


def _exact(value: Any) -> Any:
    """`value` in a form whose repr tells apart any two that would give different models."""
    if isinstance(value, Mapping):
        return [(_exact(key), _exact(entry)) for key, entry in value.items()]
    if isinstance(value, list | tuple):
        return [_exact(entry) for entry in value]
    if hasattr(value, "free_symbols"):
        import sympy

        return "sympy", sympy.srepr(value)
    return (
        str(value) if isinstance(value, float) and math.isinf(value) else value
    )  # as a description has it


def _generated(recipe: Recipe) -> str:
    from symlife.codegen.compiler import python_module
    from symlife.symbolic.derive.timelimit import in_time

    call = f"symlife.{recipe.rule}"
    header = (f"a call of {call}", f"{call}(...).export(DIR)")
    return in_time(lambda: python_module(definition_of(recipe), *header))
