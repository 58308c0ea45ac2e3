"""Columns that describe a row's units: numbers with a unit of measurement, or labels."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from symlife.errors import DataError
from symlife.fitter.data.columns import temperature_unit
from symlife.reading.common.cells import MISSING, Cell, looks_like_number, plain, text_of
from symlife.reading.common.grid import Array, Cells, Column, factorise
from symlife.reading.values.numeric import Numbers

_MEASURED = re.compile(r"([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?)(\s*(?:[°º℃℉%]|[^\W\d])[^\d]{0,11})")
_BROKEN = re.compile(r"#N/A|#[A-Z/0]+[!?]|=.*|\?+")


def label_of(cell: Cell) -> str:
    """The name of a unit, a group or a mode. Its case is kept, as part numbers may differ by it."""
    return unicodedata.normalize("NFC", text_of(cell))


def read_modes(column: Column) -> Cells:
    """`Wear` and `wear` are one mode, spelled as it first is."""
    texts, codes = column.distinct
    firsts = column.cells[np.unique(codes, return_index=True)[1]]
    names = [
        None if text in MISSING else label_of(cell)
        for text, cell in zip(texts, firsts, strict=True)
    ]
    return np.array(names, object)[codes]


class Covariate:
    """A column of stresses or categories. `numeric` is the column without its unit, if numbers."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self.numeric: Column | None = None
        self._measure = ""
        found = [match for match in map(_MEASURED.fullmatch, column.sample) if match]
        bare = sum(
            looks_like_number(x) and not re.search(r"\d ?[-–~<>]|[<>a-df-z]", x)
            for x in column.sample
        )
        # `1A` and `1B` are names, whereas `150 C` beside `300 F` is a mistake.
        are_names = len({match[2] for match in found}) > 1 and all(
            m[2].isalpha() and len(m[2]) == 1 for m in found
        )
        if 2 * (bare + len(found)) >= len(column.sample) and not are_names:
            # One `15O` among plain numbers is a slip, and no unit.
            has_measure = len(found) > bare or any(not m[2].isalpha() for m in found)
            self.numeric = self._without_measure() if has_measure else column

    def values(self, numbers: Numbers) -> Array | Cells:
        advice = "Fill it in, or remove the row."
        if self.numeric is None:
            labels, codes = factorise(self.column.cells, label_of)
            # `None` is a category like any other, as of a coating.
            is_lost = [plain(x) in MISSING - {"none"} or bool(_BROKEN.fullmatch(x)) for x in labels]
            self.column.refuse(np.array(is_lost)[codes], f"is no value of a covariate. {advice}")
            return np.array(labels, object)[codes]
        values = numbers.values(self.numeric)
        self.column.refuse(~np.isfinite(values), f"is no value of a covariate. {advice}")
        return values

    def temperature_unit(self) -> str | None:
        texts = (
            self.column.header,
            *(f"({x.strip('()[]').upper()})" for x in (self.column.measure, self._measure)),
        )
        units = set(filter(None, map(temperature_unit, texts)))
        if len(units) > 1:
            raise DataError(f"The header and the cells of {self.column} name different units.")
        return units.pop() if units else None

    def _without_measure(self) -> Column:
        texts, codes = factorise(self.column.cells, text_of)
        found = [_MEASURED.fullmatch(text) for text in texts]
        measures = [re.sub(r"[°º\s]|deg", "", plain(match[2])) if match else "" for match in found]
        self._measure = next(filter(None, measures), "")
        self.column.refuse(
            np.array([measure not in ("", self._measure) for measure in measures])[codes],
            "is in another unit than the rows above.",
        )
        stripped = [match[1] if match else text for match, text in zip(found, texts, strict=True)]
        return self.column.with_cells(np.array(stripped, object)[codes])
