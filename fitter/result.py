"""A finished fit: its estimate, how good it is, and the bounds that follow."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import cast

from symlife.fitter.bounds.answers import Bounded, parameter_bounds
from symlife.fitter.bounds.quantities import Source
from symlife.fitter.bounds.request import Request
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.models.model import Model, ModelDistribution
from symlife.handed_down import Savable, Showable


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Bounded, Showable, Savable):
    """The result of `symlife.fit`.

    Each method for bounds takes the confidence `level`; a `method` of "likelihood", "wald" or
    "bootstrap"; and a `side` of "both", "lower" or "upper". The bootstrap also takes a `seed`, a
    number of `resamples`, and an `executor` to run them on. A bound that does not exist is the
    end of the quantity's range, such as 0 or inf.
    """

    _estimate: Estimate

    @property
    def model(self) -> Model:
        return cast(Model, self._estimate.model)

    @property
    def data(self) -> LifeData:
        return self._estimate.data

    @property
    def params(self) -> dict[str, float]:
        """The estimate of each parameter, or the value at which it was fixed."""
        return self._estimate.params

    @property
    def loglik(self) -> float:
        """The full log-likelihood, on the data's own time scale."""
        return self._estimate.loglik

    @property
    def covariance(self) -> Array:
        """The inverse of the observed information, in the order of `params`."""
        return self._estimate.covariance

    @property
    def se(self) -> dict[str, float]:
        """Standard errors: 0 for a fixed parameter, and NaN where there is none."""
        variances = self.covariance.diagonal().tolist()
        errors = (math.sqrt(x) if x >= 0 else math.nan for x in variances)
        return dict(zip(self.model.parameters, errors, strict=True))

    @property
    def fixed(self) -> dict[str, float]:
        return {
            self.model.parameters[k]: value for k, value in self._estimate.settings.fixed.items()
        }

    @property
    def method(self) -> str:
        return self._estimate.settings.method

    @property
    def warnings(self) -> list[str]:
        return list(self._estimate.warnings)

    @property
    def distribution(self) -> ModelDistribution:
        return self.model._life(self._estimate.values)

    @property
    def _estimated(self) -> int:
        return len(self._estimate.free)

    @property
    def aic(self) -> float:
        return 2 * self._estimated - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC corrected for a small sample; inf unless there are two more units than parameters."""
        count, spare = self._estimated, self.data.n - self._estimated - 1
        return self.aic + 2 * count * (count + 1) / spare if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        return self._estimated * math.log(self.data.n) - 2 * self.loglik

    def bounds(
        self,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> dict[str, tuple[float, float]]:
        """(low, high) for each parameter."""
        request = Request(level, method, side, seed, resamples, executor)
        return parameter_bounds(self._estimate, request)

    def _sources(self, request: Request) -> list[Source]:
        return [Source(self._estimate, None, request.z)]

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        life = f"{self.model.name}({values})"
        return f"<Fit {life}: loglik {self.loglik:.6g} on {self.data.describe()}>"


def as_fit(estimate: Estimate) -> Fit:
    """The estimate in the kind of Fit that answers for its model."""
    kind: type[Fit] = getattr(estimate.model, "_fit_class", None) or Fit
    return kind(estimate)
