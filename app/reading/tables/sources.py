"""From a path, a stream or a frame to the one grid that holds the data."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, Protocol

from symlife.errors import DataError
from symlife.reading.common import limits
from symlife.reading.common.grid import Grid
from symlife.reading.common.options import Options, option
from symlife.reading.formats.decoding import decode
from symlife.reading.formats.delimited import split_text
from symlife.reading.formats.frames import frame_grid, is_frame


class Frame(Protocol):
    """A pandas or Polars frame, or a column of one."""

    def head(self) -> object: ...


Source = str | os.PathLike[str] | IO[str] | IO[bytes] | Frame

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def load_grid(source: Source, options: Options, notes: list[str]) -> Grid:
    content = None if is_frame(source) else _content(source)
    if isinstance(content, bytes) and content.startswith(_WORKBOOK_SIGNATURES):
        from symlife.reading.tables.sheets import choose_sheet

        return choose_sheet(content, options.get("sheet"), notes)
    if options.get("sheet") is not None:
        raise DataError(f"The data are not a workbook, so leave out {option('sheet')}.")
    if content is None:
        return frame_grid(source)
    if not content:
        raise DataError("The file is empty.")
    if isinstance(content, bytes):
        content = decode(content, options.get("encoding"), notes)
    return split_text(content, options.get("decimal"))


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put a path in front of any complaint about what it holds, as a script may read many."""
    try:
        yield
    except DataError as error:
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else "-"
        if name == "-" or isinstance(error, _Unreadable):
            raise
        raise DataError(f"{name}: {error}") from None


class _Unreadable(DataError):
    """Its message names the source already."""


def _content(source: Any) -> bytes | str:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise DataError("Standard input is closed.")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if not (hasattr(source, "read") or isinstance(source, str | os.PathLike)):
        raise DataError(
            f"Cannot read a {type(source).__name__}. Give a path, an open file or a data frame, "
            "or pass arrays to LifeData."
        )
    try:
        if hasattr(source, "read"):
            return _read_stream(source)
        path = os.path.expanduser(source)
        limits.check_bytes(os.path.getsize(path), limits.FILE_BYTES, "The file")
        if os.path.isdir(path):
            raise _Unreadable(f"{path} is a directory, not a file.")
        with open(path, "rb") as stream:
            return _read_stream(stream)
    except DataError:
        raise
    except UnicodeDecodeError as error:
        raise DataError(
            f"The open file is not {error.encoding} text. Pass its path, or open it with 'rb'."
        ) from None
    except (OSError, ValueError) as error:
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the open file"
        reason = getattr(error, "strerror", None) or str(error).rstrip(".")
        raise _Unreadable(f"Cannot read {name}: {reason}.") from None


def _read_stream(stream: Any) -> bytes | str:
    # A pipe has no size to ask for, and may give less than a block at a time.
    blocks, size = [], 0
    while block := stream.read(1 << 22):
        blocks.append(block)
        size += len(block)
        limits.check_bytes(size, limits.FILE_BYTES, "The file")
    return blocks[0][:0].join(blocks) if blocks else b""
