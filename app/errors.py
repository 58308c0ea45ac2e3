"""The errors that symlife raises. Every layer may import this module."""

from __future__ import annotations


class SymlifeError(Exception):
    """The base of every error that symlife raises on purpose."""


class DataError(SymlifeError, ValueError):
    """The data, a file or an argument cannot be used as given."""


class ModelError(SymlifeError, ValueError):
    """A formula, a model's name or a parameter's value is not valid."""

    @classmethod
    def unknown_name(cls, name: str, known: list[str]) -> ModelError:
        from difflib import get_close_matches

        close = get_close_matches(str(name).lower(), known, n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        return cls(f"There is no model named {name!r}. {hint}The models are: {', '.join(known)}.")


class NoEstimate(SymlifeError):
    """The likelihood of these data has no finite, unique maximum."""
