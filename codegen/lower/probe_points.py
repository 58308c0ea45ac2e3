"""The parameters and the times, far out in each tail, at which lowered formulas are tried."""

from functools import cache
from typing import TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy import special

from symlife.codegen.ir.scheduling import Result
from symlife.codegen.lower.formulas import Formulas
from symlife.symbolic.derive.traits import stretched_samples

Floats: TypeAlias = NDArray[np.float64]

_DEPTHS = {False: (9, 14, 25, 100, 460), True: (9, 14, 24, 100, 650, 1e4, 1e6, 1e10)}
"""How far the log density is to fall, early and late: until F is 1e-200, and R is only a log."""
_UNITS = ((1e-4, 1e7), (1e7,))
"""A formula such as 1 + t cancels more in one time unit than in another, and with one shape."""
_LOG_AGES = (-470.0, 600.0)
"""The reach of the search, which leaves room within the floats for powers of t."""
_LOG_AGES_NEAR_A_BOUND = (-20.0, 10.0)
"""Any closer to an end other than 0, a time has too few digits left to tell anything."""
_STRAIGHT = 1e-6
"""The bend in a log density against log age that rounding can account for."""
_CLEAR_OF_THE_END = 32
"""In log density: what lies beyond the grid is then under 1e-13 of the tail."""
_GRID_STEP = 0.125
_HALVINGS = 36
"""These place a point within 2e-8 in log age, which even the steepest tail does not overshoot."""


class Probe:
    """Points come with a row for each sample of the parameters."""

    def __init__(self, formulas: Formulas) -> None:
        span = formulas.derivation.span
        stretched = (x for units in _UNITS for x in stretched_samples(formulas.derivation, units))
        self._samples = [*span.samples[2:], *stretched]
        self._ends = [span.ends(sample) for sample in self._samples]
        self._logpdf = formulas.logpdf
        self._evaluator = cache(formulas.evaluator)

    def run(self, result: Result, points: Floats, variable: sp.Symbol | None = None) -> Floats:
        """An expression or a gradient, with a row for each part and a column for each point."""
        function = self._evaluator(result if isinstance(result, sp.Expr) else (*result,), variable)
        found = []
        for x, sample in zip(points, self._samples, strict=True):
            value = function(x, *map(np.float64, sample.values()))
            parts = value if isinstance(value, tuple) else [value]
            found.append(np.broadcast_arrays(x, *parts)[1:])
        return np.concatenate(found, axis=-1)

    def times(self, is_late: bool) -> Floats:
        """Times at which the density per unit of log age has fallen from its peak by each depth."""
        return np.array([self._times(k, is_late) for k in range(len(self._samples))])

    def _times(self, index: int, is_late: bool) -> Floats:
        logpdf, (lower, upper) = self._evaluator(self._logpdf, None), self._ends[index]
        values = [np.float64(x) for x in self._samples[index].values()]

        def height(x: Floats) -> Floats:
            t, stretch = _time_at(x, lower, upper)
            logs = logpdf(t, *values) + np.log(stretch)
            return np.where(logs < np.inf, logs, -np.inf)

        first = (_LOG_AGES if lower == 0 or np.isinf(lower) else _LOG_AGES_NEAR_A_BOUND)[0]
        last = (_LOG_AGES if np.isinf(upper) else _LOG_AGES_NEAR_A_BOUND)[1]
        grid = np.arange(first, last, _GRID_STEP)
        heights, depths = height(grid), np.array(_DEPTHS[is_late])
        inner = np.full(depths.size, grid[heights.argmax()])
        outer = np.full(depths.size, grid[-1 if is_late else 0])
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            shallow = height(middle) > heights.max() - depths
            inner, outer = np.where(shallow, middle, inner), np.where(shallow, outer, middle)
        times, end = _time_at(inner, lower, upper)[0], grid[-1 if is_late else 0]
        # The quadrature takes what lies beyond the floats to be a power of t. A tail such as
        # log(t)/t is none, so the quadrature cannot judge where that part matters.
        far = height(end * np.array([0.8, 0.9, 1.0]))
        if abs(end) > -_LOG_AGES_NEAR_A_BOUND[0] and abs(np.diff(far, 2)[0]) > _STRAIGHT:
            times[height(inner) < far[-1] + _CLEAR_OF_THE_END] = np.nan
        return times


def _time_at(x: Floats, lower: float, upper: float) -> tuple[Floats, Floats]:
    """A map of the whole line onto the support, logarithmic towards each end, and its slope."""
    if np.isinf(lower) and np.isinf(upper):
        return np.sinh(x), np.cosh(x)
    if np.isinf(lower):
        return upper - np.exp(-x), np.exp(-x)
    if np.isinf(upper):
        return lower + np.exp(x), np.exp(x)
    share = special.expit(x)
    return lower + (upper - lower) * share, share * special.expit(-x)
