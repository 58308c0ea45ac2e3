"""Adaptive quadrature in log space, accurate relative to each result however small it is."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from symlife.codegen.python.runtime.special import Values


def _clenshaw_curtis(intervals: int) -> tuple[Values, Values]:
    """Nodes and weights on [0, 1]. The ends are nodes, so a boundary layer cannot hide."""
    angles = np.arange(intervals + 1) * np.pi / intervals
    degrees = np.arange(intervals + 1)
    moments = np.where(degrees % 2 == 0, 1 / (1 - (degrees - degrees % 2) ** 2), 0.0)
    return (1 - np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(degrees, angles)), moments)


_NODES, _WEIGHTS = _clenshaw_curtis(16)
_ERROR_WEIGHTS = _WEIGHTS - np.kron(_clenshaw_curtis(8)[1], [1, 0])[:-1]
_FAR_POWERS = np.array([48, 56, 64, 80, 100, 130, 170, 230, 310, 420, 560, 750, 960, 1000])
_DISTANCES = 2.0 ** np.r_[-_FAR_POWERS[::-1], -42:43:2, _FAR_POWERS]
_TOLERANCE = 1e-12
_MOST_PANELS = 100_000


class _Panels(NamedTuple):
    """Stretches of the axis, each measured from an anchor on a logarithmic scale."""

    anchor: Values
    start: Values
    stop: Values

    def nodes(self, fractions: Values) -> tuple[Values, Values]:
        """Points within each panel, and the log of the axis's stretching there."""
        near, far = self.start - self.anchor, self.stop - self.anchor
        growth = np.log1p((self.stop - self.start) / near)
        growth = np.where(np.abs(growth) < 0.5, growth, np.log(far / near))
        points = self.anchor[:, None] + near[:, None] * np.exp(growth[:, None] * fractions)
        points[:, 0], points[:, -1] = self.start, self.stop
        return points, np.log(np.abs((points - self.anchor[:, None]) * growth[:, None]))

    def take(self, rows: Values) -> "_Panels":
        return _Panels(*(column[rows] for column in self))

    def quartered(self) -> "_Panels":
        edges = self.nodes(np.linspace(0, 1, 5))[0]
        return _Panels(np.repeat(self.anchor, 4), edges[:, :-1].ravel(), edges[:, 1:].ravel())


def log_integral(
    log_integrand: Callable[[Values], Values],
    points: Values,
    lower: float,
    upper: float,
    tail: bool,
    features: Callable[[Values], list[Values]] | None = None,
) -> Values:
    """The log of the integral from `lower` to each point, or from it to `upper` if a `tail`.

    The result has the shape (1, n). Each of any `features` adds a row: its mean under the
    integrand over the same range. A divergent integral is inf.
    """
    sign = -1.0 if tail else 1.0
    lower, upper = sorted((sign * lower, sign * upper))

    def logs(x: Values) -> Values:
        values = np.broadcast_to(log_integrand(sign * x), x.shape)
        return np.where(values < np.inf, values, -np.inf)  # NaN and inf come of overflow

    with np.errstate(all="ignore"):
        points = sign * np.asarray(points, dtype=float).ravel()
        inside = points > lower
        edges = _edges(points[inside], lower, upper)
        sought = np.unique(np.clip(points[inside], edges[0], edges[-1]))
        beyond = _log_end(logs, edges[:2], lower)
        panels = _panels(edges, sought, lower, upper)
        panels, masses, totals = _refined(logs, panels, sought, beyond, features is not None)
        place = np.searchsorted(panels.stop, np.where(inside, points, lower), side="right")
        rows = [np.where(inside, totals[place], np.where(points <= lower, -np.inf, np.nan))]
        if points.max(initial=lower) >= upper:
            last = _log_end(logs, edges[:-3:-1], upper)
            rows[0] = np.where(points >= upper, np.logaddexp(rows[0], last), rows[0])
        if features is not None:
            nodes, stretch = panels.nodes(_NODES)
            weights = np.exp(logs(nodes) + stretch - masses[:, None]) * _WEIGHTS
            for feature in features(sign * nodes):
                # A feature overflows only where the integrand has long since vanished.
                means = np.nan_to_num(weights * feature, posinf=0.0, neginf=0.0).sum(axis=1)
                means = np.r_[means[:1], means] if means.size else np.zeros(1)
                rows.append(_running_mean(means, np.r_[beyond, masses], totals)[place])
    return np.array(rows)


def _edges(points: Values, lower: float, upper: float) -> Values:
    """Panel edges that crowd towards each finite end, or towards 0 on the whole line."""
    if np.isinf(lower) and np.isinf(upper):
        return np.r_[-_DISTANCES[::-1], _DISTANCES]
    reach = (upper - lower) / 2
    sides = [np.array([lower + reach] if np.isfinite(reach) else [])]
    for end, direction in ((lower, 1), (upper, -1)):
        if np.isfinite(end):
            # Nearer than this to an end that is not 0, rounding would blur the distance.
            nearest = np.abs(points - end)
            least = min(
                abs(end) * 2.0**-32, reach / 64, nearest[nearest > 0].min(initial=np.inf) / 8
            )
            usable = (max(least, abs(end) * 2.0**-52) <= _DISTANCES) & (reach > _DISTANCES)
            sides.append(end + direction * _DISTANCES[usable])
    return np.unique(np.concatenate(sides))


def _panels(edges: Values, sought: Values, lower: float, upper: float) -> _Panels:
    edges = np.union1d(edges[edges < sought.max(initial=lower)], sought)
    start, stop = edges[:-1], edges[1:]
    anchor = np.where(stop - lower <= upper - start, lower, upper)
    if np.isinf(lower) and np.isinf(upper):
        anchor = np.where(start * np.sign(stop) > 0, 0.0, 2 * start - stop)
    return _Panels(anchor, start, stop)


def _log_end(logs: Callable[[Values], Values], edges: Values, end: float) -> float:
    """The integral past the outermost edge, where the integrand is a power of the distance."""
    distances = np.log(np.abs(edges - (end if np.isfinite(end) else 0.0)))
    outer, inner = logs(edges) + distances
    decay = (inner - outer) / abs(distances[1] - distances[0])
    return float(
        -np.inf if outer == -np.inf else outer - np.log(decay) if decay > 1e-11 else np.inf
    )


def _refined(
    logs: Callable[[Values], Values], panels: _Panels, sought: Values, beyond: float, fine: bool
) -> tuple[_Panels, Values, Values]:
    """Split panels until each one's error is small beside the least integral that includes it.

    If `fine`, those that matter are also kept narrow, for features that vary faster.
    """

    def measure(part: _Panels) -> tuple[Values, Values]:
        nodes, stretch = part.nodes(_NODES)
        values = logs(nodes) + stretch
        peak = np.maximum(values.max(axis=1, initial=-np.inf), -1e308)
        heights = np.exp(values - peak[:, None])
        return peak + np.log(heights @ _WEIGHTS), peak + np.log(np.abs(heights @ _ERROR_WEIGHTS))

    masses, errors = measure(panels)
    limit = _MOST_PANELS + 8 * masses.size
    while True:
        totals = np.logaddexp.accumulate(np.r_[beyond, masses])
        first_sought = sought[np.searchsorted(sought, panels.stop)]
        smallest = totals[np.searchsorted(panels.stop, first_sought, side="right")]
        # A log of size 1e6 carries a rounding error of 1e-10, which no splitting removes.
        rough = errors > smallest + np.log(_TOLERANCE + 4e-15 * np.abs(smallest))
        if fine:
            ratio = (panels.stop - panels.anchor) / (panels.start - panels.anchor)
            rough |= (np.abs(np.log(ratio)) > 0.7) & (masses > smallest - 5)
        rough &= panels.stop - panels.start > 2e-15 * np.abs(panels.stop) + 1e-305
        if not rough.any() or masses.size > limit:
            return panels, masses, totals
        finer = panels.take(rough).quartered()
        pairs = zip((*panels, masses, errors), (*finer, *measure(finer)), strict=True)
        columns = [np.concatenate((old[~rough], new)) for old, new in pairs]
        order = np.argsort(columns[1], kind="stable")
        panels = _Panels(*columns[:3]).take(order)
        masses, errors = columns[3][order], columns[4][order]


def _running_mean(means: Values, masses: Values, totals: Values) -> Values:
    sizes = np.where(masses > -np.inf, masses + np.log(np.abs(means)), -np.inf)
    plus, minus = (
        np.logaddexp.accumulate(np.where(s * means > 0, sizes, -np.inf)) for s in (1, -1)
    )
    return np.exp(plus - totals) - np.exp(minus - totals)


class Integral(NamedTuple):
    """An integral in a model's formula. Calling it gives its log and that log's derivatives."""

    log_integrand: Callable[..., Values]
    derivatives: Callable[..., tuple[Values, ...]]
    """The log integrand's gradient, and then its Hessian's upper triangle if that is needed."""
    lower: float
    upper: float
    tail: bool

    def __call__(self, order: int, y: Values, *parameters: Values) -> Values:
        size = len(parameters)
        pairs = list(combinations_with_replacement(range(size), 2)) if order > 1 else []

        def one_set(points: Values, *values: Values) -> Values:
            def features(x: Values) -> list[Values]:
                slopes = self.derivatives(x, *values)
                bends = (slopes[size + k] + slopes[i] * slopes[j] for k, (i, j) in enumerate(pairs))
                return [*slopes[:size], *bends]

            rows = log_integral(
                lambda x: self.log_integrand(x, *values),
                *(points, self.lower, self.upper, self.tail, features if order else None),
            )
            for k, (i, j) in enumerate(pairs):
                rows[1 + size + k] -= rows[1 + i] * rows[1 + j]
            return rows

        return for_each_set(one_set, y, parameters, 1 + size * (order > 0) + len(pairs))


def for_each_set(
    function: Callable[..., Values], x: Values, parameters: tuple[Values, ...], rows: int
) -> Values:
    """`function(points, *scalars)` for each distinct set of broadcast parameters, in `rows`."""
    x, *columns = np.broadcast_arrays(x, *parameters)
    if not any(np.ndim(value) for value in parameters):
        return function(x.ravel(), *parameters).reshape(rows, *x.shape)
    sets, member = np.unique(np.stack([c.ravel() for c in columns], 1), axis=0, return_inverse=True)
    result = np.empty((rows, x.size))
    for index, values in enumerate(sets):
        chosen = member.ravel() == index
        result[:, chosen] = function(x.ravel()[chosen], *values)
    return result.reshape(rows, *x.shape)


def mean_life(
    logsf: Callable[[Values], Values],
    logcdf: Callable[[Values], Values],
    lower: float,
    upper: float,
    period: float = np.inf,
) -> float:
    """The mean of a distribution. If its hazard has a `period`, one period is enough."""

    def area(function: Callable[[Values], Values], start: float, stop: float) -> Values:
        return np.exp(log_integral(function, np.array([stop]), start, stop, False)[0, 0])

    with np.errstate(all="ignore"):
        if np.isfinite(period):
            return float(
                lower + area(logsf, lower, lower + period) / np.exp(logcdf(lower + period))
            )
        if np.isfinite(lower):
            return float(lower + area(logsf, lower, upper))
        origin = min(0.0, upper)
        above = area(logsf, origin, upper) if upper > origin else 0.0
        return float(origin + above - area(logcdf, lower, origin))
