"""The templates, and the pieces of text that they are filled with."""

import json
import textwrap
from collections.abc import Iterable
from pathlib import Path

import jinja2

from symlife.codegen.python.printing import LINE_LENGTH, listing


def wrapped(paragraphs: Iterable[str], indent: int) -> list[str]:
    width = LINE_LENGTH - indent - 3
    return [line for text in paragraphs for line in textwrap.wrap(text, width) or [""]]


def commentary(text: str) -> str:
    """A user's text, made safe to stand in a docstring."""
    escaped = json.dumps(text[:70], ensure_ascii=False)[1:-1]
    return "".join(c if c.isprintable() else "?" for c in escaped)


def signature(name: str, arguments: Iterable[str], kind: str, returns: str) -> str:
    typed = [f"{x}: {kind}" for x in arguments]
    return "\n".join(listing(f"def {name}", typed, 0, f" -> {returns}:"))


ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
ENVIRONMENT.globals["signature"] = signature
