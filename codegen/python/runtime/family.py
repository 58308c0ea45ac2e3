"""What every function of a generated module needs around its formula."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symlife.codegen.python.runtime.convergence import DOUBTS, vouched
from symlife.codegen.python.runtime.integrals import for_each_set, mean_life
from symlife.codegen.python.runtime.roots import at_points, time_at_level
from symlife.codegen.python.runtime.special import Values
from symlife.codegen.python.runtime.sums import BLOCK

Formula = Callable[..., Values]

EARLY = -1e-3
"""The log R above which a formula that cancels in the early tail gives way to another."""
STEEP = -1000.0
"""The log R below which f/R, as a difference of logs, starts to lose digits."""

_LAGUERRE = np.polynomial.laguerre.laggauss(8)
_LEGENDRE = np.polynomial.legendre.leggauss(3)


class Family(NamedTuple):
    """A model's domain and support, and the bare formulas that tell its tails apart."""

    domains: Sequence[tuple[float, float]]
    support: Formula
    logpdf: Formula
    logsf: Formula
    margins: Formula | None = None
    """Expressions of the parameters that must all be positive."""
    proper: bool = True
    """Whether R always falls to 0."""
    late: float = -7.0
    """The log R below which a formula that cancels in the late tail gives way to another."""

    def allows(self, *parameters: Values) -> Values:
        """Where the parameters are in their domains and meet the constraints."""
        allowed = np.True_
        for value, (low, high) in zip(parameters, self.domains, strict=True):
            allowed = allowed & is_within(value, low, high)
        for margin in self.margins(*parameters) if self.margins else ():
            allowed = allowed & (margin > 0)
        return allowed

    @vouched
    def evaluate(
        self,
        formula: Formula,
        t: ArrayLike,
        parameters: Sequence[ArrayLike],
        before: float,
        after: float,
        *,
        density: bool = False,
        gradient: bool = False,
        early: Formula | None = None,
        late: Formula | None = None,
        steep: tuple[Formula, Formula] | None = None,
    ) -> Values:
        """`formula` inside the support, `before` and `after` outside it, NaN for bad input.

        A `density` is worked out at the support's ends too. `early` and `late` replace the formula
        in the tails. `steep` is an accurate log R and the slope of log f, for a far-out hazard.
        """
        t, values = _paired(t, parameters)
        shape, t = t.shape, t.ravel()
        rows = len(values) if gradient else 1
        with np.errstate(all="ignore"):
            lower, upper = self.support(*values)
            allowed = self.allows(*values)
            is_plain = np.ndim(allowed) == 0 and allowed and t.size
            if is_plain and lower < t.min() and t.max() < upper:
                result = self._inside(formula, t, values, rows, before, after, early, late, steep)
            else:
                result = np.empty((rows, t.size))
                result[:] = np.where(t <= lower, before, np.where(t >= upper, after, np.nan))
                inside = (lower < t) & (t < upper) & allowed
                if inside.any():
                    chosen = at_points(values, inside)
                    result[:, inside] = self._inside(
                        formula, t[inside], chosen, rows, before, after, early, late, steep
                    )
                start = (t == lower) & np.isfinite(t) & density & allowed
                if density:
                    stop = (t == upper) & (np.isfinite(t) | np.isnan(after)) & allowed
                else:
                    stop = (t == upper) & (not self.proper) & allowed
                for ends, inward in ((start, 1), (stop, -1)):
                    if ends.any():
                        # At infinity f/R has no digits left, but it tends to -d(log f)/dt.
                        is_far = (t[ends] == np.inf).all()
                        limit = (lambda *x: 0.0 - steep[1](*x)) if steep and is_far else formula
                        chosen = at_points(values, ends)
                        result[:, ends] = _at_end(limit, t[ends], chosen, rows, inward, before)
                result[:, ~np.broadcast_to(allowed, t.shape)] = np.nan
        return result.reshape(rows, *shape) if gradient else result.reshape(shape)[()]

    def _inside(
        self,
        formula: Formula,
        t: Values,
        values: list[Values],
        rows: int,
        before: float,
        after: float,
        early: Formula | None,
        late: Formula | None,
        steep: tuple[Formula, Formula] | None,
    ) -> Values:
        doubts = DOUBTS.count
        result = _in_blocks(formula, t, values, rows)

        def replace(where: Values, other: Formula) -> None:
            if where.any():
                result[:, where] = _in_blocks(other, t[where], at_points(values, where), rows)

        if early or late:
            level = (
                result[0].copy()
                if formula is self.logsf
                else _in_blocks(self.logsf, t, values, 1)[0]
            )
            if (lost := np.isnan(level)).any():
                level[lost] = np.where(self._is_late(t[lost], at_points(values, lost)), -np.inf, 0)
            for where, other in ((level > EARLY, early), (level < self.late, late)):
                if other:
                    replace(where, other)
        if steep:
            far = steep[0](t, *values) < STEEP
            replace(far, lambda x, *p: _steep_hazard(steep[1], x, p, self.support(*p)[0]))
        if rows == 1 and np.isnan(result.min()) and DOUBTS.count == doubts:
            # Two infinities met, which happens only where the true value is at its limit.
            lost = np.isnan(result[0])
            result[0, lost] = np.where(
                self._is_late(t[lost], at_points(values, lost)), after, before
            )
        return result

    def _is_late(self, t: Values, values: list[Values]) -> Values:
        """Whether more of the distribution's mass lies before each t than after it."""
        lower = self.support(*values)[0]
        steps = 2.0 ** np.array([1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 768])[:, None]
        origin = np.where(np.isfinite(lower), lower, 0.0)
        inward, outward = (
            np.fmax.reduce(self.logpdf(x, *values) + np.log(np.abs(x - origin)), initial=-np.inf)
            for x in (origin + (t - origin) / steps, origin + (t - origin) * steps)
        )
        return (inward >= outward) == (t > origin)

    @vouched
    def of_parameters(self, formula: Formula, parameters: Sequence[ArrayLike]) -> Values:
        values = _floats(parameters)
        with np.errstate(all="ignore"):
            return np.where(self.allows(*values), formula(*values), np.nan)[()]

    @vouched
    def life(self, formula: Formula, level: ArrayLike, parameters: Sequence[ArrayLike]) -> Values:
        """The time at which log R = level, by a closed formula."""
        level, values = np.asarray(level, dtype=float), _floats(parameters)
        with np.errstate(all="ignore"):
            lower, upper = self.support(*values)
            time = np.clip(formula(level, *values), lower, upper)
            time = np.where(level == 0, lower, np.where(level == -np.inf, upper, time))
            return np.where(self.allows(*values) & (level <= 0), time, np.nan)[()]

    @vouched
    def solve_life(
        self,
        logsf: Formula,
        hazard: Formula,
        level: ArrayLike,
        parameters: Sequence[ArrayLike],
        closed: bool = False,
        logpdf: Formula | None = None,
    ) -> Values:
        """The time at which log R = level, by iteration. The options are `time_at_level`'s."""
        level, values = _paired(level, parameters)
        with np.errstate(all="ignore"):
            levels = np.where(self.allows(*values), level.ravel(), np.nan)
            lower, upper = self.support(*values)
            times = time_at_level(
                logsf, hazard, levels, lower, upper, values, self.proper, closed, logpdf
            )
        return times.reshape(level.shape)[()]

    @vouched
    def integrate_mttf(
        self,
        logsf: Formula,
        logcdf: Formula,
        parameters: Sequence[ArrayLike],
        period: Formula | None = None,
    ) -> Values:
        """Sets of parameters that have one support and one period share a quadrature."""
        means, values = _paired(np.nan, parameters)
        shape, means = means.shape, means.flatten()

        def one_range(places: Values, lower: float, upper: float, cycle: float) -> Values:
            found = mean_life(logsf, logcdf, lower, upper, cycle, at_points(values, places))
            return np.broadcast_to(found, places.shape)

        with np.errstate(all="ignore"):
            places = np.flatnonzero(np.broadcast_to(self.allows(*values), means.shape))
            if places.size:
                chosen = at_points(values, places)
                ranges = (*self.support(*chosen), period(*chosen) if period else np.inf)
                means[places] = for_each_set(one_range, places, ranges, 1)[0]
        return means.reshape(shape)[()]


def is_within(value: Values, low: float, high: float) -> Values:
    """An interval with two finite ends includes them, and any other is open."""
    if high - low < np.inf:
        return (low <= value) & (value <= high)
    return (low < value) & (value < high)


def log_of_reliability(r: ArrayLike) -> Values:
    with np.errstate(all="ignore"):
        return np.log(np.asarray(r, dtype=float))


def _floats(parameters: Sequence[ArrayLike]) -> list[Values]:
    return [np.asarray(x, dtype=float)[()] for x in parameters]


def _paired(points: ArrayLike, parameters: Sequence[ArrayLike]) -> tuple[Values, list[Values]]:
    """The points in the result's shape, and the parameters as numbers or flat beside them."""
    points, values = np.asarray(points, dtype=float), _floats(parameters)
    if any(x.ndim for x in values):
        points, *values = np.broadcast_arrays(points, *values)
        values = [x.ravel() for x in values]
    return points, values


def _in_blocks(formula: Formula, t: Values, values: list[Values], rows: int) -> Values:
    result = np.empty((rows, t.size))
    for start in range(0, t.size, 2 * BLOCK):
        part = slice(start, start + 2 * BLOCK)
        found = formula(t[part], *at_points(values, part))
        for row, value in enumerate(found if isinstance(found, tuple) else (found,)):
            result[row, part] = value
    return result


def _at_end(
    formula: Formula, t: Values, values: list[Values], rows: int, inward: int, vanished: float
) -> Values:
    """The limit at an end of the support, by a look just inside it where the formula is 0 * inf."""
    result = _in_blocks(formula, t, values, rows)
    gap = np.maximum(np.abs(t) * 2.0**-50, 1e-150)
    near, less_near = (
        _in_blocks(formula, np.where(np.isinf(t), 1e150 / k, t + inward * k * gap), values, rows)
        for k in (1, 16)
    )
    level = np.isclose(near, less_near, rtol=1e-9, atol=1e-9 if vanished == -np.inf else 0.0)
    floor = np.where(near < 0, -np.inf, vanished)
    limit = np.where(level, near, np.where(near > less_near, np.inf, floor))
    return np.where(np.isnan(result) & ~np.isnan(near), limit, result)


def _steep_hazard(slope: Formula, t: Values, values: Sequence[Values], lower: Values) -> Values:
    """1/h is the integral of f(s)/f(t) beyond t, and that ratio comes from the slope of log f.

    So nothing as large as log f itself is ever subtracted. Steps are taken in log age.
    """
    age = np.where(np.isfinite(lower), t - lower, np.abs(t) + 1e9 / np.abs(slope(t, *values)))

    def decay(step: Values) -> Values:
        return -(age * np.exp(step) * slope(t + age * np.expm1(step), *values) + 1)

    first = decay(0.0)
    steps = _LAGUERRE[0][:, None] / first
    excess = sum(
        w / 2 * (decay(steps * (1 + x) / 2) - first) for x, w in zip(*_LEGENDRE, strict=True)
    )
    hazard = first / age / (_LAGUERRE[1] @ np.exp(-steps * excess))
    return np.where(first > 1e17, -slope(t, *values), hazard)
