"""Are repairs coming faster or slower? The Laplace test, and the measures of reliability growth."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from symlife.analysis import arguments
from symlife.analysis.estimates import Life, usual_bounds
from symlife.analysis.repairs.log import history
from symlife.errors import DataError, NoEstimate
from symlife.fitter.bounds.quantities import Quantity, Source
from symlife.fitter.bounds.request import Request
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.columns import Array, Indices
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.estimation import fit
from symlife.fitter.models.model import Model
from symlife.fitter.result import Fit

POWER_LAW = "weibull"
"""Under minimal repair its H is Crow and AMSAA's power law, the usual model of growth."""
_FEW_REPAIRS = 4
"""With fewer, a sum of uniform ages is too far from normal for the p-value."""


@dataclass(frozen=True)
class TrendTest:
    """`statistic` is positive if repairs speed up with age. `p_value` is two-sided."""

    statistic: float
    p_value: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Growth:
    """How often a machine needs repair at `age`, under minimal repair.

    `mtbf` is the current one, 1/h, and `cumulative_mtbf` that of the whole log, age/H. `rate` is
    the slope of the latter on a Duane plot: 1 - shape for the power law, and negative for wear.
    """

    rate: float
    mtbf: float
    cumulative_mtbf: float
    age: float
    life: Life

    def bounds(self, level: float = 0.95, **options: Any) -> dict[str, tuple[float, float]]:
        """(low, high) of `rate`, `mtbf` and `cumulative_mtbf`. `options` are those of a fit's."""
        if not isinstance(self.life, Fit | Comparison):
            raise DataError("Bounds need a life that was fitted to a log.")
        request = Request(level, options.pop("method", usual_bounds(self.life)), **options)
        ratio, mtbf, cumulative = np.transpose(self.life._bounds_of(self._quantity, request))
        with np.errstate(divide="ignore"):
            found = {"rate": 1 - 1 / ratio, "mtbf": mtbf, "cumulative_mtbf": cumulative}
        return {name: (float(low), float(high)) for name, (low, high) in found.items()}

    def _quantity(self, source: Source) -> Quantity:
        """The ratio of the current MTBF to the cumulative one, and then each of them."""
        assert isinstance(source.estimate.model, Model)
        module = source.estimate.model.module

        def logs(which: Indices, *values: Array) -> Array:
            current = -np.log(module.hazard(self.age, *values))
            cumulative = np.log(self.age / -module.logsf(self.age, *values))
            return np.choose(which, [current - cumulative, current, cumulative])

        return Quantity(logs, (np.arange(3),), np.exp)


def trend_test(log: LifeData) -> TrendTest:
    """Laplace's test of a constant rate of repair, which may differ from machine to machine.

    Each log is taken to end at a time chosen beforehand, even if its last event is a repair.
    """
    past = history(log)
    ends = past.ends[past.unit]
    if not ends.any():
        raise NoEstimate("The log holds no repairs after age 0, so it can show no trend.")
    statistic = float((past.age - ends / 2).sum() / (math.hypot(*ends) / math.sqrt(12)))
    rough = f"With fewer than {_FEW_REPAIRS} repairs, the trend test's p-value is only rough."
    warnings = (rough,) if ends.size < _FEW_REPAIRS else ()
    return TrendTest(statistic, float(2 * special.ndtr(-abs(statistic))), warnings)


def reliability_growth(log: LifeData | Life, age: float | None = None) -> Growth:
    """The growth rate and the current MTBF, by default at the oldest age in the log.

    A repair log is fitted by the power law. For another model, pass its fit to the log, or a
    Distribution and an `age`.
    """
    data = log if isinstance(log, LifeData) else getattr(log, "data", None)
    if data is not None:
        oldest = history(data).ends.max()
        age = oldest if age is None else age
    elif age is None:
        raise DataError("Give a repair log or its fit, or else the age to take the MTBF at.")
    life = fit(POWER_LAW, log) if isinstance(log, LifeData) else log
    curve = arguments.distribution(life)
    age = arguments.amount(age, "age", positive=True)
    with np.errstate(all="ignore"):
        mtbf, cumulative = 1 / curve.hazard(age), age / curve.cumulative_hazard(age)
        return Growth(float(1 - cumulative / mtbf), float(mtbf), float(cumulative), age, life)
