"""How often 95% bounds hold the truth: Weibull(1000, 1.8), right-censored at uniform(0, 2500)."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import print_header, print_row, sample

import symlife as sl

TRUTH = sl.model("weibull")(scale=1000, shape=1.8)
METHODS = ("wald", "likelihood", "bootstrap")


def covered(rows: int, seed: int) -> list[list[bool]] | None:
    """For each method, whether each quantity's bounds hold its true value."""
    try:
        fit = sl.fit("weibull", sl.LifeData.of(*sample("weibull", rows, seed)))
    except sl.NoEstimate:
        return None
    truths = [*TRUTH.params.values(), TRUTH.sf(500), TRUTH.isf(0.9), TRUTH.mttf()]
    found = []
    for method in METHODS:
        options = {"method": method, "seed": seed, "resamples": 400}
        bounds = [*fit.bounds(**options).values(), fit.reliability_bounds(500, **options)]
        bounds += [fit.life_bounds(0.9, **options), fit.mttf_bounds(**options)]
        found.append([low <= x <= high for x, (low, high) in zip(truths, bounds, strict=True)])
    return found


def main(trials: int) -> None:
    print_header("Units", "Method", "scale", "shape", "R(500)", "B10", "MTTF", "Samples")
    with ProcessPoolExecutor() as pool:
        for rows in (10, 30, 100):
            results = [
                x for x in pool.map(covered, [rows] * trials, range(trials), chunksize=20) if x
            ]
            for method, shares in zip(METHODS, np.mean(results, axis=0), strict=True):
                print_row(rows, method, *(f"{100 * x:.1f}" for x in shares), len(results))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
