"""A limit on how long SymPy may try, which works in any thread and on any platform."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

import mpmath

from symlife.errors import ModelError

T = TypeVar("T")

TIME_LIMIT = 25
"""Seconds, for deriving and generating one model."""


def in_time(work: Callable[[], T]) -> T:
    """What `work` returns; a formula that keeps it busy past the limit is refused."""
    try:
        result = within(TIME_LIMIT, work)
    except RecursionError:
        result = None
    if result is None:
        raise ModelError(
            f"The formula is too involved to derive within the limit of {TIME_LIMIT} s. Giving R "
            "or the cumulative hazard instead, if you have it, saves the integration."
        )
    return result


def within(seconds: float, work: Callable[[], T]) -> T | None:
    """What `work` returns, or None if it is still running after `seconds`."""

    # One class a call keeps nested limits apart; SymPy's `except Exception` cannot swallow it.
    class OutOfTime(BaseException):
        pass

    worker = ctypes.c_ulong(threading.get_ident())
    precision = mpmath.mp.prec
    finished = threading.Event()
    turn = threading.Lock()

    def interrupt() -> None:
        wait = seconds
        while not finished.wait(wait):
            with turn:
                if not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(OutOfTime))
            wait = 0.5  # again, in case it landed where exceptions are ignored

    try:
        try:
            threading.Thread(target=interrupt, daemon=True).start()
            return work()
        finally:
            with turn:
                finished.set()
    except OutOfTime:
        finished.set()
        mpmath.mp.prec = precision
        return None
