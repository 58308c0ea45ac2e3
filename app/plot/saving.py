"""Figures that need no display, and their files."""

import io
import os
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.text import Text

from symlife.errors import DataError
from symlife.files import write_atomically

PANEL_INCHES = (6.0, 4.2)
_DOTS_PER_INCH = 150
_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        # A notebook learns to display plain figures only once pyplot has drawn one.
        return rendered(self, "png")


def new_figure(columns: int = 1, rows: int = 1) -> Figure:
    """A figure whose empty panels are in `figure.axes`, row by row. It needs no pyplot."""
    width, height = PANEL_INCHES
    figure = _Picture(figsize=(width * columns, height * rows), layout="constrained")
    figure.subplots(rows, columns)
    return figure


def format_of(path: str | os.PathLike[str]) -> str:
    """The kind of picture that a file's suffix asks for."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise DataError(
            f"Cannot tell what kind of picture {os.fspath(path)} should be. "
            f"End its name in one of: {', '.join('.' + known for known in _FORMATS)}."
        )
    return suffix


def without_tex(drawing: Artist) -> None:
    """A matplotlibrc may send all text to LaTeX, which would choke on a label, or run it."""
    for text in drawing.findobj(Text):
        text.set_usetex(False)


def rendered(figure: Figure, kind: str) -> bytes:
    """The content of a picture file of that kind."""
    content = io.BytesIO()
    undated = {"Date": None} if kind == "svg" else None
    figure.savefig(content, format=kind, dpi=_DOTS_PER_INCH, metadata=undated)
    return content.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write the figure in the format that the suffix names: whole, or not at all."""
    write_atomically(path, rendered(figure, format_of(path)))
