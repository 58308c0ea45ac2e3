"""The model that a generator's G and g stand for."""

from symlife.errors import ModelError
from symlife.symbolic import catalogue
from symlife.symbolic.definition.family import Component, Curves, Definition
from symlife.symbolic.derive.derivation import derive


def derive_baseline(model: object) -> Component:
    """The curves of a Definition, a Model or a built-in model's name."""
    source = _definition(model)
    found = derive(source)
    return Component(
        source,
        source.parameters,
        source.lower,
        source.upper,
        source.margins,
        Curves(*found.curves),
        found.proper,
        found.mttf,
    )


def _definition(model: object) -> Definition:
    if isinstance(model, Definition):
        return model
    if isinstance(model, str):
        return catalogue.find(model)
    # A Model belongs to a later layer, so it is known here only by what it carries.
    if not (hasattr(model, "_recipe") and hasattr(model, "name")):
        raise ModelError(f"A baseline must be a model or its name, not {model!r}.")
    return model._recipe.definition() if model._recipe else catalogue.find(model.name)
