import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import symlife as sl

GENERAL = ["weibull", "lognormal", "gamma", "loglogistic"]
LIVES = np.array([112.0, 190, 264, 305, 388, 421, 540, 602, 735, 910])


@pytest.fixture(scope="module")
def ranking():
    return sl.compare(LIVES)


def names(fits):
    return {fit.model.name for fit in fits}


@pytest.mark.parametrize("criterion", ["aicc", "aic", "bic", "r_nl", "rmse"])
def test_a_special_case_is_not_chosen(criterion):
    ranking = sl.compare(LIVES, [*GENERAL, "rayleigh", "exponential2"], criterion=criterion)
    assert ranking[0].model.name == "rayleigh" or criterion in ("r_nl", "rmse")
    assert ranking.chosen is next(fit for fit in ranking if fit.model.name in GENERAL)
    assert names([ranking.chosen, *ranking.rivals]) == set(GENERAL)


def test_typed_models_are_judged_by_what_they_do():
    special, general = sl.define("a", sf="exp(-c*t^2)"), sl.define("b", sf="exp(-c*t^k)")
    ranking = sl.compare(LIVES, [special, general])
    assert (ranking[0].model, ranking.chosen.model) == (special, general)


@pytest.mark.parametrize(
    ("name", "life"),
    [
        ("exponential2", stats.expon(500, 100)),
        ("gompertz", stats.gompertz(0.02, scale=100)),
        ("weibull3", stats.weibull_min(1.6, 500, 100)),
    ],
)
def test_any_model_is_chosen_where_it_is_plainly_right(name, life):
    lives = life.ppf((np.arange(600) + 0.5) / 600)
    assert sl.compare(lives, GENERAL, include=name).chosen.model.name == name


def test_the_bounds_are_the_edge_of_all_the_models_together(ranking):
    def highest(b10):
        def loglik(family, shape):
            return family.logpdf(LIVES, shape, 0, b10 / family.isf(0.9, shape)).sum()

        return max(
            -optimize.minimize_scalar(lambda k, x=x: -loglik(x, k), bounds=(0.2, 20)).fun
            for x in (stats.weibull_min, stats.lognorm, stats.gamma, stats.fisk)
        )

    falls = [2 * (ranking.chosen.loglik - highest(x)) for x in ranking.life_bounds(0.9)]
    assert falls == pytest.approx([stats.chi2.ppf(0.95, 1) + 1 / 10 + 3.5 / 10**0.5] * 2, abs=1e-4)


@pytest.mark.parametrize("method", ["likelihood", "wald", "bootstrap"])
def test_every_option_acts(ranking, method):
    options = {"method": method, "resamples": 200}
    low, high = ranking.reliability_bounds(400, age=200, **options)
    own = ranking.chosen.reliability_bounds(400, age=200, **options)
    assert low < own[0] < own[1] < high
    assert low > ranking.reliability_bounds(400, **options)[0]
    lower = ranking.reliability_bounds(400, age=200, side="lower", **options)
    assert low < lower[0] < lower[1] == 1


@given(level=st.floats(0.01, 0.98), r=st.floats(0.01, 0.99))
def test_the_bounds_nest_around_the_chosen_estimate(level, r):
    ranking = sl.compare(LIVES, ["weibull", "lognormal", "rayleigh"], criterion="rmse")
    inner, outer = (ranking.life_bounds(r, x) for x in (level, level + 0.01))
    assert outer[0] < inner[0] <= ranking.distribution.isf(r) <= inner[1] < outer[1]


def test_the_sentence_names_what_the_bounds_allow_for(ranking):
    assert all(name in ranking.allowance for name in GENERAL)
    assert "take weibull as the right model" in sl.compare(LIVES, "weibull").allowance


def test_a_spread_taken_as_known_is_a_warning():
    assert "as known" in sl.compare([50, 50, 50], ["weibull", "exponential"]).warnings[0]


def test_a_ranking_pickles_after_its_bounds(ranking):
    before = ranking.mttf_bounds()
    assert pickle.loads(pickle.dumps(ranking)).mttf_bounds() == before


@pytest.mark.parametrize("survivors", [[1000] * 40, np.linspace(500, 1000, 5000)])
def test_early_failures_and_then_none_point_to_the_defective_model(survivors):
    data = sl.LifeData.of([4, 9, 13, 18, 22, 30, 41], survivors)
    assert "--include weibull_defective" in sl.compare(data).warnings[0]
    ranking = sl.compare(data, include="weibull_defective")
    assert ranking.chosen.model.name == "weibull_defective"
    assert ranking.mttf_bounds()[1] == math.inf
    assert not any("--include" in warning for warning in ranking.warnings)


def test_plain_data_point_to_no_other_model(ranking):
    assert not any("--include" in warning for warning in ranking.warnings)


def test_the_bearing_cage_is_a_weibull_with_bounds_wider_than_its_own(shared):
    ranking = sl.compare(sl.read(shared / "data" / "bearing_cage.csv"))
    assert (ranking[0].model.name, ranking.chosen.model.name) == ("rayleigh", "weibull")
    (low, high), own = ranking.life_bounds(0.9), ranking.chosen.life_bounds(0.9)
    assert low < own[0] < own[1] < high


@pytest.mark.parametrize(("end", "units"), [(LIVES[4], 5), (LIVES[4] + 20, 100)])
def test_a_test_that_stopped_at_a_failure_counts_only_its_failures(end, units):
    ranking = sl.compare(sl.LifeData.of(LIVES[:5], [end] * 95), "weibull")
    level = stats.chi2.cdf(stats.chi2.ppf(0.95, 1) + 1 / 5 + 3.5 / units**0.5, 1)
    assert ranking.life_bounds(0.9) == pytest.approx(ranking.chosen.life_bounds(0.9, level))
