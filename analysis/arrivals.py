"""Loads that arrive as a Poisson process, at a constant rate or one given as a formula in t."""

from __future__ import annotations

import numpy as np

from symlife.analysis import arguments, formulas
from symlife.errors import ModelError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import from_source, model
from symlife.generated import _lifetime_numerics as nx

_DECADES = np.geomspace(1e-300, 1e300, 601)


class Arrivals:
    """The rate is the hazard of the wait for the first load, so its integral is that wait's H."""

    def __init__(self, rate: float | formulas.Formula) -> None:
        self._source: str | None = None
        self.first_load: Distribution
        if (constant := _as_constant(rate)) is not None:
            self.first_load = model("exponential")(constant)
            return
        self._source = formulas.source_for(rate, "rate")
        _require_nonnegative(self._source, rate)
        self.first_load = from_source(formulas.source_for(rate, "arrivals"))()

    def log_rate(self, t: Array) -> Array:
        logs = np.log(self.first_load.hazard(t))
        if self._source and (overflowed := (logs == np.inf) & (t > 0)).any():
            logs[overflowed] = formulas.evaluate(self._source, "log_value", t[overflowed])
        return logs

    def log_count(self, t: Array) -> Array:
        """The log of the expected number of loads by each time."""
        logs = np.log(self.first_load.cumulative_hazard(t))
        if (overflowed := (logs == np.inf) & (t < np.inf)).any():
            logs[overflowed] = nx.log_integral(self.log_rate, t[overflowed], 0.0, np.inf, False)[0]
        return logs

    def times_near(self, log_counts: Array) -> Array:
        """Distinct times by which about so many loads are expected, and no more.

        A rate with no closed integral is slow to invert, so powers of 10 serve where they can.
        """
        with np.errstate(all="ignore"):
            reached = self.log_count(_DECADES)
        places = np.array([np.argmin(reached <= count) - 1 for count in log_counts])
        if (np.diff(places, prepend=-1) > 0).all() and (reached[places] > log_counts - 5).all():
            return _DECADES[places]
        return np.asarray(self.first_load.inverse_cumulative_hazard(np.exp(log_counts)))


def _as_constant(rate: float | formulas.Formula) -> float | None:
    if getattr(rate, "free_symbols", None):
        return None
    if isinstance(rate, str):
        try:
            rate = float(rate)
        except ValueError:
            return None
    return arguments.amount(rate, "The rate of loads", positive=True)


def _require_nonnegative(source: str, rate: formulas.Formula) -> None:
    """The time unit is unknown, so every scale is searched, and the everyday ones finely."""
    times = np.union1d(np.geomspace(1e-100, 1e100, 4001), np.geomspace(1e-12, 1e15, 200_001))
    values = formulas.evaluate(source, "value", times)
    # Where a rate touches 0, rounding may leave it just below, but not beside the values nearby.
    nearby = np.fmax(*(formulas.evaluate(source, "value", times * k + 1e-3) for k in (0.77, 1.31)))
    negative = (values < 0) & ~(values > -1e-12 * np.nan_to_num(nearby, posinf=0.0))
    if negative.any():
        place = negative.argmax()
        raise ModelError(
            f"The rate {rate} is negative ({values[place]:.4g}) at t = {times[place]:.6g}. "
            "A rate that runs out can be written with max(0, ...)."
        )
