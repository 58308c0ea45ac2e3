"""A life that was estimated from data, and the rival models that could change a decision on it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, runtime_checkable

from numpy.typing import ArrayLike

from symlife.errors import NoEstimate, SymlifeError
from symlife.fitter.comparison import Comparison, compare
from symlife.fitter.models.distribution import Distribution, Values
from symlife.fitter.result import Fit

_CLOSE_AIC = 4.0
"""A model whose AIC is no more than this above another's fits about as well."""


@runtime_checkable
class Estimate(Protocol):
    """A Fit, a Comparison, or an accelerated fit at one stress."""

    @property
    def distribution(self) -> Distribution: ...

    @property
    def warnings(self) -> Sequence[str]: ...

    def reliability_bounds(
        self,
        t: ArrayLike,
        level: float = ...,
        method: str = ...,
        *,
        age: ArrayLike | None = ...,
        side: str = ...,
    ) -> tuple[Values, Values]: ...

    def life_bounds(
        self, r: ArrayLike, level: float = ..., method: str = ..., *, side: str = ...
    ) -> tuple[Values, Values]: ...

    def mttf_bounds(
        self, level: float = ..., method: str = ..., *, side: str = ...
    ) -> tuple[float, float]: ...


Life = Distribution | Estimate


def usual_bounds(estimate: Estimate) -> str:
    """Likelihood bounds, unless the fit was by another method and has only the bootstrap."""
    return "likelihood" if getattr(estimate, "method", "mle") == "mle" else "bootstrap"


def close_rivals(life: Life, rivals: Iterable[Fit] | None = None) -> list[Fit]:
    """The other models that fit about as well, or better: by default, of the usual ones."""
    if isinstance(life, Comparison):
        return close_rivals(life.chosen, life if rivals is None else rivals)
    if not isinstance(life, Fit):
        return []
    try:
        fits = compare(life.data) if rivals is None else rivals
    except NoEstimate:
        return []
    return [fit for fit in fits if fit is not life and fit.aic <= life.aic + _CLOSE_AIC]


def dissent(
    rivals: Iterable[Fit], question: str, objection: Callable[[Distribution], str | None]
) -> tuple[str, ...]:
    """A warning that names each rival for which `objection` gives another answer, if any does."""
    answers = []
    for rival in rivals:
        try:
            answer = objection(rival.distribution)
        except SymlifeError:
            answer = "no answer"
        if answer is not None:
            answers.append(f"{rival.model.name} ({answer})")
    if not answers:
        return ()
    return (
        f"Models that fit about as well, or better, disagree on {question}: {', '.join(answers)}.",
    )
