"""Bytes to text."""

from __future__ import annotations

import codecs
import re

from symlife.errors import DataError
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import option

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *("gb18030", "cp950", "cp932", "cp949", "cp874"),
    *(f"cp{page}" for page in range(1250, 1259)),
]
_TELLING_CHINESE = {
    "gb18030": "时间 故障 失效 删失 截尾 状态 寿命 小时 数量 频数 日期 下限 编号 备注 里程 设备",
    "cp950": "時間 故障 失效 刪失 截尾 狀態 壽命",
}
_SAMPLE = 65_536


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or _unicode_form(raw)
    if encoding is not None:
        return _decode_as(raw, encoding)
    head = raw[:_SAMPLE].rstrip(b"\0\x1a")
    controls = len(head) - len(head.translate(None, bytes([*range(1, 9), *range(14, 26)])))
    if controls > len(head) / 100 or head.count(0) > len(head) / 2 or not head:
        raise DataError("The file is not text or a workbook. Save the data as CSV or xlsx.")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        encoding = _guess_code_page(raw)
    notes.append(
        Caution(
            f"The file is not valid UTF-8, and was read as {encoding}. "
            f"If its words look wrong, give {option('encoding')}."
        )
    )
    return raw.decode(encoding, errors="replace")


def _unicode_form(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that every digit has on one side.
    head = raw[:_SAMPLE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except LookupError:
        raise DataError(
            f"{encoding!r} is not an encoding. Usual ones are utf-8, utf-16, gbk and cp1252."
        ) from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise DataError(
            f"Line {line} is not {encoding} text. Name the file's encoding with "
            f"{option('encoding')}."
        ) from None


def _guess_code_page(raw: bytes) -> str:
    # Digits say nothing of a code page, and would drown the few words that do.
    first = re.search(rb"[\x80-\xff]", raw)
    start = raw.rfind(b"\n", 0, first.start() if first else 0) + 1
    lines = raw[start : start + _SAMPLE].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:200])
    for encoding, words in _TELLING_CHINESE.items():
        text = sample.decode(encoding, errors="replace")
        if any(word in text for word in words.split()):
            return encoding
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if sum(not letter.isascii() for letter in as_utf8) > 3 * broken:
        return "utf-8"
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) < 1.3 * len(runs):
        # Lone accents and no-break spaces are too little for a detector to go on.
        return "cp1252"

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return "cp1252" if best is None else best.encoding
