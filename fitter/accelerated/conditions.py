"""The stresses of a data set or of a question: checked, sorted into levels, and put in words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symlife.errors import DataError
from symlife.fitter.accelerated.specification import Label, column_of
from symlife.fitter.data.columns import Indices, Steps, distinct, require
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.models.distribution import Values
from symlife.generated import _lifetime_numerics as nx

Setting = Label | Steps
Column = NDArray[Any]
"""Floats, or objects that are all labels or all Steps."""


class Scale(NamedTuple):
    """A scale of temperature: kelvin is (x - absolute_zero) * degree."""

    symbol: str
    absolute_zero: float
    degree: float

    def kelvin(self, x: Values) -> Values:
        return (x - self.absolute_zero) * self.degree

    def of_kelvin(self, kelvin: float) -> float:
        return kelvin / self.degree + self.absolute_zero


SCALES = {
    "celsius": Scale("°C", -273.15, 1.0),
    "kelvin": Scale("K", 0.0, 1.0),
    "fahrenheit": Scale("°F", -459.67, 5 / 9),
}


def checked_columns(stresses: Sequence[nx.Stress], data: LifeData) -> list[Column]:
    """Each stress's column, once every row is known to suit its relation."""
    columns: list[Column] = [column_of(data, stress.name) for stress in stresses]
    for stress, column in zip(stresses, columns, strict=True):
        if isinstance(column[0], str) and stress.relation != "category":
            raise DataError(
                f"Row 1: the covariate {stress.name} must be a number, but found {column[0]!r}. "
                "If its values are labels, give it the relation category."
            )
        if (floor := _floor(stress)) > -math.inf:
            lowest = column
            if column.dtype == object:
                profiles, index = distinct(column)
                lowest = np.array([min(x.levels) for x in profiles])[index]
            if not lowest.min() > floor:
                require((lowest > floor) | (data.count == 0), _rule(stress), lowest)
    return columns


def checked_settings(stresses: Sequence[nx.Stress], given: Mapping[str, object]) -> list[Setting]:
    """One value for each stress, in order, from values by name."""
    names = ", ".join(stress.name for stress in stresses)
    if not isinstance(given, Mapping):
        raise DataError(f"A stress is a dictionary with a value for each of {names}.")
    for name in given:
        if not any(name in (stress.name, stress.identifier) for stress in stresses):
            raise DataError(f"The model has no stress {name}. It has {names}.")
    if missing := [x.name for x in stresses if not {x.name, x.identifier} & set(given)]:
        raise DataError(f"Life depends on {names}, so give a value for {', '.join(missing)}.")
    return [_setting(x, given.get(x.name, given.get(x.identifier))) for x in stresses]


def _setting(stress: nx.Stress, value: object) -> Setting:
    if stress.relation == "category":
        for label in stress.labels:
            if label == value or value_text(label) == value or label == str(value):
                return label
        known = ", ".join(map(value_text, stress.labels))
        raise DataError(f"No unit had {stress.name} = {value}. The data have {known}.")
    if isinstance(value, Mapping) and set(value) == {"starts", "levels"}:
        value = Steps(**value)  # as a saved fit has it
    if isinstance(value, Steps):
        _setting(stress, min(value.levels))
        return value
    if not (isinstance(value, Real | np.bool_) and math.isfinite(value)):
        raise DataError(f"{stress.name} must be one finite number, not {value!r}.")
    if not float(value) > _floor(stress):
        raise DataError(f"The model says that {_rule(stress)}, and {float(value):g} is not.")
    return float(value)


def _floor(stress: nx.Stress) -> float:
    if stress.unit:
        return SCALES[stress.unit].absolute_zero
    return 0.0 if stress.relation == "power" else -math.inf


def _rule(stress: nx.Stress) -> str:
    if stress.unit:
        return f"{stress.name} must be above absolute zero in {stress.unit}"
    return f"{stress.name} must be positive for a power law"


def levels_of(columns: Sequence[Column]) -> tuple[Indices, Indices]:
    """A row for each distinct set of stresses, in sorted order, and every row's place in those."""
    code = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        if column.dtype == object:
            values, column = distinct(column)
            if isinstance(values[0], str):
                column = np.argsort(np.argsort(values))[column]
        own = np.unique(column, return_inverse=True)[1]
        _, first, code = np.unique(code * len(own) + own, return_index=True, return_inverse=True)
    return first, code


def value_text(value: Setting) -> str:
    if isinstance(value, Steps):
        levels = [f"{x:.4g}" for x in value.levels]
        return " then ".join(levels if len(levels) < 5 else [*levels[:2], "...", levels[-1]])
    return value if isinstance(value, str) else f"{value:.10g}"


def with_unit(stress: nx.Stress, value: Setting) -> str:
    return value_text(value) + (f" {SCALES[stress.unit].symbol}" if stress.unit else "")


def in_words(stresses: Sequence[nx.Stress], settings: Sequence[Setting]) -> str:
    """Such as 'temp = 130 °C, volt = 12'."""
    pairs = zip(stresses, settings, strict=True)
    return ", ".join(f"{stress.name} = {with_unit(stress, value)}" for stress, value in pairs)
