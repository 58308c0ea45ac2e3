"""The error cells of an xls workbook. Calamine shows them as empty, which may mean an open end.

The formats are Microsoft's MS-CFB for the container and MS-XLS for the records in it.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np

Faults = list[tuple[int, int, str]]
"""The row, the column and the text of each cell."""

_END, _SHEET, _FORMULA, _BOOLEAN_OR_ERROR = 0x000A, 0x0085, 0x0006, 0x0205
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def error_cells(raw: bytes) -> list[Faults]:
    """For each sheet, in the workbook's order."""
    stream = _workbook_stream(raw)
    starts = [body[:4] for kind, body in _records(stream, 0) if kind == _SHEET]
    return [list(_errors(stream, int.from_bytes(start, "little"))) for start in starts]


def _errors(stream: bytes, start: int) -> Iterator[tuple[int, int, str]]:
    for kind, body in _records(stream, start):
        if kind == _BOOLEAN_OR_ERROR and body[7]:
            code = body[6]
        elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            code = body[8]
        else:
            continue
        row, column = struct.unpack_from("<HH", body)
        yield row, column, _ERRORS.get(code, "#N/A")


def _records(stream: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    while place + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, place)
        if kind == _END:
            return
        yield kind, stream[place + 4 : place + 4 + size]
        place += 4 + size


def _workbook_stream(raw: bytes) -> bytes:
    size = 1 << raw[30]
    body = raw[size:]
    tables, directory, _, _, small_table, _, more_tables = struct.unpack_from("<7I", raw, 44)
    # The header lists where the first allocation tables are, and a chain of sectors the rest.
    places = _numbers(raw[76:512])
    while len(places) < min(tables, len(body) // size):
        *listed, more_tables = _numbers(body[more_tables * size : (more_tables + 1) * size])
        places += listed
    following = _numbers(b"".join(body[k * size : (k + 1) * size] for k in places[:tables]))

    entries = _chain(body, size, following, directory)
    streams: dict[str, tuple[int, ...]] = {}
    for place in range(0, len(entries), _ENTRY):
        name = entries[place : place + 64].decode("utf-16-le", "replace").split("\0")[0]
        streams.setdefault(name.lower(), struct.unpack_from("<II", entries, place + 116))
    first, length = streams.get("workbook") or streams["book"]
    if length >= _SMALL_STREAM:
        return _chain(body, size, following, first)
    small = _chain(body, size, following, struct.unpack_from("<I", entries, 116)[0])
    return _chain(small, _SMALL_SECTOR, _numbers(_chain(body, size, following, small_table)), first)


def _numbers(content: bytes) -> list[int]:
    return list(np.frombuffer(content, "<u4").tolist())


def _chain(body: bytes, size: int, following: list[int], sector: int) -> bytes:
    """The sectors that `following` links up. A damaged file may link them in a ring."""
    parts: dict[int, bytes] = {}
    while sector < len(following) and sector not in parts:
        parts[sector] = body[sector * size : (sector + 1) * size]
        sector = following[sector]
    return b"".join(parts.values())
