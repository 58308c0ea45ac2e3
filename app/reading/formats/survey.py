"""What calamine does not tell of a workbook, and must be known before it loads a sheet."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date

from symlife.reading.common import limits
from symlife.reading.common.grid import DAY_ZERO

DAY_ZERO_1904 = date(1904, 1, 1)

Place = tuple[int, int]


@dataclass
class SheetSurvey:
    faults: list[tuple[int, int, str]] = field(default_factory=list)
    """Errors and formulas without a value. Calamine shows them as empty, like an open end."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    height: int = 0
    width: int = 0

    def reach(self, height: int, width: int) -> None:
        """Calamine holds a sheet as a full rectangle, so one far-off value can take gigabytes."""
        if height > self.height or width > self.width:
            self.height, self.width = max(height, self.height), max(width, self.width)
            limits.check_shape(self.height, self.width)


@dataclass
class Survey:
    sheets: list[SheetSurvey] = field(default_factory=list)
    """In the workbook's order."""
    day_zero: date = DAY_ZERO
    characters: int = 0

    def add_text(self, characters: int) -> None:
        """A file stores a repeated text once, but calamine copies it into every cell."""
        self.characters += characters
        limits.check_bytes(self.characters, limits.UNPACKED_BYTES, "The text in the cells")
