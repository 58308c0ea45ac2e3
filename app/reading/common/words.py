"""The words that people put in cells to say what happened to a unit."""

from __future__ import annotations

import re
from enum import IntEnum


class State(IntEnum):
    """What happened to a unit."""

    FAILED = 0
    SUSPENDED = 1
    FAILED_EARLIER = 2


def word_set(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


REPAIR_WORDS = word_set("repair repaired end end_of_observation end_of_log 维修 修理 结束 观测结束")
CLEAR_SUSPENSION_WORDS = word_set(
    """suspended suspension suspensions suspend susp censored censor censoring cens right_censored
    survived survivor surviving survival alive running still_running in_service still_in_service
    working still_working operating operational unfailed not_failed non_failed no_failure
    did_not_fail in_use still_in_use in_operation still_operating runout run_out withdrawn
    删失 右删失 截尾 右截尾 未失效 未故障 无故障 悬置 中止 刪失 存活 运行 运行中
    在用 在役"""
)
_FAILURE_WORDS = word_set(
    """f fail failed failure failures fails fault faulty broken broke breakdown dead death died
    event exact exact_failure uncensored not_censored repair repaired interval interval_censored
    故障 失效 已失效 已故障 损坏 死亡 维修 修理 区间删失"""
)
_SUSPENSION_WORDS = CLEAR_SUSPENSION_WORDS | word_set(
    """s c + > rc right ok good pass passed intact active end end_of_observation end_of_log
    end_of_test 正常 完好 暂停 结束 观测结束"""
)
STATES = (
    dict.fromkeys(_FAILURE_WORDS, State.FAILED)
    | dict.fromkeys(_SUSPENSION_WORDS, State.SUSPENDED)
    | dict.fromkeys(word_set("left_censored left lc < 左删失 左截尾"), State.FAILED_EARLIER)
)
_OPEN_ENDS = word_set(
    "present current now today open not_yet to_date ongoing in_use in_operation 至今"
)
FLAGS = dict.fromkeys(word_set("1 true yes y t 是"), True) | dict.fromkeys(
    word_set("0 false no n 否"), False
)


def status_word(text: str) -> str:
    """A plain cell as a status: `1.0` is `1`, and `Right-censored.` is `right censored`."""
    try:
        return f"{float(text.replace(',', '.')):.15g}"
    except ValueError:
        return re.sub(r"(?<=\w)[-_](?=\w)", " ", text).strip(".!'\" ")


class Terms:
    """Words that are looked for in a header. Chinese ones need no spaces around them."""

    def __init__(self, words: str) -> None:
        terms = word_set(words)
        self._spaced = [f" {term} " for term in terms if term.isascii()]
        self._joined = [term for term in terms if not term.isascii()]

    def within(self, key: str) -> bool:
        spaced = f" {key} "
        return any(term in spaced for term in self._spaced) or any(
            term in key for term in self._joined
        )


# These only ever raise a question, so a stem in any language will do, and a false alarm is cheap.
SURVIVAL_REMARK = re.compile(
    r"(?:not|n't|never|un|non)[- ]?(?:yet )?(?:fail|broke|fractur)|no (?:fail|fault|defect|break)"
    r"|\bstill\b|suspen[ds](?!ion)|censor|surviv|withdrawn|run[- ]?outs?\b"
    r"|^in (?:service|use|operation|(?:the )?field$)|to service"
    r"|removed from (?:the )?test|(?:test|trial) (?:was )?(?:stop|end|abort|terminat|halt|complete)"
    r"|end of (?:the )?(?:test|trial)|\b(?:pre-?)?(?:scheduled|planned)|preventi|preventati"
    r"|precaution|proactive|opportunist|upgrade|time[- ]expired|life[- ]limit|\bnff\b|^pm$"
    r"|\broutine|^overhaul$|good condition|\bserviceable|^wartung"
    r"|\bongoing|zensiert|\bläuft|in betrieb|durchläufer|intakt|vorbeugend|\bgeplant|censur"
    r"|en service|en marche|préventi|en servicio|funcionando|in servizio|sospes|in bedrijf"
    r"|работает|исправ|未失效|未故障|删失|截尾|计划|预防|运行中|稼働中|打ち?切"
)
FOOTNOTE = re.compile(r"(?:notes?|source|remarks?|注|备注|说明) ?:|```|# |end of (?:file|report)")
_OUTCOME_STEMS = re.compile(
    r"fail|fault|defe[ck]t|broke|kaputt|ausf[aä]ll|ausgefall|panne|défaill|\bfall[oa]|falh|aver[ií]"
    r"|guast|отказ|故障|失效|unscheduled|unplanned|corrective|breakdown|\b(?:removed|replaced|retired)"
)
_YES_OR_NO = word_set(
    """ja nein j oui non si sí sì sim não nao nee nej nei tak nie ano ne evet hayır igen nem
    kyllä ei да нет はい いいえ 예 아니오 wahr falsch vrai faux verdadero falso vero x
    ✓ ✔ ✗ ✘ √ × 有 无"""
)
_NEGATION = re.compile(r"(?:un|non|not|no|nicht|kein|pas|sin|não|niet|не|未|非|无|不)[- ]?(.{2,})")


def is_running(word: str) -> bool:
    """Whether a word in place of a date says that the unit has not failed yet."""
    if word in STATES:
        return STATES[word] is State.SUSPENDED
    return word in _OPEN_ENDS or re.match(r"still\b|not (?:yet )?failed", word) is not None


def set_outcomes_apart(words: set[str]) -> bool:
    """Whether a column's few values set failing against something else, or deny one another."""
    negated = {found[1] for found in map(_NEGATION.fullmatch, words) if found}
    failing = list(filter(speaks_of_failing, words))
    return len(words) <= 3 and (bool(negated & words) or 0 < len(failing) < len(words))


def speaks_of_failing(text: str) -> bool:
    return _OUTCOME_STEMS.search(text) is not None


def are_yes_or_no(words: set[str]) -> bool:
    return bool(words) and words <= FLAGS.keys() | _YES_OR_NO | {"f"}
