"""A forecast in words, as a table of periods, and as a record."""

import symlife
from symlife.analysis.estimates import Estimate
from symlife.analysis.forecast.returns import Forecast
from symlife.fitter.comparison import Comparison
from symlife.formatting import number
from symlife.section import Panel, Section, Table


def section(result: Forecast) -> Section:
    record: dict[str, object] = {
        "horizon": result.horizon,
        "warranty": result.warranty,
        "units": result.units,
        "expected": result.expected,
        "interval": result.interval,
        "level": result.level,
        "cost": result.cost,
        "cost_interval": result.cost_interval,
    }
    each = result.cost_each
    record["periods"] = [
        x._asdict() | {"cost": None if each is None else each * x.expected} for x in result.periods
    ]
    panels = [
        Panel(
            lambda ax: symlife.plot.forecast(result, ax=ax),
            "The failures to expect in each period. Each line holds for its own period.",
        ),
        Panel(
            lambda ax: symlife.plot.forecast(result, cumulative=True, ax=ax),
            "The total from now up to each time.",
        ),
    ]
    blocks = (_headline(result), _periods(result), _meaning(result), panels)
    return Section("forecast", "Forecast", blocks, record, result.warnings)


def _span(ends: tuple[float, float]) -> str:
    return " to ".join(number(end, 9) for end in ends)


def _headline(result: Forecast) -> str:
    covered = "" if result.warranty is None else " under warranty"
    text = (
        f"Among {result.units:,} unit{'s' * (result.units != 1)}, expect "
        f"{number(result.expected, 4)} failures{covered} over a horizon of "
        f"{number(result.horizon)} ({100 * result.level:g}% interval: {_span(result.interval)})."
    )
    if result.cost is not None and result.cost_interval is not None:
        text += f" They will cost about {number(result.cost, 4)} ({_span(result.cost_interval)})."
    return text


def _periods(result: Forecast) -> Table:
    each = result.cost_each
    rows = [
        [
            _span((x.start, x.end)),
            *(number(x.expected, 4), _span(x.interval)),
            *(number(x.cumulative, 4), _span(x.cumulative_interval)),
            *([] if each is None else [number(each * x.expected, 4)]),
        ]
        for x in result.periods
    ]
    header = ["Time from now", "Expected", "Interval", "Total so far", "Interval", "Cost"]
    return Table(header[: len(rows[0])], rows)


def _meaning(result: Forecast) -> str:
    if isinstance(result.life, Comparison):
        allowed = "for chance, for the error of the estimate and for the choice of model"
    elif isinstance(result.life, Estimate):
        allowed = "for chance and for the error of the estimate, but not for a wrong model"
    else:
        allowed = "for chance alone, as the life is taken as known"
    return f"The intervals allow {allowed}. Times are in the unit of the ages."
