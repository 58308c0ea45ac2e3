"""A finished fit: its estimate, how good it is, and the bounds that follow."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from symlife.fitter.data.life_data import Array, LifeData
from symlife.fitter.mle.estimate import Estimate
from symlife.fitter.mle.estimate import Settings as Settings
from symlife.fitter.models.distribution import ModelDistribution
from symlife.fitter.models.model import Model
from symlife.showing import Savable, Showable

if TYPE_CHECKING:
    from symlife.fitter.bounds.request import Request


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Showable, Savable):
    """The result of `symlife.fit`.

    Each method for bounds takes the confidence `level`; a `method` of "likelihood", "wald" or
    "bootstrap"; and a `side` of "both", "lower" or "upper". The bootstrap also takes a `seed`, a
    number of `resamples`, and an `executor` to run them on. A bound that does not exist is the
    end of the quantity's range, such as 0 or inf.
    """

    _estimate: Estimate
    _memory: dict[Any, Any] = field(default_factory=dict)

    def __reduce__(self) -> tuple[type, tuple[Estimate]]:
        return type(self), (self._estimate,)

    _settings = property(lambda self: self._estimate.settings)
    _values = property(lambda self: self._estimate.values)
    _held = property(lambda self: self._estimate.held)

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
        return self._request(level, method, side, seed, resamples, executor).of_parameters()

    def reliability_bounds(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        age: ArrayLike | None = None,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> tuple[Any, Any]:
        """(low, high) of R(t), or of R(t)/R(age) for a unit that has reached `age`."""
        request = self._request(level, method, side, seed, resamples, executor)
        return request.of_reliability(t, -np.inf if age is None else age)

    def life_bounds(
        self,
        r: ArrayLike,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> tuple[Any, Any]:
        """(low, high) of the age at which R is r: the B10 life for r = 0.9."""
        return self._request(level, method, side, seed, resamples, executor).of_life(r)

    def mttf_bounds(
        self,
        level: float = 0.95,
        method: str = "likelihood",
        *,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> tuple[float, float]:
        return self._request(level, method, side, seed, resamples, executor).of_mttf()

    def _request(self, *options: Any) -> Request:
        from symlife.fitter.bounds.request import Request

        return Request(self, *options)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        life = f"{self.model.name}({values})"
        return f"<Fit {life}: loglik {self.loglik:.6g} on {self.data.describe()}>"


def as_fit(estimate: Estimate) -> Fit:
    """The estimate in the kind of Fit that answers for its model."""
    kind: type[Fit] = getattr(estimate.model, "_fit_class", None) or Fit
    return kind(estimate)
