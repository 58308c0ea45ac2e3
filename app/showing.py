"""What results can do that only the top layer knows how to: show and save themselves.

The package hands those functions down, so every layer may import this module and none reaches up.
"""

import os
from collections.abc import Callable
from typing import ClassVar


class Showable:
    view: ClassVar[Callable[["Showable"], str]]

    def _repr_html_(self) -> str:
        return Showable.view(self)


class Savable:
    store: ClassVar[Callable[["Savable", str | os.PathLike[str]], None]]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, data, options and estimates to a JSON file for `symlife.load`."""
        Savable.store(self, path)
