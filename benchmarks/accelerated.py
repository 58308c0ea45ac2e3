"""Accelerated life: speed beside SurPyval, growth with the rows, and coverage of the bounds.

python accelerated.py speed | growth | coverage [SAMPLES]
"""

import sys
import tracemalloc
import warnings
from functools import partial
from importlib.metadata import version

import numpy as np
from common import best_time, hardware, milliseconds, print_header, print_row

import symlife as sl

LEVELS = np.array([150.0, 170.0, 190.0, 220.0])
TRUE = {"b0": -13.0, "Ea": 0.8}
MODEL = sl.accelerated("weibull", stresses={"temp": "arrhenius"})
USE, HOT = {"temp": 120.0}, {"temp": 220.0}


def per_ev(temp: np.ndarray) -> np.ndarray:
    return 11604.518 / (temp + 273.15)


def sample(temp: np.ndarray, stop: float = 5000.0, seed: int = 1) -> tuple[np.ndarray, ...]:
    """Ages, which of them are failures, and temperatures. A fifth of the units outlive the test."""
    scale = np.exp(TRUE["b0"] + TRUE["Ea"] * per_ev(temp))
    life = scale * np.random.default_rng(seed).weibull(2.0, temp.size)
    return np.minimum(life, stop), life <= stop, temp


def with_symlife(age: np.ndarray, failed: np.ndarray, temp: np.ndarray) -> list[float]:
    fit = sl.fit(MODEL, sl.LifeData(age, np.where(failed, age, np.inf), covariates={"temp": temp}))
    assert all(error > 0 for error in fit.se.values())
    return [fit.params["Ea"], fit.params["shape"]]


def with_surpyval(age: np.ndarray, failed: np.ndarray, temp: np.ndarray) -> list[float]:
    """It is given the covariate already centred, which spares it steps."""
    import surpyval

    x = per_ev(temp)
    _, shape, slope = surpyval.WeibullAFT.fit(x=age, Z=(x - x.mean())[:, None], c=1 - failed).params
    return [-slope, shape]


def speed() -> None:
    print(f"{hardware()}; surpyval {version('surpyval')}")
    print_header("Weibull-Arrhenius at four levels", "symlife, ms", "SurPyval, ms", "Ratio")
    for rows in (100, 100_000):
        data = sample(np.repeat(LEVELS, rows // 4))
        if not np.allclose(with_symlife(*data), with_surpyval(*data), rtol=1e-3):
            sys.exit(f"The two disagree on {rows} rows.")
        ours, theirs = (best_time(partial(x, *data), 3) for x in (with_symlife, with_surpyval))
        print_row(
            f"{rows:,} rows", milliseconds(ours), milliseconds(theirs), f"{theirs / ours:.0f}"
        )


def growth() -> None:
    print(hardware())
    print_header("A temperature for each row", "ms", "µs a row", "Peak MB", "Bytes a row")
    for rows in (10**4, 10**5, 10**6):
        data = sample(np.random.default_rng(0).uniform(150, 220, rows))
        seconds = best_time(partial(with_symlife, *data), 2)
        tracemalloc.start()
        with_symlife(*data)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        cells = (milliseconds(seconds), f"{1e6 * seconds / rows:.2f}", f"{peak / 1e6:.1f}")
        print_row(f"{rows:,} rows", *cells, f"{peak / rows:.0f}")


def coverage(samples: int = 400) -> None:
    """The share of two-sided 95% bounds that hold the truth. The bootstrap has fewer samples."""
    ramp = sl.Steps([0, 1500, 2500, 3000], LEVELS)
    designs = {
        "Weibull, 4 levels of 5": ("weibull", {"shape": 2.0}, np.repeat(LEVELS, 5).tolist()),
        "Weibull, 4 levels of 25": ("weibull", {"shape": 2.0}, np.repeat(LEVELS, 25).tolist()),
        "Lognormal, 4 levels of 10": ("lognormal", {"sigma": 0.6}, np.repeat(LEVELS, 10).tolist()),
        "Weibull, 20 in steps, 20 at 190 °C": ("weibull", {"shape": 2.0}, [ramp, 190.0] * 20),
    }
    print_header("Design", "Bounds", "Samples", "B10", "R(t)", "MTTF", "Acceleration")
    for name, (family, own, stresses) in designs.items():
        model, source = sl.accelerated(family, {"temp": "arrhenius"}), np.random.default_rng(1)
        lives = {x: model(temp=x, **TRUE, **own) for x in (*stresses, *USE.values(), *HOT.values())}
        truth = lives[USE["temp"]]
        true = [truth.isf(0.9), 0.9, truth.mttf(), truth.mttf() / lives[HOT["temp"]].mttf()]
        counts = {"likelihood": samples, "wald": samples, "bootstrap": samples // 4}
        held: dict[str, list] = {method: [] for method in counts}
        for index in range(samples):
            life = np.array([lives[x].rvs(None, source) for x in stresses])
            upper = np.where(life <= 5000, life, np.inf)
            fit = sl.fit(
                model, sl.LifeData(np.minimum(life, 5000), upper, covariates={"temp": stresses})
            )
            use = fit.at(**USE)
            for method in (x for x, count in counts.items() if index < count):
                options = {"method": method, "seed": index, "resamples": 200}
                found = [
                    use.life_bounds(0.9, **options),
                    use.reliability_bounds(true[0], **options),
                    use.mttf_bounds(**options),
                    fit.acceleration_factor_bounds(HOT, USE, **options),
                ]
                held[method].append([a <= x <= b for x, (a, b) in zip(true, found, strict=True)])
        for method, marks in held.items():
            print_row(name, method, len(marks), *(f"{100 * x:.1f}" for x in np.mean(marks, axis=0)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:2] == ["coverage"]:
        coverage(*map(int, sys.argv[2:]))
    else:
        for name in sys.argv[1:] or ("speed", "growth"):
            {"speed": speed, "growth": growth}[name]()
