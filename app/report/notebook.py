"""How models, fits, comparisons and systems show themselves in a notebook."""

from __future__ import annotations

from symlife.analysis.systems.system import System
from symlife.answer import METHODS, life_of
from symlife.errors import ModelError
from symlife.fitter.accelerated.result import AcceleratedModel
from symlife.fitter.comparison import Comparison
from symlife.fitter.models.model import Model
from symlife.fitter.result import Fit
from symlife.report import pages
from symlife.section import Table


def view(subject: Model | AcceleratedModel | Fit | Comparison | System) -> str:
    if isinstance(subject, System):
        return _system(subject)
    if isinstance(subject, Model | AcceleratedModel):
        return _model(subject)
    return _fit(subject) if isinstance(subject, Fit) else _comparison(subject)


def _model(model: Model | AcceleratedModel) -> str:
    # Only here, so that showing a fit never loads SymPy.
    from symlife.report.typesetting import typeset

    try:
        mathematics = typeset(model)
    except ModelError:
        mathematics = None
    return pages.render("model", model=model, mathematics=mathematics)


def _fit(fit: Fit) -> str:
    """No bounds: they are a search, and showing a result should take no time."""
    lives = pages.lives(life) if (life := life_of(fit)) else {}
    summary = ", ".join(f"{name} {pages.figure(x)}" for name, x in lives.items())
    return pages.render(
        "result",
        heading=fit.model.title,
        detail=f"fitted by {METHODS[fit.method]} to {fit.data.describe()}",
        table=pages.parameter_table(fit),
        remarks=[summary or "Use fit.at(...) for the life at a stress.", pages.scores(fit)],
        warnings=fit.warnings,
    )


def _comparison(ranking: Comparison) -> str:
    return pages.render(
        "result",
        heading=f"Ranking by {pages.CRITERIA[ranking.criterion]}",
        detail=f"on {ranking.data.describe()}",
        table=pages.ranking_table(ranking, ranking.chosen),
        remarks=[
            f"The chosen model is {ranking.chosen.model.name}. {ranking.allowance}",
            *(f"No fit for {name}: {reason}" for name, reason in ranking.failures.items()),
        ],
        warnings=ranking.warnings,
    )


def _system(system: System) -> str:
    from markupsafe import Markup

    from symlife.analysis.systems.formula import readable
    from symlife.report import mathml

    try:
        right = mathml.pieces(readable(system._blocks))
        formula = Markup(mathml.elements([mathml.name("R") + mathml.operator("="), *right]))
        remark = "Each name in the formula stands for the reliability of that part or standby."
    except ModelError:
        formula, remark = None, "The formula for R is too long to read, so it is not shown."
    return pages.render(
        "system",
        diagram=system.diagram,
        formula=formula,
        remark=remark,
        table=Table(["Part", "Life"], [[name, str(x)] for name, x in system.parts.items()]),
        warnings=system.warnings,
    )
