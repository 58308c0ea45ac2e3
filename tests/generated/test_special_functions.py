"""The runtime's special functions against mpmath, across each switch between two methods."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symlife.generated import _lifetime_numerics as nx

SCALED = {
    "log_bessel_i": (mp.besseli, -1, [-0.7, 2.3, 300.5]),
    "log_bessel_k": (mp.besselk, 1, [-3.2, 0.02, 59.5]),
    "log_expint": (mp.expint, 1, [-40.5, 0.4, 1.001, 7.5]),
}


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(40), np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("name", SCALED)
def test_scaled_logs_and_their_slopes_by_order(name):
    function, growth, orders = SCALED[name]
    logs = np.array([-900, -9, 0.3, 0.5, 4.2, 14])
    for order in orders:
        found = [getattr(nx, name)(order, logs), *getattr(nx, f"{name}_slopes")(order, logs)]
        for u, column in zip(logs, np.transpose(found), strict=True):
            x, step = mp.exp(u), mp.mpf(2) ** -30
            left, true, right = (mp.log(function(order + k * step, x)) for k in (-1, 0, 1))
            assert column[0] == pytest.approx(float(true + growth * x), rel=1e-13, abs=1e-13)
            assert column[1] == pytest.approx(float((right - left) / 2 / step), rel=1e-9, abs=1e-9)
            bend = (right + left - 2 * true) / step**2
            assert column[2] == pytest.approx(float(bend), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(("a", "b"), [(0.2, 0.5), (3.5, 2.0), (400.0, 1.5)])
@pytest.mark.parametrize("z", [-1e6, -30.0, 0.1, 8.0, 300.0])
def test_incomplete_beta_and_its_slopes(a, b, z):
    def log_tail(a, b):
        if z < 1:
            return mp.log(mp.betainc(a, b, 0, 1 / (1 + mp.exp(-z)), regularized=True))
        return mp.log1p(-mp.betainc(b, a, 0, 1 / (1 + mp.exp(z)), regularized=True))

    point = tuple(map(np.float64, (a, b, z)))
    assert nx.log_beta_tail(*point) == pytest.approx(float(log_tail(a, b)), rel=1e-12, abs=0)
    slopes = nx.log_beta_tail_slopes(*point)
    floor = 1e-6 * min(abs(float(log_tail(a, b))), 1)
    for by, found in zip([(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)], slopes, strict=True):
        true = float(mp.diff(log_tail, (a, b), by, h=mp.mpf(2) ** -30))
        assert found == pytest.approx(true, rel=1e-8, abs=floor * (sum(by) - 1))


def test_slopes_broadcast_problems_against_rows():
    a, z = np.array([[900.0], [0.5]]), np.array([-800.0, 0.3, 6.0])
    for slopes, shapes in [(nx.log_beta_tail_slopes, (a, a / 500)), (nx.log_expint_slopes, (a,))]:
        alone = slopes(*(x[0, 0] for x in shapes), z[2])
        assert np.array(slopes(*shapes, z))[:, 0, 2] == pytest.approx(np.array(alone))


@given(st.floats(0.05, 200), st.floats(0.05, 200), st.floats(-40, 40))
def test_the_two_beta_tails_make_one(a, b, z):
    with np.errstate(all="ignore"):
        tails = nx.log_beta_tail(*np.array([[a, b], [b, a], [z, -z]]))
    assert np.logaddexp(*tails) == pytest.approx(0, abs=1e-13)


@given(st.floats(-1e4, 1e4))
def test_omega_solves_its_equation(u):
    with np.errstate(all="ignore"):
        log = nx.log_omega(u)
    assert log + np.exp(log) == pytest.approx(u, rel=1e-13, abs=1e-14)
