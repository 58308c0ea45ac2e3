"""Whether a model that was not tried would fit plainly better, found out at little cost."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from scipy import special

from symlife.fitter.bounds.choice import by_chance, inflation, is_irregular
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle.estimate import Estimate, Settings, maximum_likelihood
from symlife.fitter.mle.refit import or_reason
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model

_BANDS = 6
"""Of age, each with an equal share of the failures. A further one lies beyond the last failure."""
_ROWS = 1000
"""Of failures, and of suspensions. What is plain shows in so many."""


def plainly_better(chosen: Estimate, models: Iterable[Model]) -> list[str]:
    """Those of `models` that gain more over `chosen` than noise often would, the best first.

    A model is fitted only while there is enough misfit left to pay for its parameters.
    """
    if chosen.data.groups.cutoffs.time.size or chosen.model.covariates:
        return []
    data, best, paid = _thinned(chosen.data), chosen, 0.0
    if data is not chosen.data:
        again = or_reason(maximum_likelihood, chosen.model, data, chosen.settings)
        if isinstance(again, str):
            return []
        best = again
    left = misfit(best.distribution, data)
    names: list[str] = []
    for charge, model in sorted(((_charge(x, data), x) for x in models), key=lambda pair: pair[0]):
        if left > charge - paid:
            found = or_reason(maximum_likelihood, model, data, Settings())
            if isinstance(found, Estimate) and 2 * (found.loglik - best.loglik) > charge - paid:
                best, paid, left = found, charge, misfit(found.distribution, data)
                names.insert(0, model.name)
    return names


def _charge(model: Model, data: LifeData) -> float:
    if is_irregular(model):
        return by_chance(len(model.parameters) - 1) * inflation(data)
    return by_chance(max(len(model.parameters) - 2, 1))


def _thinned(data: LifeData) -> LifeData:
    """Every so many rows in order of age. A suspension may stand for several."""
    if len(data) <= 4 * _ROWS:
        return data
    order = np.argsort(data.lower, kind="stable")
    is_failed = data.upper[order] < np.inf
    stride = math.ceil(is_failed.sum() / _ROWS)
    failures, suspensions = (order[x][stride // 2 :: stride] for x in (is_failed, ~is_failed))
    firsts = np.arange(0, suspensions.size, 1 + suspensions.size // _ROWS)
    count = np.r_[data.count[failures], np.add.reduceat(data.count[suspensions], firsts)]
    middles = (firsts + np.r_[firsts[1:], suspensions.size][: firsts.size]) // 2
    return data.take(np.r_[failures, suspensions[middles]], count=count)


def misfit(life: Distribution, data: LifeData) -> float:
    """About the deviance that a fit would shed if its hazard were free in a few bands of age.

    It tells whether a richer model is worth fitting.
    """
    failed = (data.upper < np.inf) & (data.count > 0)
    # On the scale of H, the model's failure rate is 1.
    entered = np.where(data.entry > 0, life.cumulative_hazard(data.entry), 0.0)
    survived = np.maximum(life.cumulative_hazard(data.lower), entered)
    opens, closes = survived[failed], life.cumulative_hazard(data.upper[failed])
    spanned = closes > opens
    width, counts = (closes - opens)[spanned], data.count[failed]
    edges = np.quantile(closes, np.linspace(0, 1, _BANDS + 1)[1:], method="higher")
    seen, due = [0.0], [0.0]
    for edge in (*np.unique(edges), np.inf):
        # A failure in an interval is spread over it as the model expects.
        part, share = np.clip(edge - opens[spanned], 0, width), counts[spanned] / -np.expm1(-width)
        seen.append(counts[~spanned] @ (closes[~spanned] <= edge) - share @ np.expm1(-part))
        within = share @ (-np.expm1(-part) - np.nan_to_num(part) * np.exp(-width))
        due.append(data.count @ (np.minimum(survived, edge) - np.minimum(entered, edge)) + within)
    observed, expected = np.diff(seen).clip(0), np.diff(due)
    return 2 * float(special.kl_div(observed, expected)[expected > 0].sum())
