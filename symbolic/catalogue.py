"""Finding the built-in definitions."""

import importlib
import pkgutil
from functools import cache

from symlife.errors import ModelError
from symlife.symbolic.definition.family import Definition

PACKAGE = f"{__package__}.models"


def _files() -> list[str]:
    return [entry.name for entry in pkgutil.iter_modules(importlib.import_module(PACKAGE).__path__)]


@cache
def built_in() -> dict[str, Definition]:
    """Every definition in `symbolic/models/`, by name."""
    found: dict[str, Definition] = {}
    for file in _files():
        module = importlib.import_module(f"{PACKAGE}.{file}")
        for value in vars(module).values():
            if isinstance(value, Definition) and found.setdefault(value.name, value) is not value:
                raise ModelError(f"Two definitions in the catalogue are named {value.name}.")
    return dict(sorted(found.items()))


def find(name: str) -> Definition:
    """One built-in definition, without loading the rest if its file bears its name."""
    if name in _files():
        for value in vars(importlib.import_module(f"{PACKAGE}.{name}")).values():
            if isinstance(value, Definition) and value.name == name:
                return value
    if name not in built_in():
        raise ModelError.unknown_name(name, list(built_in()))
    return built_in()[name]
