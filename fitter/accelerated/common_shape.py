"""Likelihood-ratio tests of what an accelerated model assumes: one shape, and its relation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from symlife.errors import NoEstimate, SymlifeError
from symlife.fitter.accelerated.conditions import Setting, checked_columns, in_words, levels_of
from symlife.fitter.accelerated.model import LinkedModel
from symlife.fitter.accelerated.specification import Specification, Term
from symlife.fitter.accelerated.targets import has_time_scale
from symlife.fitter.data.columns import Indices, Steps
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.estimation import fit
from symlife.fitter.result import Fit

_MOST_LEVELS = 24
"""With more, each has too few units for a shape of its own."""
_FEW_FAILURES = 10
"""With fewer at some level, the chi-square's p-value is noticeably too small."""
_LEVEL = "tested_level"


class Level(NamedTuple):
    """The units at one set of stresses, and the family's fit to them alone if there is one."""

    stress: dict[str, Setting]
    data: LifeData
    fit: Fit | None


class LikelihoodRatio(NamedTuple):
    """Twice the gain in log-likelihood, against a chi-square with `df` degrees of freedom."""

    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True)
class CommonShape:
    """Each level with parameters of its own, against all with one shape but each its own scale.

    `relation` tests the model's links in turn against those free scales. It is None if the links
    have a coefficient for every level, or if they change the shape too.

    Where the levels cannot be fitted apart, there are no `levels`, and the common shape is tested
    against the `trend` instead: links that let the shape change with the stresses.
    """

    statistic: float
    df: int
    p_value: float
    relation: LikelihoodRatio | None
    levels: list[Level]
    warnings: list[str]
    trend: dict[str, str] | None = None


def common_shape(model: LinkedModel, data: LifeData) -> CommonShape:
    stresses, family = model._linkage.stresses, model.family
    columns = checked_columns(stresses, data)
    if any(isinstance(column[0], Steps) for column in columns):
        raise NoEstimate("A common shape is tested level by level, and these units changed level.")
    if len(family.parameters) < 2:
        raise NoEstimate(f"{family.name} has only a scale, so there is no shape to compare.")
    first, index = levels_of(columns)
    if first.size > _MOST_LEVELS:
        return _against_a_trend(model, data)
    levels = {
        place: _level(model, data, index == place, [x[row : row + 1].item() for x in columns])
        for place, row in enumerate(first)
        if data.count[index == place].any()
    }
    fits = {place: level.fit for place, level in levels.items() if level.fit}
    if len(fits) < 2:
        return _against_a_trend(model, data)
    kept = np.isin(index, list(fits))
    shared = _with_free_scales(model, data.take(kept), np.searchsorted(list(fits), index[kept]))
    apart = sum(x.loglik for x in fits.values()), len(fits) * len(family.parameters)
    return CommonShape(
        *_ratio(*apart, shared),
        _relation(model, data.take(kept), shared),
        list(levels.values()),
        _warnings(model, list(levels.values())),
    )


def _against_a_trend(model: LinkedModel, data: LifeData) -> CommonShape:
    """By the model's own links for the shape, or else by a straight line in each stress."""
    family, own = model.family, model._specification
    typed, probe = dict(own.links), np.linspace(0.3, 0.7, len(family.parameters))
    unstretched = np.equal(family._blueprint.rescale(np.float64(2), *probe), probe)
    shapes = [name for name in family.parameters if name not in model.links]
    shapes = shapes or [x for x, same in zip(family.parameters, unstretched, strict=True) if same]
    stresses = model._linkage.stresses
    terms = [
        f"log({x.identifier})" if not x.unit and column.min() > 0 else x.identifier
        for x, column in zip(stresses, checked_columns(stresses, data), strict=True)
        if x.relation != "category" and column.min() < column.max()
    ]
    lines = {x: " + ".join(f"{x}_{k}*{y}" for k, y in enumerate(["1", *terms])) for x in shapes}
    trend = {
        x: typed[x] if x in model.links else _within(family.domains[x], lines[x]) for x in shapes
    }
    common = {
        name: link for name, link in typed.items() if name not in model.links or name not in shapes
    }
    try:
        narrow, wide = (
            fit(model._with(own._replace(links=tuple(x.items()))), data)
            for x in (common, typed | trend)
        )
    except SymlifeError as error:
        raise NoEstimate(
            f"The levels cannot be fitted apart, and nor can a trend. {error}"
        ) from None
    if len(wide.params) <= len(narrow.params):
        raise NoEstimate(
            "The levels cannot be fitted apart, and no trend in the shape is possible."
        )
    assert isinstance(wide.model, LinkedModel)
    links = {name: wide.model.links[name] for name in shapes}
    return CommonShape(*_ratio(wide.loglik, len(wide.params), narrow), None, [], [], links)


def _level(model: LinkedModel, data: LifeData, rows: Indices, settings: list[Setting]) -> Level:
    stress, own = (
        dict(zip(model.covariates, settings, strict=True)),
        data.take(rows, covariates=None),
    )
    try:
        return Level(stress, own, fit(model.family, own))
    except SymlifeError:
        return Level(stress, own, None)


def _with_free_scales(model: LinkedModel, data: LifeData, level: Indices) -> Fit:
    """Whatever the model lets the stresses change is free at each level, unless that is all."""
    family, name = model.family, f"{model.family.name[:50]}_by_level"
    is_typed = not any(term.relation for term in model._specification.terms)
    if is_typed and len(model.links) < len(family.parameters):
        marks = {f"at_level{k}": level == k for k in range(level.max() + 1)}
        links = tuple(
            (x, _within(family.domains[x], " + ".join(f"p{j}_{y}*{y}" for y in marks)))
            for j, x in enumerate(model.links)
        )
        free = Specification(name, tuple(map(Term, marks)), links)
        return fit(model._with(free), data.take(covariates=marks))
    if not has_time_scale(family):
        raise NoEstimate(f"Every parameter of {family.name} has a link, so none is in common.")
    free = Specification(name, (Term(_LEVEL, "category"),))
    return fit(model._with(free), data.take(covariates={_LEVEL: level}))


def _within(domain: tuple[float, float], free: str) -> str:
    """A formula that covers a domain as the formula `free` covers all numbers."""
    low, high = domain
    if math.isfinite(high - low):
        return f"{low!r} + {high - low!r}/(1 + exp(-({free})))"
    if math.isfinite(low):
        return f"{low!r} + exp({free})"
    return f"{high!r} - exp({free})" if math.isfinite(high) else free


def _relation(model: LinkedModel, data: LifeData, shared: Fit) -> LikelihoodRatio | None:
    assert isinstance(shared.model, LinkedModel)
    is_mixed = any(x.relation for x in model._specification.terms) and model._specification.links
    if is_mixed or set(model.links) != set(shared.model.links):
        return None
    try:
        related = fit(model, data)
    except SymlifeError:
        return None
    if len(related.params) >= len(shared.params):
        return None
    return _ratio(shared.loglik, len(shared.params), related)


def _ratio(loglik: float, count: int, narrower: Fit) -> LikelihoodRatio:
    # Where both fit equally well, rounding may put the narrower model a hair ahead.
    statistic, df = max(2 * (loglik - narrower.loglik), 0.0), count - len(narrower.params)
    return LikelihoodRatio(statistic, df, float(special.chdtrc(df, statistic)))


def _warnings(model: LinkedModel, levels: list[Level]) -> list[str]:
    found, stresses = [], model._linkage.stresses
    if left_out := [in_words(stresses, [*x.stress.values()]) for x in levels if not x.fit]:
        found.append(f"The tests leave out what has no fit of its own: {'; '.join(left_out)}.")
    if min(x.data.n - x.data.counts["right_censored"] for x in levels if x.fit) < _FEW_FAILURES:
        found.append(
            f"A level has fewer than {_FEW_FAILURES} failures, which makes the p-values too small."
        )
    return found
