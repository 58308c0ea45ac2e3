"""Data on which a search is apt to report a maximum that is none, or to miss one."""

import json
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

import symlife as sl

L = sl.LifeData.of
SPREADING = ["weibull", "exponential2", "gamma", "lognormal", "normal", "loglogistic", "weibull3"]


@pytest.mark.parametrize("model", SPREADING)
@pytest.mark.parametrize("data", [[50] * 5, [12] * 3, [0.3, 0.1 + 0.2], L([7] * 40, [3, 7])])
def test_tied_failures_have_no_estimate(model, data):
    with pytest.raises(sl.NoEstimate, match="no scatter"):
        sl.fit(model, data)


def test_tied_failures_have_no_estimate_in_a_fleet_either():
    rows = sl.fit_groups("weibull", {age: [age] * 5 for age in (1, 7, 50, 1e9, 0.3)})
    assert all("no scatter" in row.error for row in rows)


def test_tied_failures_have_an_estimate_once_the_spread_is_fixed():
    assert sl.fit("weibull", [50] * 5, fixed={"shape": 1e6}).params["scale"] == pytest.approx(50)
    with pytest.raises(sl.NoEstimate):
        sl.fit("weibull", [50] * 5, fixed={"scale": 50})


def test_a_location_can_lie_on_the_edge_of_a_bin():
    edges = [200, 300, 400, 500, 600, np.inf]
    fit = sl.fit("weibull3", sl.LifeData(edges[:-1], edges[1:], [18, 11, 7, 2, 2]))
    assert (fit.params["location"], fit.loglik) == (200, pytest.approx(-52.976694, abs=1e-6))
    assert math.isnan(fit.se["location"])
    low, high = fit.bounds()["location"]
    assert low < 200 < high


def test_a_component_can_rest_on_two_rounded_times():
    failures = np.repeat([3, 11, 12, 25, 31, 38], [1, 6, 5, 2, 2, 3])
    fit = sl.fit("weibull_mixture", L(failures, [40] * 30))
    assert fit.loglik == pytest.approx(-81.8816, abs=1e-4)


def test_a_share_on_its_boundary_is_exactly_there():
    fit = sl.fit("weibull_defective", [210, 340, 420, 510, 640, 800])
    assert fit.params["fraction"] == 1
    assert fit.distribution.mttf() == pytest.approx(488.256, abs=1e-3)


def test_components_that_copy_each_other_are_no_estimate():
    lives = stats.weibull_min(3, scale=100).ppf(np.linspace(0.08, 0.92, 40))
    with pytest.raises(sl.NoEstimate, match="copies another"):
        sl.fit("weibull_competing", lives)


@pytest.mark.parametrize("early", [1e-2, 1e-6, 1e-40])
def test_a_left_censored_row_keeps_its_digits_where_few_have_failed(early):
    values = {"weight": 0.3, "scale1": 100, "shape1": 3, "scale2": 900, "shape2": 2.5}
    fit = sl.fit("weibull_mixture", sl.LifeData([0, early], [early, 2 * early]), fixed=values)

    def cdf(t):
        return -0.3 * mp.expm1(-((mp.mpf(t) / 100) ** 3)) - 0.7 * mp.expm1(
            -((mp.mpf(t) / 900) ** 2.5)
        )

    expected = mp.log(cdf(early)) + mp.log(cdf(2 * early) - cdf(early))
    assert fit.loglik == pytest.approx(float(expected), rel=1e-12)


def truncated():
    source = np.random.default_rng(1)
    life, cutoff = 10 * source.weibull(2, 120), source.uniform(2, 16, 120)
    return life[life < cutoff], cutoff[life < cutoff]


def test_right_truncation_against_a_likelihood_written_with_scipy():
    life, cutoff = truncated()
    entry = np.where(np.arange(life.size) % 3, 0, life / 2)
    fit = sl.fit("weibull", sl.LifeData(life, life, entry=entry, cutoff=cutoff))

    def loss(logs):
        true = stats.weibull_min(math.exp(logs[1]), scale=math.exp(logs[0]))
        return -np.sum(true.logpdf(life) - np.log(true.cdf(cutoff) - true.cdf(entry)))

    best = optimize.minimize(loss, [2, 1], method="Nelder-Mead", tol=1e-10)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-8)


def test_failures_that_crowd_towards_their_cutoff_have_no_estimate():
    with pytest.raises(sl.NoEstimate, match="cutoffs.*rate falls towards 0"):
        sl.fit("exponential", sl.LifeData([5, 8, 9], [5, 8, 9], cutoff=10))


def test_late_entry_that_shows_only_a_tail_has_no_estimate():
    lives = stats.pareto(1.5).ppf(np.linspace(0, 0.99, 30) ** 2 + 1e-4)
    with pytest.raises(sl.NoEstimate, match="scale falls towards 0"):
        sl.fit("loglogistic", sl.LifeData(lives, lives, entry=1))


def test_a_share_that_cancels_under_truncation_is_not_estimated():
    life, cutoff = truncated()
    with pytest.raises(sl.NoEstimate, match="no unique maximum"):
        sl.fit("weibull_defective", sl.LifeData(life, life, cutoff=cutoff))


def test_reference_truncated_fits(shared):
    cases = json.loads((shared / "cases" / "field.json").read_text())["cases"]
    cases = [case for case in cases if case["kind"] == "truncated"]
    assert cases
    for case in cases:
        given, true = case["input"], case["expected"]
        rows, cutoff = (np.array(given[name], dtype=float) for name in ("rows", "cutoff"))
        (row,) = sl.fit_groups(given["model"], {0: sl.LifeData(*rows.T, cutoff=cutoff)})
        assert (row.fit is None) == (true is None)
        if true:
            assert row.fit.loglik == pytest.approx(true["loglik"], abs=1e-6)
            assert row.fit.params == pytest.approx(true["params"], rel=1e-6)


def test_a_maximum_just_above_a_limit_is_found(shared):
    fit = sl.fit("exponentiated_weibull", sl.read(shared / "data" / "alloy_t7987.csv"))
    # As the power grows, the family tends to Fréchet's.
    failures, suspensions = (np.repeat(t, w.astype(int)) for t, w in fit.data.groups[:2])
    limit = stats.invweibull(
        *stats.invweibull.fit(stats.CensoredData(failures, right=suspensions), floc=0)
    )
    assert 0.05 < fit.loglik - limit.logpdf(failures).sum() - limit.logsf(suspensions).sum() < 0.2


def test_a_parameter_that_settles_is_not_blamed():
    # These lives are a Weibull's, which this family reaches only as a and b grow together.
    lives = stats.weibull_min(0.2).ppf(np.linspace(0.2, 0.9, 30))
    burr = sl.define("burr", sf="(1 + t^k/a)^(-b)")
    with pytest.raises(sl.NoEstimate, match="search found no finite maximum") as caught:
        sl.fit(burr, lives, start={"k": 30})
    assert "as a grows without bound and b grows without bound." in str(caught.value)


def test_a_redundant_parameter_is_not_said_to_run_off():
    model = sl.define("redundant", cdf="(1 - exp(-a*(t/s)^k))^b")
    for seed in range(3):
        lives = stats.exponweib(2, 1.5, scale=30).rvs(200, random_state=seed)
        with pytest.raises(sl.NoEstimate, match="no unique maximum"):
            sl.fit(model, lives)


def test_a_change_point_is_found_where_a_derivative_is_undefined_at_every_row():
    domains = {"k": "positive", "s": "positive", "c": "real"}
    pdf = "k/(2*s*gamma(1/k))*exp(-(abs(t - c)/s)^k)"
    model = sl.define("power", pdf=pdf, support=(-math.inf, math.inf), params=domains)
    lives = stats.gennorm(3, 5, 2).rvs(41, random_state=1)
    expected = stats.gennorm(*stats.gennorm.fit(lives)).logpdf(lives).sum()
    assert sl.fit(model, lives).loglik == pytest.approx(expected, abs=1e-6)


def test_a_change_point_can_end_a_period_without_failures():
    lives = 10 + 20 * np.random.default_rng(1).weibull(2, 30)
    fit = sl.fit(sl.define("late", hazard="a*max(0, t - c)"), lives)
    expected = stats.rayleigh(*stats.rayleigh.fit(lives)).logpdf(lives).sum()
    assert fit.loglik == pytest.approx(expected, abs=1e-6)


def test_a_change_point_before_the_failures_stops_short_of_the_spike():
    model = sl.define("shifted", cumulative_hazard="(max(0, t - c)/s)^k")
    lives = np.random.default_rng(1).standard_exponential(50)
    fit = sl.fit(model, mild := 10 + 20 * lives ** (1 / 1.3))
    expected = stats.weibull_min(*stats.weibull_min.fit(mild, 1.3, loc=10, scale=20))
    assert fit.loglik == pytest.approx(expected.logpdf(mild).sum(), abs=1e-5)
    with pytest.raises(sl.NoEstimate, match="without bound"):
        sl.fit(model, 10 + 20 * lives**2)


def test_the_higher_of_two_tops_on_a_ridge_is_found_alone_and_in_a_fleet():
    model = sl.define(
        "transmuted", sf="exp(-a*t)*(1 - l + l*exp(-a*t))", params={"a": "positive", "l": (-1, 1)}
    )
    groups = {seed: model(a=1, l=0.9).rvs(400, seed) for seed in range(12)}
    shares, rates = np.linspace(-0.99, 0.99, 60)[:, None, None], np.geomspace(0.7, 3, 60)[:, None]
    for row in sl.fit_groups(model, groups):
        survival = np.exp(-rates * groups[row.group])
        on_a_grid = (
            np.log(rates * survival * (1 - shares + 2 * shares * survival)).sum(axis=2).max()
        )
        assert row.fit.loglik >= on_a_grid
        assert sl.fit(model, groups[row.group]).loglik == pytest.approx(row.fit.loglik)
