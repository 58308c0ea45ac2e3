"""Numbers and tables as people read them."""

import math
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

WIDTH = 100


def number(value: float, digits: int = 6) -> str:
    """`digits` significant digits, without an exponent for everyday sizes. NaN is a dash."""
    if math.isnan(value):
        return "-"
    if 10**digits <= abs(value) + 0.5 < 1e9:
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


def loglik(value: float) -> str:
    """Log-likelihoods are compared by their difference, so their decimals are fixed."""
    return f"{value:.6f}"


def strict(value: Any) -> Any:
    """In the types of strict JSON: NaN becomes null, and an infinity the text "inf" or "-inf"."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [strict(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")


def table(header: Sequence[str], rows: Sequence[Sequence[object]], text_columns: int = 1) -> str:
    """Aligned columns: the first `text_columns` to the left, and the rest to the right."""
    lines = [
        [number(x) if isinstance(x, float) else _printable(str(x)) for x in row] for row in rows
    ]
    lines = [list(header), *lines] if header else lines
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

    def padded(cell: str, column: int) -> str:
        space = " " * (widths[column] - _width(cell))
        return cell + space if column < text_columns else space + cell

    return "\n".join("  ".join(padded(x, k) for k, x in enumerate(line)).rstrip() for line in lines)


def _printable(text: str) -> str:
    """A cell from a user's file must not move the cursor."""
    return text if text.isprintable() else repr(text)[1:-1]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
