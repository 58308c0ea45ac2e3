import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import symlife as sl

USUAL = ["weibull", "normal", "lognormal", "exponential"]
SEARCHED = {"oscillating", "sectional_weibull"} | {
    f"weibull_{kind}" for kind in ("competing", "mixture", "defective")
}


@pytest.fixture
def pin_tooth(root):
    return sl.read(root / "examples" / "pin_tooth.csv")


def names(ranking):
    return [fit.model.name for fit in ranking]


def test_the_pin_teeth_are_ranked_by_their_known_likelihoods(pin_tooth):
    ranking = sl.compare(pin_tooth, USUAL)
    assert names(ranking) == ["lognormal", "weibull", "normal", "exponential"]
    assert ranking.rows()[1]["delta"] == pytest.approx(2 * (311.407782 - 309.709727), abs=1e-5)
    assert ranking.too_close == ranking.warnings == []


def test_r_nl_and_rmse_follow_their_definitions(pin_tooth):
    counts, edges = np.array([24, 34, 40, 37, 14, 7, 1, 4, 3]), np.linspace(58, 1000, 10)
    observed, fitted = counts.cumsum() / 164, stats.weibull_min.cdf(edges, 2.044236, 0, 394.50815)
    r_nl = 1 - np.sqrt(np.sum((observed - fitted[1:]) ** 2) / np.sum(observed**2))
    rmse = np.sqrt(np.mean(((counts / 164 - np.diff(fitted)) / np.diff(edges)) ** 2))
    for criterion in ("r_nl", "rmse"):
        best = sl.compare(pin_tooth, USUAL, criterion=criterion).rows()[0]
        assert best["model"] == "weibull"
        assert (best["r_nl"], best["rmse"]) == pytest.approx((r_nl, rmse), rel=1e-5)


def test_searched_models_join_only_on_request(pin_tooth):
    ranking = sl.compare(pin_tooth)
    assert {*names(ranking), *ranking.failures} == set(sl.models()) - SEARCHED
    more = sl.compare(pin_tooth, "weibull", include=["weibull", sl.model("oscillating")])
    assert sorted(names(more)) == ["oscillating", "weibull"]


def test_close_leaders_are_named(root):
    ranking = sl.compare(sl.read(root / "examples" / "forklift.csv"), USUAL)
    assert ranking.too_close == ["exponential", "weibull"]
    assert "too close" in ranking.warnings[0]


def test_a_failure_is_listed_and_stops_nothing():
    ranking = sl.compare([-1.0, 2, 3, 5, 8], ["weibull", "normal"])
    assert names(ranking) == ["normal"]
    assert "-1" in ranking.failures["weibull"]


def test_no_failures_is_no_estimate():
    with pytest.raises(sl.NoEstimate, match="Weibayes"):
        sl.compare(sl.LifeData.of([], [5, 6]))


def test_models_without_an_aicc_follow_in_the_order_of_their_aic():
    ranking = sl.compare([1.0, 3, 20], USUAL)
    assert names(ranking) == ["exponential", "lognormal", "weibull", "normal"]
    assert any("too few units" in warning for warning in ranking.warnings)
    assert np.isfinite([row["delta"] for row in sl.compare([1.0, 3], USUAL).rows()]).all()


@pytest.mark.parametrize(
    "options", [{"criterion": "best"}, {"models": []}, {"models": ["wiebull"]}, {"include": 3}]
)
def test_bad_requests_are_refused(options):
    with pytest.raises((sl.DataError, sl.ModelError)):
        sl.compare([1, 2, 3], **options)


@pytest.mark.parametrize(
    ("name", "winners"),
    [
        ("aarset", {"weibull_competing", "weibull_mixture", "sectional_weibull"}),
        ("defective_sample", {"weibull_defective", "weibull_mixture"}),
    ],
)
def test_a_composite_wins_where_it_should(shared, name, winners):
    ranking = sl.compare(sl.read(shared / "data" / f"{name}.csv"), include="all")
    assert ranking[0].model.name in winners
    assert any("flatters" in warning for warning in ranking.warnings)


def test_each_plainly_better_model_is_named():
    early = [3, 4, 5, 6, 7, 8] * 5 + [300, 320, 340, 360, 380, 400] * 5
    warnings = sl.compare(sl.LifeData.of(early, [2000] * 200)).warnings
    assert sum("plainly better" in text for text in warnings) > 1
    assert any("--include weibull_defective" in text for text in warnings)


def test_a_ranking_loads_nothing_slow():
    script = (
        "import sys, symlife as sl\n"
        "sl.compare(sl.LifeData([1, 2, 3, 5, 4, 7], [3, 5, 4, 8, 6, 9])).rows()\n"
        "sys.exit(bool({'scipy.stats', 'scipy.optimize', 'sympy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_negative_suspension_is_refused_unless_the_models_are_named():
    data = sl.LifeData.of([1, 2, 3, 5], [-1])
    with pytest.raises(sl.DataError, match="suspension at -1"):
        sl.compare(data)
    assert names(sl.compare(data, USUAL)) == ["normal"]
