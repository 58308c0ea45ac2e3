"""The words that people put in headers and in status columns, in English and Chinese."""

from __future__ import annotations

import re
from enum import Enum, IntEnum, auto
from functools import lru_cache

from symlife.reading.common.cells import MEASURE, fold


class State(IntEnum):
    """What happened to a unit."""

    FAILED = 0
    SUSPENDED = 1
    FAILED_EARLIER = 2


class Role(Enum):
    """What a header says. The cells and the neighbouring columns may still overrule it."""

    TIME = auto()
    FAILURE_TIME = auto()
    SUSPENSION_TIME = auto()
    FAILED = auto()  # a flag, a count or a time
    SUSPENDED = auto()  # the same
    FAILURE_COUNT = auto()
    SUSPENSION_COUNT = auto()
    STATUS = auto()
    MODE = auto()
    COUNT = auto()
    NUMBER = auto()  # a count or a running number
    TALLY = auto()  # tells of counts, but is none: units at risk, a share
    LOWER = auto()
    UPPER = auto()
    ENTRY = auto()
    MACHINE = auto()
    SERIAL = auto()
    DATE = auto()
    OTHER = auto()
    UNKNOWN = auto()


class Moment(Enum):
    """What the header of a column of dates says."""

    IN_SERVICE = auto()
    SHIPPED = auto()
    FAILURE = auto()
    END = auto()
    LAST_SEEN = auto()


def _words(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


REPAIR_WORDS = _words("repair repaired end end_of_observation end_of_log 维修 修理 结束 观测结束")
CLEAR_SUSPENSION_WORDS = _words(
    """suspended suspension suspensions suspend susp censored censor censoring cens right_censored
    survived survivor surviving survival alive running still_running in_service still_in_service
    working still_working operating operational unfailed not_failed non_failed no_failure
    did_not_fail runout run_out withdrawn 删失 右删失 截尾 右截尾 未失效 未故障 无故障 悬置 中止
    刪失 存活 运行 运行中 在用 在役"""
)
_FAILURE_WORDS = _words(
    """f fail failed failure failures fails fault faulty broken broke breakdown dead death died
    event exact exact_failure uncensored not_censored repair repaired interval interval_censored
    故障 失效 已失效 已故障 损坏 死亡 维修 修理 区间删失"""
)
_SUSPENSION_WORDS = CLEAR_SUSPENSION_WORDS | _words(
    """s c + > rc right ok good pass passed intact active end end_of_observation end_of_log
    end_of_test 正常 完好 暂停 结束 观测结束"""
)
STATES = (
    dict.fromkeys(_FAILURE_WORDS, State.FAILED)
    | dict.fromkeys(_SUSPENSION_WORDS, State.SUSPENDED)
    | dict.fromkeys(_words("left_censored lc < 左删失 左截尾"), State.FAILED_EARLIER)
)
FLAGS = dict.fromkeys(_words("1 true yes y t 是"), True) | dict.fromkeys(
    _words("0 false no n 否"), False
)


def status_word(text: str) -> str:
    """A plain cell as a status: `1.0` is `1`, and `Right-censored.` is `right censored`."""
    try:
        return f"{float(text.replace(',', '.')):.15g}"
    except ValueError:
        return re.sub(r"(?<=\w)[-_](?=\w)", " ", text).strip(".!'\" ")


class _Terms:
    """Words that are looked for in a header. Chinese ones need no spaces around them."""

    def __init__(self, words: str) -> None:
        terms = _words(words)
        self._spaced = [f" {term} " for term in terms if term.isascii()]
        self._joined = [term for term in terms if not term.isascii()]

    def within(self, key: str) -> bool:
        spaced = f" {key} "
        return any(term in spaced for term in self._spaced) or any(
            term in key for term in self._joined
        )


_SUSPENSION = _Terms(
    """suspended suspension suspensions susp censored survived survivor survivors surviving unfailed
    not_failed no_failure non_failed nonfailed non_failures runout runouts run_outs withdrawn alive
    still_running 删失 刪失 截尾 未失效 未故障 悬置 中止"""
)
_CENSOR = _Terms("censor censoring cens censorship")
_FAILURE = _Terms(
    """fail failed failure failures fails fault faults broken dead death deaths died event events
    uncensored not_censored ttf 故障 失效"""
)
_TIME = _Terms(
    """time times hours hour hrs hr age ages life lives lifetime lifetimes lifespan duration cycles
    cycle kilocycles kcycles days weeks months years minutes seconds miles mileage km kilometers
    kilometres distance odometer revolutions revs ttf tbf runtime uptime usage futime operations
    actuations 时间 時間 寿命 壽命 小时 时长 里程 循环 天数 年龄 役龄 周期"""
)
_NOT_AN_AGE = _Terms(
    """repair_time repair_hours repair_duration to_repair down downtime labor labour cost price rate
    per mean average mtbf mttf mttr warranty rated design expected planned lead remaining stamp zone
    remark remarks note notes comment comments description
    维修时间 修复时间 停机 平均 备注 费用 率"""
)
_COUNT = _Terms(
    """count counts freq frequency frequencies qty quantity quantities number_of no_of num_of
    number_in number_units n_units num_units pcs pieces multiplicity anzahl
    数量 频数 频次 个数 台数 件数 次数 样本数 数目"""
)
_NUMBER = _Terms("n no nr num number")
_TALLY = _Terms(
    """risk cumulative cum cumul relative percent percentage weight weights wt left_censored
    sample_size inspected tested 累计 累积 频率 左删失"""
)
_STATUS = _Terms("status state outcome result f_s f_c f_or_s s_f c_f 状态 狀態 结果 是否")
_FLAG = _Terms("flag indicator 标志 标记")
_MODE = _Terms("mode cause reason type code category mechanism 模式 原因 类型 代码")
_LOWER = _Terms(
    """lower start left begin beginning tstart last_inspected last_inspection last_good last_ok
    at_install at_installation 下限 下界 开始 起始 起点 左端"""
)
_UPPER = _Terms("upper end right stop tstop finish 上限 上界 结束 终止 终点 右端")
_ENTRY = _Terms("entry entered truncation truncated trunc 进入 截断")
_DATE = _Terms("date dates datetime timestamp as_of installed commissioned in_service 日期")
_MACHINE = _Terms(
    "unit system machine equipment asset vehicle truck engine aircraft 设备 系统 机器 车辆 机床"
)
_SERIAL = _Terms("serial sn s_n id vin tag item device specimen sample 序列号 编号")
_OTHER = _Terms(
    """part pn p_n model batch lot group subset vendor supplier maker manufacturer plant site line
    location region product component index row obs order rank operator shift temp temperature
    stress load voltage pressure sex gender treatment trt arm version name
    rig bench station position channel fleet customer unnamed
    序号 型号 批次 批号 零件 部件 厂家 供应商 温度 应力 组 名称"""
)
_PERIOD = _Terms(
    "period interval bin band class range day week month quarter year 区间 月份 季度 年份"
)
_WHOLE_HEADERS = (
    dict.fromkeys(_words("t x h zeit stunden lebensdauer temps heures tiempo horas"), Role.TIME)
    | dict.fromkeys(_words("exit exit_age exit_time age_at_exit"), Role.TIME)
    | dict.fromkeys(_words("c code delta type_of_event event_type event_code 事件"), Role.STATUS)
    | dict.fromkeys(_words("n no nr num number units"), Role.NUMBER)
    | dict.fromkeys(_words("xl l lo low lb min t1 time1 time_1 from t_min"), Role.LOWER)
    | dict.fromkeys(_words("xr r u hi high ub max t2 time2 time_2 to t_max"), Role.UPPER)
    | dict.fromkeys(_words("故障数 失效数"), Role.FAILURE_COUNT)
    | dict.fromkeys(_words("删失数 截尾数 未失效数 悬置数"), Role.SUSPENSION_COUNT)
    | {"tl": Role.ENTRY, "单位": Role.MACHINE}
)
_MOMENTS = {
    Moment.LAST_SEEN: _Terms(
        """as_of asof last current today cutoff cut_off censor censored censoring suspension
        suspended observed_until 截止 删失 截尾 统计"""
    ),
    Moment.FAILURE: _Terms("fail failed failure fault broke death 故障 失效"),
    Moment.END: _Terms(
        """end ended stop removal removed return returned out retired event repair claim replaced
        replacement to 结束 拆除 退回 维修 终止"""
    ),
    Moment.IN_SERVICE: _Terms(
        """in_service inservice into_service install installed installation commissioned
        commissioning start started begin from deployed fitted 投入 投运 投用 启用 安装 开始 服役"""
    ),
    Moment.SHIPPED: _Terms(
        """ship shipped shipment sale sold purchase purchased delivery delivered manufacture
        manufactured build built production 出厂 销售 交付 生产 购买"""
    ),
}
_BRACKETS = re.compile(r"[(\[{][^)\]}]*[)\]}]")
_MEASURE = re.compile(MEASURE)
# A bare 删失 or 截尾 stands for `censor` as much as for `censored`, so it is not here.
_YES_OR_NO_HEADER = re.compile(
    r"(?:(?:is|was|has|unit|part|item|right|not) )*"
    r"(?:fail|(?:un)?failed|failures?|events?|fault|broken|dead|death|died|(?:un)?censored"
    r"|suspended|suspension|survived|alive|runout|withdrawn)"
    r"(?: (?:flag|indicator|observed|occurred|y n|yes no))?"
    r"|(?:是否|已|未)?(?:故障|失效)(?:标志|标记)?|(?:是否|已)右?(?:删失|截尾)"
)
_PLAIN_TIME = re.compile(
    r"(?:(?:operating|operation|running|run|service|test|total|cumulative|unit|survival|in) ?)?"
    rf"(?:times?|ages?|life|lifetimes?|duration|mileage|t|{MEASURE}|(?:运行|工作)?(?:时间|寿命))"
    rf"(?: in service| (?:in )?(?:{MEASURE}))?"
)


def header_key(header: str) -> str:
    """A header as lower-case words, without what stands in brackets."""
    text = fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header[:200])).replace("#", " no ")
    return " ".join(re.findall(r"[^\W_]+", _BRACKETS.sub(" ", text).strip() or text))


def is_measure(text: str) -> bool:
    """Whether a plain cell is a unit of measurement, such as `h`."""
    return _MEASURE.fullmatch(text.strip("()[]. ")) is not None


def names_the_age(header: str) -> bool:
    """Whether a header is the age beyond doubt: `Hours` is, and `Inspection time` only may be."""
    key = header_key(header)
    return role_of(header) is Role.FAILURE_TIME or _PLAIN_TIME.fullmatch(key) is not None


def names_a_period(header: str) -> bool:
    """Whether a header could say when the failures that are counted beside it came."""
    return role_of(header) in (Role.TIME, Role.DATE) or _PERIOD.within(header_key(header))


def settles_a_flag(header: str) -> bool:
    """Whether 1 can only mean yes to a header. Under `Pass/Fail` or `event free` it may not."""
    return _YES_OR_NO_HEADER.fullmatch(header_key(header)) is not None


def moment_of(header: str) -> Moment | None:
    key = header_key(header)
    return next((moment for moment, terms in _MOMENTS.items() if terms.within(key)), None)


@lru_cache(maxsize=1024)
def role_of(header: str) -> Role:
    key = header_key(header)
    if key in _WHOLE_HEADERS:
        return _WHOLE_HEADERS[key]
    if _NOT_AN_AGE.within(key) or "hz" in header.lower():
        return Role.OTHER
    timed = _TIME.within(key)
    if _DATE.within(key) and not timed or "date" in key.split():
        return Role.DATE
    if _ENTRY.within(key):
        return Role.ENTRY
    suspension, failure = _outcome_words(key)
    if not (suspension or _STATUS.within(key) and not timed):
        words = key.split() or [""]
        if _LOWER.within(key) or (timed and len(words) == 2 and "from" in words):
            return Role.LOWER
        if _UPPER.within(key) or (timed and len(words) == 2 and "to" in words):
            return Role.UPPER
    if timed and not (_STATUS.within(key) and key.endswith(("status", "state", "状态"))):
        if (suspension or _CENSOR.within(key)) == failure:
            return Role.TIME
        return Role.FAILURE_TIME if failure else Role.SUSPENSION_TIME
    role = _untimed_role(key, suspension, failure)
    if role is Role.UNKNOWN and any(map(is_measure, _BRACKETS.findall(fold(header)))):
        return Role.TIME
    return role


def _outcome_words(key: str) -> tuple[bool, bool]:
    """Whether a header speaks of suspensions, and of failures. `Not failed` is the first."""
    without_negations = re.sub(r"(?:not|non) fail(?:ed|ure)|no failure\b|未失效|未故障", " ", key)
    return _SUSPENSION.within(key.replace("not censored", "")), _FAILURE.within(without_negations)


def _untimed_role(key: str, suspension: bool, failure: bool) -> Role:
    if _TALLY.within(key):
        return Role.TALLY
    numbered = _NUMBER.within(key.partition(" ")[0]) or key.startswith("units ")
    if key == "no failure":
        return Role.STATUS
    suspension = suspension or (numbered and _CENSOR.within(key))
    if _COUNT.within(key) or (numbered and (suspension or failure)):
        if suspension == failure or "event" in key:
            return Role.COUNT
        return Role.FAILURE_COUNT if failure else Role.SUSPENSION_COUNT
    if _CENSOR.within(key) or (suspension and failure):
        return Role.STATUS
    if _MODE.within(key) and not _STATUS.within(key):
        return Role.STATUS if suspension else Role.MODE
    if _STATUS.within(key) and "是否" not in key:
        return Role.STATUS
    if suspension or failure:
        if _SERIAL.within(key) or _NUMBER.within(key):
            return Role.SERIAL if _SERIAL.within(key) else Role.NUMBER
        if _OTHER.within(key):
            return Role.OTHER
        return Role.FAILED if failure else Role.SUSPENDED
    if _FLAG.within(key):
        return Role.MODE
    if _OTHER.within(key):
        return Role.OTHER
    if _MACHINE.within(key):
        return Role.MACHINE
    return Role.SERIAL if _SERIAL.within(key) or _NUMBER.within(key) else Role.UNKNOWN
