"""The stretches of an axis over which a quadrature takes its integrand to be a polynomial."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from symlife.codegen.python.runtime.special import Values

Integrand = Callable[[Values, Values], Values]
"""(x, the problem that each row of x belongs to) -> values at x."""


def _clenshaw_curtis(intervals: int) -> tuple[Values, Values]:
    """Nodes and weights on [0, 1]. The ends are nodes, so a boundary layer cannot hide."""
    angles = np.arange(intervals + 1) * np.pi / intervals
    degrees = np.arange(intervals + 1)
    moments = np.where(degrees % 2 == 0, 1 / (1 - (degrees - degrees % 2) ** 2), 0.0)
    return (1 - np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(degrees, angles)), moments)


_DEGREE = 16
_NODES, _WEIGHTS = _clenshaw_curtis(_DEGREE)
_VANDERMONDE = chebyshev.chebvander(2 * _NODES - 1, _DEGREE)
_TO_SERIES = np.linalg.inv(_VANDERMONDE)
_TO_ANTIDERIVATIVE = chebyshev.chebint(_TO_SERIES, lbnd=-1, scl=0.5).T
_TO_LAST_TERMS = _TO_SERIES[-3:].T.copy()
_QUARTERS = np.full(3, 0.25)
"""So weighted, the sizes of the series' last three terms add up to the likely error."""

_FAR_POWERS = np.array([48, 56, 64, 80, 100, 130, 170, 230, 310, 420, 560, 750, 960, 1000])
_DISTANCES = 2.0 ** np.r_[-_FAR_POWERS[::-1], -42:43:2, _FAR_POWERS]
_UNREADABLE = -1e4
"""Below this log, an integrand that is level but for rounding is taken not to diverge."""
_NEAREST = 2.0**-42
"""As a share of an end that is not 0: any nearer, and too few floats are left for the nodes."""


@lru_cache(maxsize=64)
def first_edges(lower: float, upper: float) -> Values:
    """Panel edges that crowd towards each finite end, or towards 0 on the whole line."""
    if np.isinf(lower) and np.isinf(upper):
        return np.concatenate((-_DISTANCES[::-1], _DISTANCES))
    reach = (upper - lower) / 2
    sides = [np.array([lower + reach] if np.isfinite(reach) else [])]
    for end, direction in ((lower, 1), (upper, -1)):
        if np.isfinite(end):
            least = min(abs(end) * _NEAREST, reach / 64)
            sides.append(end + direction * _DISTANCES[(least <= _DISTANCES) & (reach > _DISTANCES)])
    return np.unique(np.concatenate(sides))


class Stretches(NamedTuple):
    """Each is measured from an anchor on a logarithmic scale. They run by problem, in order."""

    problem: Values
    anchor: Values
    start: Values
    stop: Values

    def take(self, rows: Values) -> "Stretches":
        return Stretches(*(column[rows] for column in self))

    def nodes(self, fractions: Values = _NODES) -> tuple[Values, Values]:
        """Points within each stretch, and its width on the logarithmic scale."""
        growth = _log_ratio(self.stop, self.start, self.anchor)
        points = (self.start - self.anchor)[:, None] * np.exp(growth[:, None] * fractions)
        points += self.anchor[:, None]
        # A jump or a 0/0 on the very edge belongs to neither side.
        points[:, 0] = np.nextafter(self.start, self.stop)
        points[:, -1] = np.nextafter(self.stop, self.start)
        return points, growth

    def quartered(self) -> "Stretches":
        edges = self.nodes(np.linspace(0, 1, 5))[0]
        edges[:, 0], edges[:, -1] = self.start, self.stop
        ends = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        return Stretches(np.repeat(self.problem, 4), np.repeat(self.anchor, 4), *ends)


def _log_ratio(x: Values, start: Values, anchor: Values) -> Values:
    """The log of x's distance from the anchor over the start's."""
    growth = np.log1p((x - start) / (start - anchor))
    if (growth < -2).any():
        return np.where(growth < -2, np.log((x - anchor) / (start - anchor)), growth)
    return growth


class Measures(NamedTuple):
    """What the nodes show of each stretch. The first three are logs."""

    mass: Values
    error: Values
    peak: Values
    nodes: Values
    growth: Values
    heights: Values
    """The integrand at the nodes, times the axis's stretching there, over exp(peak)."""
    is_blind: Values
    """Whether the integrand is unknown at several nodes, where it then counts as 0."""


def measured(log_integrand: Integrand, stretches: Stretches) -> Measures:
    problem, anchor, start, stop = stretches
    nodes, growth = stretches.nodes()
    stretching = np.abs((nodes - anchor[:, None]) * growth[:, None])
    logs = log_integrand(nodes, problem) + np.log(stretching)
    peak, is_blind = logs.max(axis=1, initial=-1e308), np.zeros(growth.size, dtype=bool)
    if not peak.max() < np.inf:
        unknown = ~(logs < np.inf)
        logs[unknown] = -np.inf
        peak, is_blind = logs.max(axis=1, initial=-1e308), unknown.sum(axis=1) > 1
    heights = np.exp(logs - peak[:, None])
    error = roughness(heights)
    # Far from the origin, rounding moves the nodes. The polynomial goes through where they fell.
    blur = np.abs(np.spacing(stop)) / (stop - start)
    if (blurred := (error > 1e-13) & (error < 10 * blur) & (blur < 2e-3)).any():
        places = _log_ratio(nodes[blurred].T, start[blurred], anchor[blurred]) / growth[blurred]
        fallen = chebyshev.chebvander(2 * places.T - 1, _DEGREE)
        series = np.linalg.solve(fallen, heights[blurred, :, None])[..., 0]
        heights[blurred] = np.abs(series @ _VANDERMONDE.T)
        error[blurred] = roughness(heights[blurred])
    mass = peak + np.log(heights @ _WEIGHTS)
    return Measures(mass, peak + np.log(error), peak, nodes, growth, heights, is_blind)


def roughness(heights: Values) -> Values:
    """The likely error of an integral over a stretch, or over any part of it."""
    return np.abs(heights @ _TO_LAST_TERMS) @ _QUARTERS


def partial_areas(heights: Values, rows: Values, fractions: Values) -> Values:
    """The area under each set of `heights` over the first fraction of each stretch in `rows`.

    `heights` has the axes (set, stretch, node), and the result (set, fraction).
    """
    basis = np.empty((_DEGREE + 2, fractions.size))
    basis[0], basis[1], known = 1.0, 2 * fractions - 1, 1
    while known <= _DEGREE:  # Chebyshev's polynomials by doubling, in a third of NumPy's time
        more = min(known, _DEGREE + 1 - known)
        later = basis[known + 1 : known + 1 + more]
        np.multiply(basis[1 : 1 + more], 2 * basis[known], out=later)
        later -= basis[known - more : known][::-1]
        known += more
    breaks = [0, *((rows[1:] != rows[:-1]).nonzero()[0] + 1).tolist(), rows.size]
    if 20 * len(breaks) > rows.size:
        return np.einsum("sxk,kx->sx", (heights @ _TO_ANTIDERIVATIVE)[:, rows], basis)
    # Many points share each stretch.
    series = heights[:, rows[breaks[:-1]]] @ _TO_ANTIDERIVATIVE
    runs = enumerate(pairwise(breaks))
    return np.concatenate([series[:, k] @ basis[:, a:b] for k, (a, b) in runs], axis=1)


class Rim(NamedTuple):
    """The integrand between an end and the outermost edge, taken as a power of the distance.

    Two estimates of that power lie along the first axis, from the outer and the inner two of
    three edges. They disagree on a tail such as 1/(t*log(t)**2).
    """

    origin: float
    edges: Values
    depths: Values
    """How far in each edge lies from the outermost, in log distance."""
    height: Values
    decay: Values

    @classmethod
    def at(cls, end: float, edges: Values, log_integrand: Integrand, problems: Values) -> "Rim":
        origin = end if np.isfinite(end) else 0.0
        distances, edges = np.log(np.abs(edges - origin)), np.tile(edges, (problems.size, 1))
        logs = (log_integrand(edges, problems) + (0 * edges + distances)).T
        logs[~(logs < np.inf)] = -np.inf
        depths = np.abs(distances - distances[0])
        decay = (logs[1:] - logs[:-1]) / (depths[1:] - depths[:-1])[:, None]
        decay[1] = np.where(logs[2] == -np.inf, decay[0], decay[1])
        decay[:, (logs[0] < _UNREADABLE) & (np.abs(logs[1] / logs[0] - 1) < 1e-13)] = 1.0
        return cls(origin, edges, depths, logs[0], decay)

    def area(self, problems: Values, x: Values, to_end: bool) -> tuple[Values, Values]:
        """The logs of the integral from x to the end, or else to the edge, and of its error."""
        span = np.abs(np.log(np.abs((x - self.origin) / (self.edges[0, 0] - self.origin))))
        height, decay = self.height[problems], self.decay[:, problems]
        decay = np.where(np.abs(decay) > 1e-11, decay, -1e-300)  # no more than rounding
        if to_end:
            logs = np.where(decay > 0, -decay * span - np.log(decay), np.inf)
        else:
            logs = np.maximum(-decay * span, 0) + np.log(-np.expm1(-abs(decay) * span) / abs(decay))
        # An integrand that grows towards the end, but ever more slowly, may yet level off.
        is_open = (logs[0] == np.inf) & (decay[1] < 1.5 * decay[0] - 1e-9)
        logs[0, is_open] = 0.0
        area = np.where(height > -np.inf, height + logs[0], -np.inf)
        doubt = np.log(np.fmin(np.abs(np.expm1(logs[1] - logs[0])), 1.0))
        doubt[is_open] = np.inf
        return area, np.where(np.isfinite(area), area + doubt, -np.inf)

    def means(self, features: Values) -> Values:
        """Each feature's mean beyond the edge, if it is a quadratic in the log distance."""
        first, second = (np.diff(features, axis=-1) / np.diff(self.depths)).transpose(2, 0, 1)
        reach, bend = 1 / self.decay[0], (second - first) / self.depths[2]
        means = features[..., 0] - reach * first + reach * (2 * reach + self.depths[1]) * bend
        return np.where(np.isfinite(means), means, 0.0)
