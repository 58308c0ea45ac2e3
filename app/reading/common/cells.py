"""Single cells: their plain text, and whether they look like a number, a date or nothing."""

from __future__ import annotations

import re
import unicodedata
from datetime import date, time, timedelta
from numbers import Real

Cell = str | float
"""Text, or a number that a workbook or a frame stored as one."""

MISSING = frozenset({"", "*", "-", "--", "–", "—", ".", "/", "na", "n/a", "nan", "null", "none"})

MEASURE = (
    r"h|hrs?|hours?|mins?|minutes?|s|secs?|seconds?|d|days?|wks?|weeks?|mo|months?|y|yrs?|years?"
    r"|km|mi|miles?|k?cycles?|revs?|revolutions?|小时|分钟|秒|天|周|个?月|年|次|公里|千米"
)

_EITHER_NUMBER = (
    r"(?:[1-9]\d{0,2}(?:[,.' ]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?"
)
_NUMBER = re.compile(
    rf"[-+<>≥≤]?=? ?(?:{_EITHER_NUMBER}(?: ?(?:[-–~]|to) ?{_EITHER_NUMBER})?|inf(?:inity)?|∞)"
    rf" ?\+? ?(?:{MEASURE})? ?\+?|\d+:\d\d(?::\d\d(?:\.\d+)?)?"
)
_DATE = re.compile(
    r"(?:\d{1,4}[-/.年] ?\d\d?[-/.月] ?(?:\d{4}|\d\d?)日?"
    r"|\d\d?(?:st|nd|rd|th)?[-/. ]*[a-z]{3,9}[-/., ]*\d{2,4}"
    r"|[a-z]{3,9}[-/. ]+\d\d?(?:st|nd|rd|th)?[-/., ]+\d{2,4})"
    r"(?:[t, ]+\d\d?:\d\d[\d:.+\- apmzutc]*)?"
)
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
MONTH_NAME = "|".join(f"{name[:3]}(?:{name[3:]})?" for name in MONTHS) + "|sept"
_YEAR, _MONTH_NUMBER = r"(?:19|20)\d\d", r"(?:0?[1-9]|1[0-2])"
_MONTH = re.compile(
    rf"{_YEAR}(?:[-/年]{_MONTH_NUMBER}月?|[-/ ](?:{MONTH_NAME}))|(?:0[1-9]|1[0-2])-{_YEAR}"
    rf"|{_MONTH_NUMBER}/{_YEAR}|(?:{MONTH_NAME})[-/.,' ]*(?:19|20)?\d\d"
)
_END = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
# `(1,234)` is how accounts write a negative number, and so is no interval.
_BRACKETED = re.compile(
    rf"^ *(?!\(\d+,\d+\))[(\[] ?({_END}) ?(?:[-–~,;]|to) ?(?:({_END})|\+?inf|\+?∞) ?[)\]] *$",
    re.MULTILINE,
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_LOOKALIKES = _INVISIBLE | {ord("−"): "-", ord("’"): "'", ord("。"): "."}


def fold(text: str) -> str:
    """`text` without the differences of case, width and invisible marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    return text.lower()


def text_of(cell: Cell) -> str:
    """A cell as its author sees it."""
    if isinstance(cell, str):
        return cell.strip()
    return repr(cell).removesuffix(".0")


def plain(cell: Cell) -> str:
    """A cell's text in the form in which it is compared."""
    return " ".join(fold(text_of(cell)).split())


def quoted(cell: Cell) -> str:
    """A cell for a message: short, and with any control characters spelled out."""
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def without_brackets(text: str) -> str:
    """Each line such as `(10, 20]` or `[20, inf)` as `10-20` or `20+`."""
    if ")" not in text and "]" not in text:
        return text
    return _BRACKETED.sub(lambda ends: ends[1] + (f"-{ends[2]}" if ends[2] else "+"), text)


def looks_like_number(text: str) -> bool:
    return len(text) < 80 and _NUMBER.fullmatch(without_brackets(text)) is not None


def looks_like_date(text: str) -> bool:
    return len(text) < 80 and (_DATE.fullmatch(text) is not None or looks_like_month(text))


def looks_like_month(text: str) -> bool:
    """Whether a text is a date without a day, such as `2023-03` or `Mar-23`."""
    return _MONTH.fullmatch(text) is not None


def looks_like_value(text: str) -> bool:
    return looks_like_number(text) or looks_like_date(text)


def as_cell(value: object) -> Cell:
    """A value from a workbook or a frame. All but numbers become the text a CSV would hold."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int):
        return value
    if isinstance(value, float):
        return float(value) if value == value else ""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta) and value >= timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    if isinstance(value, Real) or type(value).__name__ == "Decimal":
        return as_cell(float(str(value)))
    return str(value)
