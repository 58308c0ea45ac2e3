"""A part of random, constant strength under repeated random loads."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from symlife.analysis import arguments
from symlife.analysis.arrivals import Arrivals
from symlife.analysis.formulas import Formula
from symlife.analysis.interference import Interference, failed, failing, survived
from symlife.analysis.stress import Stress
from symlife.errors import ModelError
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution, Values
from symlife.generated import _lifetime_numerics as nx

_LOG_HALF = -np.log(2)
_MOST_LOG_LOADS = 600.0
_VANISHED = 1500.0
"""The H past which R adds nothing to the mean life, over any time that a float can hold."""
_STEEP = -1e5
"""The log R below which f/R, as a difference of logs, loses too many digits."""


class LoadStrength:
    """A part fails at the first load whose stress exceeds its strength.

    `stress` is an increasing formula in `L`, as text or a SymPy expression. Without it, the stress
    is the load itself.
    """

    def __init__(
        self, load: Distribution, strength: Distribution, stress: Formula | None = None
    ) -> None:
        self.load = arguments.distribution(load, "load")
        self.strength = arguments.distribution(strength, "strength")
        if (endless := load.sf(np.inf)) > 0:
            raise ModelError(f"A load must be finite, but {load} is not with chance {endless:.3g}.")
        self.stress = stress
        self._stress = Stress(stress, load, strength)

    def reliability(self, n: ArrayLike = 1) -> Values:
        """The chance of surviving n loads."""
        return nx.exp(self._log_reliability(n))

    def failure_probability(self, n: ArrayLike = 1) -> Values:
        """The chance of failing within n loads, accurate however small it is."""
        return 0.0 - np.expm1(self._log_reliability(n))

    def largest_load(self, n: float) -> Distribution:
        """The distribution of the largest of n loads."""
        return _LargestLoad(self.load, arguments.amount(n, "n", positive=True))

    def life(self, rate: float | Formula) -> Distribution:
        """The life when loads arrive as a Poisson process. `rate` is a number or a formula in t."""
        return _Life(self._under_arrivals, Arrivals(rate), f"{self}.life(rate={rate!r})")

    @cached_property
    def _under_count(self) -> Interference:
        largest = _LargestLoad(self.load, 1)
        return Interference(self.load, self.strength, self._stress, largest.log_severity)

    @cached_property
    def _under_arrivals(self) -> Interference:
        return Interference(self.load, self.strength, self._stress, self.load.logsf)

    def _log_reliability(self, n: ArrayLike) -> Values:
        counts = arguments.numbers(n, "n")
        with np.errstate(all="ignore"):
            logs = _log_survival(self._under_count, np.log(counts.ravel()))
        return logs.reshape(counts.shape)[()]

    def __repr__(self) -> str:
        stress = "" if self.stress is None else f", stress={self.stress!r}"
        return f"LoadStrength(load={self.load}, strength={self.strength}{stress})"


def _log_survival(interference: Interference, log_exposures: Array) -> Array:
    """log R, from whichever of R and 1 - R is the smaller."""
    log_failed = interference.log_mean(failed, log_exposures)
    logs = nx.log1mexp(log_failed)
    if (late := log_failed > _LOG_HALF).any():
        logs[late] = interference.log_mean(survived, log_exposures[late])
    return logs


class _LargestLoad(Distribution):
    def __init__(self, load: Distribution, n: float) -> None:
        self._load, self._n = load, n

    def support(self) -> tuple[float, float]:
        return self._load.support()

    def log_severity(self, loads: ArrayLike) -> Values:
        """log(-log F), also where F rounds to 1."""
        above = self._load.logsf(loads)
        with np.errstate(all="ignore"):
            single = np.where(above < -40, above, np.log(-self._load.logcdf(loads)))
        return single + np.log(self._n)

    def logcdf(self, t: ArrayLike) -> Values:
        return self._n * self._load.logcdf(t)

    def logsf(self, t: ArrayLike) -> Values:
        return failed(self.log_severity(t))

    def logpdf(self, t: ArrayLike) -> Values:
        with np.errstate(all="ignore"):
            others = nx.weighted(self._n - 1, self._load.logcdf(t))
            logs = np.log(self._n) + others + self._load.logpdf(t)
        return np.where(np.isinf(others), -np.inf, logs)[()]

    def __repr__(self) -> str:
        return f"the largest of {self._n:g} loads of {self._load}"


class _Life(Distribution):
    def __init__(self, interference: Interference, arrivals: Arrivals, name: str) -> None:
        self._interference, self._arrivals, self._name = interference, arrivals, name

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    @nx.vouched
    def logsf(self, t: ArrayLike) -> Values:
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            logs = _log_survival(self._interference, self._arrivals.log_count(times.ravel()))
        return logs.reshape(times.shape)[()]

    @nx.vouched
    def logcdf(self, t: ArrayLike) -> Values:
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            counts = self._arrivals.log_count(times.ravel())
            logs = self._interference.log_mean(failed, counts)
            late = logs > _LOG_HALF
            logs[late] = nx.log1mexp(self._interference.log_mean(survived, counts[late]))
        return logs.reshape(times.shape)[()]

    @nx.vouched
    def logpdf(self, t: ArrayLike) -> Values:
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            logs = self._log_per_load(self._arrivals.log_count(times.ravel()))
            logs = np.where(logs == -np.inf, logs, logs + self._arrivals.log_rate(times.ravel()))
        return np.where(times == np.inf, -np.inf, logs.reshape(times.shape))[()]

    @nx.vouched
    def hazard(self, t: ArrayLike) -> Values:
        times = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            counts = self._arrivals.log_count(times.ravel())
            level = self._interference.log_mean(survived, counts)
            logs = self._log_per_load(counts) - level
            if (steep := level < _STEEP).any():
                # So far out, log H is all but straight against the log of the number of loads.
                before, after = (
                    self._interference.log_mean(survived, counts[steep] + step)
                    for step in (-1e-4, 1e-4)
                )
                logs[steep] = np.log(-level[steep] * np.log(after / before) / 2e-4) - counts[steep]
            logs = np.where(logs == -np.inf, logs, logs + self._arrivals.log_rate(times.ravel()))
            return np.exp(logs).reshape(times.shape)[()]

    def _log_per_load(self, log_counts: Array) -> Array:
        """The log of dF/d(number of loads). By 1e-30 loads it has reached its limit at 0."""
        counts = np.maximum(log_counts, -70.0)
        logs = self._interference.log_mean(failing, counts)
        return np.where(logs == -np.inf, logs, logs - counts)

    @nx.vouched
    def mttf(self) -> float:
        if self.logsf(np.inf) > -np.inf:
            return np.inf
        reach = min(self._interference.resolved / 2, _MOST_LOG_LOADS) * np.array([0.9, 1.0])
        times = self._arrivals.times_near(reach)
        if np.isinf(times[1]):
            return super().mttf()
        # R often falls like a power of t. That is followed while it is resolved, and then extended.
        before, after = self.logsf(times)
        with np.errstate(all="ignore"):
            power = (before - after) / np.log(times[1] / times[0]) if after > -np.inf else np.inf
            if power < 1 + 1e-9:
                return np.inf
            end = times[1] if after > -_VANISHED else self.inverse_cumulative_hazard(_VANISHED)
            head = nx.log_integral(self.logsf, np.array([end]), 0.0, np.inf, False)[0, 0]
            return float(np.exp(head) + np.exp(after) * times[1] / (power - 1))

    def __repr__(self) -> str:
        return self._name
