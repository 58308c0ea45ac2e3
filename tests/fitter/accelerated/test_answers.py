"""The life at a stress, acceleration factors, and the tests of a model's assumptions."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import symlife as sl

HOT, USE = {"temp": 220}, {"temp": 120}


def per_ev(celsius):
    return 11604.518 / (celsius + 273.15)


@pytest.fixture(scope="module")
def fit(oven, arrhenius):
    return sl.fit(arrhenius, oven())


def weibull_loglik(data, scale, shape):
    life = stats.weibull_min(shape, scale=scale)
    return np.where(data.upper < np.inf, life.logpdf(data.lower), life.logsf(data.lower)).sum()


def highest(height, start):
    return -optimize.minimize(lambda x: -height(*x), start, method="Nelder-Mead", tol=1e-9).fun


def test_likelihood_bounds_on_the_mttf_lie_where_the_profile_has_fallen(fit):
    x = per_ev(fit.data.covariates["temp"]) - per_ev(120)
    for mttf in fit.at(**USE).mttf_bounds():

        def height(energy, shape, mttf=mttf):
            scale = mttf / stats.weibull_min(shape).mean() * np.exp(energy * x)
            return weibull_loglik(fit.data, scale, shape)

        assert 2 * (fit.loglik - highest(height, [0.8, 2])) == pytest.approx(3.841459, abs=1e-4)


@pytest.mark.parametrize("method", ["wald", "likelihood"])
def test_bounds_on_a_factor_follow_from_those_on_the_energy(fit, method):
    energies = np.array(fit.bounds(method=method)["Ea"])
    found = fit.acceleration_factor_bounds(HOT, USE, method=method)
    assert found == pytest.approx(np.exp(energies * (per_ev(120) - per_ev(220))), rel=1e-5)


@pytest.mark.parametrize("units", [8, 40])
def test_the_bootstrap_keeps_the_covariates(oven, arrhenius, units):
    use = sl.fit(arrhenius, oven(units)).at(**USE)
    found = np.log(use.life_bounds(0.9, method="bootstrap", resamples=400))
    usual = np.log(use.life_bounds(0.9))
    assert found == pytest.approx(usual, abs=0.25 * np.ptp(usual))


def test_a_shape_that_changes_leaves_no_single_factor(oven):
    model = sl.accelerated("weibull", {"temp": "arrhenius"}, links={"shape": "exp(c0 + c1*temp)"})
    fit = sl.fit(model, oven())
    with pytest.raises(sl.DataError, match="r=0.9"):
        fit.acceleration_factor(HOT, USE)
    b0, energy, c0, c1 = fit.params.values()
    slow, fast = (
        stats.weibull_min(np.exp(c0 + c1 * x), scale=np.exp(b0 + energy * per_ev(x))).isf(0.9)
        for x in (120, 220)
    )
    assert fit.acceleration_factor(HOT, USE, r=0.9) == pytest.approx(slow / fast)


def test_how_far_the_use_lies_outside_the_test(fit):
    (found,) = fit.at(**USE).extrapolation
    spans = (per_ev(120) - per_ev(150)) / (per_ev(150) - per_ev(220))
    assert found == ("temp", 120, 150, 220, 30, pytest.approx(spans))
    assert "30 °C below the tested range of 150 to 220 °C" in fit.at(**USE).warnings[-1]
    assert fit.at(temp=160).warnings == []


def test_the_life_under_a_profile(fit):
    b0, energy, shape = fit.params.values()
    cool, hot = np.exp(b0 + energy * per_ev(np.array([140, 180])))
    use = fit.at(temp=sl.Steps([0, 4000], [140, 180]))

    def sf(t):
        return np.exp(-((min(t, 4000) / cool + max(t - 4000, 0) / hot) ** shape))

    life = use.distribution
    assert life.sf([1000, 5000, np.inf]) == pytest.approx([sf(1000), sf(5000), 0])
    assert life.isf([sf(1000), sf(5000)]) == pytest.approx([1000, 5000])
    assert life.pdf(5000) == pytest.approx((sf(4999.9) - sf(5000.1)) / 0.2, rel=1e-6)
    assert life.mttf() == pytest.approx(integrate.quad(sf, 0, 4e4, points=[4000])[0], rel=1e-7)
    assert use.reliability_bounds(1000) == pytest.approx(fit.at(temp=140).reliability_bounds(1000))


def test_residuals_are_cumulative_hazards(fit):
    b0, energy, shape = fit.params.values()
    spent = (fit.data.lower / np.exp(b0 + energy * per_ev(fit.data.covariates["temp"]))) ** shape
    assert fit.residuals().lower == pytest.approx(spent)
    assert fit.residuals().counts == fit.data.counts


def test_common_shape_against_fits_in_scipy(fit):
    temp = fit.data.covariates["temp"]
    levels = [fit.data.take(temp == x) for x in np.unique(temp)]

    def best_scale(data, shape):
        return ((data.lower**shape).sum() / data.counts["failures"]) ** (1 / shape)

    def profile(some):
        return highest(lambda b: sum(weibull_loglik(x, best_scale(x, b), b) for x in some), [2.0])

    apart, shared = sum(profile([x]) for x in levels), profile(levels)
    found = fit.common_shape()
    assert (found.statistic, found.df) == (pytest.approx(2 * (apart - shared), abs=1e-6), 3)
    assert found.p_value == pytest.approx(stats.chi2.sf(2 * (apart - shared), 3), rel=1e-5)
    assert found.relation[:2] == (pytest.approx(2 * (shared - fit.loglik), abs=1e-6), 2)


def test_common_shape_of_a_location_is_a_common_sigma():
    x = np.repeat([1.0, 2, 3], 20)
    y = np.random.default_rng(0).normal(50 - 9 * x, x)
    model = sl.accelerated("normal", covariates=["x"], links={"mu": "a + b*x"})
    found = sl.fit(model, sl.LifeData(y, y, covariates={"x": x})).common_shape()
    variances = y.reshape(3, 20).var(axis=1)
    assert found.statistic == pytest.approx(
        60 * np.log(variances.mean()) - 20 * np.log(variances).sum()
    )
    assert found.p_value < 0.01


def test_without_levels_a_common_shape_is_tested_against_a_trend(oven, arrhenius):
    data = oven(temp=np.linspace(150, 220, 40))
    fit, temp = sl.fit(arrhenius, data), data.covariates["temp"]
    x, z = per_ev(temp) - per_ev(185), (temp - 185) / 35

    def height(a, b, c, d):
        return weibull_loglik(data, np.exp(a + b * x), np.exp(c + d * z))

    expected = 2 * (highest(height, [7, 0.8, 0.7, 0.1]) - fit.loglik)
    varying = sl.accelerated("weibull", {"temp": "arrhenius"}, links={"shape": "exp(c + d*temp)"})
    for found in (fit.common_shape(), sl.fit(varying, data).common_shape()):
        assert (found.statistic, found.df) == (pytest.approx(expected, abs=1e-6), 1)
        assert list(found.trend) == ["shape"]


def test_steps_leave_no_test_of_a_common_shape(oven, arrhenius):
    data = oven().take(covariates={"temp": [sl.Steps([0, 500], [150, 200]), 170] * 24})
    with pytest.raises(sl.NoEstimate, match="changed level"):
        sl.fit(arrhenius, data).common_shape()


def test_compare_across_families_and_relations(oven, fit):
    models = [
        sl.accelerated(family, {"temp": relation})
        for family in ("lognormal", "weibull")
        for relation in ("arrhenius", "exponential")
    ]
    ranking = sl.compare(oven(), [*models, "weibull"])
    assert len(ranking) == 5 and ranking[-1].model.name == "weibull"
    assert {x.model.name: x.loglik for x in ranking}[fit.model.name] == fit.loglik
    low, high = ranking.at(**USE).life_bounds(0.9)
    own = ranking.chosen.at(**USE).life_bounds(0.9)
    assert low <= own[0] < own[1] <= high and high / low > 1.05 * own[1] / own[0]


def test_decisions_take_the_fit_at_a_stress(fit):
    use = fit.at(**USE)
    life = stats.weibull_min(fit.params["shape"], scale=use.distribution.params["scale"])
    verdict = sl.mission_verdict(use, age=1e4, duration=2e3, threshold=0.9)
    assert verdict.reliability == pytest.approx(life.sf(1.2e4) / life.sf(1e4))
    assert verdict.lower_bound == use.reliability_bounds(1.2e4, age=1e4, side="lower")[0]
