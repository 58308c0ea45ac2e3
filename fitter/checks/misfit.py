"""A measure of lack of fit that costs one pass over the rows."""

from __future__ import annotations

import numpy as np
from scipy import special

from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Distribution

_BANDS = 6
"""Of age, each with an equal share of the failures. A further one lies beyond the last failure."""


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
