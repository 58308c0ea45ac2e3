"""The survey of an xls workbook.

The formats are Microsoft's MS-CFB for the container and MS-XLS for the records in it.
"""

from __future__ import annotations

import struct
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate, dropwhile, takewhile

import numpy as np

from symlife.reading.formats.survey import DAY_ZERO_1904, SheetSurvey, Survey

_END, _SHEET, _FORMULA, _BOOLEAN_OR_ERROR = 0x000A, 0x0085, 0x0006, 0x0205
_DATE_SYSTEM, _STRINGS, _CONTINUE, _STRING_CELL = 0x0022, 0x00FC, 0x003C, 0x00FD
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def survey_xls(raw: bytes) -> Survey:
    stream = _workbook_stream(raw)
    header = list(_records(stream, 0))
    survey, lengths = Survey(), _string_lengths(header)
    if (_DATE_SYSTEM, b"\1\0") in header:
        survey.day_zero = DAY_ZERO_1904
    for start in (body[:4] for kind, body in header if kind == _SHEET):
        survey.sheets.append(sheet := SheetSurvey())
        for kind, body in _records(stream, int.from_bytes(start, "little")):
            if kind == _STRING_CELL:
                survey.add_text(lengths.get(int.from_bytes(body[6:10], "little"), 0))
            elif (code := _error_code(kind, body)) is not None:
                row, column = struct.unpack_from("<HH", body)
                sheet.faults.append((row, column, _ERRORS.get(code, "#N/A")))
    return survey


def _error_code(kind: int, body: bytes) -> int | None:
    if kind == _BOOLEAN_OR_ERROR and body[7]:
        return body[6]
    return body[8] if kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff" else None


def _string_lengths(header: list[tuple[int, bytes]]) -> dict[int, int]:
    """The characters of each shared string, by its number. The table runs on over many records."""
    records = dropwhile(lambda record: record[0] != _STRINGS, header)
    bodies = [body for _, body in takewhile(lambda r: r[0] in (_STRINGS, _CONTINUE), records)]
    table, ends = b"".join(bodies), list(accumulate(map(len, bodies)))
    lengths: dict[int, int] = {}
    place = 8
    while place + 3 <= len(table):
        left, flags = struct.unpack_from("<HB", table, place)
        lengths[len(lengths)] = left
        place, trailer = place + 3, 0
        for flag, size, bytes_each in ((8, 2, 4), (4, 4, 1)):  # formats, then phonetics
            if flags & flag:
                trailer += bytes_each * int.from_bytes(table[place : place + size], "little")
                place += size
        for end in ends[bisect_left(ends, place) :]:
            width = 1 + (flags & 1)
            here = min(left, (end - place) // width)
            left, place = left - here, place + here * width
            if not left or end >= len(table):
                break
            # Characters that go on in the next record state their width again.
            flags, place = table[end], end + 1
        place += trailer
    return lengths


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
