"""Finding the built-in definitions."""

import importlib
import pkgutil
from functools import cache

from symlife.errors import ModelError
from symlife.symbolic import models
from symlife.symbolic.definition.family import Definition


@cache
def built_in() -> dict[str, Definition]:
    """Every definition in `symbolic/models/`, by name."""
    found: dict[str, Definition] = {}
    for entry in pkgutil.iter_modules(models.__path__):
        module = importlib.import_module(f"{models.__name__}.{entry.name}")
        for value in vars(module).values():
            if isinstance(value, Definition) and found.setdefault(value.name, value) is not value:
                raise ModelError(f"Two definitions in the catalogue are named {value.name}.")
    return dict(sorted(found.items()))


def find(name: str) -> Definition:
    """One built-in definition, without loading the rest if its file bears its name."""
    if name in {entry.name for entry in pkgutil.iter_modules(models.__path__)}:
        for value in vars(importlib.import_module(f"{models.__name__}.{name}")).values():
            if isinstance(value, Definition) and value.name == name:
                return value
    if name not in built_in():
        raise ModelError.unknown_name(name, list(built_in()))
    return built_in()[name]
