"""The life of independent parts, or failure modes, of which the first to fail ends it."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution, Values
from symlife.generated import _lifetime_numerics as nx


class Series(Distribution):
    """R is the product of the parts' R, so their hazards add."""

    def __init__(self, parts: Iterable[Distribution]) -> None:
        self.parts = tuple(parts)

    def support(self) -> tuple[float, float]:
        starts, ends = zip(*(part.support() for part in self.parts), strict=True)
        return min(starts), min(ends)

    def logsf(self, t: ArrayLike) -> Values:
        return sum(part.logsf(t) for part in self.parts)

    def logpdf(self, t: ArrayLike) -> Values:
        firsts = [x.logpdf(t) + self._log_others(k, t) for k, x in enumerate(self.parts)]
        with np.errstate(invalid="ignore"):
            return np.logaddexp.reduce(firsts)

    def hazard(self, t: ArrayLike) -> Values:
        return sum(part.hazard(t) for part in self.parts)

    def shares(self) -> list[float]:
        """Each part's chance of being the one that fails first."""
        return [self._share(place) for place in range(len(self.parts))]

    def _log_others(self, place: int, t: ArrayLike) -> Values:
        return sum(part.logsf(t) for k, part in enumerate(self.parts) if k != place)

    def _share(self, place: int) -> float:
        """Taken over the part's own H, so that the integrand only falls and has no pole or peak."""
        part = self.parts[place]

        def log_integrand(spent: Array) -> Array:
            return self._log_others(place, part.inverse_cumulative_hazard(spent)) - spent

        with np.errstate(all="ignore"):
            most = float(part.cumulative_hazard(self.support()[1]))
            if not most:
                return 0.0
            logs = nx.log_integral(log_integrand, np.array([most]), 0.0, most, False)
        return float(np.exp(logs[0, 0]))

    def __repr__(self) -> str:
        return f"series({', '.join(map(repr, self.parts))})"
