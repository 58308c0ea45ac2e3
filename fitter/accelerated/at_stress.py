"""An accelerated fit at one stress: its life, bounds on that, and its distance from the tests."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symlife.errors import DataError
from symlife.fitter.accelerated.conditions import (
    SCALES,
    Column,
    Setting,
    checked_settings,
    in_words,
    with_unit,
)
from symlife.fitter.accelerated.diagnosis import Tested
from symlife.fitter.accelerated.linkage import Linkage, SteppedLife
from symlife.fitter.accelerated.model import LinkedModel
from symlife.fitter.bounds.answers import Bounded, Bounds
from symlife.fitter.bounds.quantities import Curves, Quantity, Source
from symlife.fitter.bounds.request import Request
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.columns import Array, Steps
from symlife.fitter.models.distribution import Distribution, Values
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.result import Fit
from symlife.generated import _lifetime_numerics as nx

_TYPICAL = 0.1
"""Where a stress only stretches time, any reliability gives the same factor. At this one, even a
normal life is surely positive."""


class Extrapolation(NamedTuple):
    """How far one stress lies outside the range from `low` to `high` that was tested."""

    name: str
    value: float
    low: float
    high: float
    distance: float
    """To the nearer end, in the stress's own unit. It is 0 inside the range."""
    spans: float
    """That distance over the width of the range, on the scale where the relation is straight."""


class AtStress(Bounded):
    """What `fit.at(...)` returns. The decisions and the plots take it as they take a fit."""

    def __init__(self, subject: Fit | Comparison, stress: Mapping[str, object]) -> None:
        self._subject = subject
        self.fit: Fit = subject.chosen if isinstance(subject, Comparison) else subject
        model: Parametric = self.fit.model
        assert isinstance(model, LinkedModel)
        self._linkage, self._values = model._linkage, self.fit._estimate.values
        self._settings = checked_settings(
            self._linkage.stresses, _for_model(model, stress, subject)
        )
        self.stress: dict[str, Setting] = dict(zip(model.covariates, self._settings, strict=True))
        own = {x.identifier for x in self._linkage.stresses}
        self._given = {name: x for name, x in stress.items() if name not in own} | self.stress
        """With any stresses that only a rival has."""
        self.distribution: Distribution = self._linkage.distribution(self._settings, self._values)
        """The life of a unit at this stress."""

    @property
    def is_constant(self) -> bool:
        """Whether no stress changes in steps."""
        return not any(isinstance(x, Steps) for x in self._settings)

    @property
    def description(self) -> str:
        """The stress in words, such as 'temp = 130 °C'."""
        return in_words(self._linkage.stresses, self._settings)

    def _record(self) -> dict[str, object]:
        """The stress in JSON's types."""
        return {name: asdict(x) if isinstance(x, Steps) else x for name, x in self.stress.items()}

    @cached_property
    def extrapolation(self) -> list[Extrapolation]:
        """An entry for each stress that is a number. For a profile, it is its farthest level."""
        tested = Tested(self._linkage, self.fit.data)
        triples = zip(self._linkage.stresses, self._settings, tested.settings, strict=True)
        return [
            max(
                (_extrapolation(stress, x, column) for x in _levels(value)),
                key=lambda found: found.spans,
            )
            for stress, value, column in triples
            if stress.relation != "category"
        ]

    @property
    def warnings(self) -> list[str]:
        """The fit's own, and how far the stress is from those tested if it lies outside them."""
        ranked = self._subject.warnings if isinstance(self._subject, Comparison) else []
        return [*self.fit.warnings, *ranked, *self._outside()]

    def _outside(self) -> list[str]:
        found, stresses = [], {stress.name: stress for stress in self._linkage.stresses}
        for name, value, low, high, distance, spans in self.extrapolation:
            if distance:
                stress, way = stresses[name], "below" if value < low else "above"
                tested = f"the only level tested, {with_unit(stress, low)}"
                if low < high:
                    tested = (
                        f"the tested range of {low:.10g} to {with_unit(stress, high)}, which is "
                        f"{spans:.2g} times that range's width"
                    )
                found.append(
                    f"{name} = {with_unit(stress, value)} is an extrapolation: it lies outside the "
                    f"test, {with_unit(stress, float(f'{distance:.4g}'))} {way} {tested}. The "
                    "bounds hold only if the relation, and the way that units fail, hold that far."
                )
        return found

    def _sources(self, request: Request) -> list[Source]:
        return [
            x._replace(curves=self._curves(x.estimate.model))
            for x in self._subject._sources(request)
        ]

    def _curves(self, model: Parametric) -> Curves | None:
        if not isinstance(model, LinkedModel):
            return None  # a rival in which the stress has no effect
        stress = _for_model(model, self._given, self._subject)
        return _curves(model._linkage, checked_settings(model._linkage.stresses, stress))

    def _bounds_of(self, make: Callable[[Source], Quantity], request: Request) -> Bounds:
        """Stresses multiply lives, so Wald's bounds are on the log of any age that has one."""

        def logarithmic(source: Source) -> Quantity:
            on_logs = make(source._replace(curves=source.life._replace(logarithmic=True)))
            every = np.arange(math.prod(on_logs.shape))
            centre = on_logs.at(np.array([source.estimate.values]), every)
            return on_logs if (centre > -np.inf).all() else make(source)

        is_logged = request.method == "wald" and (self.fit.data.upper > 0).all()
        return super()._bounds_of(logarithmic if is_logged else make, request)

    def _share_for(self, test: AtStress, r: float | None) -> float:
        """The reliability at which lives are compared for an acceleration factor."""
        if not (self.is_constant and test.is_constant):
            raise DataError("An acceleration factor is between two constant stresses.")
        if r is not None and not (isinstance(r, int | float) and 0 < r < 1):
            raise DataError("The reliability r must be between 0 and 1: 0.9 for the B10 life.")
        if r is None and not self._linkage.only_stretches(
            [self._settings, test._settings], self._values
        ):
            raise DataError(
                "The stress changes the distribution's shape, so early and late failures are "
                "accelerated by different factors. Say which, as in r=0.9 for the B10 life."
            )
        if r is not None:
            return r
        return (
            _TYPICAL
            if math.isfinite(self.distribution.isf(_TYPICAL))
            else _early(self.distribution)
        )

    def _factor(self, test: AtStress, r: float | None) -> float:
        share = self._share_for(test, r)
        lives = [float(x.distribution.isf(share)) for x in (self, test)]
        if not all(0 < life < math.inf for life in lives):
            raise DataError(
                f"The ages at which R is {share:g} are {lives[0]:g} and {lives[1]:g}, and only "
                "positive, finite ones have a ratio."
            )
        return lives[0] / lives[1]

    def _factor_bounds(self, test: AtStress, r: float | None, request: Request) -> Bounds:
        self._factor(test, r)
        share = self._share_for(test, r)

        def make(source: Source) -> Quantity:
            slow = source.life.isf
            fast = source._replace(curves=test._curves(source.estimate.model)).life.isf
            return Quantity(lambda *x: np.log(slow(share, *x) / fast(share, *x)), (), np.exp)

        return super()._bounds_of(make, request)

    def __repr__(self) -> str:
        return f"<{self.fit.model.name} at {self.description}: {self.distribution}>"


def _early(life: Distribution) -> float:
    """A reliability that is reached even though some units never fail."""
    return 1 - float(life.cdf(np.inf)) / 2


def _for_model(
    model: LinkedModel, stress: Mapping[str, object], subject: Fit | Comparison
) -> Mapping[str, object]:
    """Without the stresses that only a rival in the comparison has."""
    if not (isinstance(subject, Comparison) and isinstance(stress, Mapping)):
        return stress
    others = {name for fit in subject for name in fit.model.covariates} - set(model.covariates)
    return {name: value for name, value in stress.items() if name not in others}


def _curves(linkage: Linkage, settings: Sequence[Setting]) -> Curves:
    def support(*values: Values) -> tuple[float, float]:
        """A start that is not 0 moves with the coefficients, and so is no floor for a bound."""
        lower = linkage.distribution(settings, values).support()[0]
        return (0.0 if lower == 0 else -math.inf), math.inf

    if not any(isinstance(x, Steps) for x in settings):
        return Curves(
            lambda t, *values: linkage.logsf(t, settings, values),
            lambda r, *values: linkage.isf(r, settings, values),
            lambda *values: linkage.mttf(settings, values),
            support,
        )

    def by_profile(method: Callable[..., Values], arguments: int) -> Callable[..., Array]:
        def one(*point: float) -> float:
            try:
                return float(
                    method(SteppedLife(linkage, settings, point[arguments:]), *point[:arguments])
                )
            except DataError:
                return math.nan

        return np.vectorize(one, otypes=[float])

    methods = ((SteppedLife.logsf, 1), (SteppedLife.isf, 1), (SteppedLife.mttf, 0))
    logsf, isf, mttf = (by_profile(*pair) for pair in methods)
    return Curves(logsf, isf, mttf, support)


def _levels(value: Setting) -> Sequence[float]:
    return value.levels if isinstance(value, Steps) else [float(value)]


def _extrapolation(stress: nx.Stress, value: float, tested: Column) -> Extrapolation:
    low, high = float(tested.min()), float(tested.max())
    nearest = min(max(value, low), high)
    first, last, here, edge = straightened(stress, np.array([low, high, value, nearest]))
    spans = abs((here - edge) / (last - first)) if low < high else math.inf
    distance = abs(value - nearest)
    return Extrapolation(stress.name, value, low, high, distance, float(spans) if distance else 0.0)


def straightened(stress: nx.Stress, x: Array) -> Array:
    """The stress on the scale where log life is a straight line in it."""
    if stress.unit:
        return -1 / SCALES[stress.unit].kelvin(x)
    return np.log(x) if stress.relation == "power" else x
