"""The C numerics' special functions against mpmath."""

import ctypes
import subprocess
from itertools import product

import mpmath
import pytest

from symlife.codegen.c import numerics
from symlife.codegen.c.compiled import compiler

mp = mpmath.mp.clone()
mp.dps = 60


def log_tail(small, large):
    """The log of a share, given it and its complement."""
    return mp.log(small()) if small() < 0.5 else mp.log1p(-large())


def log_gamma_tail(a, x, side):
    tails = [lambda: mp.gammainc(a, 0, x, True), lambda: mp.gammainc(a, x, mp.inf, True)]
    return log_tail(*tails[::side])


def log_beta(a, b, z):
    return log_tail(
        lambda: mp.betainc(a, b, 0, mp.sigmoid(z), True),
        lambda: mp.betainc(b, a, 0, mp.sigmoid(-z), True),
    )


def log_ndtr(x):
    return log_tail(lambda: mp.ncdf(x), lambda: mp.ncdf(-x))


def log_expint(n, u):
    return mp.log(mp.expint(n, mp.exp(u))) + mp.exp(u)


def slope(function, at):
    step = mp.mpf(10) ** -20
    return (function(at + step) - function(at - step)) / (2 * step)


def each(*values):
    return [(x,) for x in values]


REALS = each(1e-300, 1e-5, 0.3, 1.7, 14.9, 15.1, 1e3, 1e12, -0.3, -7.5, -200.25)
GAMMAS = [*product((1e-8, 0.002, 0.7, 3.0, 41.5), (1e-200, 0.01, 1.05, 1.2, 3.0, 44.0, 600.0))]
GAMMAS += [(2000.5, 1990.0), (2000.5, 2001.0)]
BETAS = list(product((0.05, 2.0, 80.5), (0.3, 7.0), (-30.0, -1.0, 0.2, 3.0, 30.0)))
EXPINTS = list(product((-6.5, -0.2, 0.0, 1.0, 2.5), (-40.0, -1.0, 0.4, 0.5, 3.0)))
CASES = {
    "log_gamma": (lambda x: mp.log(abs(mp.gamma(x))), REALS),
    "digamma": (mp.digamma, REALS),
    "polygamma": (lambda k, x: mp.psi(int(k), x), list(product((1, 2, 9), (0.01, 3.3, 90, -2.4)))),
    "log_gamma_p": (lambda a, x: log_gamma_tail(a, x, 1), GAMMAS),
    "log_gamma_q": (lambda a, x: log_gamma_tail(a, x, -1), [*GAMMAS, (2.5, 1e6)]),
    "log_gamma_by_shape": (
        lambda a, x, side: slope(lambda a: log_gamma_tail(a, x, int(side)), a),
        [(*x, side) for x in GAMMAS[::2] for side in (1, -1)],
    ),
    "log_beta_tail": (log_beta, BETAS),
    "log_beta_tail_by_a": (lambda a, b, z: slope(lambda a: log_beta(a, b, z), a), BETAS),
    "log_beta_tail_by_b": (lambda a, b, z: slope(lambda b: log_beta(a, b, z), b), BETAS),
    "log_expint": (log_expint, EXPINTS),
    "log_expint_by_order": (lambda n, u: slope(lambda n: log_expint(n, u), n), EXPINTS),
    "log_ndtr": (log_ndtr, each(-1e5, -38.0, -20.1, -19.9, -1.0, 0.0, 2.0, 30.0)),
    "ndtri_exp": (
        lambda y: mp.findroot(lambda x: mp.log(log_ndtr(x) / y), (-30, 30), solver="anderson"),
        each(-400.0, -5.0, -0.8, -0.69, -0.1, -1e-100),
    ),
    "lambert_w": (mp.lambertw, each(-0.36787, -0.3, -0.2, 1e-30, 0.9, 1.1, 1e200)),
    "log_omega": (lambda u: mp.log(mp.lambertw(mp.exp(u))), each(-900.0, -1.0, 0.9, 1.1, 1e5)),
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """The numerics, with every function made visible."""
    folder = tmp_path_factory.mktemp("numerics")
    (folder / "all.c").write_text(numerics.source().replace("static inline ", ""))
    command = [*compiler(), "-shared", "-fPIC", "all.c", "-o", "all.so", "-lm"]
    subprocess.run(command, cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "all.so"))


@pytest.mark.parametrize("name", CASES)
def test_a_special_function(name, library):
    reference, points = CASES[name]
    function = library[f"sl_{name}"]
    function.restype = ctypes.c_double
    found = {x: function(*map(ctypes.c_double, x)) for x in points}
    true = {x: float(reference(*map(mp.mpf, x))) for x in points}
    assert found == pytest.approx(true, rel=2e-12, abs=0)
