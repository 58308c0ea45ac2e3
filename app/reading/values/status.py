"""A status column: which rows are failures."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from symlife.errors import DataError
from symlife.reading.common.cells import (
    MISSING,
    as_cell,
    fold,
    looks_like_number,
    looks_like_value,
    plain,
    quoted,
)
from symlife.reading.common.grid import Column
from symlife.reading.common.options import Options, option, several
from symlife.reading.common.vocabulary import meaning_of_yes
from symlife.reading.common.words import (
    CLEAR_SUSPENSION_WORDS,
    FLAGS,
    STATES,
    SURVIVAL_REMARK,
    State,
    status_word,
)

States = NDArray[np.int8]

_FEW = 12
_OPPOSITE = {State.FAILED: State.SUSPENDED, State.SUSPENDED: State.FAILED}
# Beside intervals, a column of the kind of censoring may say these as well.
_KINDS = dict.fromkeys(("i", "ic", "e", "none", "complete", "observed"), State.FAILED) | {
    "l": State.FAILED_EARLIER,
    "r": State.SUSPENDED,
}
# The headers of the time and the status as SurPyval and lifelines write them, and their codes.
_CONVENTIONS = {
    ("x", "c"): {"0": State.FAILED, "1": State.SUSPENDED, "-1": State.FAILED_EARLIER},
    ("T", "E"): {"1": State.FAILED, "0": State.SUSPENDED},
    ("duration", "observed"): {"1": State.FAILED, "0": State.SUSPENDED},
}
_NO_MODE = {"0", "no mode", "no fault", "not applicable"}


def words_of(column: Column) -> set[str]:
    """The different values of a column as status words; of a varied column, only the first."""
    varied = len(set(column.sample)) > 3 * _FEW
    texts = column.sample if varied else column.distinct[0][:1000]
    return {status_word(text) for text in texts if text not in MISSING}


def holds_codes(column: Column) -> bool:
    """Whether a column holds flags or small codes, give or take a bad cell."""
    words = [status_word(text) for text in column.sample]
    flags = sum(word in FLAGS for word in words)
    return bool(words) and (flags >= 0.8 * len(words) or set(words) <= {"-1", "0", "1", "2"})


def holds_status_words(column: Column) -> bool:
    """Whether the cells themselves show a column to be the status, whatever its header."""
    if column.content != "text":
        return False
    words = words_of(column)
    if words & STATES.keys() <= {"left", "right"}:
        return False  # the sides of a vehicle
    known = [STATES[word] for word in map(status_word, column.sample) if word in STATES]
    mostly_known = len(known) >= 0.7 * len(column.sample)
    both_kinds = len({STATES[word] for word in words if word in STATES}) > 1
    return bool(words & CLEAR_SUSPENSION_WORDS or words == {"+"} or (mostly_known and both_kinds))


def convention_of(time: Column | None, status: Column) -> dict[str, State]:
    """The meaning of the codes, if the headers and the cells are those of a known program."""
    codes = _CONVENTIONS.get((time.header, status.header), {}) if time else {}
    return codes if codes and words_of(status) <= codes.keys() else {}


def named_words(options: Options, keyword: str) -> set[str]:
    words = {status_word(plain(as_cell(value))) for value in several(options.get(keyword))}
    for flag, digit in (("true", "1"), ("false", "0")):
        if words & {flag, digit}:
            words |= {flag, digit}
    return words


def states_of_modes(column: Column, options: Options, notes: list[str]) -> States:
    """Where a column of failure modes is all that tells the survivors: they have no mode."""
    texts, codes = column.distinct
    words = [status_word(text) for text in texts]
    failed, suspended = named_words(options, "failed"), named_words(options, "suspended")
    if unknown := (failed | suspended) - {*words, "true", "false", "0", "1"}:
        raise DataError(f"No cell of {column} holds {_listed(sorted(unknown))}.")
    states = []
    for code, (text, word) in enumerate(zip(texts, words, strict=True)):
        # A single letter may well be a mode, as in A, B and C.
        is_word = (
            len(word) > 1 and STATES.get(word) is State.SUSPENDED and word not in ("right", "end")
        )
        is_none = word in suspended or text in MISSING or word in _NO_MODE or is_word
        is_doubtful = SURVIVAL_REMARK.search(word) or (word == "s" or word in ("right", "end", "+"))
        if is_doubtful and not is_none and word not in failed:
            raise column.fault(
                int(np.argmax(codes == code)),
                f"may be no failure. Say {option('suspended', word)} or {option('failed', word)}.",
            )
        states.append(State.SUSPENDED if is_none and word not in failed else State.FAILED)
    if survivors := [word for word, state in zip(words, states, strict=True) if state]:
        notes.append(f"In {column}, {_listed(survivors)} is a suspension.")
    return np.array(states, np.int8)[codes]


def read_states(
    column: Column, time: Column | None, options: Options, notes: list[str], *, by_kind: bool
) -> States:
    if column.content == "date":
        texts, codes = column.distinct
        is_bad = [not (text in MISSING or looks_like_value(text)) for text in texts]
        column.refuse(np.array(is_bad)[codes], "is not a date.")
        notes.append(f"Took the rows with a date in {column} as the failures.")
        return np.where(column.missing, State.SUSPENDED, State.FAILED).astype(np.int8)
    texts, codes = column.distinct
    words = [status_word(text) for text in texts]
    present = list(dict.fromkeys(words))
    meaning = _meanings(column, present, options)
    if meaning.items() <= (convention := convention_of(time, column)).items():
        meaning = convention
    if by_kind and {"i", "ic", "interval", "left", "l"} & set(present):
        meaning = _KINDS | meaning
    unknown = [word for word in present if word not in meaning]
    if unknown:
        rows = np.array([word not in meaning for word in words])[codes]
        raise _question(column, int(rows.argmax()), present, unknown)
    if any(STATES.get(word) != meaning[word] for word in present):
        failed, suspended = (
            _listed([word for word in present if meaning[word] == state]) for state in _OPPOSITE
        )
        notes.append(f"In {column}, {failed} is a failure and {suspended} a suspension.")
    return np.array([meaning[word] for word in words], np.int8)[codes]


def _meanings(column: Column, present: list[str], options: Options) -> dict[str, State]:
    named = dict.fromkeys(named_words(options, "failed"), State.FAILED)
    suspended = dict.fromkeys(named_words(options, "suspended"), State.SUSPENDED)
    if named.keys() & suspended.keys():
        raise DataError(f"{option('failed')} and {option('suspended')} name the same value.")
    named |= suspended
    true_or_false = "t" in present and set(present) <= {"t", "f"}
    known = {} if true_or_false else {word: STATES[word] for word in present if word in STATES}
    if not named:
        return known | _meanings_from_header(column.header, present, true_or_false)

    if len(present) > 1 and not named.keys() & set(present):
        raise DataError(
            f"No cell of {column} has the value given with {option('failed')} or "
            f"{option('suspended')}. It holds {_listed(present)}."
        )
    if any(known.get(word, state) != state for word, state in named.items()):
        known = {}  # this file does not use the words as others do
    meaning = known | named
    # Naming one side settles the other only if that is a single value, and so is no typing error.
    rest = [word for word in present if word not in meaning]
    sides = set(named.values())
    if len(rest) == 1 and len(sides) == 1:
        other = _OPPOSITE[sides.pop()]
        if other not in known.values():
            meaning[rest[0]] = other
    return meaning


def _meanings_from_header(header: str, present: list[str], true_or_false: bool) -> dict[str, State]:
    legend = re.findall(r"(\w+) ?[=:] ?([^\W\d][^\d,;/)\]=]*)", fold(header))
    if legend and all(status_word(word.strip()) in STATES for _, word in legend):
        meaning = {code: STATES[status_word(word.strip())] for code, word in legend}
        if len(meaning) == 1 and (code := legend[0][0]) in ("0", "1"):
            meaning[str(1 - int(code))] = _OPPOSITE.get(meaning[code], State.FAILED)
        return meaning
    if re.search(r"[=\d]", header) and not re.search(r"\b(?:1/0|0/1)\b", header):
        return {}  # a legend that was not understood may say the opposite of the header's word
    if "2" in present and "0" not in present:
        return {}
    raised = meaning_of_yes(header)
    if raised is None:
        return {}
    flags = FLAGS | ({"f": False} if true_or_false else {})
    return {word: raised if flag else _OPPOSITE[raised] for word, flag in flags.items()}


def _question(column: Column, row: int, present: list[str], unknown: list[str]) -> DataError:
    coded = all(word in FLAGS or word == "f" or looks_like_number(word) for word in present)
    if coded and len(unknown) == len(present) <= 2:
        answers = " or ".join(option("failed", word) for word in sorted(present))
        return DataError(
            f"Which value in {column} means a failure? It holds {_listed(present)}, "
            f"and programs differ on this. Say {answers}."
        )
    # The rarest of the unknown values is the likeliest mistake.
    texts, codes = column.distinct
    tally = np.bincount(codes)
    if len(texts) <= _FEW:
        suspects = [code for code, text in enumerate(texts) if status_word(text) in unknown]
        row = int(np.argmax(codes == min(suspects, key=lambda code: tally[code])))
    return column.fault(
        row,
        f"is not known as a failure or a suspension. The column holds {_listed(present)}. "
        f"Correct the cell, or name the values with {option('failed')} and "
        f"{option('suspended')}, or leave the column out with {option('ignore_column')}.",
    )


def _listed(words: list[str]) -> str:
    shown = [quoted(word) if word else "an empty cell" for word in words[:_FEW]]
    return ", ".join(shown) + (" and more" if len(words) > _FEW else "") or "no value"
