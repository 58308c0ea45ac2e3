"""Lifetime distributions from a formula: derived, verified, emitted as NumPy and fitted."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symlife.errors import DataError, ModelError, NoEstimate, SymlifeError
    from symlife.fitter.data import LifeData

__version__ = "0.1.0"

# Names load on first use, so that a fit never pays for SymPy, Jinja or matplotlib.
_HOMES = {
    "DataError": "errors",
    "LifeData": "fitter.data",
    "ModelError": "errors",
    "NoEstimate": "errors",
    "SymlifeError": "errors",
}

__all__ = [
    "DataError",
    "LifeData",
    "ModelError",
    "NoEstimate",
    "SymlifeError",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symlife' has no attribute {name!r}")
    value = getattr(import_module(f"symlife.{_HOMES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
