"""How models, fits and comparisons show themselves in a notebook."""

from __future__ import annotations

from symlife import pages
from symlife.answer import METHODS, life_of
from symlife.errors import ModelError
from symlife.fitter.accelerated.result import AcceleratedModel
from symlife.fitter.comparison import Comparison
from symlife.fitter.models.model import Model
from symlife.fitter.result import Fit


def view(subject: Model | AcceleratedModel | Fit | Comparison) -> str:
    if isinstance(subject, Model | AcceleratedModel):
        return _model(subject)
    return _fit(subject) if isinstance(subject, Fit) else _comparison(subject)


def _model(model: Model | AcceleratedModel) -> str:
    # Only here, so that showing a fit never loads SymPy.
    from symlife.typesetting import typeset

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
