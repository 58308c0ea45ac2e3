"""Columns of numbers: the decimal mark, thousands, and the marks that censor a time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import repeat

import numpy as np

from symlife.reading.common.cells import MEASURE, MISSING, fold, text_of, without_brackets
from symlife.reading.common.grid import Array, Column, Indices
from symlife.reading.common.options import SECONDS, Options, option

_OTHER_MARK = {".": ",", ",": "."}
_AS_NAN = dict.fromkeys(MISSING, "nan")
_DURATION = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SAME_MEASURE = {
    "小时": "h",
    "天": "d",
    "年": "y",
    "公里": "km",
    "hr": "h",
    "hour": "h",
    "day": "d",
}


def measure_key(word: str) -> str:
    """One spelling for `h`, `hr` and `hours`."""
    singular = word.removesuffix("s") or word
    return _SAME_MEASURE.get(singular, singular)


def _number_pattern(mark: str) -> str:
    point, group = re.escape(mark), f"[{_OTHER_MARK[mark]}' ]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+"
    return rf"(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:e[-+]?\d+)?"


@cache
def _decorated_pattern(mark: str) -> re.Pattern[str]:
    number = _number_pattern(mark)
    return re.compile(
        rf"([-+]|[<>]=?|[≤≥])? ?({number}|inf|infinity|∞)(?: ?(?:[-–~]|to) ?({number}))?"
        rf" ?(\+)? ?({MEASURE})? ?(\+)?"
    )


def _proofs(mark: str) -> tuple[str, str]:
    """Where a text shows `mark` to be the decimal mark. Both begin with a literal, for speed."""
    point, other = re.escape(mark), re.escape(_OTHER_MARK[mark])
    not_three_digits_after = r"\d{1,2}(?![\d.,])|\d{4}|\d+e"
    no_group_before = rf"(?<![\d.,].)|(?<=0.)(?<![\d.,]0.)|(?<=\d{{4}}.)|(?<=\d[{other}' ]\d{{3}}.)"
    return (
        rf"{point}(?:{not_three_digits_after}|(?:{no_group_before})\d)",
        rf"{other}\d{{3}}{other}\d{{3}}",
    )


class _Text:
    """The text cells of a column as one string, since one pass over it is quicker than many."""

    def __init__(self, column: Column) -> None:
        self.column = column
        cells = column.cells.tolist()
        self.rows: Indices = np.arange(len(cells))
        if column.grid.separator is None:
            self.rows = np.flatnonzero([isinstance(cell, str) for cell in cells])
            cells = column.cells[self.rows].tolist()
        text = "\n".join(cells)
        if not (is_whole := text.count("\n") < len(cells)):
            text = "\n".join(cell.replace("\n", " ") for cell in cells)
        self.text = without_brackets(fold(text))
        self._cells = cells if is_whole and self.text == text else None

    def lines(self) -> list[str]:
        """The text of each cell. Where folding changed nothing, it need not be split again."""
        return self._cells or self.text.split("\n")

    def find(self, pattern: str) -> int | None:
        """The first row in which `pattern` occurs."""
        found = re.search(pattern, self.text, re.MULTILINE)
        return int(self.rows[self.text.count("\n", 0, found.start())]) if found else None


class Numbers:
    """Reads the numeric columns of one table, which share a decimal mark."""

    def __init__(self, columns: Sequence[Column], options: Options, notes: list[str]) -> None:
        self._texts = {column: _Text(column) for column in columns}
        self._time_unit = options.get("time_unit")
        self._measure: tuple[str, str] | None = None
        self.has_durations = False
        self._mark = options.get("decimal") or _find_mark(list(self._texts.values()))
        if self._mark == "," and not options.get("decimal"):
            notes.append("Read the comma as the decimal mark.")

    def values(self, column: Column) -> Array:
        """The numbers of a column, with NaN where a cell is missing."""
        low, high = self.spans(column)
        column.refuse((low != high) & ~np.isnan(low), "is not a plain number.")
        return low

    def spans(self, column: Column) -> tuple[Array, Array]:
        """The ends of each cell, which differ for `120+`, `<50` and `100-200`."""
        source = self._texts[column]
        low = np.full(len(column.cells), np.nan)
        stored = np.ones(low.size, bool)
        stored[source.rows] = False
        low[stored] = column.cells[stored]
        if not source.rows.size:
            return low, low
        high = low.copy()
        with suppress(ValueError):
            low[source.rows], high[source.rows] = self._usual_spans(source)
            return low, high

        texts = np.array(source.lines(), object)
        bare = np.array(list(map(re.compile(_number_pattern(self._mark)).fullmatch, texts)), bool)
        if bare.any():
            digits = self._as_python("\n".join(texts[bare])).split("\n")
            low[source.rows[bare]] = np.array(digits, object).astype(np.float64)
        high = low.copy()
        rows = source.rows[~bare]
        # A plus before every number is a sign, and before some of them a suspension.
        signed = all(text.lstrip().startswith("+") for text in texts) and not stored.any()
        ends = [
            self._span(text.strip().removeprefix("+" if signed else ""), column, row)
            for text, row in zip(texts[~bare].tolist(), rows.tolist(), strict=True)
        ]
        low[rows], high[rows] = np.array(ends).reshape(-1, 2).T
        if self.has_durations and any(":" in text for text in texts):
            column.refuse(
                np.isfinite(low) & [":" not in text_of(cell) for cell in column.cells],
                "is a plain number among durations, so its unit is not known.",
            )
        return low, high

    def _usual_spans(self, source: _Text) -> tuple[Array, Array]:
        """The quick way, for numbers, gaps and `120+`. It raises ValueError on anything else."""
        text = source.text
        if "_" in text or _OTHER_MARK[self._mark] in text:
            raise ValueError
        lines = text.replace(",", ".").split("\n") if "," in text else source.lines()
        suspended = np.zeros(len(lines), bool)
        if pluses := text.count("+") - text.count("e+") if "+" in text else 0:
            suspended = np.fromiter(map(str.endswith, lines, repeat("+")), bool)
            lines = list(map(str.removesuffix, lines, repeat("+")))
        try:
            low = np.fromiter(map(float, lines), np.float64, len(lines))
        except ValueError:
            low = np.fromiter(map(float, map(_AS_NAN.get, lines, lines)), np.float64, len(lines))
        if np.count_nonzero(suspended & (low >= 0)) != pluses:
            raise ValueError
        return low, np.where(suspended, np.inf, low)

    def _as_python(self, text: str) -> str:
        for separator in (_OTHER_MARK[self._mark], " ", "'"):
            text = text.replace(separator, "")
        return text.replace(",", ".").replace("∞", "inf")

    def _span(self, text: str, column: Column, row: int) -> tuple[float, float]:
        if text in MISSING:
            return np.nan, np.nan
        found = _decorated_pattern(self._mark).fullmatch(text)
        if not found:
            duration = self._duration(text, column, row)
            return duration, duration
        sign, first, second, plus, measure, late_plus = found.groups()
        value = float(self._as_python(first))
        if measure:
            self._check_measure(measure, column, row)
        suspended = plus or late_plus
        if (second and (sign or suspended)) or (suspended and sign in ("-", "<", "<=", "≤")):
            raise column.fault(row, "is not a number.")
        if second:
            return value, float(self._as_python(second))
        if sign == "-":
            return -value, -value
        if sign in ("<", "<=", "≤"):
            return (0.0 if value else -np.inf), value
        return value, (np.inf if sign or suspended else value)

    def _duration(self, text: str, column: Column, row: int) -> float:
        found = _DURATION.fullmatch(text)
        if not found:
            hint = ""
            if re.fullmatch(_number_pattern(_OTHER_MARK[self._mark]), text):
                hint = f" with {self._mark!r} as the decimal mark"
            raise column.fault(row, f"is not a number{hint}.")
        if not self._time_unit:
            raise column.fault(
                row,
                "looks like hours and minutes. In which unit should such durations be read? "
                f"Say so with {option('time_unit', 'hours')}.",
            )
        self.has_durations = True
        hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return (hours * 3600 + minutes * 60 + seconds) / SECONDS[self._time_unit]

    def _check_measure(self, measure: str, column: Column, row: int) -> None:
        if measure == "s":
            raise column.fault(
                row, "could be seconds or a suspension. Leave the letter out, or write a plus."
            )
        self._measure = self._measure or (measure_key(measure), column.cite(row))
        if self._measure[0] != measure_key(measure):
            raise column.fault(row, f"is in another unit than {self._measure[1]}.")
        named = re.findall(rf"\b(?:{MEASURE})\b", fold(column.header))
        if named and measure_key(measure) not in map(measure_key, named):
            raise column.fault(row, "is in another unit than its header names.")


def _find_mark(sources: list[_Text]) -> str:
    commas = any("," in source.text for source in sources)
    separator = sources[0].column.grid.separator if sources else None
    if not commas and (separator == "," or not any("." in source.text for source in sources)):
        return "."
    point = _first(sources, *_proofs("."))
    comma = _first(sources, *_proofs(",")) if commas or not point else None
    if point and comma:
        raise comma[0].fault(
            comma[1],
            f"implies a decimal comma, but {point[0].cite(point[1])} implies a decimal point. "
            "Write them alike.",
        )
    if point or comma:
        return "." if point else ","
    doubtful = _first(sources, r",\d{3}")
    if not doubtful and (separator == ";" or _points_may_group(sources)):
        doubtful = _first(sources, r"\.\d{3}")
    if doubtful:
        raise doubtful[0].fault(
            doubtful[1],
            "may have decimals or thousands. Which is the decimal mark? "
            f"Say {option('decimal', '.')} or {option('decimal', ',')}.",
        )
    return "."


def _points_may_group(sources: list[_Text]) -> bool:
    """Whether `1.250` stands beside numbers like `850`, as it does where points mark thousands."""
    return any(
        "." in source.text
        and source.find(r"^\W*\d{2,3}\W*$") is not None
        and source.find(r"\d{4}") is None
        for source in sources
    )


def _first(sources: list[_Text], *patterns: str) -> tuple[Column, int] | None:
    for source in sources:
        for pattern in patterns:
            if (row := source.find(pattern)) is not None:
                return source.column, row
    return None
