"""Where the search for the coefficients begins, and the basis that centres and scales them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symlife.fitter.accelerated.aim import Aim
from symlife.fitter.accelerated.conditions import Column, levels_of
from symlife.fitter.accelerated.linkage import Linkage
from symlife.fitter.accelerated.targets import Targets
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle.likelihood import Likelihood
from symlife.fitter.mle.starts import Starts, random_steps
from symlife.fitter.optimize.coordinates import Coordinate, Linear, coordinate
from symlife.fitter.optimize.space import Space

REAL, POSITIVE = (-math.inf, math.inf), (0, math.inf)
_SAMPLE = 250
"""So many rows place a start as well as a million do."""
_SINGULAR = 1e-13
"""Columns of length 1 with a singular value below this differ only by rounding."""
_GAP = 0.2
"""How far inside its range, as a share of the ages' spread, an end of the support is put."""


class Frame(NamedTuple):
    """Free coefficients as a basis times u, where a step of 1 in u moves the links by about 1."""

    of_axes: Array
    """The basis for the free coefficients' coordinates."""
    of_working: Array
    """The basis for all the working coefficients."""
    unmixed: list[int]
    """The columns of coefficients with a range of their own. Each is left to its coordinate."""


class LinkedStarts(Starts):
    """`logliks` ranks rows of values, where there is a choice of start."""

    def __init__(
        self,
        likelihood: Likelihood,
        linkage: Linkage,
        data: LifeData,
        columns: Sequence[Column],
        given: Mapping[int, float],
        free: Collection[int],
        logliks: Callable[[Array], Array],
    ) -> None:
        self._likelihood, self._linkage, self._logliks = likelihood, linkage, logliks
        self.given, domains = given, linkage.links.domains
        self._fixed = {place: x for place, x in given.items() if place not in free}
        self.is_logged = linkage.is_logged
        ends = likelihood.traits.ends
        self._mixed = [k for k, x in enumerate(domains) if x in (REAL, POSITIVE) and k not in ends]
        self._frames: dict[tuple[int, ...], Frame] = {}
        self.axes = self._own_axes()
        # A start from the user is dropped if the links have no value there, or no slope.
        choices = [given] if given == self._fixed else [given, self._fixed]
        for rows, chosen in ((x, y) for x in _samples(data, columns) for y in choices):
            self.given = chosen
            self.targets = Targets(linkage, data, columns, rows)
            self._aim, self.guess = self._first_guess()
            self.jacobian = self._aim.jacobian(self.working(self.guess))
            self._whole = whitening(self.jacobian[:, self._mixed], self._aim.cells)
            if self._whole is not None:
                break
        # A coefficient's own unit is how far it can go, with the others following, in one step.
        self._units = np.ones((len(domains), 1))
        for place, row in zip(
            self._mixed, () if self._whole is None else self._whole.tolist(), strict=False
        ):
            if domains[place] == REAL:
                self._units[place] = unit = math.hypot(*row)
                self.axes[place] = Linear(unit)
        if self._whole is not None and self.is_determined:
            self._frames[tuple(self._mixed)] = Frame(self._whole / self._units, self._whole, [])

    @cached_property
    def spread(self) -> float:
        return self.targets.spread

    @property
    def is_determined(self) -> bool:
        """Whether every coefficient is known to move the links in a way of its own."""
        return self._whole is not None and len(self._mixed) == len(self.axes)

    def working(self, values: Sequence[float] | Array) -> Array:
        return np.log(values, out=np.array(values, dtype=float), where=self.is_logged)

    def frame(self, free: tuple[int, ...]) -> Frame:
        if free not in self._frames:
            columns = [k for k, place in enumerate(free) if place in self._mixed]
            places, basis = [free[k] for k in columns], np.eye(len(free))
            block = self._whole
            if places != self._mixed:
                block = whitening(self.jacobian[:, places], self._aim.cells)
            if block is not None:
                basis[np.array(columns, np.intp)[:, None], columns] = block
            working = np.zeros((len(self.axes), len(free)))
            working[list(free)] = basis
            unmixed = [k for k in range(len(free)) if k not in columns]
            self._frames[free] = Frame(basis / self._units[list(free)], working, unmixed)
        return self._frames[free]

    def scattered(self, count: int, width: float) -> Array:
        """Every careful start, and then random ones around them."""
        careful = np.array([values for _, values in self._careful])[:count]
        if self._linkage.family._traits.components:
            return careful  # a random start would more likely find a spike than a better maximum
        free = tuple(range(len(self.axes)))
        space, source = Space(self.axes, {}, self.frame(free).of_axes), np.random.default_rng(count)
        centres = space.positions(careful)[np.arange(count - len(careful)) % min(len(careful), 3)]
        steps = random_steps(source, len(centres), len(free), width / 2)
        return np.concatenate((careful, space.mapped(centres + steps)[0]))

    def _own_axes(self) -> list[Coordinate]:
        found, (start, end) = [], self._likelihood.traits.ends
        for place, (low, high) in enumerate(self._linkage.links.domains):
            high = min(high, self._likelihood.first) if place == start else high
            low = max(low, self._likelihood.last) if place == end else low
            found.append(coordinate(low, high))
        return found

    def _first_guess(self) -> tuple[Aim, list[float]]:
        is_simple = self._likelihood.traits.single_maximum
        vars(self).pop("_careful", None)
        if len(self.given) == len(self.axes):
            values = [self.given[place] for place in range(len(self.axes))]
            return Aim(self._linkage, self.targets.bare()), values
        if is_simple and (target := self.targets.quick()):
            aim = Aim(self._linkage, target)
            return aim, self._values(aim.solutions(self._known(self.given))[0])
        return next(x for x in self._careful if all(x[1][k] == y for k, y in self.given.items()))

    @cached_property
    def _careful(self) -> list[tuple[Aim, list[float]]]:
        """Best first. A poor value from the user must not spoil them all."""
        quick = self.targets.quick()
        targets = [*([quick] if quick else []), *self.targets.careful()]
        found = [
            (aim, [given.get(k, x) for k, x in enumerate(self._values(working))])
            for aim in (Aim(self._linkage, target) for target in targets)
            for given in ([self.given] if self.given == self._fixed else [self.given, self._fixed])
            for working in aim.solutions(self._known(given))
        ]
        heights = np.nan_to_num(self._logliks(np.array([x for _, x in found])), nan=-np.inf)
        return [found[k] for k in np.argsort(-heights, kind="stable")]

    def _known(self, given: Mapping[int, float]) -> dict[int, float]:
        return {k: math.log(x) if self.is_logged[k] else x for k, x in given.items()}

    def _values(self, working: Array) -> list[float]:
        values = np.exp(working, out=working.copy(), where=self.is_logged).tolist()
        for place, axis in enumerate(self.axes):
            if place not in self._mixed and not axis.low < values[place] < axis.high:
                gap = _GAP * min(self.targets.spread, axis.high - axis.low)
                values[place] = axis.low + gap if values[place] <= axis.low else axis.high - gap
        return values


def whitening(jacobian: Array, cells: int) -> Array | None:
    """The triangular basis in which the columns are orthogonal, and about 1 in each cell."""
    from scipy.linalg import lapack  # slow to load, and a plain fit's report needs none of it

    rows, size = jacobian.shape
    if rows < size or not size:
        return None if size else np.eye(0)
    triangle, lengths = _triangle(jacobian)
    diagonal = triangle.diagonal()
    least = np.minimum.reduce(np.abs(diagonal))
    if math.isnan(least) or (least < _SINGULAR**0.5 and idle_direction(jacobian) is not None):
        return None
    return lapack.dtrtri(triangle)[0] * np.copysign(cells**0.5, diagonal) / lengths[:, None]


def idle_direction(jacobian: Array) -> Array | None:
    """Each column's share in a combination of them that is 0, if there is one."""
    _, sizes, directions = np.linalg.svd(_triangle(jacobian)[0])
    is_idle = sizes.size < jacobian.shape[1] or sizes[-1] < _SINGULAR
    return np.abs(directions[(sizes >= _SINGULAR).sum() :]).max(axis=0) if is_idle else None


def _triangle(jacobian: Array) -> tuple[Array, Array]:
    """R of the QR factors of the scaled columns. NumPy's own call would take five times as long."""
    from scipy.linalg import lapack

    lengths = np.maximum.reduce(np.abs(jacobian)) * len(jacobian) ** 0.5
    lengths += lengths == 0
    packed = lapack.dgeqrf(jacobian / lengths)[0][: len(lengths)]
    for place in range(1, len(packed)):
        packed[place, :place] = 0.0
    return packed, lengths


def _samples(data: LifeData, columns: Sequence[Column]) -> Iterator[Indices]:
    """Rows to start from. Each set is tried if the one before did not determine every link."""
    rows = np.flatnonzero(data.count > 0)
    failed = rows[data.upper[rows] < np.inf]
    usual = rows
    if rows.size > _SAMPLE:
        numbers = [x[rows] if rows.size < x.size else x for x in columns if x.dtype != object]
        extremes = rows[[find(x) for x in numbers for find in (np.argmin, np.argmax)]]
        usual = np.unique(np.concatenate((extremes, _spaced(rows), _spaced(failed))))
    yield usual
    # A fixed fatigue limit may leave the links with no finite value where nothing failed.
    if failed.size:
        yield _spaced(failed)
    # A sample may have missed a rare level, or a rare pair of them.
    choices = ([x[rows] for x in some] for some in (columns, *zip(columns)))
    yield np.unique(np.concatenate([usual, *(rows[_spaced(levels_of(x)[0])] for x in choices)]))


def _spaced(rows: Indices) -> Indices:
    return rows[:: 1 + rows.size // _SAMPLE]
