"""The accelerated model that users hold, and its fit."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import cached_property

from symlife.fitter.accelerated.at_stress import AtStress
from symlife.fitter.accelerated.common_shape import CommonShape, common_shape
from symlife.fitter.accelerated.conditions import Setting
from symlife.fitter.accelerated.diagnosis import Tested
from symlife.fitter.accelerated.model import LinkedModel
from symlife.fitter.accelerated.targets import retimed
from symlife.fitter.bounds.request import Request
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.result import Fit


class AcceleratedFit(Fit):
    """The fit of an accelerated model. `params` are its coefficients, and `at` gives a life."""

    model: AcceleratedModel  # type: ignore[assignment]

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*super().warnings, *self._cautions]))

    @cached_property
    def _cautions(self) -> list[str]:
        terms, headers = self.model._specification.terms, self.data.temperature_units
        guessed = [x.name for x in terms if x.unit and not (x.stated_unit or x.name in headers)]
        found = list(Tested(self.model._linkage, self.data).cautions(self.params, guessed))
        if self.data.mode is not None and len(set(self.data.mode) - {None}) > 1:
            found.append(
                "The failure modes are pooled, although each may follow the stress in its own way. "
                "To fit one mode, count the others' failures as suspensions."
            )
        return found

    def at(self, /, **stress: Setting) -> AtStress:
        """The life at a value for each stress: a number in the data's unit, a label or `Steps`."""
        return AtStress(self, stress)

    def acceleration_factor(
        self, test: Mapping[str, Setting], use: Mapping[str, Setting], r: float | None = None
    ) -> float:
        """How many times as long a unit lives at the `use` stress as at the `test` stress.

        If the stress changes the shape too, `r` must say at which reliability to compare them.
        """
        return AtStress(self, use)._factor(AtStress(self, test), r)

    def acceleration_factor_bounds(
        self,
        test: Mapping[str, Setting],
        use: Mapping[str, Setting],
        level: float = 0.95,
        method: str = "likelihood",
        *,
        r: float | None = None,
        side: str = "both",
        seed: int = 0,
        resamples: int = 1000,
        executor: Executor | None = None,
    ) -> tuple[float, float]:
        """(low, high) of `acceleration_factor`."""
        request = Request(level, method, side, seed, resamples, executor)
        return AtStress(self, use)._factor_bounds(AtStress(self, test), r, request)

    def residuals(self) -> LifeData:
        """The data with each age replaced by the unit's cumulative hazard there (Cox and Snell).

        If the model holds, they are a sample from the exponential with the rate 1.
        """
        lives = self.model._row_lives(self._estimate.values, self.data)
        return retimed(self.data, lives.cumulative_hazard)

    def common_shape(self) -> CommonShape:
        """The likelihood-ratio test that every stress level has the same shape.

        It raises NoEstimate, with the reason, where there are no levels to compare.
        """
        return common_shape(self.model, self.data)


class AcceleratedModel(LinkedModel):
    """The result of `symlife.accelerated`: a `family`, with `links` from stresses to parameters.

    A category's coefficients are named after its labels, so only a fit's model has them.
    """

    _fit_class = AcceleratedFit

    def _at(self, subject: Fit | Comparison, /, **stress: Setting) -> AtStress:
        return AtStress(subject, stress)
