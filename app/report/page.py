"""One self-contained HTML page about a fit or a comparison."""

from __future__ import annotations

import base64
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import symlife
from symlife.accelerating import usual_rivals
from symlife.answer import LIVES, METHODS, Answer, allowance
from symlife.codegen.cache import cached
from symlife.confidence import Confidence
from symlife.errors import DataError, ModelError, NoEstimate
from symlife.files import write_atomically
from symlife.fitter.accelerated.at_stress import AtStress
from symlife.fitter.accelerated.result import AcceleratedModel
from symlife.fitter.comparison import Comparison, compare
from symlife.fitter.models.model import Model
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.result import Fit
from symlife.plot.panels import panels
from symlife.plot.saving import rendered
from symlife.report import data_tables, pages, summary
from symlife.report.pages import figure
from symlife.report.summary import Life
from symlife.section import Panel, Section, Table

_INCHES = (5.2, 3.8)
_BOUNDS = {"likelihood": "likelihood-ratio", "wald": "Wald", "bootstrap": "bootstrap"}


class _Picture(NamedTuple):
    address: str
    title: str
    caption: str


def write_report(
    result: Fit | Comparison | AtStress,
    path: str | os.PathLike[str],
    *,
    source: str = "",
    notes: Sequence[str] = (),
    level: float = 0.95,
    bounds: str = "likelihood",
    side: str = "both",
    seed: int = 0,
    resamples: int = 1000,
    ranking: Comparison | None = None,
    also: Iterable[object] = (),
) -> None:
    """Write a page about a fit, a comparison's chosen fit, or either of them `at` a stress.

    `source` names the data, and `notes` say how they were read. A lone fit is shown beside
    `ranking`, which by default holds it and the usual models. A fit by any method but maximum
    likelihood gets bootstrap bounds, as it has no others. Each of `also`, a result of `forecast`,
    `fit_modes` or `fit_repairs`, adds a section.
    """
    at = None
    if isinstance(result, AtStress):
        at = result._given
        result = result._subject
    if not isinstance(result, Fit | Comparison):
        raise DataError(f"A report needs a fit or a comparison, not a {type(result).__name__}.")
    if isinstance(result, Fit) and result.method != "mle" and bounds in _BOUNDS:
        bounds = "bootstrap"
    answer = Answer(result, Confidence(level, bounds, side, seed, resamples), at)
    notes = [notes] if isinstance(notes, str) else notes
    sections = [_section_of(x, answer.confidence) for x in also]
    write_atomically(path, page(answer, source, notes, ranking, sections))


def _section_of(result: object, confidence: Confidence) -> Section:
    from symlife.sections import of_result

    return of_result(result, confidence)


def page(
    answer: Answer,
    source: str,
    notes: Sequence[str],
    ranking: Comparison | None = None,
    also: Sequence[Section] = (),
) -> str:
    fit, result, confidence = answer.fit, answer.result, answer.confidence
    lives = [
        Life(LIVES[key] + answer.where, *found, confidence.side)
        for key, found in answer.lives.items()
    ]
    if ranking is None:
        ranking = result if isinstance(result, Comparison) else _ranking_around(fit)
    sections = [
        Section("plots", "Plots", [panels(answer.subject, confidence)]),
        *answer.sections,
        *also,
    ]
    return pages.render(
        "report",
        source=source,
        version=symlife.__version__,
        model=fit.model,
        paragraphs=summary.sentences(fit, ranking, lives, ranking is result, answer.use),
        lives=lives,
        card_bounds=confidence.percent + (" bounds" if confidence.side == "both" else " bound"),
        allowance=allowance(result),
        warnings=answer.warnings,
        fitting=_fitting(answer),
        estimates=_estimates(pages.parameter_table(fit, answer.parameters), lives),
        scores=pages.scores(fit),
        sections=[_drawn(section) for section in {x.key: x for x in sections}.values()],
        ranking=ranking and pages.ranking_table(ranking, fit, answer.at),
        ranking_note=_ranking_note(fit, ranking),
        unfitted=ranking.failures if ranking else {},
        counts=data_tables.count_table(fit.data),
        notes=notes,
        rows=data_tables.row_tables(fit.data),
        rows_note=data_tables.rows_note(fit.data),
        mathematics=_mathematics(fit.model),
    )


def _fitting(answer: Answer) -> str:
    confidence = answer.confidence
    sides = "two-sided" if confidence.side == "both" else f"one-sided {confidence.side}"
    text = (
        f"Fitted by {METHODS[answer.fit.method]}, with {sides} {confidence.percent} "
        f"{_BOUNDS[confidence.method]} bounds."
    )
    if confidence.method == "bootstrap":
        text += (
            f" They rest on {confidence.resamples:,} resamples, from the seed {confidence.seed}."
        )
    if isinstance(answer.result, Comparison) and len(answer.result) > 1:
        text += (
            " Those on the parameters take this model as given. Those on the lives allow for the "
            "choice of model."
        )
    return text


def _estimates(parameters: Table, lives: list[Life]) -> Table:
    rows = [[x.name, figure(x.estimate), "", figure(x.low), figure(x.high)] for x in lives]
    return Table(["Quantity", *parameters.header[1:]], [*parameters.rows, *rows])


def _ranking_around(fit: Fit) -> Comparison | None:
    """The usual models, and the fit itself where its likelihood is a free maximum like theirs."""
    own = [fit] if fit.method == "mle" and not fit.fixed else []
    model: Parametric = fit.model
    rivals = usual_rivals(model) if isinstance(model, AcceleratedModel) else None
    try:
        usual = compare(fit.data, rivals if rivals is None else [*rivals, model])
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


def _drawn(section: Section) -> dict[str, object]:
    blocks = [
        {"text": block}
        if isinstance(block, str)
        else {"table": block}
        if isinstance(block, Table)
        else {"pictures": list(map(_picture, block))}
        for block in section.blocks
    ]
    return section._asdict() | {"blocks": blocks}


def _picture(panel: Panel) -> _Picture:
    """Each plot is an image of its own, so that they can stack on a narrow screen."""
    # The page has its own look. Only the user's font stays, as their labels may need it.
    look = {"font.family": matplotlib.rcParams["font.family"], "svg.hashsalt": "symlife"}
    with matplotlib.style.context(["default", look]):
        canvas = Figure(figsize=_INCHES)
        ax = panel.draw(ax=canvas.add_subplot())
        _fit_margins(canvas, ax)
        content = base64.b64encode(rendered(canvas, "svg")).decode()
    return _Picture(f"data:image/svg+xml;base64,{content}", ax.get_title("left"), panel.caption)


def _fit_margins(canvas: Figure, ax: Axes) -> None:
    """Room for the labels, reckoned from their length: a layout engine would draw it all twice."""
    low, high = sorted(ax.get_ylim())
    ticks = [y for y in ax.get_yticks() if low <= y <= high]
    longest = max(map(len, ax.yaxis.get_major_formatter().format_ticks(ticks)), default=0)
    width, height = _INCHES
    left = 0.38 + 0.075 * longest
    canvas.subplots_adjust(left / width, 0.5 / height, 1 - 0.3 / width, 1 - 0.28 / height)


def _mathematics(model: Model) -> Markup | None:
    """The derivation is kept on disk, since loading SymPy would take longer than all the rest."""

    def typeset() -> str:
        from symlife.report import typesetting

        return pages.render("derivation", mathematics=typesetting.typeset(model))

    here = Path(__file__).parent
    makers = [here / "typesetting.py", here / "mathml.py", *sorted(here.glob("templates/*"))]
    try:
        return Markup(
            cached(repr((model.source, model.formula, [x.read_bytes() for x in makers])), typeset)
        )
    except ModelError:
        return None
