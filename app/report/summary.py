"""A fit in plain words, for a reader who is not a statistician."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symlife.answer import passed_over
from symlife.fitter.accelerated.at_stress import AtStress
from symlife.fitter.accelerated.result import AcceleratedFit
from symlife.fitter.comparison import Comparison, listed
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.nonparametric.product_limit import first_entry, last_age
from symlife.fitter.result import Fit
from symlife.report.pages import CRITERIA, figure

_LONG_TAIL = 0.2
"""With this share outliving the data, the mean rests on the model's tail."""
_FAR = 10
"""A B10 life this many times the oldest unit's age is a guess."""
_LEVEL_RATIO = 1.1
"""A failure rate that varies by less than this factor is called steady."""


class Life(NamedTuple):
    """B10, the median or the MTTF, with its bounds."""

    name: str
    estimate: float
    low: float
    high: float
    side: str = "both"

    @property
    def bounds_text(self) -> str:
        if math.isnan(self.low) or math.isnan(self.high):
            return "not found"
        if self.low == self.high:
            return "also infinite" if math.isinf(self.low) else "none, as nothing was estimated"
        if self.high == math.inf or self.side == "lower":
            return f"{figure(self.low, 3)} or more"
        if self.low == -math.inf or self.side == "upper":
            return f"{figure(self.high, 3)} or less"
        return f"{self._told_apart(self.low)} to {self._told_apart(self.high)}"

    @property
    def estimate_text(self) -> str:
        return "not found" if math.isnan(self.estimate) else self._told_apart(self.estimate)

    def _told_apart(self, value: float) -> str:
        """Three digits, or as many as it takes for narrow bounds to differ."""
        width = self.high - self.low
        if not (0 < width < math.inf and 0 < abs(value) < math.inf):
            return figure(value, 3)
        return figure(value, max(3, math.ceil(math.log10(abs(value) / width)) + 2))


def sentences(
    fit: Fit,
    ranking: Comparison | None,
    lives: list[Life],
    is_chosen: bool = False,
    use: AtStress | None = None,
) -> list[list[str]]:
    """Paragraphs: which model and how it stands, then what it says."""
    first = [_sample(fit.data), *_standing(fit, ranking, is_chosen)]
    if not isinstance(fit, AcceleratedFit):
        prediction = _prediction(fit.data, fit.distribution, lives[0], lives[1])
        return [first, [*prediction, *_trend(fit), *_cautions(fit, *lives)]]
    from symlife.sections import stress

    second = stress.sentences(fit, use)
    if use:
        lead = f"At {use.description} and by"
        second += _prediction(fit.data, use.distribution, lives[0], lives[1], lead)
    return [first, second]


def _sample(data: LifeData) -> str:
    if data.unit is not None:
        return f"The data hold {data.describe()}."
    units = "one unit" if data.n == 1 else f"{data.n:,} units"
    if not (survivors := data.counts["right_censored"]):
        return f"The data cover {units}, {'which' if data.n == 1 else 'all of which'} failed."
    return f"The data cover {units}, of which {data.n - survivors:,} failed."


def _standing(fit: Fit, ranking: Comparison | None, is_chosen: bool) -> list[str]:
    title = fit.model.title
    used = f"This report uses the {title} model."
    if ranking is None or (len(ranking) == 1 and ranking[0] is fit):
        return [used]
    leader, tried = ranking[0].model, f"Of the {len(ranking)} models fitted"
    rivals = [name for name in ranking.too_close if name != fit.model.name]
    if ranking[0] is fit:
        found = [f"{tried}, the {title} model describes them best."]
    elif is_chosen:
        found = [used, passed_over(ranking)]
    elif fit in ranking and fit.model.name not in ranking.too_close:
        criterion = CRITERIA[ranking.criterion]
        return [used, f"{tried}, the {leader.title} model does clearly better by {criterion}."]
    else:
        found = [used, f"{tried} by maximum likelihood, the {leader.title} model comes first."]
    if fit in ranking and rivals and fit.model.name in ranking.too_close:
        others = "one other fits" if len(rivals) == 1 else f"{len(rivals)} others fit"
        found.append(f"The data alone do not settle the choice: {others} about as well.")
    return found


def _prediction(
    data: LifeData, life: Distribution, tenth: Life, median: Life, lead: str = "By"
) -> list[str]:
    is_repaired, end = data.unit is not None, last_age(data)
    fail = "need a first repair" if is_repaired else "fail"
    if tenth.estimate == math.inf or median.estimate == math.inf:
        found = [
            f"{lead} this model only {100 * life.cdf(math.inf):.3g}% of the units ever {fail}."
        ]
        if tenth.estimate < math.inf:
            found.append(f"One in ten does so by age {tenth.estimate_text}.")
    else:
        found = [
            f"{lead} this model, one unit in ten will {fail} by age {tenth.estimate_text}, "
            f"and half of them by age {median.estimate_text}."
        ]
    if is_repaired:
        repairs = figure(float(life.cumulative_hazard(end)), 3)
        found.append(f"A unit needs {repairs} repairs on average by age {figure(end)}.")
    return found


def _cautions(fit: Fit, tenth: Life, median: Life, mean: Life) -> list[str]:
    found, life, end = [], fit.distribution, last_age(fit.data)
    beyond = [x.name for x in (tenth, median) if end < x.estimate < math.inf]
    if life.sf(end) > _LONG_TAIL and math.isfinite(mean.estimate):
        beyond.append(mean.name)
    if beyond:
        names = listed(beyond).replace("Median", "median")
        rest = "rests" if len(beyond) == 1 else "rest"
        found.append(
            f"The data end at age {figure(end)}, so the {names} "
            f"{rest} on the model holding beyond them."
        )
    if 0 < _FAR * end < tenth.estimate < math.inf:
        found.append(
            f"That is too far to rely on: by the end of the data, the model has only "
            f"{100 * life.cdf(end):.2g}% of the units failed."
        )
    if life.cdf(0.0) > 0.01 and fit.data.lower[np.isfinite(fit.data.lower)].min(initial=0) >= 0:
        share = f"{100 * life.cdf(0.0):.2g}%"
        found.append(f"The model puts {share} of the failures before age 0, which cannot be so.")
    return found


def _trend(fit: Fit) -> list[str]:
    """Which way the hazard goes over the ages at which the model puts the observed failures."""
    life = fit.distribution
    start, end = life.cumulative_hazard([first_entry(fit.data), last_age(fit.data)])
    rates = life.hazard(life.inverse_cumulative_hazard(np.linspace(start, end, 202)[1:-1]))
    if not (np.isfinite(rates).all() and (rates > 0).all()):
        return []
    changes = np.diff(np.log(rates))
    signs = np.sign(changes[np.abs(changes) > 1e-9])
    turns = tuple(signs[np.r_[True, signs[1:] != signs[:-1]][: signs.size]])
    shapes: dict[tuple[float, ...], str] = {
        (1,): "rises with age",
        (-1,): "falls with age",
        (-1, 1): "first falls, then rises",
        (1, -1): "first rises, then falls",
    }
    is_steady = rates.max() < _LEVEL_RATIO * rates.min()
    shape = "is steady" if is_steady else shapes.get(turns, "rises and falls by turns")
    return [f"Over the ages observed, the model's failure rate {shape}."]
