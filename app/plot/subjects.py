"""Whatever a plot is given, as labelled curves grouped by the data that they describe."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symlife.errors import DataError
from symlife.fitter.accelerated.at_stress import AtStress
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.life_data import LifeData, as_life_data, have_same_rows
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import ModelDistribution
from symlife.fitter.result import Fit
from symlife.plot.accelerated.levels import Test, is_accelerated
from symlife.plot.observed import Observed
from symlife.plot.style import literal

Subject = Fit | Comparison | AtStress | Distribution
Subjects = Subject | Iterable[Subject] | Mapping[Any, Subject]

_LEADERS = 4
"""How many of a comparison's fits are drawn. More would hide each other and the data."""


class Curve(NamedTuple):
    label: str
    life: Distribution
    fit: Fit | Comparison | AtStress | None
    """What gives the curve its bounds."""
    data: LifeData | None = None

    @property
    def knees(self) -> tuple[float, ...]:
        return self.life.change_points if isinstance(self.life, ModelDistribution) else ()


class Group(NamedTuple):
    """Curves that share their data, if they have any."""

    seen: Observed | None
    curves: list[Curve]

    @property
    def data(self) -> LifeData | None:
        return None if self.seen is None else self.seen.data

    @property
    def lead(self) -> int:
        """Which curve gets bounds: the first fit."""
        return next((k for k, curve in enumerate(self.curves) if curve.fit is not None), 0)

    @property
    def origin(self) -> float:
        return -np.inf if self.seen is None else self.seen.origin


def grouped(subjects: Subjects, data: LifeData | ArrayLike | None = None) -> list[Group]:
    """`data`, if given, stands in for each fit's own."""
    given = None if data is None else as_life_data(data)
    groups: list[Group] = []
    for curve in _curves(subjects):
        own = curve.data if given is None else given
        group = next((x for x in groups if _are_same(x.data, own)), None)
        if group is None:
            groups.append(Group(None if own is None else Observed(own, curve.life), [curve]))
        else:
            group.curves.append(curve)
    return groups


def _curves(subjects: Subjects) -> list[Curve]:
    if is_accelerated(subjects) and not isinstance(subjects, AtStress):
        test = Test(subjects)  # type: ignore[arg-type]
        if levels := test.levels():
            return [Curve(x.label, test.at(x.settings).distribution, None, x.data) for x in levels]
    if isinstance(subjects, Comparison):
        others = [fit for fit in subjects if fit is not subjects.chosen][: _LEADERS - 1]
        return [_curve(subjects), *map(_curve, others)]
    if isinstance(subjects, Mapping):
        curves = [_curve(x)._replace(label=literal(label)) for label, x in subjects.items()]
    elif isinstance(subjects, Iterable) and not isinstance(subjects, str):
        curves = [_curve(x) for x in subjects]
        labels = [curve.label for curve in curves]
        curves = [
            x._replace(label=literal(x.life)) if _needs_values(x, labels) else x for x in curves
        ]
    else:
        curves = [_curve(subjects)]
        if not isinstance(subjects, Fit | AtStress | ModelDistribution):
            curves = [curves[0]._replace(label="")]  # it has no name, and is alone
    if not curves:
        raise DataError("There is nothing to plot.")
    return curves


def _needs_values(curve: Curve, labels: list[str]) -> bool:
    return labels.count(curve.label) > 1 and isinstance(curve.life, ModelDistribution)


def _curve(subject: object) -> Curve:
    if isinstance(subject, Comparison):
        return _curve(subject.chosen)._replace(fit=subject)
    if isinstance(subject, Fit):
        return Curve(literal(subject.model.title), subject.distribution, subject, subject.data)
    if isinstance(subject, AtStress):
        return Curve(literal(subject.description), subject.distribution, subject)
    if isinstance(subject, ModelDistribution):
        return Curve(literal(subject.model.title), subject, None)
    if isinstance(life := getattr(subject, "distribution", subject), Distribution):
        return Curve("Life", life, None)
    raise DataError(
        f"Cannot plot a {type(subject).__name__}. Give a fit, a model with values for its "
        "parameters, or a list or dict of those."
    )


def _are_same(one: LifeData | None, other: LifeData | None) -> bool:
    if one is None or other is None or one is other:
        return one is other
    return have_same_rows(one, other)
