"""The units that a forecast is about, and each one's chance of failing in a stretch of time."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Values

_BINS = 64
"""Ages are merged into this many bins of equal width, each cut again at as many quantiles."""


class Fleet(NamedTuple):
    """So many units at each age, in order. A negative age is the wait until a lot enters service.

    Failures count up to the age `warranty`. If units are `repaired`, each can fail many times.
    """

    ages: Array
    counts: Array
    warranty: float
    repaired: bool

    def exposed(self, start: float, stop: float) -> Fleet:
        """The units that are in service and under warranty at some time from `start` to `stop`."""
        kept = np.maximum(self.ages + start, 0.0) < np.minimum(self.ages + stop, self.warranty)
        return self._replace(ages=self.ages[kept], counts=self.counts[kept])

    def failures(self, logsf: Callable[[Array], Array], start: Values, stop: Values) -> Array:
        """The expected failures of one unit of each age, between `start` and `stop` from now."""

        def level(time: Values) -> Array:
            return logsf(np.clip(self.ages + time, 0.0, self.warranty))

        with np.errstate(all="ignore"):
            opened, closed = level(start), level(stop)
            # Rounding can make a level stretch of R seem to rise.
            gained = np.maximum(opened - closed, 0.0)
            if self.repaired:
                return gained
            reached = np.exp(opened - level(0.0)) if np.any(start) else 1.0
            return np.where(opened == -np.inf, 0.0, reached * -np.expm1(-gained))

    def merged(self) -> Fleet:
        """Nearly the same fleet in few rows, for work that is repeated at many parameter values."""
        if self.ages.size <= 2 * _BINS:
            return self
        by_age = (self.ages - self.ages[0]) / np.ptp(self.ages)
        by_count = np.cumsum(self.counts) / self.counts.sum()
        bins = np.unique(np.floor(_BINS * by_age) + np.floor(_BINS * by_count), return_inverse=True)
        counts = np.bincount(bins[1], self.counts).astype(float)
        ages = np.bincount(bins[1], self.counts * self.ages) / counts
        return self._replace(ages=ages, counts=counts)
