"""What a fit or a comparison says, with its bounds worked out once for all who show them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from symlife.confidence import Confidence
from symlife.fitter.comparison import Comparison
from symlife.fitter.result import Fit
from symlife.section import Section

LIVES = {"b10": "B10 life", "median": "Median life", "mttf": "MTTF"}
METHODS = {
    "mle": "maximum likelihood",
    "rrx": "rank regression of x on y",
    "rry": "rank regression of y on x",
    "lsq": "least squares on the binned density",
}


class Bounded(NamedTuple):
    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Answer:
    """A comparison answers by its chosen fit, with bounds that allow for the choice."""

    result: Fit | Comparison
    confidence: Confidence

    @property
    def fit(self) -> Fit:
        return self.result.chosen if isinstance(self.result, Comparison) else self.result

    @property
    def warnings(self) -> list[str]:
        ranked = self.result.warnings if isinstance(self.result, Comparison) else []
        return [*self.fit.warnings, *ranked]

    @cached_property
    def sections(self) -> list[Section]:
        """What the data call for unasked, such as their failure modes."""
        if self.fit.data.mode is None and self.fit.data.unit is None:
            return []
        from symlife.sections import of_data

        return of_data(self.result, self.confidence)

    @cached_property
    def parameters(self) -> dict[str, tuple[float, float]]:
        return self.fit.bounds(**self.confidence.options)

    @cached_property
    def lives(self) -> dict[str, Bounded]:
        life, options = self.result.distribution, self.confidence.options
        estimates = (*life.isf([0.9, 0.5]), life.mttf())
        lows, highs = self.result.life_bounds([0.9, 0.5], **options)
        ends = [*zip(lows, highs, strict=True), self.result.mttf_bounds(**options)]
        return {
            key: Bounded(float(estimate), *map(float, pair))
            for key, estimate, pair in zip(LIVES, estimates, ends, strict=True)
        }


def allowance(result: object) -> str:
    """What the bounds on a life allow for, in a sentence."""
    if isinstance(result, Comparison):
        return result.allowance
    return "The bounds allow for the size of the sample, but not for a wrong choice of model."


def passed_over(ranking: Comparison) -> str:
    """Why the leader of a ranking is not the model to work with; empty if it is."""
    if ranking.chosen is ranking[0]:
        return ""
    return (
        f"The {ranking[0].model.title} model ranks first, but only by taking as known what these "
        "data cannot settle, so it would look surer than it is."
    )
