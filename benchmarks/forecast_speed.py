"""A forecast's exact interval for units of distinct ages, against SciPy's Poisson-binomial."""

import numpy as np
from common import best_time, hardware, milliseconds, print_header, print_row
from scipy import stats

import symlife as sl
from symlife.analysis.forecast.returns import Forecast

HORIZON = 12
PEER_LIMIT = 10_000
"""SciPy's time grows as the square of the units."""


def main() -> None:
    print(hardware())
    print_header("Units", "symlife, ms", "With 12 periods, ms", "One SciPy cdf, times as long")
    life = sl.model("weibull")(scale=200, shape=1.5)
    for units in (1_000, 10_000, 1_000_000):
        ages = np.random.default_rng(0).uniform(0, 36, units)

        def ours(ages: np.ndarray = ages) -> Forecast:
            return sl.forecast(life, HORIZON, ages=ages)

        def theirs(ages: np.ndarray = ages) -> float:
            """One value of the cdf, as its `interval` fails for so many units."""
            chances = 1 - life.sf(ages + HORIZON) / life.sf(ages)
            return float(stats.poisson_binom.cdf(round(chances.sum()), chances))

        total, ratio = best_time(ours), "not run"
        if units <= PEER_LIMIT:
            ratio = f"{best_time(theirs) / total:,.0f}"
        periods = best_time(lambda ours=ours: ours().periods)
        print_row(f"{units:,}", milliseconds(total), milliseconds(periods), ratio)


if __name__ == "__main__":
    main()
