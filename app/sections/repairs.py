"""A repair log's mean cumulative function, trend, growth and imperfect repair, as sections."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import symlife
from symlife.analysis.repairs.imperfect import ImperfectRepair
from symlife.analysis.repairs.mean_cumulative import MeanCumulative, mean_cumulative
from symlife.analysis.repairs.trend import TrendTest, reliability_growth, trend_test
from symlife.confidence import Confidence
from symlife.errors import NoEstimate
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.result import Fit
from symlife.formatting import loglik, number
from symlife.section import Panel, Section, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_AGES = 10
_SIGNIFICANT = 0.05
_GROWTH = {"rate": "Growth rate", "mtbf": "Current MTBF", "cumulative_mtbf": "Cumulative MTBF"}
_KEPT = {"kijima1": "the age gained since the last repair", "kijima2": "all its virtual age"}


def section(subject: LifeData | Fit | Comparison, confidence: Confidence) -> Section:
    """What needs no model, and for a fit also the growth that it shows."""
    log = subject if isinstance(subject, LifeData) else subject.data
    level, side = confidence.level, confidence.side
    curve = mean_cumulative(log)
    low, high = curve.bounds(level, side=side)
    columns = {"time": curve.time, "value": curve.value, "se": curve.se, "at_risk": curve.at_risk}
    record: dict[str, object] = {"units": curve.units, "confidence": confidence.record()}
    record["mean_cumulative"] = columns | {"lower": low, "upper": high}
    blocks: list[str | Table | list[Panel]] = [
        f"The mean number of repairs that a machine has needed, with {confidence.percent} bounds "
        "from the scatter among the machines:",
        _steps(curve, confidence),
    ]
    warnings = curve.warnings
    try:
        test = trend_test(log)
        record["trend"] = {"statistic": test.statistic, "p_value": test.p_value}
        blocks.append(_verdict(test))
        warnings += test.warnings
    except NoEstimate as error:
        record["trend"] = None
        blocks.append(str(error))
    if not isinstance(subject, LifeData):
        growth = reliability_growth(subject)
        bounds = growth.bounds(**confidence.options)
        found = {key: {"estimate": getattr(growth, key), "bounds": bounds[key]} for key in _GROWTH}
        record["growth"] = {"age": growth.age, **found}
        blocks += [
            f"At age {number(growth.age)}, if each repair leaves a machine as it was and all "
            f"follow {subject.distribution}. The growth rate is positive if they are improving.",
            _estimates((name, getattr(growth, key), *bounds[key]) for key, name in _GROWTH.items()),
        ]
    caption = "It bends up if repairs come ever faster, and down if the machines improve."

    def draw(ax: Axes) -> Axes:
        return symlife.plot.mean_cumulative(subject, level=level, side=side, ax=ax)

    blocks.append([Panel(draw, caption)])
    return Section("repairs", "Repairs and their trend", blocks, record, warnings)


def imperfect_section(result: ImperfectRepair, confidence: Confidence) -> Section:
    level, side = confidence.level, confidence.side
    bounds, q_bounds = result.bounds(level, side=side), result.q_bounds(level, side=side)
    record = {
        "model": result.model.name,
        "params": result.params,
        "bounds": bounds,
        "q": result.q,
        "q_bounds": q_bounds,
        "confidence": confidence._replace(method="likelihood").record(),
        "loglik": result.loglik,
        "aic": result.aic,
    }
    rows = [(name, value, *bounds[name]) for name, value in result.params.items()]
    blocks: list[str | Table] = [
        f"Imperfect repair ({result.kind}, {result.model.name}): a repair leaves a machine with "
        f"the share q of {_KEPT[result.kind]}. q = 0 is as good as new, and 1 as bad as old.",
        _estimates([("q", result.q, *q_bounds), *rows]),
        f"The bounds are {confidence.percent} likelihood bounds. Log-likelihood "
        f"{loglik(result.loglik)}, AIC {result.aic:.3f}.",
    ]
    title = f"Imperfect repair, {result.kind}"
    return Section(result.kind, title, blocks, record, result.warnings)


def _steps(curve: MeanCumulative, confidence: Confidence) -> Table:
    """A few of the steps, from the first to the last."""
    columns = (curve.time, curve.value, *curve.bounds(confidence.level, side=confidence.side))
    rows = [
        [*(number(x[place], 5) for x in columns), f"{curve.at_risk[place]:,}"]
        for place in curve._spread(_SHOWN_AGES).tolist()
    ]
    return Table(["By age", "Repairs", "Lower", "Upper", "Machines"], rows)


def _verdict(test: TrendTest) -> str:
    finding = "no clear trend in the rate of repairs"
    if test.p_value < _SIGNIFICANT:
        finding = f"that repairs come {'faster' if test.statistic > 0 else 'more slowly'} with age"
    return (
        f"The Laplace test finds {finding} "
        f"(U = {number(test.statistic, 4)}, p = {number(test.p_value, 3)})."
    )


def _estimates(rows: Iterable[tuple[str, float, float, float]]) -> Table:
    shown = [[name, *(number(x, 5) for x in values)] for name, *values in rows]
    return Table(["", "Estimate", "Lower", "Upper"], shown)
