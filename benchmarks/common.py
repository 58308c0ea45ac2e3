"""Data, timing and tables for the benchmarks."""

import gc
import os
import platform
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

LIVES = {
    "weibull": lambda source, n: 1000 * source.weibull(1.8, n),
    "lognormal": lambda source, n: source.lognormal(6.5, 0.7, n),
    "gamma": lambda source, n: source.gamma(2.5, 350, n),
    "weibull_mixture": lambda source, n: np.where(
        source.random(n) < 0.3, 150 * source.weibull(1.5, n), 1000 * source.weibull(4, n)
    ),
}
NO_CLOSED_R = "(t/s)^k/(s*log(2 + t/s))"
"""A hazard that has to be integrated numerically."""
ROUNDS = 3


def sample(family: str, n: int, seed: int = 1) -> tuple[Any, Any]:
    """Failures and suspensions, right-censored at uniform(0, 2500). No two rows are alike."""
    source = np.random.default_rng(seed)
    life, watched = LIVES[family](source, n), source.uniform(0, 2500, n)
    return life[life <= watched], watched[life > watched]


def best_time(work: Callable[[], Any], budget: float = 1.0) -> float:
    """The least of as many runs as fit in `budget` seconds, and of at least one."""
    gc.collect()
    times: list[float] = []
    while sum(times) < budget and len(times) < 500:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def median_round(works: Sequence[Callable[[], Any]], budget: float) -> list[float]:
    """Each work's time over ROUNDS rounds, taking turns so that all see the same load."""
    rounds = [[best_time(work, budget) for work in works] for _ in range(ROUNDS)]
    return list(np.median(rounds, axis=0))


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.0f}" if seconds >= 0.1 else f"{1000 * seconds:.3g}"


def print_row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"
