from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import integrate, stats

import symlife as sl
from symlife.fitter.bounds.simulation import simulate
from symlife.fitter.checks.distances import curve_distances, sample_distances

INF = np.inf
LIFE = sl.model("weibull")(scale=100, shape=1.7)
SCHEMES = ["exact", "rounded", "suspended", "stopped", "late", "binned", "once", "overlap", "limit"]


def watched(scheme, life, source):
    """The data that these lives give under a scheme of observation."""
    size = life.size
    end, lower, upper, entry = np.full(size, INF), life, life, np.zeros(size)
    if scheme == "rounded":
        lower = upper = 10 * np.maximum(np.round(life / 10), 1)
    elif scheme == "suspended":
        end = source.uniform(0, 200, size)
    elif scheme == "stopped":
        end[:] = np.sort(life)[size // 2]
    elif scheme == "late":
        entry = source.uniform(5, 80, size)
        end = entry + 90
    elif scheme in ("binned", "overlap"):
        gap = 25 if scheme == "binned" else source.integers(20, 40, size)
        upper, end = gap * np.ceil(life / gap), gap * source.choice([4, 6], size)
        lower = upper - gap
    elif scheme == "once":
        lower, upper = np.zeros(size), source.choice([30.0, 60, 90, 120, 160], size)
        end = upper
    elif scheme == "limit":
        lower, upper = np.where(life < 40, 0, life), np.maximum(life, 40)
    lower, upper = np.where(life > end, end, lower), np.where(life > end, INF, upper)
    return sl.LifeData(*(x[life > entry] for x in (lower, upper, np.ones(size), entry)))


def test_the_statistics_of_complete_data_agree_with_scipy():
    times = np.random.default_rng(0).normal(50, 5, 40)
    known = {"loc": times.mean(), "scale": times.std()}
    found = sl.goodness_of_fit(sl.fit("normal", times), resamples=0)
    for check, name in ((found.kolmogorov_smirnov, "ks"), (found.anderson_darling, "ad")):
        expected = stats.goodness_of_fit(
            stats.norm, times, known_params=known, statistic=name, n_mc_samples=1
        )
        assert check.statistic == pytest.approx(expected.statistic, rel=1e-6)
        assert np.isnan(check.p_value)
    assert found.chi_square is None


def test_anderson_darling_under_censoring_is_its_integral():
    fit = sl.fit("exponential", sl.LifeData.of([1, 3], [2, 5]), fixed={"rate": 0.2})
    ends = stats.expon.cdf([0, 1, 3, 5], scale=5)
    expected = 4 * sum(
        integrate.quad(lambda u, c=c: (c - u) ** 2 / (u * (1 - u)), a, b)[0]
        for c, a, b in zip([0, 0.25, 0.625], ends, ends[1:], strict=False)
    )
    assert sl.goodness_of_fit(fit, resamples=0).anderson_darling.statistic == pytest.approx(
        expected
    )


def test_the_p_value_allows_for_the_estimated_parameter():
    times = np.random.default_rng(5).weibull(1.25, 40)
    expected = stats.goodness_of_fit(
        stats.expon, times, known_params={"loc": 0}, statistic="ks", random_state=0
    )
    found = sl.goodness_of_fit(sl.fit("exponential", times), resamples=1000).kolmogorov_smirnov
    error = np.sqrt(expected.pvalue * (1 - expected.pvalue) / 900)
    assert found.p_value == pytest.approx(expected.pvalue, abs=3 * error)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_simulated_data_look_like_the_real_ones(scheme):
    source = np.random.default_rng(3)
    data = watched(scheme, 100 * source.weibull(1.7, 8000), source)
    truth = sl.fit("weibull", data, fixed=LIFE.params)._estimate
    again = simulate(truth, source, 2).dataset(1)
    assert (again.n, again.count @ again.entry) == pytest.approx((data.n, data.entry.sum()))
    for kind, count in data.counts.items():
        assert abs(again.counts[kind] - count) <= 4 * np.sqrt(2 * count)
    assert sl.fit("weibull", again).params == pytest.approx(LIFE.params, rel=0.06)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_wrong_model_is_rejected(scheme):
    source = np.random.default_rng(4)
    fit = sl.fit("exponential", watched(scheme, 100 * source.weibull(2.5, 300), source))
    found = sl.goodness_of_fit(fit, resamples=19)
    assert found.anderson_darling.p_value == found.kolmogorov_smirnov.p_value == 1 / 20


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_right_model_has_uniform_p_values(scheme):
    source, p_values = np.random.default_rng(4), []
    for seed in range(25):
        fit = sl.fit("weibull", watched(scheme, 100 * source.weibull(2.5, 80), source))
        found = sl.goodness_of_fit(fit, seed=seed, resamples=4)
        p_values.append((found.anderson_darling.p_value, found.kolmogorov_smirnov.p_value))
    # Uniform on 1/5, ..., 5/5, their mean is 0.6 with a standard error of 0.057.
    assert np.mean(p_values, axis=0) == pytest.approx([0.6, 0.6], abs=3 * 0.057)


def test_a_trend_in_a_repair_log_is_detected():
    ages = np.r_[1000 * np.random.default_rng(0).random(80) ** (1 / 3), 1000, 1000]
    log = sl.LifeData.of_repairs(np.arange(82) % 2, ages, np.arange(82) < 80)
    steady = sl.goodness_of_fit(sl.fit("exponential", log), resamples=39).kolmogorov_smirnov
    assert steady.statistic == pytest.approx(stats.kstest(ages[:80] / 1000, "uniform").statistic)
    assert steady.p_value == 1 / 40
    assert sl.goodness_of_fit(sl.fit("weibull", log), resamples=39).anderson_darling.p_value > 0.05


def test_chi_square_and_rank_sum_of_the_pin_teeth(root):
    fit = sl.fit("weibull", sl.read(root / "examples" / "pin_tooth.csv"))
    found = sl.goodness_of_fit(fit, resamples=0)
    fitted = stats.weibull_min.cdf(np.linspace(58, 1000, 10)[1:], 2.044236, 0, 394.50815)
    pooled = 164 * np.diff(np.r_[0, fitted[:6], 1])
    expected = stats.chisquare([24, 34, 40, 37, 14, 7, 8], pooled, ddof=2)
    assert (found.chi_square.statistic, found.chi_square.p_value) == pytest.approx(expected, 1e-4)
    assert found.chi_square.degrees_of_freedom == 4
    observed = np.cumsum([24, 34, 40, 37, 14, 7, 1, 4, 3]) / 164
    assert found.rank_sum.p_value == pytest.approx(stats.ranksums(observed, fitted).pvalue)


def test_chi_square_with_withdrawals_is_a_binomial_trial_in_each_bin():
    data = sl.LifeData([0, 1, 1, 2], [1, INF, 2, INF], [55, 5, 16, 24])
    fit = sl.fit("exponential", data, fixed={"rate": np.log(2)})
    found = sl.goodness_of_fit(fit, resamples=0).chi_square
    assert (found.statistic, found.degrees_of_freedom) == pytest.approx((25 / 25 + 16 / 10, 2))


def test_the_forklift_wave_is_no_more_than_a_search_finds_by_chance(root):
    fit = sl.fit("oscillating", sl.read(root / "examples" / "forklift.csv"))
    found = sl.against_simpler(fit, resamples=19)
    assert found.simpler.model.name == "exponential"
    assert found.gain == pytest.approx(461.170630 - 457.931536, abs=1e-5)
    assert found.p_value > 0.2


def test_a_regular_gain_has_the_chi_square_p_value():
    fit = sl.fit("weibull", np.random.default_rng(2).weibull(1.1, 200))
    found = sl.against_simpler(fit, "exponential", resamples=400)
    assert found.p_value == pytest.approx(stats.chi2.sf(2 * found.gain, 1), abs=0.075)


def test_replicates_with_no_estimate_are_counted():
    fit = sl.fit("weibull", sl.LifeData.of([40], np.full(50, 100)))
    found = sl.goodness_of_fit(fit, resamples=100)
    assert 20 < found.unfitted < 55  # about 1/e of them have no failure
    assert "no estimate" in found.warnings[0]


def test_the_result_depends_on_the_seed_and_not_on_the_executor():
    fit = sl.fit("weibull", LIFE.rvs(30, random_state=0))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        elsewhere = sl.goodness_of_fit(fit, seed=1, resamples=60, executor=pool)
    assert elsewhere == sl.goodness_of_fit(fit, seed=1, resamples=60)
    assert elsewhere != sl.goodness_of_fit(fit, seed=2, resamples=60)


def test_bad_requests_are_refused():
    fit = sl.fit("weibull", [1, 2, 4])
    with pytest.raises(sl.ModelError, match="no simpler model"):
        sl.against_simpler(fit)
    with pytest.raises(sl.DataError, match="same data"):
        sl.against_simpler(fit, sl.fit("exponential", [1, 2, 5]))
    with pytest.raises(sl.DataError, match="mle"):
        sl.against_simpler(sl.fit("weibull", [1, 2, 4], method="rrx"), "exponential")
    with pytest.raises(sl.DataError, match="resamples"):
        sl.goodness_of_fit(fit, resamples=-1)
    with pytest.raises(sl.DataError, match="seed"):
        sl.goodness_of_fit(fit, seed=0.5)


@pytest.mark.parametrize("scheme", ["exact", "rounded", "suspended", "stopped"])
def test_the_distances_of_many_samples_are_those_of_each(scheme):
    source = np.random.default_rng(5)
    fit = sl.fit("weibull", watched(scheme, 100 * source.weibull(2, 25), source))
    samples, values = simulate(fit._estimate, source, 6), np.tile([100, 1.7], (6, 1))
    with np.errstate(all="ignore"):
        each = [curve_distances(LIFE, data) for data in samples.datasets()]
        assert sample_distances(fit.model, values, samples) == pytest.approx(np.array(each))
