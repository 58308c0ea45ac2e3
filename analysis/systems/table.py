"""A costly function, such as a log density, held as Chebyshev polynomials on adaptive panels."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from symlife.fitter.data.columns import Array
from symlife.generated import _lifetime_numerics as nx

VAST = 1000.0
"""A log beyond this size may be given as infinite. Floats themselves end at 745."""
_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_KNEE = 30.0
"""Values are held as asinh(value/_KNEE): to an absolute error below it, a relative one above."""
_TOLERANCE = 1e-9 / _KNEE
_NOISE = 1e-7 / _KNEE
"""An error below this that halving a panel does not halve is the function's own rounding."""
_NARROWEST = 1e-10
"""A panel this narrow holds a jump or a pole, which no polynomial follows."""
_NARROWEST_UNKNOWN = 0.05
"""How closely the edge of a stretch where the function is NaN is sought."""
_MOST_PANELS = 1000
_DEEP, _MOST_DEEP = 40.0, 12
"""Rough panels that are all beyond this log are given up if so many. A wave would never end."""


class Table:
    """Beyond the outermost `edges` it goes on straight. Where it could not follow, it is NaN."""

    def __init__(self, function: Callable[[Array], Array], edges: Array) -> None:
        start, stop, before = edges[:-1], edges[1:], np.full(edges.size - 1, np.inf)
        starts: list[Array] = []
        kept = []
        while start.size:
            width, middle = stop - start, (start + stop) / 2
            values = function((middle[:, None] + width[:, None] / 2 * _NODES).ravel())
            values = values.reshape(start.size, -1)
            series = np.arcsinh(values / _KNEE) @ _TO_SERIES
            error = np.abs(series[:, -3:]).max(axis=1)
            # Beside a pole, an error that a shift of _NARROWEST would explain is rounding too.
            noise = np.maximum(_NOISE, _NARROWEST / width / _KNEE)
            is_smooth = (error < _TOLERANCE) | ((error < noise) & (error > before / 2))
            is_vast = (values > VAST).all(axis=1) | (values < -VAST).all(axis=1)
            unknown, is_narrow = np.isnan(values), width < _NARROWEST
            is_lost = unknown.all(axis=1) | (unknown.any(axis=1) & (width < _NARROWEST_UNKNOWN))
            is_rough = ~(is_smooth | is_vast | is_narrow | is_lost)
            if sum(map(len, starts)) + start.size > _MOST_PANELS:
                is_lost |= is_rough
            elif (is_deep := is_rough & ~(np.abs(values) < _DEEP).any(axis=1)).sum() > _MOST_DEEP:
                is_lost |= is_deep
            level = np.where(is_vast, np.inf, 1.0) * np.arcsinh(values[:, _DEGREE // 2] / _KNEE)
            is_flat = is_vast | is_lost | (is_narrow & ~is_smooth)
            series[is_flat] = 0.0
            series[is_flat, 0] = np.where(is_lost, np.nan, level)[is_flat]
            split = ~(is_smooth | is_flat)
            starts.append(start[~split])
            kept.append(series[~split])
            start, stop = np.r_[start[split], middle[split]], np.r_[middle[split], stop[split]]
            before = np.tile(error[split], 2)
        order = np.concatenate(starts).argsort()
        self.edges = np.r_[np.concatenate(starts)[order], edges[-1]]
        self._series = np.concatenate(kept)[order].T.copy()
        ends, inward = edges[[0, -1]], np.array([1.0, -1.0])
        self._slopes = np.nan_to_num((self._inside(ends + inward) - self._inside(ends)) * inward)

    def __call__(self, x: Array) -> Array:
        held = np.clip(x, self.edges[0], self.edges[-1])
        values = self._inside(held)
        if (beyond := (held != x) & np.isfinite(values)).any():
            excess = (x - held)[beyond]
            slopes = self._slopes[(excess > 0).astype(int)]
            values[beyond] += np.where(np.abs(slopes) > _NOISE, slopes * excess, 0.0)
        return nx.withheld(values, np.isnan(values) & ~np.isnan(x))

    def _inside(self, x: Array) -> Array:
        """By Clenshaw's recurrence, as NumPy's would first copy a series for every point."""
        panel = self.edges[1:-1].searchsorted(x, "right")
        start, stop = self.edges[panel], self.edges[panel + 1]
        twice = 4 * (x - start) / (stop - start) - 2
        last, earlier = np.zeros((2, x.size))
        for terms in self._series[:0:-1]:
            last, earlier = terms.take(panel) + twice * last - earlier, last
        return _KNEE * np.sinh(self._series[0].take(panel) + twice / 2 * last - earlier)
