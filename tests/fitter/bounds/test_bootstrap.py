from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import symlife as sl
from symlife.fitter.bounds.simulation import simulate

LIVES = np.array([150.0, 260, 310, 420, 480, 590])
BOOTSTRAP = {"method": "bootstrap", "resamples": 4000}


def test_the_bootstrap_of_a_few_normal_lives_gives_the_exact_bounds():
    fit, error = sl.fit("normal", LIVES), stats.sem(LIVES)
    found = fit.bounds(**BOOTSTRAP)
    assert found["mu"] == pytest.approx(stats.t.interval(0.95, 5, LIVES.mean(), error), rel=0.05)
    exact = np.sqrt(6 * LIVES.var() / stats.chi2.isf([0.025, 0.975], 5))
    assert found["sigma"] == pytest.approx(exact, rel=0.05)
    shifts = stats.nct.ppf([0.975, 0.025], 5, stats.norm.isf(0.1) * np.sqrt(6))
    assert fit.life_bounds(0.9, **BOOTSTRAP) == pytest.approx(
        LIVES.mean() - shifts * error, abs=0.3 * error
    )


def test_rank_regression_is_bounded_by_its_pivot():
    heights = np.log(-np.log1p(-(np.arange(1, 7) - 0.3) / 6.4))
    slope, intercept = np.polyfit(heights, np.log(LIVES), 1)
    standard = np.sort(stats.gumbel_l.rvs(size=(6, 200_000), random_state=0), axis=0)
    slopes, intercepts = np.polyfit(heights, standard, 1)
    hazards = np.exp(intercepts + slopes * (np.log(300) - intercept) / slope)
    fit, options = sl.fit("weibull", LIVES, method="rrx"), BOOTSTRAP | {"resamples": 2000}
    assert fit.bounds(**options)["shape"] == pytest.approx(
        np.quantile(slopes / slope, [0.025, 0.975]), rel=0.08
    )
    assert fit.reliability_bounds(300, **options) == pytest.approx(
        np.quantile(np.exp(-hazards), [0.025, 0.975]), abs=0.03
    )


def test_one_failure_leaves_the_shape_wide_open():
    low, high = sl.fit("weibull", sl.LifeData.of([700], [1000] * 9)).bounds(**BOOTSTRAP)["shape"]
    assert low < 0.3
    assert high > 9


def test_many_resamples_with_no_estimate_give_no_bound_and_a_warning():
    fit = sl.fit("weibull3", [17, 29, 33, 41, 42, 46, 52, 55, 68, 84])
    with pytest.warns(UserWarning, match="no estimate"):
        assert fit.mttf_bounds(method="bootstrap", resamples=20) == (-np.inf, np.inf)


@pytest.mark.parametrize(("units", "method"), [(12, "mle"), (400, "mle"), (12, "rry")])
def test_an_executor_changes_nothing(units, method):
    lives = stats.weibull_min(2).rvs(units, random_state=0)
    here, there = (sl.fit("weibull", lives, method=method) for _ in range(2))
    options = {"method": "bootstrap", "seed": 3, "resamples": 600}
    with ThreadPoolExecutor(2) as pool:
        assert there.bounds(**options, executor=pool) == here.bounds(**options)


@pytest.fixture(scope="module")
def truncated():
    source = np.random.default_rng(0)
    lives, cutoffs = 100 * source.weibull(3, 900), source.uniform(40, 200, 900)
    lives, cutoffs = lives[lives < cutoffs], cutoffs[lives < cutoffs]
    lots = np.arange(lives.size)
    modes = np.where(lots % 2, "seal", "shaft")
    return sl.LifeData(lives, lives, cutoff=cutoffs, mode=modes, covariates={"lot": lots})


def test_simulated_rows_keep_their_cutoff_mode_and_covariates(truncated):
    truth = sl.fit("weibull", truncated, fixed={"scale": 100, "shape": 3})
    again = simulate(truth._estimate, np.random.default_rng(1), 2).dataset(1)
    assert again.to_dict().keys() == truncated.to_dict().keys()
    for column in ("cutoff", "mode", "covariates"):
        assert again.to_dict()[column] == truncated.to_dict()[column]
    life = stats.weibull_min(3, scale=100)
    assert stats.kstest(life.cdf(again.upper) / life.cdf(again.cutoff), "uniform").pvalue > 0.01


@pytest.mark.parametrize("rows", [45, 400])
def test_the_bootstrap_honours_a_cutoff(truncated, rows):
    data = truncated.take(slice(rows))
    fit = sl.fit("weibull", data, fixed={"shape": 3})
    found = fit.bounds(method="bootstrap")["scale"]
    assert found == pytest.approx(fit.bounds()["scale"], rel=0.04)
    assert found[0] > sl.fit("weibull", data.upper, fixed={"shape": 3}).bounds()["scale"][0] + 4


@pytest.mark.parametrize(
    "work",
    [
        lambda data: sl.fit("weibull", data, method="rrx"),
        lambda data: sl.fit("weibull", data, method="lsq"),
        lambda data: sl.goodness_of_fit(sl.fit("weibull", data)),
        lambda data: sl.weibayes(data, shape=3),
    ],
)
def test_what_cannot_honour_a_cutoff_refuses_it(truncated, work):
    with pytest.raises(sl.DataError, match="cutoff"):
        work(truncated)
