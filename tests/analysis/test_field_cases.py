"""The reference cases for field data, each worked out by two other routes."""

import json

import numpy as np
import pytest

import symlife as sl


@pytest.fixture(scope="module")
def cases(shared):
    every = json.loads((shared / "cases" / "field.json").read_text())["cases"]

    def of_kind(kind):
        found = [(x["input"], x["expected"]) for x in every if x["kind"] == kind]
        assert found
        return found

    return of_kind


def near(expected, rel=1e-7):
    return pytest.approx(expected, rel=rel)


def life_of(given):
    return sl.model(given["life"]["model"])(**given["life"]["params"])


def log_of(given):
    return sl.LifeData.of_repairs(given["unit"], given["age"], given["failed"])


def test_forecasts(cases):
    for given, expected in cases("forecast"):
        fleet = {key: given[key] for key in ("horizon", "ages", "counts", "warranty")}
        found = sl.forecast(life_of(given), **fleet)
        assert found.expected == near(expected["expected"], 1e-12)
        assert list(found.interval) == expected["interval"]


def test_next_period_of_a_nevada_chart(cases):
    for given, expected in cases("nevada"):
        fit = sl.fit(given["model"], sl.LifeData.of_returns(given["shipped"], given["returns"]))
        assert fit.loglik == near(expected["loglik"])
        assert sl.forecast(fit, horizon=1).expected == near(expected["next"])


def test_modes(cases):
    for given, expected in cases("modes"):
        data = sl.LifeData(*np.array(given["rows"], float).T, mode=given["mode"])
        modes = sl.fit_modes(given["model"], data)
        for mode, params in expected["params"].items():
            assert modes.fits[mode].params == near(params)
        assert modes.loglik == near(expected["loglik"])
        assert modes.shares == near(expected["shares"])
        assert modes.distribution.sf(expected["t"]) == near(expected["sf"])
        assert modes.distribution.isf(0.9) == near(expected["b10"])


def test_mean_cumulative(cases):
    for given, expected in cases("mcf"):
        found = sl.mean_cumulative(log_of(given))
        assert found.time.tolist() == expected["times"]
        assert (found.value, found.se) == (near(expected["mcf"]), near(expected["se"]))


def test_trend(cases):
    for given, expected in cases("trend"):
        test, growth = sl.trend_test(log_of(given)), sl.reliability_growth(log_of(given))
        assert (test.statistic, test.p_value) == near((expected["laplace"], expected["p_value"]))
        scale, shape = expected["scale"], expected["shape"]
        mtbf = scale / shape * (max(given["age"]) / scale) ** (1 - shape)
        assert (growth.rate, growth.mtbf) == near((1 - shape, mtbf))


def test_imperfect_repair(cases):
    for given, expected in cases("imperfect"):
        found = sl.fit_repairs(given["model"], log_of(given), kind=given["kind"])
        assert found.loglik == near(expected["loglik"], 1e-11)
        assert (found.params, found.q) == (
            near(expected["params"], 1e-6),
            near(expected["q"], 1e-6),
        )


def test_renewals(cases):
    for given, expected in cases("renewals"):
        assert sl.expected_renewals(life_of(given), given["t"]) == near(expected["value"])
