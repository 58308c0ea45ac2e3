"""The rule for a column that has no part: ask if it may change the answer, and otherwise warn.

A header that is not known counts for nothing either way. The cells are then judged by their shape,
which is the same in any language.
"""

from __future__ import annotations

import re

import numpy as np

from symlife.errors import DataError
from symlife.reading.common.cells import MEASURE, fold
from symlife.reading.common.grid import Column
from symlife.reading.common.notes import Caution
from symlife.reading.common.options import option
from symlife.reading.common.vocabulary import (
    Moment,
    Role,
    header_key,
    moment_of,
    names_the_mode,
    role_of,
)
from symlife.reading.common.words import (
    STATES,
    SURVIVAL_REMARK,
    State,
    Terms,
    are_yes_or_no,
    set_outcomes_apart,
    speaks_of_failing,
    word_set,
)
from symlife.reading.layout.plan import (
    AGE_HEADERS,
    Plan,
    holds_whole_numbers,
    is_row_number,
    looks_like_counts,
    looks_like_names,
    may_name_units,
)
from symlife.reading.values.status import holds_codes, words_of

_POPULATION = re.compile(
    r"risk|inspected|tested|on test|sample size|population|shipped|shipments|sold|sales|produced"
    r"|built|(?:fleet|lot|batch) size|installed base|in (?:the )?field|^(?:total )?units"
)
_EXPOSURE = Terms("total cumulative accumulated fleet exposure unit device")
_RATE = Terms("rate afr mtbf mttf fit per")
_EVENT = re.compile(
    r"remov|replac|retire|reason|dispos|(?<!test )(?<!ing )(?<!road )condition"
    r"|(?<!corrective )\baction|(?:job|change|repair|service|stop|task|order)"
    r" (?:type|categ|class|code)"
    r"|verdict|finding|maintenance|event|work order|\bwo\b|record type|planned|schedul|terminat"
    r"|\bend(?:ed|ing)?\b|zustand|grund|ergebnis|befund|[eé]tat|estado|stato|motif|motivo"
    r"|r[eé]sulta|esito|состояние"
)
_STRESS = re.compile(
    r"temp\b|temp[a-z]?\b|temperatur|kelvin|celsius|fahrenheit|°|\bvolt|\bk?v\b|stress|load|humid|\brh\b"
    r"|pressure|current|rpm|speed|torque|strain|amplitude|vibration|温度|应力|电压|载荷"
)
_PLACES = word_set(
    """north south east west left right front rear top bottom upper lower inner outer day night male
    female red green blue black white yellow grey gray small medium large low high hot cold"""
)
_COUNTING = (Role.FAILED, Role.FAILURE_COUNT, Role.SUSPENDED, Role.SUSPENSION_COUNT, Role.COUNT)
_LABELS = (Role.MACHINE, Role.SERIAL, Role.NUMBER)
_LISTED = 10


def question_leftovers(plan: Plan, leftovers: list[Column], columns: list[Column]) -> None:
    for column in leftovers:
        if column.content == "empty" or is_row_number(column, columns):
            continue
        if _is_label(column, plan, columns):
            continue
        if parts := _possible_parts(column, plan):
            answers = " or ".join(
                option(f"{part}_column", column.name)
                + (f" with {option('failed')}" if part == "status" else "")
                for part in parts
            )
            raise DataError(
                f"What is {column}, which begins with {column.cite(int(column.missing.argmin()))}? "
                f"To use it, say {answers}. "
                f"To leave it out, say {option('ignore_column', column.name)}."
            )


def _is_label(column: Column, plan: Plan, columns: list[Column]) -> bool:
    """A first column of numbers names the units, unless the times are those of a schedule."""
    key = header_key(column.header)
    if not (plan.time and key and role_of(column.header) is Role.UNKNOWN and key.isalpha()):
        return False
    steps = np.diff(plan.time.sketch)
    is_scheduled = steps.size > 1 and (steps == steps[0]).all()
    is_telling = key.endswith("s") or moment_of(column.header) or _POPULATION.search(key)
    return may_name_units(column, columns) and not (
        is_scheduled or is_telling or holds_codes(column)
    )


def question_summary(plan: Plan, leftovers: list[Column]) -> None:
    """A number of failures beside a total running time is a rate, and holds no ages."""
    time, count = plan.time, plan.count
    if not (time and count) or plan.in_service or _tells_survivors(plan):
        return
    counts_failures = role_of(count.header) in (Role.FAILED, Role.FAILURE_COUNT)
    signs = [
        column
        for column in leftovers
        if (column.content == "number" and _RATE.within(header_key(column.header)))
        or (
            counts_failures
            and column.content == "text"
            and len(set(column.sample)) == len(time.sample) > 1
            and not _is_tally(time)
        )
    ]
    if signs or (counts_failures and _EXPOSURE.within(header_key(time.header))):
        raise DataError(
            f"Does {time} hold the age at which the units in {count} failed, or the total time "
            f"that a group has run? If ages, say {option('time_column', time.name)}. Totals give "
            "a failure rate, but no distribution: that needs each unit's age."
        )


def warn_of_leftovers(
    leftovers: list[Column], columns: list[Column], all_failed: bool, notes: list[str]
) -> None:
    doubtful = []
    for column in leftovers:
        role = role_of(column.header)
        is_constant = len(set(column.sample)) < 2 and len(column.distinct[0]) < 2
        if is_constant or not column.sample or is_row_number(column, columns):
            continue
        header = f"{header_key(column.header)} {fold(column.header)} {fold(column.measure)}"
        if _STRESS.search(header) and re.match(r"[-+]?\d", column.sample[0]):
            notes.append(
                Caution(
                    f"Ignored {column}, which looks like a stress and varies, so its levels are "
                    "pooled. To model it, name it with --stress (covariates=). To fit each level, "
                    "name it with --by (read_groups)."
                )
            )
        elif role not in _LABELS and (all_failed or role not in (Role.OTHER, Role.DATE)):
            doubtful.append(column)
    if doubtful:
        consequence = "Took every row as a failure, and ignored" if all_failed else "Ignored"
        notes.append(
            Caution(
                f"{consequence} {listed(doubtful)}. If that is right, {option('ignore_column')} "
                "says so and ends this warning."
            )
        )


def listed(columns: list[Column]) -> str:
    more = f", and {len(columns) - _LISTED} more" if len(columns) > _LISTED else ""
    return ", ".join(map(str, columns[:_LISTED])) + more


def _tells_survivors(plan: Plan) -> bool:
    return plan.tells_survivors or bool(plan.status and len(plan.status.distinct[0]) > 1)


def _possible_parts(column: Column, plan: Plan) -> list[str]:
    if column.content == "date":
        return ["cutoff"] if role_of(column.header) is Role.CUTOFF and not plan.is_dated else []
    if not _tells_survivors(plan):
        if _may_be_status(column, plan.time, is_second=bool(plan.status)):
            return ["status", "mode"] if role_of(column.header) is Role.MODE else ["status"]
    elif plan.in_service and not plan.status and _tells_planned_removals(column, plan):
        return ["status"]
    return _parts_of_numbers(column, plan) if column.content == "number" else []


def _tells_planned_removals(column: Column, plan: Plan) -> bool:
    """Whether a row that has a failure date is said to be no failure."""
    assert plan.time
    texts, codes = column.distinct
    is_said = np.array([bool(SURVIVAL_REMARK.search(text)) for text in texts])[codes]
    return bool((is_said & ~plan.time.missing).any())


def may_hide_survivors(modes: Column) -> bool:
    words = words_of(modes)
    states = {STATES[word] for word in words & STATES.keys() if len(word) > 1 or word == "s"}
    is_said = State.SUSPENDED in states or any(map(SURVIVAL_REMARK.search, words))
    return is_said or bool(modes.missing.any()) or "0" in words or are_yes_or_no(words)


def _may_be_status(column: Column, time: Column | None, *, is_second: bool) -> bool:
    """`is_second` says that there is a status already, which is the same in every row."""
    role, key, words = role_of(column.header), header_key(column.header), words_of(column)
    if column.content == "text" and any(map(SURVIVAL_REMARK.search, words)):
        return True
    if is_second or len(words) > 12:
        return False
    if names_the_mode(column.header):
        return may_hide_survivors(column)
    values = len(words) + bool(column.missing.any())
    is_coded = column.content == "text" or (
        values <= 5 and looks_like_counts(column) or holds_codes(column)
    )
    is_event = _EVENT.search(key) and not key.endswith((" part", " component", " by"))
    if values > 1 and is_coded and is_event:
        return True
    is_asking = speaks_of_failing(key) and (role is Role.UNKNOWN or are_yes_or_no(words))
    if values == 2 and is_coded and is_asking:
        return True
    if role not in (Role.UNKNOWN, Role.MODE, Role.DATE, *AGE_HEADERS):
        return False
    is_spelled = any(len(word) > 1 for word in (words - _PLACES) & STATES.keys())
    if role is Role.MODE and (column.missing.any() or "0" in words or is_spelled):
        return True
    if values == 2 and (is_spelled or are_yes_or_no(words - {"2", "-1"}) or words == {"2"}):
        return True
    if column.content != "text":
        return holds_codes(column) and {"0", "1"} <= words
    if set_outcomes_apart(words):
        return True
    # `Bearing type` says what it is the type of.
    if (role is Role.MODE and " " in key) or _are_names(words):
        return False
    return (
        values == 2 and (len(column.cells) > 2 or len(max(words, key=len)) == 1)
    ) or _marks_end_of_test(column, time)


def _are_names(words: set[str]) -> bool:
    letters = set("abcdefgh"[: len(words)])
    return words <= _PLACES or words == letters or all(re.search(r"\d", word) for word in words)


def _marks_end_of_test(column: Column, time: Column | None) -> bool:
    """Whether several rows share the greatest time, and one value that no other row has."""
    if time is None or np.isnan(time.sketch).all():
        return False
    codes, is_last = column.distinct[1][: time.sketch.size], time.sketch == np.nanmax(time.sketch)
    marks = set(codes[is_last])
    return 1 < is_last.sum() < is_last.size and len(marks) == 1 and not marks & set(codes[~is_last])


def _parts_of_numbers(column: Column, plan: Plan) -> list[str]:
    role, key = role_of(column.header), header_key(column.header)
    if role is Role.CUTOFF or (re.search(r"trunc|cut ?off", key) and role is not Role.OTHER):
        return ["cutoff", "entry"]
    if not (plan.entry or plan.lower or plan.in_service):
        if role is Role.LOWER:
            return ["entry", "lower", "in_service"]
        if plan.time and _may_be_first_reading(column, plan.time):
            return ["in_service", "entry"]
    if role is Role.UPPER and not (plan.upper or plan.status or plan.in_service):
        return ["upper"]
    if not (plan.status or plan.suspension) and (
        role is Role.SUSPENDED or _is_second_list(column, plan)
    ):
        return ["suspension"]
    is_told = _tells_survivors(plan)
    if not is_told and holds_whole_numbers(column):
        # Failures out of a stated number of units leave survivors that no row lists.
        is_unknown = role is Role.UNKNOWN and not looks_like_names(column)
        signs = set(np.sign(column.sketch - plan.count.sketch)) if plan.count else {-1, 1}
        if (is_unknown and not {-1, 1} <= signs) or role in _COUNTING or _POPULATION.search(key):
            return ["count"]
    if plan.count:
        return []
    if role is Role.NUMBER and looks_like_counts(column):
        return ["count", "unit"]
    return (
        ["count"] if role is Role.TALLY or not column.header or _may_be_count(column, plan) else []
    )


def _may_be_first_reading(column: Column, time: Column) -> bool:
    """Whether a column could be the same meter as `time`, read when each unit was fitted."""
    both = ~np.isnan(column.sketch + time.sketch)
    first, last = column.sketch[both], time.sketch[both]
    role = role_of(column.header)
    if not (
        first.any() and (first <= last).all() and role in (Role.UNKNOWN, Role.DATE, *AGE_HEADERS)
    ):
        return False
    measures = [
        set(
            re.findall(
                rf"\b(?:{MEASURE}|odometer|mileage|meter|reading)\b",
                fold(c.header).replace("_", " "),
            )
        )
        for c in (column, time)
    ]
    if moment_of(column.header) in (Moment.IN_SERVICE, Moment.SHIPPED):
        return not looks_like_names(column)
    if np.median(first) < np.median(last) / 10 or looks_like_names(column):
        return False
    if measures[0]:
        return bool(measures[0] & measures[1])
    # A later reading follows an earlier one closely, as a life does not follow a setting.
    is_varied = len(set(first)) > max(2, first.size / 2) and np.ptp(last) > 0
    return bool(is_varied and np.corrcoef(first, last)[0, 1] > 0.8)


def _is_second_list(column: Column, plan: Plan) -> bool:
    """Whether numbers of the size of the times end on another row, or fill their gaps."""
    if not plan.time or role_of(column.header) not in (Role.UNKNOWN, Role.DATE, *AGE_HEADERS):
        return False
    is_ragged = (column.missing != plan.time.missing).any()
    if not is_ragged or np.isnan(column.sketch).all() or np.isnan(plan.time.sketch).all():
        return False
    size, usual = np.nanmedian(column.sketch), np.nanmedian(plan.time.sketch)
    is_list = not (column.missing[:-1] & ~column.missing[1:]).any() or plan.time.missing.any()
    return bool(is_list and usual / 10 < size < 10 * usual)


def _may_be_count(column: Column, plan: Plan) -> bool:
    """Whole numbers may be counts if most are 1, under a plural, or beside a tally's times."""
    role, key = role_of(column.header), header_key(column.header)
    if not holds_whole_numbers(column) or looks_like_names(column) and not key.endswith("s"):
        return False
    numbers = column.sketch[~np.isnan(column.sketch)]
    if role is Role.NUMBER:
        return key in ("number", "num") and numbers.min(initial=np.inf) < 10
    if (
        role is not Role.UNKNOWN
        or _STRESS.search(key)
        or holds_codes(column)
        and "0" in column.sample
    ):
        return False
    if (numbers == 1).sum() > numbers.size / 2 and numbers.max() > len(set(numbers)) + 2:
        return True
    time = plan.time or plan.lower
    is_plural = re.search(r"[^su]s$|\btotal\b", key) is not None
    return len(set(numbers)) > 1 and (is_plural or bool(time and _is_tally(time, plan.status)))


def _is_tally(time: Column, status: Column | None = None) -> bool:
    """Whether each time stands once and in order, as when equal ones have been counted."""
    kinds = status.distinct[1][: time.sketch.size] if status else np.zeros(time.sketch.size)
    steps = np.concatenate([np.diff(time.sketch[kinds == kind]) for kind in set(kinds)])
    return time.content == "number" and bool(
        steps.size and ((steps > 0).all() or (steps < 0).all())
    )
