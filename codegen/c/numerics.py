"""The one header that every model's header includes, joined from `runtime/`."""

import re
from functools import cache
from pathlib import Path

from symlife.codegen.c.layout import ENVIRONMENT

NAME = "_lifetime_numerics.h"
VERSION = 1
"""Raise it when a model's header from an earlier release could no longer use the numerics."""
MOST_PARAMETERS, MOST_MARKS = 16, 64
"""The sizes of the arrays that stand in for allocation."""
_PARTS = ("elementary", "normal", "gamma", "beta", "model", "roots", "panels", "quadrature", "mean")


@cache
def source() -> str:
    runtime = Path(__file__).parent / "runtime"
    return ENVIRONMENT.get_template("numerics.h.jinja").render(
        parts=[(runtime / f"{part}.h").read_text(encoding="utf-8") for part in _PARTS],
        version=VERSION,
        most_parameters=MOST_PARAMETERS,
        most_marks=MOST_MARKS,
    )


@cache
def names() -> frozenset[str]:
    """Its functions and types."""
    return frozenset(re.findall(r"\bsl_\w+", source()))
