"""The same definition always gives the same module. A clock may refuse, and never chooses."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest

import symlife as sl
from symlife.codegen.compiler import python_module
from symlife.symbolic import Definition
from symlife.symbolic.derive import timelimit

FORMULAS = [
    {"pdf": "q^2/(1 + q)*(1 + q/2*t^2)*exp(-q*t)"},
    {"hazard": "a/(1 + b*exp(-c*t))"},
    {"cdf": "(1 - exp(-k*t))/(1 - (1 - a)*exp(-k*t))"},
]


def source(arguments):
    return python_module(Definition("same", **arguments), "", "")


@pytest.fixture(scope="module")
def sources():
    return [source(arguments) for arguments in FORMULAS]


def test_threads_and_the_users_precision_change_nothing(sources):
    with mpmath.workdps(3), ThreadPoolExecutor(3) as pool:
        assert list(pool.map(source, FORMULAS)) == sources
        assert mpmath.mp.dps == 3


def test_the_hash_seed_and_sympys_cache_change_nothing(sources):
    program = (
        "from symlife.codegen.compiler import python_module as module\n"
        "from symlife.symbolic import Definition\n"
        f"for x in {FORMULAS[::-1]}: print(module(Definition('same', **x), '', ''), end='')"
    )
    settings = {"PYTHONHASHSEED": "12345", "SYMPY_CACHE_SIZE": "50"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=os.environ | settings)
    assert printed.decode().replace("\r\n", "\n") == "".join(sources[::-1])


def test_a_refusal_by_the_clock_leaves_nothing_behind(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(timelimit, "TIME_LIMIT", 0)
        patch.setattr(timelimit, "_LOOK_EVERY", 0.001)
        with pytest.raises(sl.ModelError, match="within the limit"):
            sl.define("hurried", **FORMULAS[0])
    assert "\nR: derived" in sl.define("hurried", **FORMULAS[0]).module.__doc__


def test_waiting_does_not_count_against_the_limit():
    assert timelimit.within(0.1, lambda: time.sleep(0.4) or "done") == "done"
