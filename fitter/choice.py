"""Which of several fits to work with, and how much room the others leave for doubt.

The models are taken together as one large family, whose likelihood region holds a part of each.
A model's part is smaller by as much as it fits worse than the best.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from symlife.fitter.nonparametric.product_limit import last_age
from symlife.fitter.result import Fit

_PLAIN = 2
"""A scale and a spread. A model with fewer parameters takes one as known, and gets no credit."""
_BY_CHANCE = 0.01
"""How often noise alone may earn a model its further parameters."""
_FEW_FAILURES = 3.0
"""With r failures, likelihood ratios run up to 1 + this/r times as large as chi-square says."""
_UNBORN = 1e-4
"""The share of the failures that a model may put before age 0 without doubt falling on it."""
_USUAL_Z = float(special.ndtri(0.975))
_TIE = 1e-6
_BANDS = 6


class Choice:
    """The standing of fits to one data set, given in the order of their ranking."""

    def __init__(self, fits: Sequence[Fit], criterion: str) -> None:
        data = fits[0].data
        self._fits, self._fewest = fits, min(map(_size, fits))
        self._inflation = 1 + _FEW_FAILURES / max(data.n - data.counts["right_censored"], 1)
        self._least_charge = math.log(data.n) if criterion == "bic" else 0.0
        scores = [self._score(fit) for fit in fits]
        self._best = min(scores)
        self._behind = {fit: score - self._best for fit, score in zip(fits, scores, strict=True)}
        tied = [fit for fit in fits if self._behind[fit] < _TIE]
        leader = max(tied, key=lambda fit: fit._estimated)
        # Among models of one kind the criterion decides, as it need not go by likelihood.
        self.chosen = next(
            fit
            for fit in fits
            if (fit._estimated, _doubts(fit)) == (leader._estimated, _doubts(leader))
            and self._behind[fit] < self._inflation * _USUAL_Z**2
        )
        self.takes_spread_as_known = _size(self.chosen) > self.chosen._estimated

    def rooms(self, z: float = _USUAL_Z) -> dict[Fit, float]:
        """How many standard errors each model may go from its estimate, if it has room at all."""
        left = {fit: self._inflation * z * z - behind for fit, behind in self._behind.items()}
        return {self.chosen: 0.0} | {fit: math.sqrt(x) for fit, x in left.items() if x > 0}

    def charge(self, size: int, doubts: int = 0) -> float:
        """The fall in deviance that a model of `size` parameters needs, to draw level."""
        extra = max(size - self._fewest, 0)
        by_chance = float(special.chdtri(extra + doubts, _BY_CHANCE)) if extra + doubts else 0.0
        return max(self._inflation * by_chance, extra * self._least_charge)

    def lead_of(self, fit: Fit) -> float:
        """How far a further fit would be ahead of them all, in deviance."""
        return self._best - self._score(fit)

    def _score(self, fit: Fit) -> float:
        return self.charge(_size(fit), _doubts(fit)) - 2 * fit.loglik


def _size(fit: Fit) -> int:
    """The number of parameters, counting those that a special case takes as known."""
    family = getattr(fit.model, "family", fit.model)
    return fit._estimated + max(_PLAIN - len(family.parameters), 0)


def _doubts(fit: Fit) -> int:
    """The number of reasons why a likelihood flatters its model."""
    traits = fit.model._blueprint
    is_searched = bool(traits.wave or len(traits.components) > 1)
    is_irregular = fit._held or traits.ends != (None, None)
    return bool(is_irregular or is_searched) + _fails_before_birth(fit)


def _fails_before_birth(fit: Fit) -> bool:
    data = fit.data
    if getattr(fit.model, "covariates", ()) or (data.upper <= 0).any():
        return False
    before, by_the_end = fit.distribution.cdf([0.0, last_age(data)])
    return bool(before > _UNBORN * by_the_end)


def misfit(fit: Fit) -> float:
    """About the deviance that a fit would shed if its hazard were free in a few bands of age.

    It costs one pass over the rows, and tells whether a richer model is worth fitting.
    """
    data, life = fit.data, fit.distribution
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
