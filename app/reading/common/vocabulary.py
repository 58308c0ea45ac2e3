"""The words that people put in headers, in English and Chinese."""

from __future__ import annotations

import re
from enum import Enum, auto
from functools import lru_cache

from symlife.reading.common.cells import MEASURE, fold
from symlife.reading.common.words import State, Terms, word_set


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
    CUTOFF = auto()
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


_SUSPENSION = Terms(
    """suspended suspension suspensions susp censored survived survivor survivors surviving unfailed
    not_failed no_failure non_failed nonfailed non_failures runout runouts run_outs withdrawn alive
    still_running 删失 刪失 截尾 未失效 未故障 悬置 中止"""
)
_CENSOR = Terms("censor censoring cens censorship")
_FAILURE = Terms(
    """fail failed failure failures fails fault faults broken dead death deaths died event events
    uncensored not_censored ttf 故障 失效"""
)
_TIME = Terms(
    """time times hours hour hrs hr age ages life lives lifetime lifetimes lifespan duration cycles
    cycle kilocycles kcycles days weeks months years minutes seconds miles mileage km kilometers
    kilometres distance odometer revolutions revs ttf tbf runtime uptime usage futime operations
    actuations 时间 時間 寿命 壽命 小时 时长 里程 循环 天数 年龄 役龄 周期"""
)
_NOT_AN_AGE = Terms(
    """repair_time repair_hours repair_duration to_repair down downtime labor labour cost price rate
    per mean average mtbf mttf mttr warranty rated design expected planned lead remaining stamp zone
    remark remarks note notes comment comments description outage delay wait waiting turnaround
    response to_fix to_restore dwell soak ramp hold_time cycle_time
    维修时间 修复时间 停机 平均 备注 费用 率"""
)
_COUNT = Terms(
    """count counts freq frequency frequencies qty quantity quantities number_of no_of num_of
    number_in number_units n_units num_units pcs pieces multiplicity anzahl occurrences
    occurrence occurences occurrances how_many tally instances häufigkeit stück stückzahl effectif
    quantité cantidad frecuencia quantidade aantal
    数量 频数 频次 个数 台数 件数 次数 样本数 数目"""
)
_NUMBER = Terms("n no nr num number")
_TALLY = Terms(
    """risk cumulative cum cumul relative percent percentage weight weights wt left_censored
    sample_size inspected tested population exposure afr 累计 累积 频率 左删失"""
)
_STATUS = Terms("status state outcome result f_s f_c f_or_s s_f c_f 状态 狀態 结果 是否")
_FLAG = Terms("flag indicator 标志 标记")
_MODE = Terms("mode cause reason type code category mechanism 模式 原因 类型 代码")
_LOWER = Terms(
    """lower start left begin beginning tstart last_inspected last_inspection last_good last_ok
    at_install at_installation 下限 下界 开始 起始 起点 左端"""
)
_UPPER = Terms("upper end right stop tstop finish 上限 上界 结束 终止 终点 右端")
_ENTRY = Terms("entry entered truncation truncated trunc 进入 截断")
_CUTOFF = re.compile(
    r"(?:right|upper) ?trunc|trunc\w* (?:right|upper)|右截断"
    r"|^cut ?off (?:age|time|hours|days|months)$"
)
_DATE = Terms("date dates datetime timestamp as_of installed commissioned in_service 日期")
_MACHINE = Terms(
    "unit system machine equipment asset vehicle truck engine aircraft 设备 系统 机器 车辆 机床"
)
_SERIAL = Terms("serial sn s_n id vin tag item device specimen sample 序列号 编号")
_OTHER = Terms(
    """part pn p_n model batch lot group subset vendor supplier maker manufacturer plant site line
    location region product component index row obs order rank operator shift temp temperature
    stress load voltage pressure sex gender treatment trt arm version name
    rig bench station position channel fleet customer unnamed factory facility depot country city
    area zone department dept building room lab laboratory chamber oven fixture socket slot cavity
    technician tech inspector engineer tester crew team owner client dealer brand make material
    alloy grade size colour color coating lubricant revision rev variant series family firmware
    side axle climate environment application project program programme source method humidity
    kelvin celsius fahrenheit volt volts rpm speed profile mine farm well field store shop mill
    test_condition operating_condition road_condition
    thickness diameter length width height hardness power mass fluid duty process configuration
    orientation mounting refinery terminal
    amps watts ohms fabrik werk standort anlage hersteller lieferant charge modell
    usine fournisseur planta proveedor
    序号 型号 批次 批号 零件 部件 厂家 供应商 温度 应力 组 名称"""
)
_PERIOD = Terms(
    "period interval bin band class range day week month quarter year 区间 月份 季度 年份"
)
_WHOLE_HEADERS = (
    dict.fromkeys(word_set("t x h zeit stunden lebensdauer temps heures tiempo horas"), Role.TIME)
    | dict.fromkeys(word_set("exit exit_age exit_time age_at_exit"), Role.TIME)
    | dict.fromkeys(word_set("c code delta type_of_event event_type event_code 事件"), Role.STATUS)
    | dict.fromkeys(word_set("n no nr num number units"), Role.NUMBER)
    | dict.fromkeys(word_set("xl l lo low lb min t1 time1 time_1 from t_min"), Role.LOWER)
    | dict.fromkeys(word_set("xr r u hi high ub max t2 time2 time_2 to t_max"), Role.UPPER)
    | dict.fromkeys(word_set("故障数 失效数"), Role.FAILURE_COUNT)
    | dict.fromkeys(word_set("删失数 截尾数 未失效数 悬置数"), Role.SUSPENSION_COUNT)
    | dict.fromkeys(word_set("tr t_r rtrunc cutoff cut_off"), Role.CUTOFF)
    | {"tl": Role.ENTRY, "单位": Role.MACHINE}
)
_MOMENTS = {
    Moment.LAST_SEEN: Terms(
        """as_of asof last current today cutoff cut_off censor censored censoring suspension
        suspended observed checked seen inspected 截止 删失 截尾 统计"""
    ),
    Moment.FAILURE: Terms("fail failed failure fault broke death 故障 失效"),
    Moment.END: Terms(
        """end ended stop removal removed return returned out retired event repair claim replaced
        replacement to 结束 拆除 退回 维修 终止"""
    ),
    Moment.IN_SERVICE: Terms(
        """in_service inservice into_service install installed installation commissioned
        commissioning start started begin from deployed fitted mounted
        投入 投运 投用 启用 安装 开始 服役"""
    ),
    Moment.SHIPPED: Terms(
        """ship shipped shipment sale sold purchase purchased delivery delivered manufacture
        manufactured build built production 出厂 销售 交付 生产 购买"""
    ),
}
_BRACKETS = re.compile(r"[(\[{][^)\]}]*[)\]}]")
_MEASURE = re.compile(MEASURE)
# A bare 删失 or 截尾 stands for `censor` as much as for `censored`, so it is not here.
_YES_MEANS = {
    State.FAILED: r"fail|failed|failures?|events?|fault|faulty|broken?|dead|death|died|uncensored"
    r"|not censored|(?:是否|已)?(?:故障|失效)(?:标志|标记)?",
    State.SUSPENDED: r"unfailed|not failed|censored|suspended|suspension|surviv(?:ed|ing|or)"
    r"|alive|runout|withdrawn|running|working|operating|operational|functioning|functional|intact"
    r"|active|ok|in (?:service|use|operation)|still (?:installed|fitted|in place)"
    r"|未(?:故障|失效)(?:标志|标记)?|(?:是否|已)右?(?:删失|截尾)|(?:是否)?在[用役]",
}
_QUESTION = (
    r"(?:(?:is|was|has|did|it|unit|part|item|right|still|currently) )*(?:{})"
    r"(?: (?:flag|indicator|observed|occurred|y n|yes no|now|today|at end(?: of test)?))?"
)
_UNTIL_FAILURE = re.compile(
    r"\w (?:to|until|till|before|between) (?:first )?(?:fail|break|ruptur|fractur|crack|burn ?out)"
)
_PLAIN_MODE = re.compile(
    r"(?:(?:fail|failure|fault|root) )*(?:modes?|causes?|mechanism)(?: of failure)?"
    r"|(?:failure|fault) (?:type|reason|category)|(?:type of|reason for) failure"
    r"|(?:失效|故障)(?:模式|原因)"
)
_PLAIN_TIME = re.compile(
    r"(?:(?:operating|operation|running|run|service|test|total|cumulative|unit|survival|in|engine"
    r"|flight|flying|meter|usage|power on|elapsed) ?)?"
    rf"(?:times?|ages?|life|lifetimes?|duration|mileage|odometer|t|{MEASURE}|(?:运行|工作)?(?:时间|寿命))"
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


def names_the_mode(header: str) -> bool:
    return _PLAIN_MODE.fullmatch(header_key(header)) is not None


def meaning_of_yes(header: str) -> State | None:
    """What 1 or `yes` must mean under a header. Under `Pass/Fail` or `event free` it is open."""
    key = header_key(header)
    answers = (s for s, words in _YES_MEANS.items() if re.fullmatch(_QUESTION.format(words), key))
    return next(answers, None)


def moment_of(header: str) -> Moment | None:
    key = header_key(header)
    return next((moment for moment, terms in _MOMENTS.items() if terms.within(key)), None)


@lru_cache(maxsize=1024)
def role_of(header: str) -> Role:
    key = header_key(header)
    if key in _WHOLE_HEADERS:
        return _WHOLE_HEADERS[key]
    if _NOT_AN_AGE.within(key) or re.search(r"hz|[(\[](?:k?g|lbs?)[)\]]", header.lower()):
        return Role.OTHER
    if _CUTOFF.search(key):
        return Role.CUTOFF
    if _UNTIL_FAILURE.search(key) and not _OTHER.within(key):
        return Role.FAILURE_TIME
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


AGE_ROLES = {Role.TIME, Role.FAILURE_TIME, Role.FAILED, Role.LOWER, Role.UPPER, Role.DATE}
