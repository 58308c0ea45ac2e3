"""The other promises of speed and memory, each as a ratio to something timed in the same run."""

import compileall
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from common import best_time, median_round, milliseconds, print_header, print_row, sample
from scipy import stats

import symlife as sl

ROOT = Path(__file__).parent.parent
IN_SCIPY = {
    "exponential": ((1e-3,), stats.expon(scale=1000)),
    "exponential2": ((1e-3, 50), stats.expon(50, 1000)),
    "rayleigh": ((800,), stats.rayleigh(scale=800)),
    "weibull": ((1000, 1.8), stats.weibull_min(1.8, scale=1000)),
    "weibull3": ((1000, 1.8, 50), stats.weibull_min(1.8, 50, 1000)),
    "normal": ((1000, 300), stats.norm(1000, 300)),
    "lognormal": ((6.5, 0.7), stats.lognorm(0.7, scale=np.exp(6.5))),
    "gamma": ((2.5, 350), stats.gamma(2.5, scale=350)),
    "loglogistic": ((1000, 2.5), stats.fisk(2.5, scale=1000)),
    "gompertz": ((2e-4, 2e-3), stats.gompertz(0.1, scale=500)),
    "gumbel_min": ((1000, 300), stats.gumbel_l(1000, 300)),
    "birnbaum_saunders": ((1000, 0.5), stats.fatiguelife(0.5, scale=1000)),
    "inverse_gaussian": ((1000, 3000), stats.invgauss(1 / 3, scale=3000)),
    "exponentiated_weibull": ((1000, 1.8, 2), stats.exponweib(2, 1.8, scale=1000)),
}


def fit_time(model: Any, rows: int) -> float:
    data = sample("weibull", rows)
    return best_time(lambda: sl.fit(model, sl.LifeData.of(*data)), budget=2)


def peak_memory(work: Callable[[], Any]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def large_data() -> None:
    print_header("Weibull fit", "ms", "Ratio")
    model = sl.define("typed", pdf="k/s*(t/s)^(k-1)*exp(-(t/s)^k)")
    # Whichever is timed first in a process runs slower, so that timing is thrown away.
    _, built_in, typed = (fit_time(x, 10**6) for x in ("weibull", "weibull", model))
    print_row(
        "typed as a formula, to the built-in, 10⁶ rows",
        milliseconds(typed),
        f"{typed / built_in:.2f}",
    )
    huge = fit_time("weibull", 10**7)
    print_row("10⁷ rows, to 10⁶", milliseconds(huge), f"{huge / built_in:.1f}")
    data = sample("weibull", 10**7)
    peak = peak_memory(lambda: sl.fit("weibull", sl.LifeData.of(*data)))
    print_row(
        "peak memory, to the 10⁷ times given",
        "",
        f"{peak / sum(x.nbytes for x in data):.1f}",
    )


def functions() -> None:
    print_header("10⁶ points, times as fast as SciPy", "sf", "logpdf")
    for name, (values, peer) in IN_SCIPY.items():
        module, t = sl.model(name).module, peer.rvs(10**6, random_state=1)
        ratios = []
        for function in ("sf", "logpdf"):
            ours, theirs = getattr(module, function), getattr(peer, function)
            np.testing.assert_allclose(ours(t, *values), theirs(t), rtol=1e-7)
            pair = (lambda f=theirs, t=t: f(t), lambda f=ours, t=t, v=values: f(t, *v))
            ratios.append(best_time(pair[0], 0.4) / best_time(pair[1], 0.4))
        print_row(name, *(f"{ratio:.1f}" for ratio in ratios))


def batches() -> None:
    print_header("Peak memory", "MB", "Ratio to the data")
    fleet = {seed: sl.LifeData.of(*sample("weibull", 100, seed)) for seed in range(10**4)}
    large = sl.fit("weibull", sl.LifeData.of(*sample("weibull", 10**6)))
    for label, work in [
        ("`fit_groups`, 10⁴ groups of 100", lambda: sl.fit_groups("weibull", fleet)),
        ("a 50-point band, 10⁶ rows", lambda: large.reliability_bounds(np.linspace(50, 2000, 50))),
        ("100 bootstrap refits, 10⁶ rows", lambda: large.bounds(method="bootstrap", resamples=100)),
    ]:
        peak = peak_memory(work)
        print_row(label, f"{peak / 1e6:.0f}", f"{peak / large.data.lower.nbytes:.1f}")


def small_data() -> None:
    print_header("100 rows", "ms", "In SciPy Weibull fits")
    arrays = sample("weibull", 100)
    data, censored = sl.LifeData.of(*arrays), stats.CensoredData(arrays[0], right=arrays[1])
    yardstick = best_time(lambda: stats.weibull_min.fit(censored, floc=0))
    for label, work in [
        ("the default ranking", lambda: sl.compare(data).rows()),
        ("the oscillating model's global search", lambda: sl.fit("oscillating", data)),
        ("the sectional model's profile", lambda: sl.fit("sectional_weibull", data)),
    ]:
        seconds = best_time(work)
        print_row(label, milliseconds(seconds), f"{seconds / yardstick:.1f}")


def start_up(folder: str) -> None:
    def python(*words: Any) -> Callable[[], Any]:
        command = [sys.executable, *map(str, words)]
        return lambda: subprocess.run(command, check=True, capture_output=True, cwd=folder)

    # An installed package has its bytecode, which a checkout may lack.
    for package in ("analysis", "app", "fitter", "generated"):
        compileall.compile_dir(ROOT / package, quiet=1)
    print_header("A whole command", "ms", "Imports", "Ratio to them")
    plain = "numpy, scipy.special"
    for imports, file, *options in (
        [plain, "forklift.csv", "--model", "weibull"],
        [plain, "forklift.csv"],
        [f"{plain}, matplotlib.pyplot", "forklift.csv", "--report", "out.html"],
        [f"{plain}, matplotlib.pyplot", "pin_tooth.csv", "--report", "out.html"],
    ):
        command = python("-m", "symlife", "fit", ROOT / "examples" / file, *options)
        seconds, floor = median_round([command, python("-c", f"import {imports}")], budget=1)
        label = " ".join(["`symlife fit", file, *options]) + "`"
        print_row(label, milliseconds(seconds), imports, f"{seconds / floor:.2f}")


if __name__ == "__main__":
    large_data()
    functions()
    batches()
    small_data()
    with tempfile.TemporaryDirectory() as folder:
        start_up(folder)
