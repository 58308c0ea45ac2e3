"""The range of ages that a plot shows, and the ages at which its curves are worked out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from symlife.errors import DataError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution
from symlife.plot import style
from symlife.plot.observed import Observed
from symlife.plot.subjects import Group

Span = tuple[float, float]

_POINTS = 1501


class Window(NamedTuple):
    low: float
    high: float
    is_logarithmic: bool

    def place(self, ages: Array) -> Array:
        """Where ages lie along the axis."""
        return np.log(np.maximum(ages, self.low)) if self.is_logarithmic else ages

    def ages(self, origin: float, also: Sequence[float] = ()) -> Array:
        """Evenly across the axis, from `origin` on."""
        spaced = np.geomspace if self.is_logarithmic else np.linspace
        low = min(max(self.low, origin), self.high)
        inside = [age for age in also if low < age < self.high]
        return np.union1d(spaced(low, self.high, _POINTS), inside)

    def apply(self, ax: Axes) -> None:
        ax.set_xscale("log" if self.is_logarithmic else "linear")
        ax.set_xlim(self.low, self.high)
        style.number_ticks(ax.xaxis)


def chosen(ax: Axes, groups: list[Group], span: Span | None, logarithmic: bool | None) -> Window:
    """A window on all the data, or else on the bulk of each life, and on what `ax` already shows.

    It is logarithmic where that is asked for and possible. None leaves it to the data.
    """
    seen = [group.seen for group in groups if group.seen is not None]
    lives = [curve.life for group in groups for curve in group.curves]
    if ax.has_data():
        logarithmic = ax.get_xscale() == "log"
    elif logarithmic is None:
        logarithmic = any(x.is_wide for x in seen)
    if span is not None:
        low, high = _checked(span)
        return Window(low, high, logarithmic and low > 0)
    firsts = [x.first_failure for x in seen] or [_bulk(lives)[0]]
    logarithmic = logarithmic and min(firsts) > 0
    ends = [_covered(x, logarithmic) for x in seen] or [_bulk(lives)]
    low, high = min(x[0] for x in ends), max(x[1] for x in ends)
    low, high = _padded_decades(low, high) if logarithmic else _padded(low, high)
    if ax.has_data():
        low, high = min(low, ax.get_xlim()[0]), max(high, ax.get_xlim()[1])
    return Window(low, high, logarithmic and low > 0)


def _checked(span: Span) -> Span:
    try:
        low, high = map(float, span)
    except (TypeError, ValueError):
        low = high = np.nan
    if not -np.inf < low < high < np.inf:
        raise DataError(f"span must be two finite ages (low, high) with low < high, not {span!r}.")
    return low, high


def _covered(seen: Observed, is_logarithmic: bool) -> Span:
    is_hidden = is_logarithmic and seen.first_age <= 0
    return seen.first_failure if is_hidden else seen.first_age, seen.last_age


def _bulk(lives: list[Distribution]) -> Span:
    """The ages at which nearly all the failures come, short of the longest tails."""
    shares = np.array([0.002, 0.25, 0.75, 0.995])
    first, lower, upper, last = np.transpose([x.ppf(x.cdf(np.inf) * shares) for x in lives])
    reach = 6 * (upper - lower)
    low, high = np.maximum(first, lower - reach), np.minimum(last, upper + reach)
    return float(min(np.median(low), lower.min())), float(max(np.median(high), upper.max()))


def _padded(low: float, high: float) -> Span:
    margin = 0.04 * ((high - low) or abs(high) or 1.0)
    return 0.0 if 0 <= low < 0.4 * high else low - 2 * margin, high + margin


def _padded_decades(low: float, high: float) -> Span:
    factor = (high / low) ** 0.06 if high > low else 2.0
    return low / factor, high * factor
