import datetime
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import symlife as sl

FAILURES, SUSPENSIONS = np.array([17.0, 29, 33, 41, 42, 46, 52, 55, 68, 84]), np.array([30, 90, 90])
Z = stats.norm.isf(0.025)


@pytest.fixture(scope="module")
def fit():
    return sl.fit("weibull", sl.LifeData.of(FAILURES, SUSPENSIONS))


def loglik(scale, shape):
    life = stats.weibull_min(shape, scale=scale)
    return life.logpdf(FAILURES).sum() + life.logsf(SUSPENSIONS).sum()


def drop(fit, scale_for_shape):
    """Twice the fall of the log-likelihood, at the best shape along a curve."""
    best = optimize.minimize_scalar(lambda k: -loglik(scale_for_shape(k), k), bounds=(0.5, 8))
    return 2 * (fit.loglik + best.fun)


def test_likelihood_bounds_lie_where_the_profile_has_fallen_by_chi_square(fit):
    curves = [lambda k, x=x: x for x in fit.bounds()["scale"]]
    curves += [lambda k, r=r: 25 / (-math.log(r)) ** (1 / k) for r in fit.reliability_bounds(25)]
    curves += [lambda k, t=t: t / (-math.log(0.9)) ** (1 / k) for t in fit.life_bounds(0.9)]
    curves += [lambda k, m=m: m / math.gamma(1 + 1 / k) for m in fit.mttf_bounds()]
    assert [drop(fit, curve) for curve in curves] == pytest.approx([Z**2] * 8, abs=1e-5)


def test_wald_bounds_are_taken_on_the_log_scale():
    fit = sl.fit("exponential", FAILURES)
    rate, factors = 10 / FAILURES.sum(), np.exp(np.array([-Z, Z]) / math.sqrt(10))
    assert fit.bounds(method="wald")["rate"] == pytest.approx(rate * factors)
    assert fit.mttf_bounds(method="wald") == pytest.approx(factors / rate)
    assert fit.reliability_bounds(5, method="wald") == pytest.approx(np.exp(-5 * rate / factors))


@pytest.mark.parametrize("method", ["likelihood", "wald", "bootstrap"])
def test_one_side_is_the_two_sided_bound_at_twice_the_risk(fit, method):
    low, high = fit.life_bounds(0.9, 0.9, method)
    assert low < fit.distribution.isf(0.9) < high
    assert fit.life_bounds(0.9, 0.95, method, side="lower") == pytest.approx((low, math.inf))
    assert fit.life_bounds(0.9, 0.95, method, side="upper") == pytest.approx((0, high))


@pytest.mark.parametrize("method", ["likelihood", "wald", "bootstrap"])
def test_reliability_bounds_stay_in_range_and_broadcast(fit, method):
    t = np.array([0, 1e-3, 50, 200])
    low, high = fit.reliability_bounds(t, method=method)
    assert (np.diff([0 * t, low, fit.distribution.sf(t), high, 1 + 0 * t], axis=0) >= 0).all()
    assert low[0] == 1


def test_the_bootstrap_is_seeded_and_near_the_exact_bounds():
    times = stats.expon(scale=100).rvs(400, random_state=4)
    first, again, other = (
        sl.fit("exponential", times).bounds(method="bootstrap", seed=x)["rate"] for x in (1, 1, 2)
    )
    assert first == again != other
    assert first == pytest.approx(stats.chi2.ppf([0.025, 0.975], 800) / (2 * times.sum()), rel=0.02)


@pytest.mark.parametrize("method", ["likelihood", "wald"])
def test_a_far_off_origin_changes_nothing(method):
    times, ages = np.random.default_rng(0).normal(size=50), np.linspace(-2.5, 2.5, 21)
    near, far = (
        sl.fit("normal", origin + times).reliability_bounds(origin + ages, method=method)
        for origin in (0, 1e9)
    )
    np.testing.assert_allclose(far, near, atol=1e-5)


def test_a_bound_that_does_not_exist_is_infinite():
    # With shape 1 inside the region, the log-logistic's mean has no upper bound.
    fit = sl.fit("loglogistic", [3, 9, 14, 30, 75])
    assert fit.bounds()["shape"][0] < 1 < fit.params["shape"]
    assert fit.mttf_bounds()[1] == math.inf


@pytest.mark.parametrize("options", [{"level": 95}, {"method": "fisher"}, {"side": "left"}])
def test_bad_options_are_refused(fit, options):
    with pytest.raises(sl.DataError):
        fit.bounds(**options)


def test_a_method_in_place_of_the_level_is_explained(fit):
    with pytest.raises(sl.DataError, match='method="wald"'):
        fit.bounds("wald")


@pytest.mark.parametrize(
    "ask",
    [
        lambda fit: fit.reliability_bounds(np.array([3], "timedelta64[D]")),
        lambda fit: fit.reliability_bounds(9, age=datetime.timedelta(days=1)),
        lambda fit: fit.reliability_bounds([5, 6, 7], age=[1, 2]),
        lambda fit: fit.life_bounds("B10"),
        lambda fit: fit.mttf_bounds(None),
        lambda fit: fit.mttf_bounds(side=["lower"]),
        lambda fit: fit.bounds(method="bootstrap", executor=4),
    ],
)
def test_arguments_of_the_wrong_kind_are_refused(fit, ask):
    with pytest.raises(sl.DataError):
        ask(fit)


def test_a_typed_models_fit_pickles_after_its_bounds():
    fit = sl.fit(sl.define("typed", sf="exp(-(t/s)^k)"), FAILURES)
    before = fit.bounds(), fit.life_bounds(0.9, method="bootstrap", resamples=50)
    again = pickle.loads(pickle.dumps(fit))
    assert (again.bounds(), again.life_bounds(0.9, method="bootstrap", resamples=50)) == before


@given(
    lives=st.lists(st.integers(1, 999), min_size=4, max_size=12, unique=True),
    name=st.sampled_from(["weibull", "lognormal", "loglogistic", "normal"]),
    method=st.sampled_from(["likelihood", "wald", "bootstrap"]),
    level=st.floats(0.05, 0.85),
)
def test_bounds_nest_by_level_around_the_estimate(lives, name, method, level):
    fit = sl.fit(name, lives)
    inner, outer = (fit.life_bounds(0.9, x, method, resamples=99) for x in (level, level + 0.1))
    ordered = [outer[0], inner[0], fit.distribution.isf(0.9), inner[1], outer[1]]
    assert (np.diff(ordered) > -1e-9).all()


@given(power=st.integers(-9, 9), name=st.sampled_from(["weibull", "gamma", "normal"]))
def test_bounds_follow_the_time_unit(power, name):
    here, there = (sl.fit(name, FAILURES * unit).mttf_bounds() for unit in (1, 10.0**power))
    assert np.divide(there, 10.0**power) == pytest.approx(here, rel=1e-6)
