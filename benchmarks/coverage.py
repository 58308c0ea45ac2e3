"""How often 95% bounds hold the truth: the default answer's, and each method's for one model.

python benchmarks/coverage.py [choice | methods | field] [TRIALS]
"""

import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import field_coverage
import numpy as np
from common import print_header, print_row
from scipy import stats

import symlife as sl

TRUTHS = {
    "Weibull 1.3": ("weibull", stats.weibull_min(1.3, scale=1000)),
    "Weibull 3": ("weibull", stats.weibull_min(3, scale=1000)),
    "lognormal 0.7": ("lognormal", stats.lognorm(0.7, scale=1000)),
    "gamma 2.5": ("gamma", stats.gamma(2.5, scale=400)),
    "log-logistic 3": ("loglogistic", stats.fisk(3, scale=1000)),
    "exponential": ("exponential", stats.expon(scale=1000)),
}
# The number of units, and the ages at which they are suspended, which may depend on their lives.
STUDIES: dict[str, tuple[int, Callable[[Any, np.random.Generator], Any]]] = {
    "10 complete": (10, lambda life, source: np.inf),
    "30 censored": (30, lambda life, source: source.uniform(0, 2.5 * life.median(), 30)),
    "5 of 1,000": (1000, lambda life, source: life.ppf(0.005)),
    "1,000 to the 5th": (1000, lambda life, source: lambda lives: np.sort(lives)[4]),
}
ONE_MODEL = stats.weibull_min(1.8, scale=1000)
METHODS = {
    "wald": ("mle", "wald"),
    "likelihood": ("mle", "likelihood"),
    "bootstrap": ("mle", "bootstrap"),
    "rank regression": ("rrx", "bootstrap"),
}


def observed(life: Any, units: int, ends: Any, source: np.random.Generator) -> sl.LifeData:
    lives = life.rvs(units, random_state=source)
    ends = ends(lives) if callable(ends) else ends
    rows = np.c_[np.minimum(lives, ends), np.where(lives <= ends, lives, np.inf)]
    rows, counts = np.unique(rows, axis=0, return_counts=True)
    return sl.LifeData(*rows.T, counts)


def answers(subject: Any, age: float, **options: Any) -> np.ndarray:
    """The bounds on B10, R(age) and the MTTF."""
    life, reliability = (
        subject.life_bounds(0.9, **options),
        subject.reliability_bounds(age, **options),
    )
    return np.array([life, reliability, subject.mttf_bounds(**options)])


def holds(bounds: np.ndarray, truths: list[float]) -> np.ndarray:
    return (bounds[:, 0] <= truths) & (truths <= bounds[:, 1])


def log_widths(bounds: np.ndarray) -> np.ndarray:
    """Of B10, of H = -log R, and of the MTTF. A bound at or below 0 is infinitely far."""
    with np.errstate(all="ignore"):
        positive = np.array([bounds[0], -np.log(bounds[1, ::-1]), bounds[2]]).clip(0)
        return np.nan_to_num(np.diff(np.log(positive))[:, 0], nan=np.inf, posinf=np.inf)


def choice_trial(truth: str, study: str, seed: int) -> np.ndarray | None:
    """Rows for two sides, the lower and the upper; then the widths, and the true family's."""
    (family, life), (units, ends) = TRUTHS[truth], STUDIES[study]
    source = np.random.default_rng([seed, *f"{truth}{study}".encode()])
    data, age = observed(life, units, ends(life, source), source), life.ppf(0.2)
    try:
        ranking, known = sl.compare(data), sl.fit(family, data)
    except sl.NoEstimate:
        return None
    with warnings.catch_warnings(action="ignore"):
        found = [answers(ranking, age, side=side) for side in ("both", "lower", "upper")]
    held = [holds(bounds, [life.isf(0.9), 0.8, life.mean()]) for bounds in found]
    return np.array([*held, log_widths(found[0]), log_widths(answers(known, age))])


def method_trial(units: int, name: str, seed: int) -> np.ndarray | None:
    source, (estimator, method) = np.random.default_rng([seed, units]), METHODS[name]
    data = observed(ONE_MODEL, units, source.uniform(0, 2500, units), source)
    try:
        fit = sl.fit("weibull", data, method=estimator)
    except sl.NoEstimate:
        return None
    options = {"method": method, "seed": seed, "resamples": 199}
    bounds = np.vstack((*fit.bounds(**options).values(), answers(fit, 500, **options)))
    return holds(bounds, [1000, 1.8, ONE_MODEL.isf(0.9), ONE_MODEL.sf(500), ONE_MODEL.mean()])


def run(trial: Callable[[int], np.ndarray | None], trials: int) -> np.ndarray:
    with ProcessPoolExecutor() as pool:
        return np.array([x for x in pool.map(trial, range(trials), chunksize=5) if x is not None])


def print_choice(study: str, truth: str, found: np.ndarray) -> None:
    shares = [" ".join(f"{100 * x:.1f}" for x in row) for row in found[:, :3].mean(axis=0)]
    widths = zip(*np.median(found[:, 3:], axis=0), strict=True)
    ratios = " ".join(f"{ours / own:.2f}" if own < np.inf else "-" for ours, own in widths)
    print_row(study, truth, *shares, "" if truth == "all" else ratios, len(found))


def choice(trials: int = 40) -> None:
    print("\nEach cell is for B10, R at the true B20 life, and the MTTF.")
    print_header("Units", "Truth", "Two-sided", "Lower", "Upper", "Width", "Samples")
    for study in STUDIES:
        found = []
        for truth in TRUTHS:
            found.append(run(partial(choice_trial, truth, study), trials))
            print_choice(study, truth, found[-1])
        print_choice(study, "all", np.concatenate(found))


def methods(trials: int = 200) -> None:
    print_header("Units", "Method", "scale", "shape", "B10", "R(500)", "MTTF", "Samples")
    for units in (10, 30, 100):
        for name in METHODS:
            found = run(partial(method_trial, units, name), trials)
            print_row(units, name, *(f"{100 * x:.1f}" for x in found.mean(axis=0)), len(found))


def field(trials: int = 300) -> None:
    field_coverage.main(trials)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (choice, methods, field)}
    counts = [int(word) for word in sys.argv[1:] if word.isdigit()]
    for name in [word for word in sys.argv[1:] if not word.isdigit()] or ["choice", "methods"]:
        parts[name](*counts)
