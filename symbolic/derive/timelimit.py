"""Symbolic work runs one piece at a time, and is refused if it takes too long.

The clock only ever refuses. What is derived is settled by the sizes of expressions, so that a
definition gives the same module on any machine under any load.
"""

import ctypes
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from symlife.errors import ModelError, SymlifeError
from symlife.symbolic.derive.precise.digits import mp

T = TypeVar("T")

TIME_LIMIT = 25
"""Seconds of processor time, for deriving and generating one model."""
_LOOK_EVERY = 0.25

_turn = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child process has none of the threads that might hold it
    os.register_at_fork(after_in_child=lambda: globals().update(_turn=threading.RLock()))


@contextmanager
def alone() -> Iterator[None]:
    """Other threads wait: mpmath's precision and its memos of constants are shared by them all."""
    with _turn, mp.workprec(53):
        yield


def in_time(work: Callable[[], T]) -> T:
    """What `work` returns; a formula that keeps it busy past the limit is refused."""
    try:
        with alone():
            return within(TIME_LIMIT, work)
    except TimeoutError:
        raise ModelError(
            f"The formula is too involved to derive within the limit of {TIME_LIMIT} s."
        ) from None
    except (SymlifeError, OSError):
        raise
    except Exception as error:  # SymPy gives up with errors of every type
        raise ModelError(
            f"The formula cannot be derived: {type(error).__name__}: {error}"
        ) from error


def within(seconds: float, work: Callable[[], T]) -> T:
    """What `work` returns, or TimeoutError. Time spent waiting for a processor is not counted."""

    # One class a call keeps nested limits apart; SymPy's `except Exception` cannot swallow it.
    class OutOfTime(BaseException):
        pass

    worker = ctypes.c_ulong(threading.get_ident())
    # Other threads run the process's clock on faster than the wall's, and other processes slower.
    deadlines = {clock: clock() + seconds for clock in (time.monotonic, time.process_time)}
    finished, deciding = threading.Event(), threading.Lock()

    def interrupt() -> None:
        while not finished.wait(_LOOK_EVERY):  # and again, if it lands where errors are ignored
            with deciding:
                if not finished.is_set() and all(clock() > x for clock, x in deadlines.items()):
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(OutOfTime))

    try:
        try:
            threading.Thread(target=interrupt, daemon=True).start()
            return work()
        finally:
            with deciding:
                finished.set()
    except OutOfTime:
        finished.set()
        raise TimeoutError from None
