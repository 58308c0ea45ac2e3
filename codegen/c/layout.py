"""The templates, and the pieces of text that they are filled with."""

import re
import textwrap
from pathlib import Path

import jinja2

LINE_LENGTH = 100


def commentary(text: str) -> str:
    """Any text, so changed that it cannot open or close a comment, or join two lines."""
    printable = "".join(c if c.isprintable() and c != "\\" else "?" for c in text)
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", printable)


def comment(*paragraphs: str) -> str:
    lines = [
        line
        for text in paragraphs
        for line in textwrap.wrap(commentary(text), LINE_LENGTH - 6, break_on_hyphens=False) or [""]
    ]
    return "/* " + "\n *".join(line and f" {line}" for line in lines).lstrip(" ") + " */"


def folded(code: str, indent: int = 0) -> str:
    """A statement in lines that fit, broken before an operator or after a comma."""
    glued = re.sub(r"(?<!,) (?!([-+*/?:]|&&|\|\|) )", "\0", code)
    lines = textwrap.wrap(
        glued,
        LINE_LENGTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 4),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
ENVIRONMENT.filters |= {"comment": comment, "folded": folded}
