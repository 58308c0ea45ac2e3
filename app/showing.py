"""Results that show themselves in a notebook. Every layer may import this module."""

from collections.abc import Callable
from typing import ClassVar


class Showable:
    """The package hands its views down to `view`, so that no lower layer has to import them."""

    view: ClassVar[Callable[["Showable"], str]]

    def _repr_html_(self) -> str:
        return Showable.view(self)
