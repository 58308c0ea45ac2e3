"""What results can do that only the top layer knows how to: show, save and translate themselves.

The package hands those functions down, so every layer may import this module and none reaches up.
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar


class Showable:
    view: ClassVar[Callable[["Showable"], str]]

    def _repr_html_(self) -> str:
        return Showable.view(self)


class Portable:
    write_headers: ClassVar[Callable[[Any, Path], Path]]
    """Writes a model as C in a folder, and returns its own header."""


class Savable:
    store: ClassVar[Callable[["Savable", str | os.PathLike[str]], None]]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, data, options and estimates to a JSON file for `symlife.load`."""
        Savable.store(self, path)
