"""The errors that symlife raises. Every layer may import this module; it imports nothing."""


class SymlifeError(Exception):
    """The base of every error that symlife raises on purpose."""


class DataError(SymlifeError, ValueError):
    """The data, a file or an argument cannot be used as given."""


class ModelError(SymlifeError, ValueError):
    """A formula, a model's name or a parameter's value is not valid."""


class NoEstimate(SymlifeError):
    """The likelihood of these data has no finite, unique maximum."""
