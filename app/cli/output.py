"""What commands print: JSON, warnings and paragraphs."""

import json
import math
import sys
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

WIDTH = 100


def print_json(result: Mapping[str, Any]) -> None:
    """Strict JSON: NaN becomes null, and an infinity the text "inf" or "-inf"."""
    print(json.dumps(_strict(result), indent=2, allow_nan=False))


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")


def print_warnings(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        print(paragraph(f"Warning: {warning}"), file=sys.stderr)
