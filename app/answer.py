"""What a fit or a comparison says, with its bounds worked out once for all who show them."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from symlife.confidence import Confidence
from symlife.errors import DataError
from symlife.fitter.comparison import Comparison
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.result import Fit
from symlife.section import Section

if TYPE_CHECKING:
    from symlife.fitter.accelerated.at_stress import AtStress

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
    at: Mapping[str, object] | None = None
    """For an accelerated model, the stress of use."""

    @property
    def fit(self) -> Fit:
        return self.result.chosen if isinstance(self.result, Comparison) else self.result

    @cached_property
    def use(self) -> AtStress | None:
        return None if self.at is None else self.result.at(**self.at)  # type: ignore[union-attr]

    @property
    def subject(self) -> Fit | Comparison | AtStress:
        """What the lives and the plots are of."""
        return self.use or self.result

    @property
    def where(self) -> str:
        """What follows the name of a life: its stress, if that is short."""
        if self.use is None:
            return ""
        return " in use" if len(self.use.stress) > 1 else f" at {self.use.description}"

    @property
    def warnings(self) -> list[str]:
        if self.use:
            return self.use.warnings
        ranked = self.result.warnings if isinstance(self.result, Comparison) else []
        return [*self.fit.warnings, *ranked]

    @cached_property
    def sections(self) -> list[Section]:
        """What the data call for unasked, such as their failure modes."""
        if self.fit.model.covariates:
            from symlife.sections import stress

            return stress.sections(self.fit, self.use, self.parameters, self.confidence)  # type: ignore[arg-type]
        if self.fit.data.mode is None and self.fit.data.unit is None:
            return []
        from symlife.sections import of_data

        return of_data(self.result, self.confidence)

    @cached_property
    def parameters(self) -> dict[str, tuple[float, float]]:
        return self.fit.bounds(**self.confidence.options)

    @cached_property
    def lives(self) -> dict[str, Bounded]:
        """There are none while a life still depends on the stress."""
        if self.fit.model.covariates and not self.use:
            return {}
        life, options = self.subject.distribution, self.confidence.options
        estimates = (*life.isf([0.9, 0.5]), life.mttf())
        lows, highs = self.subject.life_bounds([0.9, 0.5], **options)
        ends = [*zip(lows, highs, strict=True), self.subject.mttf_bounds(**options)]
        return {
            key: Bounded(float(estimate), *map(float, pair))
            for key, estimate, pair in zip(LIVES, estimates, ends, strict=True)
        }


def life_of(fit: Fit, at: Mapping[str, object] | None = None) -> Distribution | None:
    """A fit's own life. An accelerated one has it only `at` a stress that its links allow."""
    if not fit.model.covariates:
        return fit.distribution
    with suppress(DataError):
        return fit.at(**(at or {})).distribution  # type: ignore[attr-defined]
    return None


def derived_of(fit: Fit) -> dict[str, float]:
    """What a family reports beside its parameters, unless those depend on a stress."""
    return {} if fit.model.covariates else fit.distribution.derived


def allowance(result: object) -> str:
    """What the bounds on a life allow for, in a sentence."""
    if isinstance(result, Comparison):
        return result.allowance
    return "The bounds allow for the size of the sample, but not for a wrong choice of model."


def passed_over(ranking: Comparison) -> str:
    """Why the leader of a ranking is not the model to work with; empty if it is."""
    leader, chosen = ranking[0], ranking.chosen
    if leader is chosen:
        return ""
    if len(leader.params) < len(chosen.params) or leader._estimate.held:
        why = "only by taking as known what these data cannot settle, so it would look too sure"
    else:
        why = "by too little to prefer it to a model in more general use"
    return f"The {leader.model.title} model ranks first, but {why}."
