"""What the report and the notebook views share: their templates, and fits as tables of text."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import jinja2

from symlife.answer import LIVES, derived_of, life_of
from symlife.fitter.comparison import Comparison
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model
from symlife.fitter.result import Fit
from symlife.formatting import number
from symlife.section import Table

Bounds = tuple[float, float]

CRITERIA = {"aicc": "AICc", "aic": "AIC", "bic": "BIC", "r_nl": "R_NL", "rmse": "RMSE"}


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("symlife.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(template: str, **content: Any) -> str:
    page = _environment().get_template(f"{template}.html.jinja").render(content)
    # A file's name may hold bytes that are not text, which Python keeps as lone surrogates.
    return page.encode(errors="replace").decode()


def figure(value: float, digits: int = 5) -> str:
    """A number as a page shows it."""
    if math.isnan(value):
        return "–"
    text = number(abs(value), digits).replace("inf", "∞")
    if text.isdigit() and len(text) > 4:
        text = f"{int(text):,}"
    return ("−" if value < 0 else "") + text


def _fixed_point(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}".replace("-", "−") if math.isfinite(value) else figure(value)


def lives(life: Distribution) -> dict[str, float]:
    return dict(zip(LIVES.values(), (*life.isf([0.9, 0.5]), life.mttf()), strict=True))


def parameter_table(fit: Fit, bounds: Mapping[str, Bounds] | None = None) -> Table:
    """The estimates, then whatever else the model reports."""
    header = ["Parameter", "Estimate", "Standard error"]
    header += [] if bounds is None else ["Lower bound", "Upper bound"]
    rows = []
    for name, value in fit.params.items():
        spread = [figure(fit.se[name], 3), *(map(figure, bounds[name]) if bounds else ())]
        rows.append([name, figure(value), *(["fixed"] if name in fit.fixed else spread)])
    rows += [[name, figure(value), "derived"] for name, value in derived_of(fit).items()]
    return Table(header, [row + [""] * (len(header) - len(row)) for row in rows])


def scores(fit: Fit) -> str:
    found = {"Log-likelihood": fit.loglik, "AICc": fit.aicc, "BIC": fit.bic}
    return ", ".join(f"{name} {_fixed_point(value, 3)}" for name, value in found.items())


def _title_and_name(model: Model) -> str:
    """Messages and commands use the name, so it is shown where the title does not give it away."""
    is_plain = re.sub("[^a-z0-9]", "", model.title.lower()) == model.name.lower().replace("_", "")
    is_plain |= bool(model.covariates) and not any(x.isdigit() for x in model.name)
    return model.title if is_plain or model.title == model.name else f"{model.title} ({model.name})"


def ranking_table(
    ranking: Comparison, chosen: Fit, at: Mapping[str, object] | None = None
) -> Table:
    """The B10 and median show how much the choice of a model matters."""
    criterion = ranking.criterion
    rows = []
    for fit, row in zip(ranking, ranking.rows(), strict=True):
        is_measure = criterion in ("r_nl", "rmse")
        score = (row[criterion] if is_measure else getattr(fit, criterion), row["delta"])
        ages = life.isf([0.9, 0.5]) if (life := life_of(fit, at)) else [math.nan] * 2
        rows.append(
            [
                _title_and_name(fit.model),
                *(figure(x, 4) if is_measure else _fixed_point(x, 2) for x in score),
                _fixed_point(fit.loglik, 2),
                *(figure(age, 4) for age in ages),
            ]
        )
    header = ["Model", CRITERIA[criterion], "Behind by", "Log-likelihood", "B10", "Median"]
    return Table(header, rows, next((k for k, fit in enumerate(ranking) if fit is chosen), None))
