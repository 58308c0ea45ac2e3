"""What stands below, among and beside a table and is not data: totals, results and notes."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import groupby

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.cells import MISSING, Cell, looks_like_value, plain, quoted, text_of
from symlife.reading.common.grid import Cells, Grid, Mask
from symlife.reading.common.notes import Caution
from symlife.reading.common.vocabulary import AGE_ROLES, Role, role_of
from symlife.reading.common.words import FLAGS, FOOTNOTE, STATES, SURVIVAL_REMARK
from symlife.reading.tables.header import HEAD_ROWS, RULE

SUMMARY = re.compile(
    r"(?:(?:grand |sub-?)?totals?(?: [a-z]+)?|sum|mean|average|median|count|min|max|std\.? ?dev"
    r"|summe|gesamt)(?: \(.*\))? ?:?|(?:合计|总计|小计|总数|平均值?):?"
)
_RESULT = re.compile(
    r"\b(?:mttf|mtbf|mean|average|avg|median|st(?:an)?d(?:ard)?\.? ?dev\w*|variance|weibull"
    r"|char\w*\.? life|[bl]\d+ life|mittelwert|moyenne|promedio)\b|平均|标准差"
)
# These may also be the names of units or plants.
_PARAMETER = re.compile(
    r"(?:alpha|beta|gamma|eta|theta|mu|sigma|lambda|rho|shape|scale|slope|[bl]\d+|r\W?2|r.squared"
    r"|n|sd|[αβγηθλμσ])\b"
)
_INTERLUDES = (
    *("# ", "Subtotal", "subtotal", "SUBTOTAL", "Sub-total", "小计"),
    *("MTTF", "MTBF", "Mean", "Average", "Median"),
)
_NAMES_AS_WELL = re.compile(r"alpha|beta|gamma|n|sd|[bl]\d+")
_BARE_RESULTS = ("mttf", "mtbf", "mean", "average")
_TALLIES = ("failures", "suspensions")
_LOOK_BACK = 500


def _blank(cells: Cells) -> Mask:
    texts = cells.tolist()
    try:
        return ~np.fromiter(map(bool, map(str.strip, texts)), bool, len(texts))
    except TypeError:
        return np.array([isinstance(cell, str) and not cell.strip() for cell in texts], bool)


def empty_rows(cells: Cells) -> Mask:
    rows = np.arange(len(cells))
    for index in range(cells.shape[1]):
        rows = rows[_blank(cells[rows, index])]
    empty = np.zeros(len(cells), bool)
    empty[rows] = True
    return empty


def without_side_notes(grid: Grid, notes: list[str]) -> Grid:
    """The grid without any block of labelled values that an empty column parts from the table."""
    head = grid.cells[:HEAD_ROWS]
    filled = ~_blank(head.ravel()).reshape(head.shape)
    runs = groupby(range(head.shape[1]), lambda index: bool(filled[:, index].any()))
    blocks = [list(indices) for is_filled, indices in runs if is_filled]
    texts = (
        [[[x for x in map(plain, row) if x] for row in head[:, block]] for block in blocks]
        if len(blocks) > 1
        else []
    )
    is_note = [_is_labelled_values(rows) for rows in texts]
    tables = [block for block, note in zip(blocks, is_note, strict=False) if not note]
    in_table = filled[:, [index for block in tables for index in block]].any(axis=1)
    for block, rows, note in zip(blocks, texts, is_note, strict=False):
        own = filled[:, block].any(axis=1)
        if not (note and tables and empty_rows(grid.cells[HEAD_ROWS:, block]).all()):
            continue
        words = [text for row in rows for text in row]
        values = [any(map(looks_like_value, row)) for row in rows if row]
        # Columns of the table itself have a header, and end where the table does.
        is_aligned = not values[0] and not (own & ~in_table).any()
        is_result = any(_RESULT.search(text) or _PARAMETER.match(text) for text in words[1:])
        if is_aligned and not (any(values) and (is_result or own.sum() < in_table.sum())):
            continue
        shown = quoted(" ".join(filter(None, map(text_of, head[:, block].ravel()))))
        notes.append(
            Caution(f"Skipped the notes beside the table, from column {block[0] + 1}: {shown}.")
        )
        cells = grid.cells.copy()
        cells[:, block] = ""
        grid = grid._replace(cells=cells)
    return grid


def _is_labelled_values(rows: list[list[str]]) -> bool:
    """Whether every value follows a label of its own, and none of them tells of a unit."""
    labels = [row[0] for row in rows if any(map(looks_like_value, row))]
    words = [text for row in rows for text in row]
    return (
        len(set(labels)) == len(labels)
        and all(
            not re.search(r"\d", label) or _PARAMETER.match(label) or "=" in label
            for label in labels
        )
        and not any(SURVIVAL_REMARK.search(x) or x in STATES and x not in labels for x in words)
    )


def rows_without_data(grid: Grid, headers: list[str], follows_gap: Mask, notes: list[str]) -> Mask:
    """Totals, results and footnotes at the end; comments, subtotals and headers anywhere."""
    cells = grid.cells
    end = _end_of_data(cells, follows_gap)
    skipped = np.arange(len(cells)) >= end
    _question_survivors(grid, min(end, len(cells) - 1))
    if end > 2 and _is_result(cells[end - 1], cells[: end - 1], is_apart=True):
        _question_last_row(grid.take(slice(end)), headers[0], notes)
    openings = (*_INTERLUDES, headers[0]) if headers[0] else _INTERLUDES
    for row in _starting_with(cells[:end, 0].tolist(), openings):
        texts = [text_of(cell) for cell in cells[row]]
        label = plain(texts[0])
        subtotal = texts[0] != headers[0] and (
            any(map(looks_like_value, texts)) and _is_foreign(label, cells[:, 0][:_LOOK_BACK], 0.5)
            if _RESULT.search(label)
            else SUMMARY.fullmatch(label)
        )
        skipped[row] |= bool(subtotal) or texts == headers or _is_comment(texts, "# ")
    return skipped


def _end_of_data(cells: Cells, follows_gap: Mask) -> int:
    """Results begin after an empty row or with a known label, and run to the end."""
    end = len(cells)
    for first in range(max(end - HEAD_ROWS, 1), end):
        above = cells[:first]
        begins = follows_gap[first] or _is_result(cells[first], above)
        if begins and all(_is_result(row, above, is_apart=True) for row in cells[first:]):
            return first
    return end


def _question_last_row(grid: Grid, header: str, notes: list[str]) -> None:
    odd = f"{grid.place(-1).capitalize()}: {shown_row(grid.cells[-1])} is labelled unlike the rest."
    *labels, last = map(text_of, grid.cells[-_LOOK_BACK:, 0])
    if all(map(str.isdecimal, labels)) and last[:1].isalpha() and role_of(header) not in AGE_ROLES:
        raise DataError(f"{odd} If it is a result, remove it. If it is a unit, number it.")
    notes.append(Caution(f"{odd} It was read as data."))


def _is_result(row: Cells, above: Cells, *, is_apart: bool = False) -> bool:
    """Whether a row sums up those above. Set apart from them, a label of another kind shows it."""
    texts = [plain(cell) for cell in row]
    first = next(filter(None, texts), "")
    if (FOOTNOTE.match(first) and _is_comment(texts)) or RULE.fullmatch(first):
        return True
    label = next((text for text in texts if text and not looks_like_value(text)), "")
    if is_apart and label == first and label in _TALLIES:
        others = np.delete(above[-_LOOK_BACK:], texts.index(label), axis=1)
        return bool(set(map(plain, others.ravel().tolist())) & STATES.keys())
    if not label or label in MISSING or label in STATES or (label in FLAGS and label != first):
        return False
    if not (is_apart or SUMMARY.match(label) or _RESULT.search(label) or _PARAMETER.match(label)):
        return False
    column = above[-_LOOK_BACK:, texts.index(label)]
    known = {plain(cell) for cell in column}
    if label in known:
        return False
    # `Total` may also be a remark on a full row.
    if label != first:
        is_alone = known == {""} and label in _BARE_RESULTS
        return is_alone or bool(
            known & STATES.keys() and label.startswith(("total", "合计", *_BARE_RESULTS))
        )
    if SUMMARY.fullmatch(label):
        return True
    if any(text in STATES for text in texts):
        return False
    if _RESULT.search(label) or (is_apart and re.search(r"(?<!end of) life\b", label)):
        return True
    has_value = any(map(looks_like_value, texts)) or bool(re.search(r"[=:] ?\d", label))
    if _PARAMETER.match(label):
        is_sure = is_apart or _is_foreign(label, column) or not _NAMES_AS_WELL.fullmatch(label)
        is_sure |= bool(re.fullmatch(r"[bl]10", label)) and not re.search(r"\d", "".join(known))
        return has_value and is_sure and not any(map(_PARAMETER.match, known))
    is_heading = sum(map(bool, texts)) == 1 and not re.search(r"\d", label) and len(row) > 1
    is_labelled = (
        has_value and sum(map(bool, texts)) <= 2 and not re.match(r"\W*\d|about|approx", label)
    )
    return is_apart and (is_heading or is_labelled) and _is_foreign(label, column)


def _is_foreign(label: str, column: Cells, share: float = 1.0) -> bool:
    """Whether a column holds numbers or numbered names, and the label is not one more of them."""
    texts = [text for text in map(plain, column) if text]
    stem = re.sub(r"\d+", "0", label)
    numbered = [re.sub(r"\d+", "0", text) for text in texts if re.search(r"\d", text)]
    is_name = stem != label and " " not in label
    return len(numbered) >= share * len(texts) and stem not in numbered and not is_name


def _question_survivors(grid: Grid, first: int) -> None:
    """Below a list with no status, `Still running, 12` is neither a life nor a mere summary."""
    above = grid.cells[max(first - _LOOK_BACK, 0) : max(first, 0)]
    for row in range(first, len(grid.cells)) if len(above) else ():
        label, *rest = map(plain, grid.cells[row])
        counts_them = SURVIVAL_REMARK.search(label) or role_of(label) is Role.SUSPENDED
        is_apart = counts_them and _is_foreign(label, above[:, 0]) and not SUMMARY.match(label)
        if (
            is_apart
            and any(map(looks_like_value, rest))
            and not set(map(plain, above.ravel().tolist())) & STATES.keys()
        ):
            raise DataError(
                f"{grid.place(row).capitalize()}: {shown_row(grid.cells[row])} seems to tell of "
                "survivors. Give them rows in the table, with a status, or remove the row."
            )


def shown_row(row: Cells) -> str:
    return quoted(" ".join(filter(None, map(text_of, row))))


def _starting_with(cells: list[Cell], openings: tuple[str, ...]) -> list[int]:
    # One search of a whole column of text is far quicker than a look at each cell.
    with suppress(TypeError):
        whole = "".join(cells)  # type: ignore[arg-type]
        if not any(opening in whole for opening in openings):
            return []
    return [row for row, x in enumerate(cells) if isinstance(x, str) and x.startswith(openings)]


def _is_comment(texts: list[str], opening: str = "") -> bool:
    filled = [text for text in texts if text]
    return filled[0].startswith(opening) and not any(map(looks_like_value, filled[1:]))
