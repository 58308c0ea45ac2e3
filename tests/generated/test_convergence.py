"""Quadrature and root finding give the right value, or else NaN and a warning."""

import math

import mpmath as mp
import numpy as np
import pytest
from catalogue_values import VALUES
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import symlife as sl
from symlife.generated import _lifetime_numerics as nx

INF = math.inf


def area(log_integrand, lower, upper, point=None):
    point = upper if point is None else point
    return np.exp(nx.log_integral(log_integrand, np.array([point]), lower, upper, False)[0, 0])


SOLVED = {
    "kink": (lambda t: np.log(np.abs(t - 1.3)), 0, 3, 2.29),
    "jump": (lambda t: np.log(1 + (t > 1.3)), 0, 3, 4.7),
    "0/0": (lambda t: np.log(np.log(t) / (t - 1)), 0, 2, math.pi**2 / 4),
    "poles at the ends": (lambda t: -0.8 * np.log(t * (1 - t)), 0, 1, special.beta(0.2, 0.2)),
    "almost divergent": (lambda t: -1.001 * np.log1p(t), 0, INF, 1000),
    "divergent": (lambda t: -np.log1p(t), 0, INF, INF),
    "oscillation": (lambda t: np.log(1.5 + np.sin(t)), 0, 1e4, 15001 - math.cos(1e4)),
    "far peak": (lambda t: -((t - 1e9) ** 2) / 2, -INF, INF, math.sqrt(2 * math.pi)),
    "peak far from an end": (lambda t: -((t - 1e9) ** 2) / 2, 0, INF, math.sqrt(2 * math.pi)),
    "far origin": (lambda t: np.log(t - 1e9) - (t - 1e9), 1e9, INF, 1),
    "overflow": (lambda t: np.exp(t) / np.exp(t) - 1 - 2 * t, 0, INF, 0.5),
}
UNSURE = {
    "pole": (lambda t: -2 * np.log(np.abs(t - 1.3)), 0, 3),
    "steep inner pole": (lambda t: -0.9 * np.log(np.abs(t - 1.3)), 0, 3),
    "logarithmic tail": (lambda t: -np.log(t + 3) - 2 * np.log(np.log(t + 3)), 0, INF),
    "slow divergence": (lambda t: -np.log(t + 3) - np.log(np.log(t + 3)), 0, INF),
    "a million periods": (lambda t: np.log(1.5 + np.sin(t)), 0, 1e7),
    "unknown where it matters": (lambda t: np.where(t > 5, np.nan, -t), 0, INF),
    "narrower than floats tell": (lambda t: -((t - 1e15) ** 2), 1e15, INF),
    "far narrower": (lambda t: -1e9 * (t - 1e15) ** 2, 1e15, INF),
}


@pytest.mark.parametrize("case", SOLVED)
def test_a_hard_integral_is_right(case):
    *arguments, true = SOLVED[case]
    assert area(*arguments) == pytest.approx(true, rel=1e-10)


@pytest.mark.parametrize("case", UNSURE)
def test_an_integral_that_does_not_converge_says_so(case):
    with pytest.warns(nx.ConvergenceWarning):
        assert np.isnan(area(*UNSURE[case]))


def test_a_point_nearer_an_end_than_any_panel():
    assert area(lambda t: -np.log1p(-t), 0, 1, 1 - 2**-50) == pytest.approx(50 * math.log(2), 1e-10)
    assert area(lambda t: np.log(t - 1), 1, 2, 1 + 2**-50) == pytest.approx(2**-101, 1e-10, 0)


@given(
    shape=st.floats(0.05, 40),
    unit=st.floats(-30, 30).map(lambda x: 10.0**x),
    points=st.lists(st.floats(-8, 2.5), min_size=1, max_size=60),
    tail=st.booleans(),
)
def test_running_integrals_are_the_incomplete_gamma(shape, unit, points, tail):
    x, life = 10.0 ** np.array(points), stats.gamma(shape)

    def density(t):
        return life.logpdf(t / unit) - math.log(unit)

    found = nx.log_integral(density, x * unit, 0.0, INF, tail)[0]
    true = life.sf(x) if tail else life.cdf(x)
    assert np.exp(found) == pytest.approx(true, rel=1e-10, abs=1e-300)


def test_a_narrow_peak_is_read_off_the_formula():
    model = sl.define("shock", hazard="a + b*exp(-((t - c)/w)^4)/(1 + ((t - c)/w)^2)")
    peak = float(mp.quad(lambda x: mp.exp(-(x**4)) / (1 + x * x), [-6, 0, 6]))
    life = model(a=1e-3, b=100, c=777, w=0.01)
    assert life.cumulative_hazard([700, 1000]) == pytest.approx([0.7, 1 + peak], rel=1e-10)


@pytest.mark.parametrize(
    ("spike", "k", "c"),
    [
        ("k/c*(t/c)^(k - 1)*exp(-(t/c)^k)", 5e4, 777),
        ("t^(k - 1)*exp(-t/c)/(gamma(k)*c^k)", 1e6, 777e-6),
    ],
)
def test_so_is_a_narrow_density_upon_a_background(spike, k, c):
    life = sl.define("spiked", hazard=f"1/log(2 + t) + {spike}")(k=k, c=c)
    assert life.cumulative_hazard(1000) == pytest.approx(float(mp.li(1002) - mp.li(2)) + 1, 1e-9)


def test_a_module_withholds_only_the_points_that_did_not_converge():
    module = sl.define("wavy", hazard="a*(1.5 + sin(t))/log(2 + t)").module
    true = mp.quad(lambda t: (1.5 + mp.sin(t)) / mp.log(2 + t), mp.linspace(0, 20, 9))
    with pytest.warns(nx.ConvergenceWarning):
        near, far = module.logsf([20, 1e8], 1e-7)
    assert near == pytest.approx(-1e-7 * float(true), rel=1e-10, abs=0)
    assert np.isnan(far)


def test_no_root_is_claimed_where_reliability_is_unknown():
    def logsf(t):
        return np.where(t < 5, -t, np.nan)

    with pytest.warns(nx.ConvergenceWarning):
        times = nx.time_at_level(logsf, np.ones_like, np.array([-2.0, -9.0]), 0.0, INF)
    assert times == pytest.approx([2, np.nan], nan_ok=True)


RISING = {
    "line": (lambda z, a: (a * z + 1, a + 0 * z), 1e12),
    "like a log": (lambda z, a: (a * np.arcsinh(z), a / np.hypot(1, z)), 1e200),
    "like an exponential": (lambda z, a: (a * np.sinh(z), a * np.cosh(z)), 600),
    "steep at 0": (lambda z, a: (a * np.cbrt(z), a / 3 / np.cbrt(z) ** 2), 1e12),
}


@pytest.mark.parametrize("case", RISING)
@pytest.mark.parametrize("a", [0.3, np.linspace(0.1, 9, 40)], ids=["one", "many"])
def test_inverse_undoes_a_rising_function(case, a):
    rising, reach = RISING[case]
    z = np.geomspace(1e-3, reach, 40) * (-1) ** np.arange(40)
    assert nx.Inverse(rising)(rising(z, a)[0], a) == pytest.approx(z, rel=1e-12, abs=1e-14)


def test_inverse_beyond_the_range_or_where_the_function_is_unknown():
    bounded = nx.Inverse(lambda z: (np.tanh(z), np.cosh(z) ** -2))
    assert bounded(np.array([-2.0, 2.0, INF])).tolist() == [-INF, INF, INF]
    partial = nx.Inverse(lambda z: (np.where(z < 5, z, np.nan), 1.0))
    assert partial(np.array([3.0, 9.0])) == pytest.approx([3, np.nan], nan_ok=True)


@given(
    name=st.sampled_from(["gamma", "inverse_gaussian", "weibull_competing", "oscillating"]),
    unit=st.floats(-25, 25).map(lambda x: 10.0**x),
    levels=st.lists(st.floats(-30, 4), min_size=1, max_size=5),
)
def test_a_life_found_by_iteration_has_its_level_in_any_unit(name, unit, levels):
    model, cumulative = sl.model(name), 10.0 ** np.array(levels)
    life = model(*model._blueprint.rescale(unit, *VALUES[name]))
    found = life.cumulative_hazard(life.inverse_cumulative_hazard(cumulative))
    assert found == pytest.approx(cumulative, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("name", "values", "limit"),
    [
        ("birnbaum_saunders", (2.0, 3.0), 1 / 36),
        ("inverse_gaussian", (2.0, 3.0), 3 / 8),
        ("gamma", (2.0, 4.0), 1 / 4),
        ("lognormal", (2.0, 3.0), 0),
        ("normal", (2.0, 3.0), INF),
    ],
)
def test_the_hazard_at_infinity_is_its_limit(name, values, limit):
    assert sl.model(name)(*values).hazard(INF) == pytest.approx(limit, rel=1e-9, abs=0)


def test_the_mean_of_a_numerical_density_far_from_zero():
    params, pdf = {"m": "real", "s": "positive"}, "exp((t - m)/s - ((t - m)/s)^4)"
    model = sl.define("quartic", pdf=pdf, normalize=True, support=(-INF, INF), params=params)
    mass, moment = (mp.quad(lambda z, k=k: z**k * mp.exp(z - z**4), [-5, 0, 5]) for k in (0, 1))
    origins = np.array([-1e6, 0.0, 3.0, 1e6])
    assert model.module.mttf(origins, 2) == pytest.approx(origins + float(2 * moment / mass), 1e-11)
