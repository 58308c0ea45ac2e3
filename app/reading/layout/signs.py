"""The signs that a column with no part may be a status, a count, a cutoff or a first reading.

A header that is not known counts for nothing either way. The cells are then judged by their shape,
which is the same in any language.
"""

from __future__ import annotations

import re

import numpy as np

from symlife.reading.common.cells import MEASURE, fold
from symlife.reading.common.grid import Column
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
    looks_like_counts,
    looks_like_names,
)
from symlife.reading.values.status import holds_codes, words_of

POPULATION = re.compile(
    r"risk|inspected|tested|on test|sample size|population|shipped|shipments|sold|sales|produced"
    r"|built|(?:fleet|lot|batch) size|installed base|in (?:the )?field|^(?:total )?units"
)
_NUMBER_OF_UNITS = re.compile(r"(?:group|set|fleet|lot|batch) size|\btotal$")
_EARLIER = Terms("initial prior previous original first new before")
_EVENT = re.compile(
    r"remov|replac|retire|reason|dispos|(?<!test )(?<!ing )(?<!road )condition"
    r"|(?<!corrective )\baction|(?:job|change|repair|service|stop|task|order)"
    r" (?:type|categ|class|code)"
    r"|verdict|finding|maintenance|event|work order|\bwo\b|record type|planned|schedul|terminat"
    r"|\bend(?:ed|ing)?\b|zustand|grund|ergebnis|befund|[eé]tat|estado|stato|motif|motivo"
    r"|r[eé]sulta|esito|состояние"
)
STRESS = re.compile(
    r"temp\b|temp[a-z]?\b|temperatur|kelvin|celsius|fahrenheit|°|\bvolt|\bk?v\b|stress|load|humid|\brh\b"
    r"|pressure|current|rpm|speed|torque|strain|amplitude|vibration|温度|应力|电压|载荷"
)
_PLACES = word_set(
    """north south east west left right front rear top bottom upper lower inner outer day night male
    female red green blue black white yellow grey gray small medium large low high hot cold
    heavy light wet dry old new indoor outdoor vertical horizontal single dual"""
)
_COUNTING = (Role.FAILED, Role.FAILURE_COUNT, Role.SUSPENDED, Role.SUSPENSION_COUNT, Role.COUNT)
_FEW = 10
"""Most tallies have a row of fewer units than this."""


def tells_survivors(plan: Plan) -> bool:
    return plan.tells_survivors or bool(plan.status and len(plan.status.distinct[0]) > 1)


def possible_parts(column: Column, plan: Plan, *, is_itemised: bool) -> list[str]:
    """`is_itemised` says that each row has a serial number, and so is one unit."""
    if column.content == "date" and role_of(column.header) is Role.CUTOFF and not plan.is_dated:
        return ["cutoff"]
    if column.content in ("date", "empty"):
        return (
            ["status"] if not (plan.status or plan.tells_survivors) and _marks_some(column) else []
        )
    if not tells_survivors(plan):
        if _may_be_status(column, plan.time, is_second=bool(plan.status)):
            return ["status", "mode"] if role_of(column.header) is Role.MODE else ["status"]
    elif plan.in_service and not plan.status and _tells_planned_removals(column, plan):
        return ["status"]
    return _parts_of_numbers(column, plan, is_itemised) if column.content == "number" else []


def _marks_some(column: Column) -> bool:
    """Whether only some rows have a star, or the date of a return or a removal."""
    if column.content == "empty":
        return set(column.distinct[0]) == {"", "*"}
    key = header_key(column.header)
    is_event = (
        moment_of(column.header) is Moment.END or speaks_of_failing(key) or _EVENT.search(key)
    )
    return bool(is_event and column.missing.any())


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
    spelled = {STATES[word] for word in (words - _PLACES) & STATES.keys() if len(word) > 1}
    is_spelled = bool(spelled)
    if role not in (Role.UNKNOWN, Role.MODE, Role.DATE, *AGE_HEADERS):
        # Cells that speak of an outcome outweigh a header that names something else.
        if column.content != "text":
            return words == {"0", "1"} and role_of(key.rpartition(" ")[2]) is Role.UNKNOWN
        is_pair = len(words) == values == 2
        return (values > 1 and State.SUSPENDED in spelled) or (
            is_pair and (are_yes_or_no(words) or set_outcomes_apart(words))
        )
    if role is Role.MODE and (column.missing.any() or "0" in words or is_spelled):
        return True
    if values == 2 and (is_spelled or are_yes_or_no(words - {"2", "-1"}) or words == {"2"}):
        return True
    if column.content != "text":
        return holds_codes(column) and {"0", "1"} <= words
    if set_outcomes_apart(words):
        return True
    # `Bearing type` says what it is the type of, and `Tested by` names people.
    if (role is Role.MODE and " " in key) or key.endswith(" by") or _are_names(words):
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


def _parts_of_numbers(column: Column, plan: Plan, is_itemised: bool) -> list[str]:
    role, key = role_of(column.header), header_key(column.header)
    if role is Role.CUTOFF or (re.search(r"trunc|cut ?off", key) and role is not Role.OTHER):
        return ["cutoff", "entry"]
    if not (plan.entry or plan.lower or plan.in_service):
        if role is Role.LOWER and not ("year" in key and looks_like_names(column)):
            return ["entry", "lower", "in_service"]
        if plan.time and _may_be_first_reading(column, plan.time):
            return ["in_service", "entry"]
    if role is Role.UPPER and not (plan.upper or plan.status or plan.in_service):
        return ["upper"]
    if not (plan.status or plan.suspension) and (
        role is Role.SUSPENDED or _is_second_list(column, plan)
    ):
        return ["suspension"]
    is_told = tells_survivors(plan)
    if not is_told and holds_whole_numbers(column):
        # Failures out of a stated number of units leave survivors that no row lists.
        is_unknown = role is Role.UNKNOWN and not looks_like_names(column)
        signs = set(np.sign(column.sketch - plan.count.sketch)) if plan.count else {-1, 1}
        is_population = POPULATION.search(key) and "year" not in key
        if (is_unknown and not {-1, 1} <= signs) or role in _COUNTING or is_population:
            return ["count"]
    if plan.count:
        return []
    if role is Role.NUMBER and looks_like_counts(column):
        return ["count", "unit"]
    is_count = role is Role.TALLY or not column.header or _may_be_count(column, plan, is_itemised)
    return ["count"] if is_count else []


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
    if measures[0] and _EARLIER.within(header_key(column.header)):
        return True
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


def _may_be_count(column: Column, plan: Plan, is_itemised: bool) -> bool:
    """Whole numbers may be counts if most are 1, under a plural, or beside a tally's times."""
    role, key = role_of(column.header), header_key(column.header)
    if not holds_whole_numbers(column) or looks_like_names(column) and not key.endswith("s"):
        return False
    numbers = column.sketch[~np.isnan(column.sketch)]
    if role is Role.NUMBER:
        return key in ("number", "num") and numbers.min(initial=np.inf) < _FEW
    if STRESS.search(key) or (holds_codes(column) and "0" in column.sample):
        return False
    if (numbers == 1).sum() > numbers.size / 2 and numbers.max() > len(set(numbers)) + 2:
        return role in (Role.UNKNOWN, Role.OTHER)
    if is_itemised or len(set(numbers)) < 2:
        return False
    if role is not Role.UNKNOWN:
        return bool(_NUMBER_OF_UNITS.search(key) and numbers.min() < _FEW)
    time = plan.time or plan.lower
    is_tallied = bool(time and is_tally(time, plan.status))
    if time and is_tallied and is_scheduled(time):
        return True
    # Counts reach down to a few, or spread widely. Sizes and ratings keep near their usual value.
    is_spread = numbers.min() < _FEW or 3 * numbers.min() <= min(numbers.max(), 100 * _FEW)
    return bool(is_spread and (is_tallied or re.search(r"[^su]s$|\btotal\b", key)))


def is_scheduled(time: Column) -> bool:
    """Whether the times fill a third or more of a grid, as inspections do and lives do not."""
    steps = np.diff(np.unique(time.sketch[np.isfinite(time.sketch)]))
    if steps.size < 2 or (steps % 1).any() or steps.max() > 2**53:
        return steps.size > 1 and bool(np.allclose(steps, steps[0]))
    step = np.gcd.reduce(steps.astype(np.int64))
    return bool(steps.mean() <= (3 * step if step > 1 else 1))


def is_tally(time: Column, status: Column | None = None) -> bool:
    """Whether each time stands once, in order or on a grid, as when equal ones were counted."""
    kinds = status.distinct[1][: time.sketch.size] if status else np.zeros(time.sketch.size)
    lists = [time.sketch[kinds == kind] for kind in set(kinds)]
    steps = np.concatenate([np.diff(np.sort(x) if is_scheduled(time) else x) for x in lists])
    return time.content == "number" and bool(
        steps.size and ((steps > 0).all() or (steps < 0).all())
    )
