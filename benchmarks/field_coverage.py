"""How often a forecast's interval holds the later count, and a repair log's bounds the truth.

python benchmarks/field_coverage.py [TRIALS]
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from common import print_header, print_row
from scipy import stats

import symlife as sl

FUTURES = 200
"""Each simulated fleet is run on this many times, which steadies the share at no cost in fits."""


class Study(NamedTuple):
    """Units of ages up to 1, or all of age 1, by which a share `failed` has failed.

    A study that is "stopped" ends instead at the failure which makes up that share.
    """

    family: str
    shape: float
    units: int
    failed: float
    horizon: float
    ages: str = "spread"
    new: int = 0

    @property
    def truth(self) -> Any:
        peer = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}
        family = peer[self.family]
        return family(self.shape, scale=1 / family(self.shape).ppf(self.failed))


STUDIES = {
    "1,000 of one age, 3 failures": Study("weibull", 2.0, 1000, 0.003, 2.0, "same"),
    "1,000 of one age, 5 failures": Study("weibull", 0.8, 1000, 0.005, 5.0, "same"),
    "1,700 of all ages, 6 failures": Study("weibull", 2.0, 1700, 0.01, 0.5),
    "500, stopped at the 4th failure": Study("weibull", 2.0, 500, 0.008, 1.0, "stopped"),
    "200 of all ages, 15 failures": Study("gamma", 2.5, 200, 0.2, 0.5),
    "5,000 of all ages, 100 failures": Study("lognormal", 1.0, 5000, 0.06, 1.0),
    "12 lots by month, 60 returns": Study("weibull", 1.5, 3600, 0.037, 1.0, "monthly"),
    "6 whole lives, 1,000 new units": Study("weibull", 1.5, 6, 1 - 1e-12, 0.04, "same", 1000),
}


def observed(study: Study, source: np.random.Generator) -> sl.LifeData:
    lives = study.truth.rvs(study.units, random_state=source)
    if study.ages == "monthly":
        watched, month = np.arange(study.units) % 12 + 1, np.ceil(12 * lives)
        rows = np.where(month <= watched, [month - 1, month], [watched, np.inf + watched])
    else:
        oldest = np.sort(lives)[round(study.failed * study.units) - 1]
        watched = np.full(study.units, oldest if study.ages == "stopped" else 1.0)
        watched *= source.random(study.units) if study.ages == "spread" else 1.0
        rows = np.where(lives <= watched, lives, [watched, np.inf + watched])
    rows, counts = np.unique(
        rows / (12 if study.ages == "monthly" else 1), axis=1, return_counts=True
    )
    return sl.LifeData(*rows, counts)


def forecast_held(study: Study, seed: int) -> list[float] | None:
    """The share of futures inside the interval: of the fit taken as known, the fit, the ranking."""
    source = np.random.default_rng(seed)
    data = observed(study, source)
    running = data.upper == np.inf
    ages, counts = np.r_[data.lower[running], 0.0], np.r_[data.count[running], study.new]
    chances = 1 - study.truth.sf(ages + study.horizon) / study.truth.sf(ages)
    later = source.binomial(counts.astype(int), chances, (FUTURES, ages.size)).sum(axis=1)
    try:
        fit = sl.fit(study.family, data)
    except sl.NoEstimate:
        return None
    lives = [fit.distribution, fit, sl.compare(data)]
    ends = [sl.forecast(x, study.horizon, ages=ages, counts=counts).interval for x in lives]
    return [np.mean((low <= later) & (later <= high)) for low, high in ends]


def repair_log(machines: int, q: float, source: np.random.Generator) -> sl.LifeData:
    """Kijima's first kind with H = age², watched for 1.5 to 3. At q = 1 it is the power law."""
    events = []
    for machine, end in enumerate(source.uniform(1.5, 3, machines)):
        age = 0.0
        while (age := age + np.sqrt((q * age) ** 2 + source.exponential()) - q * age) < end:
            events.append((machine, age, True))
        events.append((machine, end, False))
    return sl.LifeData.of_repairs(*zip(*events, strict=True))


def repairs_held(machines: int, seed: int) -> list[bool]:
    source = np.random.default_rng(seed)
    log = repair_log(machines, 1.0, source)
    curve, growth = sl.mean_cumulative(log), sl.reliability_growth(log)
    imperfect = sl.fit_repairs("weibull", repair_log(machines, 0.4, source))
    steps = curve.time.searchsorted([1.5, 2.25], "right") - 1
    claims = [
        *zip((1.5**2, 2.25**2), np.transpose(curve.bounds())[steps], strict=True),
        *zip((-1, 1 / (2 * growth.age)), growth.bounds().values(), strict=False),
        (0.4, imperfect.q_bounds()),
        (2.0, imperfect.bounds()["shape"]),
    ]
    return [low <= truth <= high for truth, (low, high) in claims]


def print_shares(name: object, trial: Callable[[int], Any], trials: int, pool: Any) -> None:
    results = [x for x in pool.map(trial, range(trials), chunksize=10) if x]
    print_row(name, *(f"{100 * x:.1f}" for x in np.mean(results, axis=0)), len(results))


def main(trials: int) -> None:
    with ProcessPoolExecutor() as pool:
        print_header("Fleet", "Fit taken as known", "Fit", "No model named", "Samples")
        for name, study in STUDIES.items():
            print_shares(name, partial(forecast_held, study), trials, pool)
        print_header(
            "Machines",
            "MCF, all watched",
            "MCF, half watched",
            "Growth",
            "MTBF",
            "q",
            "Shape",
            "Samples",
        )
        for machines in (5, 30):
            print_shares(machines, partial(repairs_held, machines), trials, pool)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
