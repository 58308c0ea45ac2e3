"""Many independent tasks, here or on an executor, with progress shown on a terminal."""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any, TypeVar

from symlife.errors import DataError

T = TypeVar("T")

_QUIET_SECONDS = 1.0
"""Work that is over sooner shows no progress."""


def run_all(
    work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], executor: Executor | None, label: str
) -> list[T]:
    """`work(*task)` for each task, in order. With an executor, both must pickle."""
    if not (executor is None or hasattr(executor, "submit")):
        raise DataError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    futures = [] if executor is None else [executor.submit(work, *task) for task in tasks]
    began, shown = time.monotonic(), ""
    results: list[T] = []
    try:
        for index, task in enumerate(tasks):
            results.append(futures[index].result() if futures else work(*task))
            line = f"{label}: {100 * len(results) // len(tasks)}%"
            is_slow = time.monotonic() - began > _QUIET_SECONDS
            if is_slow and line != shown and sys.stderr is not None and sys.stderr.isatty():
                shown = line
                print(f"\r{line}", end="", file=sys.stderr, flush=True)
    finally:
        for future in futures[len(results) :]:
            future.cancel()
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
    return results
