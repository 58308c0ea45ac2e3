"""Cold standby against sums that have closed forms, far into both tails."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import symlife as sl

gamma, normal, weibull = map(sl.model, ("gamma", "normal", "weibull"))
exponential, weibull3 = sl.model("exponential"), sl.model("weibull3")


def standby(*lives):
    parts = {f"p{k}": life for k, life in enumerate(lives)}
    return sl.System(f"standby({', '.join(parts)})", parts).distribution


def near(expected):
    return pytest.approx(expected, rel=1e-8, abs=0)


def assert_same(life, exact, ages=None):
    tails = [1e-30, 1e-15, 1e-4, 0.3]
    ages = np.r_[exact.ppf(tails), exact.isf([*tails, 1e-200])] if ages is None else ages
    for name in ("sf", "cdf", "pdf"):
        assert getattr(life, name)(ages) == near(getattr(exact, name)(ages)), name
    assert life.ppf(0.1) == near(exact.ppf(0.1))
    assert life.mttf() == near(exact.mean())


@settings(max_examples=5)
@given(st.lists(st.floats(0.1, 300), min_size=2, max_size=4), st.sampled_from([1e-6, 1.0, 1e8]))
def test_gammas_of_one_scale_add_their_shapes(shapes, scale):
    life = standby(*(gamma(shape=x, scale=scale) for x in shapes))
    assert_same(life, stats.gamma(sum(shapes), scale=scale))


def test_narrow_lives_on_the_whole_line():
    life = standby(normal(1000, 0.1), normal(50, 0.01), normal(5000, 30))
    assert_same(life, stats.norm(6050, math.hypot(0.1, 0.01, 30)))
    ages = np.array([900.0, 1000, 1100, 9000])
    assert_same(standby(normal(1000, 10), exponential(0.01)), stats.exponnorm(10, 1000, 10), ages)


def test_scales_far_apart():
    life = standby(exponential(1e4), exponential(1e-7))
    for t in (1e-12, 1e-4, 1.0, 1e7, 1e9):
        with mp.workdps(60):
            a, b = mp.mpf(1e4), mp.mpf(1e-7)
            r = (a * mp.exp(-b * t) - b * mp.exp(-a * t)) / (a - b)
            assert [life.sf(t), life.cdf(t)] == near([float(r), float(1 - r)])


def test_a_location_with_a_pole_keeps_its_digits():
    life = standby(weibull3(100, 0.3, 1000), weibull3(50, 0.5, 24))
    for t in (2.0**-30, 2.0**-8, 64.0):
        # Over u = (x/100)^0.3, in which the first life is exponential.
        def spare_fails(u, t=t):
            return mp.exp(-u) * -mp.expm1(-mp.sqrt(abs(t - 100 * u ** (1 / 0.3)) / 50))

        assert life.cdf(1024 + t) == near(float(mp.quad(spare_fails, [0, (t / 100) ** 0.3])))
    assert life.support() == (1024, math.inf)


def test_lives_with_a_last_age():
    uniform = sl.define("uniform", cdf="t/b", support=(0, "b"))(1.0)
    life = standby(uniform, uniform, uniform)
    assert_same(life, stats.irwinhall(3), np.array([1e-5, 0.5, 1.3, 2.2, 2.999]))
    assert (life.support(), life.sf(3), life.pdf(4)) == ((0, 3), 0, 0)


def test_a_spare_that_may_never_fail():
    life = standby(exponential(0.01), sl.model("weibull_defective")(0.3, 100, 1))
    ages = np.array([1e-6, 100, 1e4, math.inf])
    assert life.cdf(ages) == near(0.3 * stats.gamma.cdf(ages, 2, scale=100))
    assert life.mttf() == life.ppf(0.5) == math.inf


def test_a_narrow_peak_between_the_quantiles_is_not_missed():
    peaked = sl.model("weibull_mixture")(0.98, 100, 1, 130, 3000)
    # Beyond the peak, the exponential spare's R takes the moment generating function of the peak.
    lifted = mp.nsum(lambda k: 1.3**k * mp.gamma(1 + k / 3000) / mp.factorial(k), [0, mp.inf])
    expected = math.exp(-3) * (0.98 * (1 + 3) + 0.02 * float(lifted))
    assert standby(exponential(0.01), peaked).sf(300) == near(expected)


def test_blocks_and_standbys_within_each_other():
    # The longer of two exponentials is the sum of one at twice the rate and one at the rate.
    rates = {"a": 1, "b": 1, "c": 0.5, "d": 1.5, "e": 1, "f": 1}
    parts = {name: exponential(rate) for name, rate in rates.items()}
    nested = sl.System("standby(parallel(a, b), standby(series(c, d), parallel(e, f)))", parts)
    flat = standby(gamma(shape=3, scale=0.5), gamma(shape=2, scale=1))
    assert_same(nested.distribution, flat)


def test_a_standby_is_one_unit_of_the_structure():
    system = sl.System("series(a, standby(b,c))", dict.fromkeys("abc", exponential(1)))
    block = 3 * math.exp(-2)
    assert system.distribution.sf(2) == near(block * math.exp(-2))
    assert system.distribution.mttf() == near(0.75)
    assert system.importance(2) == near({"a": block, "b": math.exp(-2), "c": math.exp(-2)})
    assert str(system.formula) == "a*standby(b, c)"


def test_a_wave_is_followed_through_the_life_and_then_withheld():
    wave, spare = sl.model("oscillating")(1e-3, 100, 0.004), weibull(300, 3)
    life, t = standby(wave, spare), 9000
    expected = integrate.quad(lambda x: spare.pdf(x) * wave.sf(t - x), 0, 1500, epsabs=0)[0]
    assert life.sf(t) == near(expected)
    with pytest.warns(RuntimeWarning, match="did not converge"):
        assert math.isnan(life.logsf(5e5))
