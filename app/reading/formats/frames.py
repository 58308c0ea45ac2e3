"""A pandas or Polars frame as a grid, without importing either library."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.cells import as_cell
from symlife.reading.common.grid import Cells, Grid

_DEFAULT_NAME = re.compile(r"Unnamed: \d+|column_\d+")


def is_frame(source: object) -> bool:
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    return bool(libraries & {"pandas", "polars"})


def frame_grid(frame: Any) -> Grid:
    """The names become row 0, as they may be a title, or the first row of a bare file."""
    kind = type(frame).__name__
    if kind == "LazyFrame":
        frame = frame.collect()
    elif kind in ("Series", "Index"):
        frame = frame.to_frame() if kind == "Series" else frame.to_frame(index=False)
    if hasattr(frame, "get_columns"):
        columns = [(series.name, series) for series in frame.get_columns()]
    else:
        levels = [name for name in frame.index.names if name and name not in frame.columns]
        columns = list((frame.reset_index(levels) if levels else frame).items())
    if not columns:
        raise DataError("The frame has no columns.")
    cells = np.empty((len(frame) + 1, len(columns)), object)
    for index, (name, series) in enumerate(columns):
        cells[0, index] = _header(name)
        cells[1:, index] = _cells(series)
    if len(columns) == 1:
        # This is a time that was lost, and must not pass for an empty row.
        cells[1:][cells[1:] == ""] = "NaN"
    return Grid(cells, np.arange(len(cells)))


def _header(name: object) -> str:
    if isinstance(name, tuple):
        return _header(name[-1])
    unnamed = isinstance(name, int | np.integer) or _DEFAULT_NAME.fullmatch(str(name))
    return "" if unnamed else str(name)


def _cells(series: Any) -> Cells:
    if not str(series.dtype).lower().startswith("float"):
        return np.array([as_cell(value) for value in series.to_list()], object)
    numbers = np.asarray(series.to_numpy(), np.float64)
    return np.where(np.isnan(numbers), np.array("", object), numbers.astype(object))
