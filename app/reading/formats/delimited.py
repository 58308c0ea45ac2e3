"""Text to a grid: find the separator, and split the lines at it."""

from __future__ import annotations

import csv
import re
from collections import Counter
from itertools import islice, repeat

import numpy as np

from symlife.errors import DataError
from symlife.reading.common import limits
from symlife.reading.common.cells import MISSING, looks_like_number, looks_like_value, plain, quoted
from symlife.reading.common.grid import Grid, Indices
from symlife.reading.common.vocabulary import Role, role_of
from symlife.reading.common.words import FOOTNOTE, STATES

_ONE_COLUMN = ""
_SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_LINES = 120
_WORD = re.compile(r'"[^"]*"|\S+(?: \+(?!\S))?')
_HEADER_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?')


def split_text(text: str, decimal: str | None) -> Grid:
    text = _tidy(text)
    limits.check_shape(text.count("\n") + 1, 1)
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    separator = declared[1] if declared else _find_separator(lines, decimal)
    if separator:
        limits.check_shape(text.count(separator), 1)
    numbers = np.arange(1, len(lines) + 1)
    if separator == _ONE_COLUMN:
        fields = [_unquote(line) for line in lines] if '"' in text else lines
        widths = np.ones(len(lines), np.intp)
    elif separator == _SPACES:
        fields, widths = _split_at_spaces(lines)
    elif '"' in text:
        fields, widths, numbers = _split_quoted(lines, separator)
    else:
        widths = np.fromiter(map(str.count, lines, repeat(separator)), np.intp, len(lines)) + 1
        fields = separator.join(lines).split(separator)

    if np.count_nonzero(widths > 1) == 1 and _is_one_list(lines, fields):
        line = numbers[widths.argmax()]
        return Grid(np.array(fields, object)[:, None], np.full(len(fields), line), separator)
    limits.check_shape(widths.size, int(widths.max()))
    cells = np.full((widths.size, widths.max()), "", object)
    cells[np.arange(widths.max()) < widths[:, None]] = np.array(fields, object)
    return Grid(cells, numbers, separator)


def _tidy(text: str) -> str:
    text = text.replace("\ufeff", "").replace("\0", " ").rstrip("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = text.replace("，", ",").replace("；", ";").replace("\u3000", " ")
    start = text[:200].lstrip().lower()
    if not text or text.isspace():
        raise DataError("The file is empty.")
    if re.match(r'<[?!a-z]|%pdf|\{\s*"|\[\s*[\[{]|\{\\rtf', start):
        raise DataError("The file is a document, not a table. Save the data as CSV or xlsx.")
    return text


def _unquote(field: str) -> str:
    field = field.strip()
    return field[1:-1] if len(field) > 1 and field[0] == field[-1] == '"' else field


def _is_one_list(lines: list[str], fields: list[str]) -> bool:
    """Whether the file is a single line of times, too many to be one row of a table."""
    texts = (plain(field) for field in fields if field.strip())
    return (
        len(list(islice(filter(str.strip, lines), 2))) == 1
        and sum(map(bool, fields)) > 3
        and all(map(looks_like_number, texts))
    )


def _split_line(line: str, separator: str) -> list[str]:
    if separator == _ONE_COLUMN:
        return [_unquote(line)]
    if separator == _SPACES:
        return [_unquote(word) for word in _WORD.findall(line)]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _sense(line: str, separator: str) -> int:
    """How many characters of a line become numbers, dates or status words when it is split so."""
    texts = map(plain, _split_line(line, separator))
    return sum(len(text) + 1 for text in texts if text in STATES or looks_like_value(text))


def _find_separator(lines: list[str], decimal: str | None) -> str:
    sample = [line[:2000] for line in islice(filter(str.strip, lines), _SAMPLE_LINES)]
    present = [mark for mark in (*_SEPARATORS, _SPACES) if any(mark in line for line in sample)]
    first = next((row for row, line in enumerate(sample) if _has_value(line, present)), 0)
    header, body = sample[first - 1] if first else "", sample[first:]
    scores = {mark: sum(_sense(line, mark) for line in body) for mark in (_ONE_COLUMN, *present)}
    rows = [line for line in body if not FOOTNOTE.match(line.lower())] or body
    has_words = bool(body) and (body[0][0].isalpha() or rows != body)
    if _SPACES in scores and any(
        all(mark in line for line in rows[-3:]) and scores[mark] > scores[_ONE_COLUMN]
        for mark in present[:-1]
        if mark != "," or "," in header
    ):
        # Numbers inside remarks, or a tab taken for a space, must not outvote a real separator.
        del scores[_SPACES]
    elif len(body) > 2 and has_words and all(map(_is_number, rows[1:])):
        scores.pop(_SPACES, None)  # only a title such as `Test 1`, or a footnote, has spaces
    best = [mark for mark, score in scores.items() if score == max(scores.values())]
    if _ONE_COLUMN not in best and not all(map(_is_number, body[-20:])):
        return best[0]
    # Every line is one number, yet `12,5` and `1 200` could also be two.
    for mark in sorted(present, key=lambda mark: (mark not in best, mark not in body[-1])):
        if mark != _SPACES and len(_split_line(header, mark)) > 1:
            return _ONE_COLUMN if mark == decimal and not _names_two(header, mark) else mark
    if _names_two(header, _SPACES) and _SPACES in best:
        return _SPACES
    if not header and not decimal and all(len(_split_line(line, ",")) > 1 for line in body):
        return ","
    return _ONE_COLUMN


def _is_number(line: str) -> bool:
    return "\t" not in line and looks_like_number(plain(line))


def _has_value(line: str, separators: list[str]) -> bool:
    """Whether a line is data. A year in a title does not make it so."""
    for separator in (_ONE_COLUMN, *separators):
        texts = [plain(field) for field in _split_line(line, separator)]
        needed = len(texts) / 2 if separator == _SPACES else 1
        if sum(map(looks_like_value, texts)) >= max(needed, 1):
            return True
    return False


def _names_two(header: str, separator: str) -> bool:
    roles = [role_of(field) for field in _split_line(header, separator)]
    if separator == _SPACES and Role.FAILED in roles:
        return Role.SUSPENDED in roles
    return len(roles) == len(set(roles) - {Role.UNKNOWN}) == 2


def _split_quoted(lines: list[str], separator: str) -> tuple[list[str], Indices, Indices]:
    fields: list[str] = []
    widths, ends = [], [0]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if reader.line_num > ends[-1] + 1 and _swallows_rows(row, separator):
                raise csv.Error
            fields += row
            widths.append(len(row))
            ends.append(reader.line_num)
    except csv.Error:
        raise DataError(
            f"Line {ends[-1] + 1}: {quoted(lines[ends[-1]])} opens a quotation mark "
            "that it does not close."
        ) from None
    return fields, np.array(widths), np.array(ends[:-1]) + 1


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether the line breaks in a record's cells enclose what are rows in their own right."""
    pieces = (piece.split(separator) for cell in row if "\n" in cell for piece in cell.split("\n"))
    return any(
        len(piece) >= max(len(row), 2) and any(looks_like_value(plain(cell)) for cell in piece)
        for piece in pieces
    )


def _split_at_spaces(lines: list[str]) -> tuple[list[str], Indices]:
    rows = [
        _split_line(line, _SPACES) if '"' in line or " +" in line else line.split()
        for line in lines
    ]
    sample = list(islice((row for row in range(len(rows)) if rows[row]), _SAMPLE_LINES))
    data = [row for row in sample if _is_data(rows[row])] or sample
    tally = Counter(len(rows[row]) for row in data)
    usual = [size for size in tally if tally[size] >= min(2, max(tally.values()))]
    width = max(usual + [len(rows[row]) for row in data if all(map(_is_number, rows[row]))])
    for row in sample:
        if row not in data:
            rows[row] = _split_header(lines[row], width)
    ruler = next(lines[row] for row in data if len(rows[row]) == width)
    for row in range(data[0], len(rows)):
        if 0 < len(rows[row]) < width and _is_data(rows[row]):
            rows[row] = _align(lines[row], ruler, row + 1)
    return [field for row in rows for field in row], np.array([len(row) for row in rows])


def _is_data(words: list[str]) -> bool:
    texts = [plain(word) for word in words]
    known = sum(text in STATES or text in MISSING or looks_like_value(text) for text in texts)
    return any(map(looks_like_value, texts)) and known >= len(texts) / 4


def _split_header(line: str, width: int) -> list[str]:
    """The names in a line of words. A title, which has another number of them, stays whole."""
    for names in (re.split(r"\s{2,}|\t", line.strip()), _HEADER_WORD.findall(line)):
        if len(names) == width or (len(names) == width - 1 and '"' in line):
            return [_unquote(name) for name in names]
    return [line]


def _align(line: str, ruler: str, number: int) -> list[str]:
    """The cells of a short line, placed by what they stand under in a full one."""
    if "  " not in ruler and "  " not in line and not line.startswith(" "):
        return _split_line(line, _SPACES)
    spans = [word.span() for word in _WORD.finditer(ruler)]
    cells = [""] * len(spans)
    for word in _WORD.finditer(line):
        under = [
            i for i, (low, high) in enumerate(spans) if low < word.end() and word.start() < high
        ]
        if len(under) != 1 or cells[under[0]]:
            raise DataError(
                f"Line {number}: {quoted(line)} has fewer values than the other lines, and "
                "spaces do not show which is missing. Separate the columns with commas or tabs."
            )
        cells[under[0]] = _unquote(word[0])
    return cells
