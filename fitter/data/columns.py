"""Arguments as checked columns: plain numbers, covariates and labels."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symlife.errors import DataError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Objects = NDArray[np.object_]

TEMPERATURE_UNITS = ("celsius", "kelvin", "fahrenheit")
_TEMPERATURE = re.compile(
    r"(?i:(celsius|centigrade|kelvin|fahrenheit)|(?:[°º˚]|deg(?:rees?)?)[._ ]*([ckf])(?![a-z])"
    r"|(?:temp(?:eratur[ea]?)?(?:[\W_]+in)?[\W_]*|^t[\W_]+)([ckf])\W*$)|[(\[] ?([CKF]) ?[)\]]"
)


@dataclass(frozen=True, init=False)
class Steps:
    """A stress that changes with age: `levels[i]` holds from `starts[i]` until the next start.

    The first start is 0, and the last level holds for ever.
    """

    starts: tuple[float, ...]
    levels: tuple[float, ...]

    def __init__(self, starts: ArrayLike, levels: ArrayLike) -> None:
        ages, values = numbers(starts, "starts"), numbers(levels, "levels")
        if ages.size != values.size or not ages.size:
            raise DataError(
                f"Steps needs one level for each start, but has {ages.size} starts and "
                f"{values.size} levels."
            )
        if not (ages[0] == 0 and (np.diff(ages) > 0).all() and np.isfinite(ages[-1])):
            raise DataError(f"The starts of Steps must begin at 0 and rise, not {ages.tolist()}.")
        if not np.isfinite(values).all():
            raise DataError(f"The levels of Steps must be finite numbers, not {values.tolist()}.")
        object.__setattr__(self, "starts", tuple(ages.tolist()))
        object.__setattr__(self, "levels", tuple(values.tolist()))


Covariate = ArrayLike | Steps | Sequence[float | str | Steps]


def as_ages(values: ArrayLike, name: str) -> Array:
    """`values` as floats of the same shape. A duration would become nanoseconds, and is refused."""
    try:
        raw = np.asarray(values)
        if (
            raw.dtype.kind in "mMc"
            or (raw is not values and isinstance(values, np.ndarray) and np.ma.is_masked(values))
            or (raw.dtype == object and any(map(_is_clock_value, raw.flat)))
        ):
            raise TypeError("dates, durations, complex and masked values have no plain age")
        return raw.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"{name} must hold numbers: {error}.") from None


def _is_clock_value(value: object) -> bool:
    """Unlike Python's and pandas' own, NumPy's dates and durations can pass for floats."""
    return isinstance(value, np.timedelta64 | np.datetime64)


def numbers(values: ArrayLike, name: str, size: int | None = None) -> Array:
    """One column of floats. A single number stands for every row."""
    return _one_column(as_ages(values, name), name, size)


def covariate(values: Covariate, name: str, size: int) -> Array | Objects:
    """Floats, or else objects that are all labels or all Steps."""
    if getattr(getattr(values, "dtype", None), "kind", "O") not in "OUST":
        levels = numbers(values, name, size).copy()  # type: ignore[arg-type]
        require(np.isfinite(levels), f"the covariate {name} must be a finite number", levels)
        return levels
    cells = _objects(values, name, size)
    types = set(map(type, cells))
    if types == {Steps} or (types == {str} and all(map(str.strip, set(cells)))):
        return cells
    kinds = [_kind(cell) for cell in cells]
    present = set(kinds)
    # Among numbers, a word is a value that could not be read, and no category.
    allowed = {str} if present <= {str, None} else {float, Steps}
    if not present <= allowed:
        row = next(row for row, kind in enumerate(kinds) if kind not in allowed)
        wanted = "a number" if float in present else "a number, a label or Steps"
        raise DataError(
            f"Row {row + 1}: the covariate {name} must be {wanted}, but found {cells[row]!r}."
        )
    if present == {float}:
        return cells.astype(np.float64)
    cells[:] = [str(cell) for cell in cells] if str in present else list(map(_as_steps, cells))
    return cells


def labels(values: object, name: str, size: int) -> Objects:
    """Text or whole numbers, and None where a row has no label."""
    cells = _objects(values, name, size)
    if set(map(type, cells)) <= {str, type(None)} and all(map(str.strip, set(cells) - {None})):
        return cells
    for row, cell in enumerate(cells):
        kind = _kind(cell)
        if kind is str:
            cells[row] = str(cell)
        elif kind is float and cell == int(cell):
            cells[row] = int(cell)
        elif kind is None and str(cell).strip() in ("", "None", "nan", "<NA>"):
            cells[row] = None
        else:
            raise DataError(
                f"Row {row + 1}: {name} must be text or a whole number, but found {cell!r}."
            )
    return cells


def distinct(cells: Objects) -> tuple[list[Any], Indices]:
    """The labels or Steps of a column in order of appearance, and each row's place among them."""
    # Rows mostly share their objects, and an address is quicker to hash than a profile.
    addresses = np.fromiter(map(id, cells), np.uintp, cells.size)
    _, first, inverse = np.unique(addresses, return_index=True, return_inverse=True)
    place = {cell: k for k, cell in enumerate(dict.fromkeys(cells[np.sort(first)]))}
    return list(place), np.array([place[cell] for cell in cells[first]], np.intp)[inverse]


def temperature_unit(name: str) -> str | None:
    """The unit that a name such as `Temp (K)`, `temp_F`, `°C` or `kelvin` states."""
    text = name.replace("℃", "°C").replace("℉", "°F").replace("\u212a", "K")
    found = _TEMPERATURE.search(text)
    letter = next(filter(None, found.groups()))[0].lower() if found else None
    return next((unit for unit in TEMPERATURE_UNITS if unit[0] == letter), None)


def require(holds: Mask, rule: str, *columns: Array) -> None:
    if not holds.all():
        row = int(np.argmin(holds))
        found = " and ".join(f"{column[row]:g}" for column in columns)
        raise DataError(f"Row {row + 1}: {rule}, but found {found}.")


def _kind(cell: object) -> type | None:
    if isinstance(cell, str):
        return str if cell.strip() else None
    if isinstance(cell, Real | np.bool_) and not _is_clock_value(cell):
        return float if math.isfinite(cell) else None
    is_saved_steps = isinstance(cell, Mapping) and set(cell) == {"starts", "levels"}
    return Steps if isinstance(cell, Steps) or is_saved_steps else None


def _as_steps(cell: float | Steps | Mapping[str, ArrayLike]) -> Steps:
    if isinstance(cell, Steps):
        return cell
    return Steps(**cell) if isinstance(cell, Mapping) else Steps([0.0], [cell])


def _objects(values: object, name: str, size: int) -> Objects:
    return _one_column(np.array(values, dtype=object), name, size)


def _one_column(array: np.ndarray, name: str, size: int | None) -> np.ndarray:
    if array.ndim == 0:
        return np.full(1 if size is None else size, array)
    if array.ndim > 1:
        raise DataError(
            f"{name} must be one column of numbers or labels, but its shape is {array.shape}."
        )
    if size is not None and array.size != size:
        raise DataError(f"{name} has {array.size} values, but there are {size} rows.")
    return array
