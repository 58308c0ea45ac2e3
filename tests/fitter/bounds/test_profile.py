import math

import numpy as np
import pytest
from scipy import optimize, stats

import symlife as sl

CHI = stats.chi2.ppf(0.95, 1)


def best(loglik, *bounds):
    return -optimize.minimize_scalar(lambda x: -loglik(x), bounds=bounds).fun


@pytest.mark.parametrize("rows", [30, 20_000])
def test_each_point_of_a_band_lies_on_the_edge_of_the_region(rows):
    lives = stats.lognorm(0.7, scale=100).rvs(rows, random_state=1)
    fit, ages = sl.fit("lognormal", lives), np.geomspace(20, 600, 7)

    def fall(t, r):
        def loglik(sigma):
            return stats.lognorm.logpdf(
                lives, sigma, 0, t / np.exp(sigma * stats.norm.isf(r))
            ).sum()

        return 2 * (fit.loglik - best(loglik, 0.2, 2))

    for side in fit.reliability_bounds(ages):
        assert list(map(fall, ages, side)) == pytest.approx([CHI] * 7, abs=1e-4)


def test_a_locations_spike_sets_no_bound():
    lives = [411, 633, 655, 678, 689, 807, 814, 815, 835, 898, 1013, 1049]
    found = sl.fit("weibull3", lives).bounds()
    assert (found["shape"][0], found["scale"][0]) == pytest.approx((1.656, 364), rel=1e-3)
    assert (found["location"][0], found["shape"][1]) == (-math.inf, math.inf)


def test_a_region_that_reaches_the_spike_ends_at_the_saddle():
    lives = np.array([17.0, 29, 33, 41, 42, 46, 52, 55, 68, 84])
    fit = sl.fit("weibull3", lives)
    # The profile of the location is lowest about 0.013 before the first failure.
    saddle = stats.weibull_min.fit(lives, floc=17 - 0.013)
    assert stats.weibull_min.logpdf(lives, *saddle).sum() > fit.loglik - CHI / 2
    assert fit.bounds()["location"][1] == 17
    assert 0.5 < fit.bounds()["shape"][0] < saddle[0]
    assert lives.mean() < fit.mttf_bounds()[1] < lives.max()


def test_a_band_before_the_location_falls_steadily():
    lives = stats.weibull_min(2.5, 500, 300).rvs(20, random_state=11)
    low, high = sl.fit("weibull3", lives).reliability_bounds(np.linspace(300, 800, 21))
    assert (np.diff([low, high]) <= 0).all()
    assert 0.5 < low[0] < high[0] == 1


@pytest.mark.parametrize("method", ["likelihood", "wald", "bootstrap"])
def test_a_mean_that_is_finite_only_at_a_domains_end_has_a_lower_bound(method):
    fit = sl.fit("weibull_defective", sl.LifeData.of([4, 9, 13, 18, 22, 30, 41], [45] * 40))
    assert fit.mttf_bounds(method=method) == pytest.approx((98.88, math.inf), rel=1e-4)


def test_a_mean_that_is_infinite_at_the_estimate_has_a_lower_bound():
    lives = np.array([0.02, 0.3, 1, 2, 9, 40, 300])
    fit = sl.fit("loglogistic", lives)
    low, high = fit.mttf_bounds(0.999)

    def loglik(shape):
        return stats.fisk.logpdf(lives, shape, 0, low / stats.fisk.mean(shape)).sum()

    assert fit.distribution.mttf() == high == math.inf
    assert 2 * (fit.loglik - best(loglik, 1.001, 2)) == pytest.approx(
        stats.chi2.ppf(0.999, 1), abs=1e-4
    )


def test_bounds_from_a_boundary_estimate_reach_inside_the_domain():
    lives = stats.weibull_min(0.8, scale=100).ppf((np.arange(15) + 0.5) / 15)
    fit = sl.fit("gompertz", lives)
    high = fit.life_bounds(0.9)[1]

    def loglik(growth):
        level = -math.log(0.9) / math.expm1(growth * high)
        return stats.gompertz.logpdf(lives, level, scale=1 / growth).sum()

    assert math.isnan(fit.se["growth"])
    assert 2 * (fit.loglik - best(lambda x: loglik(x / 1e3), 1e-3, 30)) == pytest.approx(CHI, 1e-4)


def test_an_abrupt_start_has_its_exact_share_of_the_risk():
    lives = np.array([17.0, 29, 33, 41, 42, 46, 52, 55, 68, 84])
    fit = sl.fit("exponential2", lives)
    earliest = fit.bounds()["location"][0]
    assert stats.expon.logpdf(lives, earliest, lives.mean() - earliest).sum() == pytest.approx(
        fit.loglik + math.log(0.05)
    )
    # The age by which almost none have failed is the start itself.
    assert fit.life_bounds(1 - 1e-9) == pytest.approx((earliest, 17), rel=0.03)


def test_a_search_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr("symlife.fitter.bounds.extremes._MOST_STEPS", 1)
    monkeypatch.setattr("symlife.fitter.bounds.extremes._STAGE_STEPS", 1)
    with pytest.warns(UserWarning, match="did not converge"):
        assert sl.fit("weibull", [3, 5, 9, 11]).life_bounds(0.9) == (0, math.inf)


def test_the_interior_point_method_agrees_with_the_exact_bounds(monkeypatch):
    monkeypatch.setattr("symlife.fitter.bounds.extremes._MOST_STEPS", 1)
    lives = np.array([3.0, 5, 9, 11, 12])
    reach = lives.std() * math.sqrt(math.expm1(CHI / 5))
    assert sl.fit("normal", lives).mttf_bounds() == pytest.approx((8 - reach, 8 + reach), 1e-5)


def test_bounds_follow_a_constraint_that_the_estimate_lies_on():
    model = sl.define(
        "worn", sf="exp(-(t/s)^k)", params={"s": "positive", "k": "positive"}, constraints=["k > 2"]
    )
    lives = stats.weibull_min(1.8, scale=100).ppf((np.arange(12) + 0.5) / 12)
    fit = sl.fit(model, lives)
    low, high = fit.life_bounds(0.9)

    def loglik(b10, shape):
        return stats.weibull_min.logpdf(
            lives, shape, 0, b10 / (-math.log(0.9)) ** (1 / shape)
        ).sum()

    highest = [loglik(low, 2), best(lambda shape: loglik(high, shape), 2, 6)]
    assert fit.params["k"] == pytest.approx(2)
    assert highest == pytest.approx([fit.loglik - CHI / 2] * 2, abs=1e-4)
