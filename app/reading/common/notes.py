"""What the reader decided, in sentences that the commands print and `read` logs."""

import logging
from collections.abc import Iterable


class Caution(str):
    """A note about a row left out or a guess, which must not pass in silence."""


def log(notes: Iterable[str]) -> None:
    """Python shows the cautions unless logging is set up otherwise."""
    for note in notes:
        level = logging.WARNING if isinstance(note, Caution) else logging.INFO
        logging.getLogger("symlife.reading").log(level, note)
