import math
import pickle

import numpy as np
import pytest
from catalogue_values import VALUES
from scipy import optimize, stats

import symlife as sl

FAILURES = [17.0, 29, 33, 41, 42, 46, 52, 55, 68, 84]
DATA = sl.LifeData.of(FAILURES, [30, 90, 90])


def simulated(life, rows, seed):
    """Censored data, and their log-likelihood under the life that made them."""
    source = np.random.default_rng(seed)
    lives, watched = life.rvs(rows, source), source.uniform(0.5, 2, rows) * life.isf(0.61) * 3
    failed, survived = lives[lives <= watched], watched[lives > watched]
    return sl.LifeData.of(failed, survived), life.logpdf(failed).sum() + life.logsf(survived).sum()


@pytest.mark.parametrize("name", VALUES)
@pytest.mark.parametrize("seed", [1, 2])
def test_simulated_parameters_are_recovered(name, seed):
    life = sl.model(name)(*VALUES[name])
    data, loglik = simulated(life, 1500, seed)
    fit = sl.fit(name, data)
    assert loglik <= fit.loglik < loglik + 15
    assert fit.params == pytest.approx(life.params, rel=0.35)


@pytest.mark.parametrize("name", VALUES)
def test_the_time_unit_does_not_matter(name):
    data, _ = simulated(sl.model(name)(*VALUES[name]), 200, 5)
    usual = sl.fit(name, data).loglik
    for unit in (1e-12, 1e12):
        fit = sl.fit(name, sl.LifeData(data.lower * unit, data.upper * unit))
        shift = data.counts["failures"] * math.log(unit)
        assert fit.loglik + shift == pytest.approx(usual, abs=1e-6)


def test_every_kind_of_row_against_a_likelihood_written_with_scipy():
    rows = [(5, 5, 2, 0), (9, 9, 1, 4), (0, 3, 3, 0), (6, 11, 4, 2), (12, np.inf, 5, 7)]
    fit = sl.fit("gamma", sl.LifeData(*np.array(rows).T))

    def loss(logs):
        life = stats.gamma(math.exp(logs[0]), scale=math.exp(logs[1]))
        return -sum(
            count * math.log((life.pdf(a) if a == b else life.sf(a) - life.sf(b)) / life.sf(entry))
            for a, b, count, entry in rows
        )

    best = optimize.minimize(loss, [0, 2], method="Nelder-Mead", tol=1e-11)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-8)
    assert list(fit.params.values()) == pytest.approx(np.exp(best.x), rel=1e-5)
    assert fit.aic == pytest.approx(4 + 2 * best.fun)
    assert fit.bic == pytest.approx(2 * math.log(15) + 2 * best.fun)


def test_large_data_reach_the_same_maximum_as_the_closed_form():
    times = np.random.default_rng(1).lognormal(6.5, 0.7, 200_000)
    logs = np.log(times)
    fit = sl.fit("lognormal", times)
    assert fit.params == pytest.approx({"mu": logs.mean(), "sigma": logs.std()}, rel=1e-8)
    assert fit.se["mu"] == pytest.approx(logs.std() / math.sqrt(times.size), rel=1e-6)


def test_an_early_row_does_not_derail_a_fit_whose_tail_is_very_thin():
    times = stats.invgauss(0.1, scale=1000).rvs(50, random_state=1)
    fit = sl.fit("inverse_gaussian", sl.LifeData.of(times, [0.01]))
    shape = 1 / (np.mean(1 / times) - 1 / times.mean())
    assert fit.params == pytest.approx({"mu": times.mean(), "shape": shape})


def test_scipys_censored_data_is_accepted():
    censored = stats.CensoredData(FAILURES, left=[20], right=[90], interval=[[40, 60]])
    mu, sigma = stats.norm.fit(censored)
    assert sl.fit("normal", censored).params == pytest.approx({"mu": mu, "sigma": sigma}, rel=1e-4)


def test_a_fixed_parameter_stays_and_costs_no_degree_of_freedom():
    fit = sl.fit("weibull", DATA, fixed={"shape": 2})
    assert fit.params == pytest.approx({"scale": math.sqrt((DATA.lower**2).sum() / 10), "shape": 2})
    assert fit.se["shape"] == 0
    assert fit.aic == pytest.approx(2 - 2 * fit.loglik)


@pytest.mark.parametrize("name", VALUES)
def test_any_parameter_can_be_fixed(name):
    life = sl.model(name)(*VALUES[name])
    data, loglik = simulated(life, 200, 5)
    for parameter, value in life.params.items():
        fit = sl.fit(name, data, fixed={parameter: value})
        assert fit.params[parameter] == value
        assert fit.loglik >= loglik - 1e-9


def test_the_two_parameter_exponential_starts_at_the_first_failure():
    fit = sl.fit("exponential2", FAILURES)
    assert fit.params == pytest.approx({"rate": 1 / (np.mean(FAILURES) - 17), "location": 17})
    assert "boundary" in " ".join(fit.warnings)


def test_the_search_range_of_a_frequency_can_be_set(root):
    data = sl.read(root / "examples" / "forklift.csv")
    fit = sl.fit("oscillating", data, search={"omega": (0.002, 0.02)})
    assert 0.002 <= fit.params["omega"] <= 0.02
    assert -461.170630 < fit.loglik < -457.931536
    assert abs(fit.params["amplitude"] * fit.params["omega"]) < 1


@pytest.mark.parametrize(
    ("model", "data", "reason"),
    [
        ("weibull", sl.LifeData.of([], [10, 20]), "no failures.*Weibayes"),
        ("lognormal", [7, 7, 7, 7], "All failures are at one time"),
        ("weibull", sl.LifeData.of([50], [10, 20]), "no finite maximum"),
        ("weibull", sl.LifeData([0, 500], [500, np.inf], [2, 8]), "only 1 age"),
        ("weibull3", [1, 1.1, 1.5, 3, 9, 40, 300], "runs into the first failure"),
        ("weibull3", [10, 80, 92, 96, 98, 99, 99.5, 100], "minus infinity"),
    ],
)
def test_no_estimate_comes_with_the_reason(model, data, reason):
    with pytest.raises(sl.NoEstimate, match=reason):
        sl.fit(model, data)


def test_parameters_that_cannot_be_told_apart_have_no_estimate():
    with pytest.raises(sl.NoEstimate, match="no unique maximum"):
        sl.fit(sl.define("twins", hazard="a*b"), DATA)


def test_a_lone_failure_before_suspensions_has_a_maximum():
    shape = optimize.brentq(lambda k: 1 / k - 2 * 2**k * math.log(2) / (1 + 2 * 2**k), 0.1, 20)
    assert sl.fit("weibull", sl.LifeData.of([1], [2, 2])).params["shape"] == pytest.approx(shape)


def test_a_flat_likelihood_is_named():
    fit = sl.fit("weibull", sl.LifeData([10, 500, 2000], [10, 500, np.inf], [1, 1, 100_000]))
    assert "nearly flat" in " ".join(fit.warnings)
    assert sl.fit("weibull", DATA).warnings == []


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: sl.LifeData([5], [3]), "upper"),
        (lambda: sl.LifeData([1, 2], [1, 2], count=[1, -1]), "count"),
        (lambda: sl.LifeData([1, 2], [1, 2], entry=[0, 3]), "entry"),
        (lambda: sl.LifeData([1, 2], [1, 2, 3]), "3 values"),
        (lambda: sl.LifeData.of([1, np.nan]), "finite"),
        (lambda: sl.LifeData.of([]), "no rows"),
        (lambda: sl.fit("weibull", [-3, 4, 9]), "-3"),
        (lambda: sl.fit("lognormal", [0, 4, 9]), "exactly 0"),
        (lambda: sl.fit("weibull", DATA, method="best"), "no method"),
        (lambda: sl.fit("weibull", sl.LifeData.of([4, 9], [-2])), "suspended at -2"),
        (lambda: sl.fit_groups("weibull", {"a": DATA}, executor=4), "executor"),
    ],
)
def test_bad_data_is_refused(make, reason):
    with pytest.raises(sl.DataError, match=reason):
        make()


@pytest.mark.parametrize(
    "options",
    [
        {"fixed": [2]},
        {"fixed": 2},
        {"start": "shape"},
        {"search": (1, 2)},
        {"search": {"shape": 1}},
    ],
)
def test_an_option_of_the_wrong_kind_is_explained(options):
    with pytest.raises(sl.ModelError, match="by name|must be a pair"):
        sl.fit("weibull", DATA, **options)


def test_a_typed_models_fit_pickles_after_its_bounds():
    fit = sl.fit(sl.define("erlang", pdf="a^2*t*exp(-a*t)"), DATA)
    bounds = fit.bounds()
    assert pickle.loads(pickle.dumps(fit)).bounds() == bounds


def test_a_plain_model_says_that_it_ignores_covariates():
    data = sl.LifeData(FAILURES, FAILURES, covariates={"temp": [80, 120] * 5})
    fits = [sl.fit("weibull", data), sl.fit("weibull", data, method="rrx"), sl.compare(data)[0]]
    fits += [row.fit for row in sl.fit_groups("weibull", {"a": data, "b": data})]
    assert all("ignores the covariate temp" in " ".join(fit.warnings) for fit in fits)
