"""One self-contained HTML page about a fit or a comparison."""

from __future__ import annotations

import base64
import math
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import symlife
from symlife import pages, summary
from symlife.errors import DataError, ModelError, NoEstimate
from symlife.files import write_atomically
from symlife.fitter.comparison import Comparison, compare
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.result import Fit
from symlife.pages import Table, figure
from symlife.plot.panels import panels
from symlife.plot.saving import new_figure, rendered
from symlife.summary import Life
from symlife.typesetting import Mathematics, typeset

_MOST_ROWS = 120
_ROWS_A_BLOCK = 20
_BOUNDS = {"likelihood": "likelihood-ratio", "wald": "Wald", "bootstrap": "bootstrap"}
_KINDS = {
    "failures": "Failures at a known age",
    "right_censored": "Suspensions (had not failed)",
    "left_censored": "Failed before an inspection",
    "interval_censored": "Failed between two inspections",
}


class _Picture(NamedTuple):
    address: str
    title: str
    caption: str


def write_report(
    result: Fit | Comparison,
    path: str | os.PathLike[str],
    *,
    source: str = "",
    notes: Sequence[str] = (),
    level: float = 0.95,
    bounds: str = "likelihood",
    ranking: Comparison | None = None,
) -> None:
    """Write a page about a fit, or about the best fit of a comparison.

    `source` names the data, and `notes` say how they were read. A lone fit is shown beside
    `ranking`, which by default holds it and the usual models. A fit by any method but maximum
    likelihood gets bootstrap bounds, as it has no others.
    """
    if not isinstance(result, Fit | Comparison):
        raise DataError(f"A report needs a fit or a comparison, not a {type(result).__name__}.")
    fit = result if isinstance(result, Fit) else result[0]
    method = "bootstrap" if fit.method != "mle" and bounds in _BOUNDS else bounds
    parameters = pages.parameter_table(fit, fit.bounds(level, method))
    lives = _lives(fit, level, method)
    if ranking is None:
        ranking = result if isinstance(result, Comparison) else _ranking_around(fit)
    page = pages.render(
        "report",
        source=source,
        version=symlife.__version__,
        model=fit.model,
        paragraphs=summary.sentences(fit, ranking, lives),
        lives=lives,
        level=f"{100 * level:g}%",
        bounds=_BOUNDS[method],
        warnings=fit.warnings + (ranking.warnings if ranking and ranking[0] is fit else []),
        method=pages.METHODS[fit.method],
        estimates=_estimates(parameters, lives),
        scores=pages.scores(fit),
        pictures=_pictures(result, level, "auto" if method == "likelihood" else method),
        ranking=ranking and pages.ranking_table(ranking, fit),
        ranking_note=_ranking_note(fit, ranking),
        unfitted=ranking.failures if ranking else {},
        counts=_count_table(fit.data),
        notes=[notes] if isinstance(notes, str) else notes,
        rows=_row_tables(fit.data),
        rows_note=_rows_note(fit.data),
        mathematics=_mathematics(fit),
    )
    write_atomically(path, page)


def _lives(fit: Fit, level: float, method: str) -> list[Life]:
    ends = [*np.transpose(fit.life_bounds([0.9, 0.5], level, method))]
    ends.append(fit.mttf_bounds(level, method))
    estimates = pages.lives(fit.distribution).items()
    return [Life(*named, *map(float, pair)) for named, pair in zip(estimates, ends, strict=True)]


def _estimates(parameters: Table, lives: list[Life]) -> Table:
    rows = [[x.name, figure(x.estimate), "", figure(x.low), figure(x.high)] for x in lives]
    return Table(["Quantity", *parameters.header[1:]], [*parameters.rows, *rows])


def _ranking_around(fit: Fit) -> Comparison | None:
    """The usual models, and the fit itself where its likelihood is a free maximum like theirs."""
    own = [fit] if fit.method == "mle" and not fit.fixed else []
    try:
        usual = compare(fit.data)
    except NoEstimate:
        return Comparison(own, {}, "aicc") if own else None
    taken = [x.model.name for x in own]
    others = [x for x in usual if x.model.name not in taken]
    failures = {name: why for name, why in usual.failures.items() if name not in taken}
    return Comparison([*own, *others], failures, usual.criterion)


def _ranking_note(fit: Fit, ranking: Comparison | None) -> str:
    if ranking is None:
        return "None of the usual models can be fitted to these data with all its parameters free."
    name = pages.CRITERIA[ranking.criterion]
    if ranking.criterion in ("r_nl", "rmse"):
        note = f"Best first by {name}, which measures how closely a model follows the binned data."
    else:
        note = (
            f"Best first by {name}, which rewards a close fit and charges for each parameter. "
            "A model less than 2 behind has about the same support from the data."
        )
    return note if fit in ranking else f"{note} The report's own fit is not among these."


def _pictures(result: Fit | Comparison, level: float, bounds: str) -> list[_Picture]:
    """Each plot is an image of its own, so that they can stack on a narrow screen."""
    found = []
    for panel in panels(result, level, bounds):
        canvas = new_figure()
        canvas.set_size_inches(5.2, 3.8)
        title = panel.draw(ax=canvas.axes[0]).get_title("left")
        content = base64.b64encode(rendered(canvas, "svg")).decode()
        found.append(_Picture(f"data:image/svg+xml;base64,{content}", title, panel.caption))
    return found


def _mathematics(fit: Fit) -> Mathematics | None:
    try:
        return typeset(fit.model)
    except ModelError:
        return None


def _count_table(data: LifeData) -> Table:
    if data.unit is not None:
        counts = {"Units": int(data.unit.max()) + 1, "Repairs": data.counts["failures"]}
    else:
        counts = {_KINDS[kind]: count for kind, count in data.counts.items() if count}
        counts["Units in all"] = data.n
        if late := round(data.groups.entries.total):
            counts["Of these, first watched when already in use"] = late
    return Table(["Observations", "Number"], [[kind, f"{n:,}"] for kind, n in counts.items()])


def _row_tables(data: LifeData) -> list[Table]:
    """The first rows, in blocks that sit side by side."""
    shown = slice(_MOST_ROWS)
    events = [
        _event(lower, upper, data.unit is not None)
        for lower, upper in zip(data.lower[shown], data.upper[shown], strict=True)
    ]
    columns = {"Event": [x[0] for x in events], "Age": [x[1] for x in events]}
    if data.unit is not None:
        columns["Unit"] = [str(number + 1) for number in data.unit[shown]]
    elif data.groups.entries.time.size:
        columns["Entry"] = [_as_read(age) for age in data.entry[shown]]
    if (data.count != 1).any():
        columns["Count"] = [f"{count:,.0f}" for count in data.count[shown]]
    rows = list(zip(*columns.values(), strict=True))
    starts = range(0, len(rows), _ROWS_A_BLOCK)
    return [Table(list(columns), rows[start : start + _ROWS_A_BLOCK]) for start in starts]


def _event(lower: float, upper: float, is_repaired: bool) -> tuple[str, str]:
    if upper == math.inf:
        return "Log ends" if is_repaired else "Suspended", _as_read(lower)
    if lower == upper:
        return "Repaired" if is_repaired else "Failed", _as_read(lower)
    since = "by" if lower in (0, -math.inf) else f"{_as_read(lower)} to"
    return "Failed", f"{since} {_as_read(upper)}"


def _as_read(age: float) -> str:
    return f"{age:.10g}"


def _rows_note(data: LifeData) -> str:
    note = f"All {len(data):,} rows."
    if len(data) > _MOST_ROWS:
        note = f"The first {_MOST_ROWS} of {len(data):,} rows. The analysis uses them all."
    return note + ("" if data.unit is None else " Units are numbered from 1, not by their names.")
