"""One descent of a sum of squares, and the proof that it ended at a minimum."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from symlife.fitter.data.columns import Array
from symlife.fitter.least_squares.residuals import Residuals
from symlife.fitter.mle.irregular import Range
from symlife.fitter.models.model import Model, ModelDistribution
from symlife.fitter.optimize.coordinates import Coordinate

_SETTLED = 1e-4
"""The longest Gauss-Newton step, in coordinates, that may remain at a minimum."""
_SINGULAR, _VANISHED = 1e-7, 1e-9
"""A Jacobian with a singular value this small, relatively or outright, determines no minimum."""
_STEP = 1e-6
"""Of a difference, in coordinates."""
_BESIDE = 1e-4
"""A descent that ends this near a constraint, or ten times as far from an end, pressed on it."""
_INSIDE = 1e-5
"""How far inside a boundary to look for a lower sum of squares."""
_REACHES = np.logspace(-6, 2, 9)
"""The moves within which a constraint is bracketed, for SciPy to find it."""


class Low(NamedTuple):
    """Where a descent ended. It is an estimate only if `is_minimum`."""

    values: list[float]
    cost: float
    is_minimum: bool
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Surface:
    """A sum of squares over the parameters `free`. The others stay as a start has them."""

    model: Model
    residuals: Residuals
    coordinates: Sequence[Coordinate]
    free: tuple[int, ...]
    ranges: Mapping[int, Range]
    on_wall: tuple[int, float] | None = None
    """A parameter that follows the constraint, and the direction in which that lies."""

    def holding(self, place: int) -> Surface:
        return replace(self, free=tuple(k for k in self.free if k != place))

    def cost(self, values: Sequence[float]) -> float:
        total = float(np.sum(self._errors(values) ** 2))
        return total if math.isfinite(total) else math.inf

    def minimum(self, start: Sequence[float]) -> Low | None:
        """Descend. A minimum on a constraint or at the end of a range counts as one."""
        low = self.descend(start)
        if low is None or low.is_minimum:
            return low
        return self._at_end(low) or self._at_constraint(low) or low

    def descend(self, start: Sequence[float], steps: int = 150) -> Low | None:
        """None if the sum of squares is not finite at `start`."""
        from scipy import optimize  # slow to load, and a fit by likelihood does not need it

        places = list(self.free)

        def errors(move: Array) -> Array:
            return self._errors(self._moved(start, places, move))

        def slopes(move: Array) -> Array:
            return self._slopes(self._moved(start, places, move))

        move = np.zeros(len(places))
        if not np.isfinite(errors(move)).all():
            return None
        if places:
            move = optimize.least_squares(
                errors, move, slopes, ftol=1e-15, xtol=1e-13, gtol=1e-15, max_nfev=steps
            ).x
        values = self._moved(start, places, move)
        is_minimum = True
        if places:
            step, _, rank, sizes = np.linalg.lstsq(slopes(move), errors(move), rcond=_SINGULAR)
            is_minimum = (
                rank == len(places) and sizes[-1] > _VANISHED and np.abs(step).max() < _SETTLED
            )
        return Low(values, self.cost(values), bool(is_minimum))

    def _life(self, values: Sequence[float]) -> ModelDistribution:
        """Out of range the parameters are NaN, as then is everything that follows from them."""
        is_in_range = all(low <= values[k] <= high for k, (low, high) in self.ranges.items())
        kept = values if is_in_range else [math.nan] * len(values)
        return ModelDistribution(self.model, dict(zip(self.model.parameters, kept, strict=True)))

    def _errors(self, values: Sequence[float]) -> Array:
        return self.residuals(self._life(values))

    def _shifted(self, values: Sequence[float], place: int, move: float) -> list[float]:
        axis, shifted = self.coordinates[place], list(values)
        if move:
            shifted[place] = axis.value(axis.of(values[place]) + move)[0]
        return shifted

    def _moved(self, start: Sequence[float], places: list[int], move: Array) -> list[float]:
        values = list(start)
        for place, distance in zip(places, move.tolist(), strict=True):
            values = self._shifted(values, place, distance)
        return self._against_wall(values, *self.on_wall) if self.on_wall else values

    def _slopes(self, values: list[float]) -> Array:
        """Central differences, or one-sided ones beside a boundary."""
        columns, errors = [], self.residuals.near(self._life(values))
        for place in self.free:
            step = _STEP + 1e-12 * abs(self.coordinates[place].of(values[place]))
            ahead, behind = (
                errors(self._life(self._moved(values, [place], np.array([x]))))
                for x in (step, -step)
            )
            column = (ahead - behind) / (2 * step)
            if not np.isfinite(column).all():
                here = errors(self._life(values))
                column = (ahead - here if np.isfinite(ahead).all() else here - behind) / step
            columns.append(np.where(np.isfinite(column), column, 0.0))
        return np.column_stack(columns)

    def _margin(self, values: Sequence[float]) -> float:
        margins = self.model._blueprint.family.margins
        return float(min(margins(*np.array(values)))) if margins else math.inf

    def _against_wall(self, values: list[float], place: int, direction: float) -> list[float]:
        """`values` with one parameter moved to just inside the constraint; NaN if there is none."""
        from scipy import optimize

        def margin(move: float) -> float:
            return self._margin(self._shifted(values, place, direction * move))

        is_inside = margin(0.0) > 0
        for reach in (1 if is_inside else -1) * _REACHES:
            if margin(reach) <= 0 if is_inside else margin(reach) > 0:
                wall = optimize.brentq(margin, 0.0, reach, xtol=1e-15, disp=False)
                return self._shifted(values, place, direction * (wall - 1e-11))
        return [math.nan] * len(values)

    def _at_constraint(self, stuck: Low) -> Low | None:
        if self.on_wall:
            return None
        for place in self.free:
            for direction in (1.0, -1.0):
                if not self._margin(self._shifted(stuck.values, place, direction * _BESIDE)) <= 0:
                    continue
                along = replace(self.holding(place), on_wall=(place, direction))
                low = along.minimum(stuck.values)
                if low is None or not low.is_minimum:
                    continue
                inward = self._shifted(low.values, place, -direction * _INSIDE)
                if self.cost(inward) < low.cost:
                    return self.descend(inward)
                rules = " and ".join(self.model._blueprint.constraints)
                note = f"The estimate is on the boundary of the constraint {rules}."
                return low._replace(warnings=(*low.warnings, note))
        return None

    def _at_end(self, stuck: Low) -> Low | None:
        """The minimum with one parameter at an end of its range, if the descent pressed on it."""
        for place in self.free:
            axis, value = self.coordinates[place], stuck.values[place]
            for end, inward in zip(
                self.ranges.get(place, (axis.low, axis.high)), (1, -1), strict=True
            ):
                gap = abs(axis.of(end) - axis.of(value)) if place in self.ranges else 0.0
                there = [end if k == place else x for k, x in enumerate(stuck.values)]
                if (
                    math.isinf(end)
                    or gap > 10 * _BESIDE
                    or not self.cost(there) <= stuck.cost * (1 + 1e-6)
                ):
                    continue
                low = self.holding(place).minimum(there)
                if low is None or not low.is_minimum:
                    continue
                inside = self._just_inside(low.values, place, inward)
                if self.cost(inside) < low.cost:
                    return self.descend(inside)
                note = (
                    f"{self.model.parameters[place]} is estimated on the boundary of its range, "
                    f"at {end:g}."
                )
                return low._replace(warnings=(*low.warnings, note))
        return None

    def _just_inside(self, values: list[float], place: int, inward: int) -> list[float]:
        axis = self.coordinates[place]
        low, high = self.ranges.get(place, (axis.low, axis.high))
        width = high - low if high - low < math.inf else float(np.ptp(self.residuals.ages))
        return [x + inward * 1e-6 * width if k == place else x for k, x in enumerate(values)]
