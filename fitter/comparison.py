"""`compare`: many models fitted to the same data, best first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, cast, overload

from numpy.typing import ArrayLike

from symlife.errors import DataError, ModelError, NoEstimate
from symlife.fitter.bounds.answers import Bounded
from symlife.fitter.bounds.choice import Choice
from symlife.fitter.bounds.quantities import Source
from symlife.fitter.bounds.request import Request
from symlife.fitter.checks.overlooked import plainly_better
from symlife.fitter.data.life_data import LifeData, as_life_data
from symlife.fitter.estimation import fit_or_reason
from symlife.fitter.mle.estimate import Settings
from symlife.fitter.models.model import Model, ModelDistribution
from symlife.fitter.models.model import model as find_model
from symlife.fitter.models.model import models as built_in_names
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.nonparametric.agreement import Yardstick
from symlife.fitter.result import Fit
from symlife.generated import _ON_REQUEST
from symlife.handed_down import Savable, Showable

_AGREEMENTS = ("r_nl", "rmse")
CRITERIA = ("aicc", "aic", "bic", *_AGREEMENTS)
_CLOSE = 2.0
"""Models this near in an information criterion have about the same support from the data."""

Models = str | Parametric | Iterable[str | Parametric]


class Comparison(Sequence[Fit], Bounded, Showable, Savable):
    """Fits to one data set, best first by `criterion`.

    `chosen` is the fit to work with. The bounds are a Fit's, with the same arguments, but allow
    for the choice of model.
    """

    def __init__(self, fits: Sequence[Fit], failures: dict[str, str], criterion: str) -> None:
        self.data: LifeData = fits[0].data
        self.criterion = criterion
        self.failures = failures
        """The reason, by name, for each model that could not be fitted."""
        if criterion in _AGREEMENTS and not all(isinstance(fit.model, Model) for fit in fits):
            raise DataError(f"{criterion} holds one life against the data. Rank by aicc instead.")
        if criterion in _AGREEMENTS and self._yardstick.obstacle:
            raise DataError(f"These data have no {criterion}. {self._yardstick.obstacle}")
        # Too few units make AICc infinite. Those models come last, in the order of their AIC.
        self._fits = sorted(fits, key=lambda fit: (self._score(fit, criterion), fit.aic))

    @cached_property
    def _choice(self) -> Choice:
        return Choice([fit._estimate for fit in self], self.criterion)

    @property
    def chosen(self) -> Fit:
        """The fit to work with. A model gains nothing here by taking a parameter as known."""
        return self[self._choice.chosen]

    @property
    def distribution(self) -> ModelDistribution:
        """The chosen fit's life."""
        return self.chosen.distribution

    @property
    def rivals(self) -> list[Fit]:
        """The other fits that 95% bounds allow for, in the ranking's order."""
        return [self[k] for k in self._choice.rooms() if k != self._choice.chosen]

    @property
    def allowance(self) -> str:
        """What the bounds allow for, in a plain sentence."""
        name, rivals = self.chosen.model.name, [fit.model.name for fit in self.rivals]
        if rivals:
            return (
                "The bounds allow for the choice of model as well as for chance in the data: they "
                f"span what {listed([name, *rivals])} give, each as far as the data support it."
            )
        if len(self) == 1:
            return f"The bounds allow for chance in the data, and take {name} as the right model."
        return (
            f"The bounds allow for the choice of model, but no other that was tried comes near "
            f"{name}, so they show only chance in the data."
        )

    def at(self, /, **stress: object) -> Any:
        """For accelerated models, the life at a stress, with bounds that allow for the choice."""
        if (at := getattr(self.chosen.model, "_at", None)) is None:
            raise ModelError(
                f"The chosen model, {self.chosen.model.name}, does not depend on any stress."
            )
        return at(self, **stress)

    def _sources(self, request: Request) -> list[Source]:
        return [Source(self[k]._estimate, None, z) for k, z in self._choice.rooms(request).items()]

    @cached_property
    def _overlooked(self) -> list[str]:
        """The models that join only on request, and are plainly better than the default ones."""
        tried = {fit.model.name for fit in self} | set(self.failures)
        if not tried >= set(_default_names()):
            return []
        others = [find_model(name) for name in _ON_REQUEST if name not in tried]
        return plainly_better(self.chosen._estimate, others)

    @cached_property
    def _yardstick(self) -> Yardstick:
        return Yardstick(self.data)

    def _score(self, fit: Fit, criterion: str) -> float:
        """Lower is better."""
        if criterion not in _AGREEMENTS:
            return float(getattr(fit, criterion))
        if not isinstance(fit.model, Model):
            return math.nan
        if criterion == "r_nl":
            return -self._yardstick.r_nl(fit.distribution)
        return self._yardstick.rmse(fit.distribution)

    def _behind(self, fit: Fit, criterion: str) -> float:
        if criterion == "aicc" and math.isinf(self[0].aicc):
            criterion = "aic"
        return self._score(fit, criterion) - self._score(self[0], criterion)

    @property
    def too_close(self) -> list[str]:
        """The leader and the models that the data cannot tell from it; empty if it stands clear."""
        # R_NL and RMSE have no scale of evidence, and an infinite AICc is no evidence either.
        criterion = self.criterion if self.criterion in ("aic", "bic") else "aicc"
        names = [
            fit.model.name
            for fit in self
            if self._behind(fit, "aic" if math.isinf(getattr(fit, criterion)) else criterion)
            < _CLOSE
        ]
        return names if len(names) > 1 else []

    @property
    def warnings(self) -> list[str]:
        """What to know before relying on the answer, the gravest first."""
        found, leader, chosen = [], self[0].model, self.chosen.model.name
        for name in self._overlooked:
            found.append(
                f"{name} is not in the default list, and fits plainly better than {chosen}. The "
                f"answer and its bounds do not allow for it. Add it with --include {name}, or "
                f'include="{name}" in Python.'
            )
        if self._choice.takes_spread_as_known:
            found.append(
                f"{chosen} takes the spread of the lives as known, and no model that estimates it "
                "could be fitted as well. Bounds that rest on it may be much too narrow."
            )
        if close := self.too_close:
            close += [] if chosen in close else [chosen]
            found.append(f"{listed(close)} are too close to call.")
        unscored = [fit.model.name for fit in self if math.isinf(fit.aicc)]
        if unscored and self.criterion == "aicc":
            found.append(
                f"There are too few units for the AICc of {listed(unscored)}, so AIC sets their "
                "order, after any model that has an AICc."
            )
        if leader._traits.simpler and len(self) > 1:
            found.append(
                f"The search for the parameters of {leader.name} flatters it, and no criterion "
                f"allows for that. Ask for its p-value against {leader._traits.simpler}."
            )
        return found

    def rows(self) -> list[dict[str, Any]]:
        """The ranking as a table. `delta` is how far each model is behind in the criterion."""
        return [
            {
                "model": fit.model.name,
                "loglik": fit.loglik,
                "aicc": fit.aicc,
                "bic": fit.bic,
                "delta": self._behind(fit, self.criterion),
                "r_nl": -self._score(fit, "r_nl"),
                "rmse": self._score(fit, "rmse"),
            }
            for fit in self
        ]

    @overload
    def __getitem__(self, index: int) -> Fit: ...

    @overload
    def __getitem__(self, index: slice) -> list[Fit]: ...

    def __getitem__(self, index: int | slice) -> Fit | list[Fit]:
        return self._fits[index]

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        names = ", ".join(fit.model.name for fit in self)
        unfitted = f"; no fit for {', '.join(self.failures)}" if self.failures else ""
        return f"<Comparison by {self.criterion}: {names}{unfitted}>"


def compare(
    data: LifeData | ArrayLike,
    models: Models | None = None,
    *,
    criterion: str = "aicc",
    include: Models = (),
) -> Comparison:
    """Fit each model by maximum likelihood, and rank by "aicc", "aic", "bic", "r_nl" or "rmse".

    The default is every built-in but the oscillating, sectional and mixed ones. `models` replaces
    that list and `include` adds to it. Both take names and Models, or "all" for every built-in.
    Work with the result's `chosen` fit and the result's own bounds, which allow for the choice.
    """
    if not (isinstance(criterion, str) and criterion in CRITERIA):
        raise DataError(f"There is no criterion {criterion!r}. Choose from {', '.join(CRITERIA)}.")
    data = as_life_data(data)
    if models is None:
        _require_ages(data)
    fits, failures = [], {}
    for model in _candidates(models, include):
        found = fit_or_reason(model, data, Settings())
        if isinstance(found, Fit):
            fits.append(found)
        else:
            failures[model.name] = found
    if not fits:
        raise NoEstimate(_why_none(failures))
    return Comparison(fits, failures, criterion)


def _require_ages(data: LifeData) -> None:
    """A slip in one suspension must not leave the answer to the models that allow for it."""
    earliest = data.groups.suspensions.time.min(initial=0.0)
    if earliest < 0 <= data.upper.min():
        raise DataError(
            f"The data hold a suspension at {earliest:g}, but an age cannot be negative. Correct "
            "it, or name a model whose lives may be negative, such as normal."
        )


def _default_names() -> list[str]:
    return [name for name in built_in_names() if name not in _ON_REQUEST]


def _candidates(models: Models | None, include: Models) -> list[Parametric]:
    by_name: dict[str, Parametric] = {}
    for model in (*_resolved(_default_names() if models is None else models), *_resolved(include)):
        other = by_name.setdefault(model.name, model)
        if getattr(other, "module", other) is not getattr(model, "module", model):
            raise ModelError(f"Two different models are named {model.name}. Rename one of them.")
    if not by_name:
        raise ModelError("There are no models to compare.")
    return list(by_name.values())


def _resolved(models: Models) -> list[Parametric]:
    is_many = isinstance(models, Iterable) and not isinstance(models, str)
    entries = cast(Iterable[str | Parametric], models if is_many else [models])
    return [find_model(x) for one in entries for x in (built_in_names() if one == "all" else [one])]


def _why_none(failures: dict[str, str]) -> str:
    names_by_reason: dict[str, list[str]] = {}
    for name, reason in failures.items():
        names_by_reason.setdefault(reason, []).append(name)
    if len(names_by_reason) == 1:
        return next(iter(names_by_reason))
    lines = [f"{', '.join(names)}: {reason}" for reason, names in names_by_reason.items()]
    return "\n".join(["None of the models could be fitted.", *lines])


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
