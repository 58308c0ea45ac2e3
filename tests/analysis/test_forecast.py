import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import symlife as sl
from symlife.analysis.forecast import poisson_binomial

LIFE = sl.model("weibull")(scale=40, shape=1.7)
PEER = stats.weibull_min(1.7, scale=40)
DATA = sl.LifeData([4, 9, 13, 17, 10, 20], [4, 9, 13, 17, np.inf, np.inf], [1, 1, 1, 1, 150, 90])

chances = st.floats(0, 1) | st.sampled_from([0.0, 1e-12, 0.5, 1.0])


@given(st.lists(st.tuples(chances, st.integers(1, 60)), min_size=1, max_size=12))
def test_count_is_the_convolution_of_binomials(rows):
    expected = np.ones(1)
    for chance, count in rows:
        for _ in range(count):
            expected = np.convolve(expected, [1 - chance, chance])
    first, masses = poisson_binomial.distribution(*np.array(rows, float).T)
    assert masses == pytest.approx(expected[first : first + masses.size], abs=1e-13)
    assert masses.sum() == pytest.approx(1)


@pytest.mark.parametrize(("units", "horizon"), [(1, 3), (10**9, 20), (10**9, 1e-4), (5000, 150)])
def test_units_of_one_age_are_binomial(units, horizon):
    found = sl.forecast(LIFE, horizon, ages=0, counts=units, level=0.9)
    assert found.interval == stats.binom.interval(0.9, units, PEER.cdf(horizon))


def test_many_distinct_ages():
    ages = np.random.default_rng(0).uniform(0, 60, 3000)
    each = 1 - PEER.sf(ages + 5) / PEER.sf(ages)
    masses = np.ones(1)
    for chance in each:
        masses = np.convolve(masses, [1 - chance, chance])
    found = sl.forecast(LIFE, 5, ages=ages)
    assert found.expected == pytest.approx(each.sum(), rel=1e-12)
    assert found.interval == tuple(masses.cumsum().searchsorted([0.025, 0.975]))


def test_periods_with_a_warranty_shipments_and_a_cost():
    found = sl.forecast(
        LIFE, 5, ages=[9, 30], counts=[50, 7], warranty=12, period=2, shipments=[100, 200], cost=3
    )
    old = 50 * np.diff(PEER.cdf([9, 11, 12, 12])) / PEER.sf(9)
    new = 100 * np.diff(PEER.cdf([0, 2, 4, 5])) + 200 * np.diff(PEER.cdf([0, 0, 2, 3]))
    assert [(x.start, x.end) for x in found.periods] == [(0, 2), (2, 4), (4, 5)]
    assert [x.expected for x in found.periods] == pytest.approx(old + new)
    assert [x.cumulative for x in found.periods] == pytest.approx(np.cumsum(old + new))
    assert found.periods[-1].cumulative_interval == found.interval
    assert found.cost == pytest.approx(3 * (old + new).sum())
    assert found.cost_interval == tuple(3 * end for end in found.interval)


def test_one_shipment_stands_for_every_period():
    found = sl.forecast(LIFE, 3, shipments=100)
    assert found.expected == pytest.approx(100 * PEER.cdf([1, 2, 3]).sum())


def test_units_so_old_that_r_underflows():
    found = sl.forecast(sl.model("exponential")(rate=1), 1, ages=[5000], counts=[10])
    assert found.expected == pytest.approx(10 * stats.expon.cdf(1))


@pytest.mark.parametrize("life", [LIFE, sl.fit("weibull", DATA)])
def test_nothing_fails_out_of_warranty(life):
    found = sl.forecast(life, 4, ages=[12, 20], warranty=12)
    assert (found.expected, found.interval, found.periods[0].interval) == (0, (0, 0), (0, 0))


def test_a_fit_gives_the_likelihood_ratio_interval():
    """With an exponential life, the joint likelihood of the data and a count is a few lines."""
    failures, units, age, horizon = 30, 2000, 10.0, 25.0
    data = sl.LifeData([5, age], [5, np.inf], [failures, units])

    def past(rate):
        return failures * np.log(rate) - rate * (5 * failures + age * units)

    def deviance(count):
        def loss(log_rate):
            rate = np.exp(log_rate)
            return -past(rate) - stats.binom.logpmf(count, units, -np.expm1(-rate * horizon))

        apart = past(failures / (5 * failures + age * units))
        apart += stats.binom.logpmf(count, units, count / units)
        return 2 * (apart + optimize.minimize_scalar(loss, bounds=(-9, -4)).fun)

    held = [count for count in range(35, 125) if deviance(count) < stats.chi2.ppf(0.95, 1)]
    found = sl.forecast(sl.fit("exponential", data), horizon=horizon)
    assert found.interval == pytest.approx((held[0], held[-1]), abs=2)


def test_each_doubt_widens_the_interval():
    fit, ranking = sl.fit("weibull", DATA), sl.compare(DATA, ["weibull", "lognormal"])
    known = sl.forecast(fit.distribution, 40, ages=[10, 20], counts=[150, 90])
    fitted, chosen = sl.forecast(fit, 40), sl.forecast(ranking, 40)
    assert fitted.expected == pytest.approx(known.expected)
    assert fitted.interval[0] < known.interval[0] < known.interval[1] < fitted.interval[1]
    lognormal = sl.forecast(sl.fit("lognormal", DATA), 40)
    assert lognormal.interval[1] < 0.8 * fitted.interval[1]
    spanned = min(lognormal.interval[0], fitted.interval[0]), fitted.interval[1]
    assert chosen.interval == pytest.approx(spanned, rel=0.05, abs=1)
    assert "data end at 20" in fitted.warnings[0]
    assert "disagree" in chosen.warnings[1]


def test_a_fit_with_nothing_estimated_gives_the_exact_interval():
    fit = sl.fit("weibull", DATA, fixed=LIFE.params)
    ages = np.linspace(0, 90, 500)
    assert sl.forecast(fit, 20, ages=ages).interval == sl.forecast(LIFE, 20, ages=ages).interval


def test_a_typed_model_gives_the_same_forecast():
    typed = sl.define("typed", sf="exp(-(t/s)^k)")
    ours, theirs = (sl.forecast(sl.fit(model, DATA), 6) for model in (typed, "weibull"))
    assert (ours.expected, ours.interval) == (pytest.approx(theirs.expected), theirs.interval)


def test_repaired_machines_can_fail_again():
    log = sl.LifeData.of_repairs(list("aaabb"), [2, 5, 10, 7, 20], [1, 1, 0, 1, 0])
    fit = sl.fit("exponential", log)
    found = sl.forecast(fit, 100)
    assert found.expected == pytest.approx(2 * 100 * 3 / 30)
    low, high = stats.poisson.interval(0.95, 20)
    assert found.interval[0] < low < high < found.interval[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give the ages"),
        ({"counts": [3]}, "give the ages too"),
        ({"ages": [1, 2], "counts": [3]}, "2 ages, but 1 counts"),
        ({"ages": [-1]}, "0 or more"),
        ({"ages": [np.inf]}, "finite"),
        ({"ages": [1], "counts": [0.5]}, "whole number"),
        ({"ages": [1], "counts": [1e18]}, "the limit"),
        ({"ages": [1], "level": 95}, "level"),
        ({"ages": [1], "period": 1e-9}, "the limit"),
        ({"ages": [1], "warranty": -1}, "negative"),
        ({"shipments": [5] * 7}, "only 6 periods"),
        ({"shipments": 5, "horizon": 365}, "length of a period"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(sl.DataError, match=message):
        sl.forecast(LIFE, **{"horizon": 6} | options)


def test_an_age_that_no_unit_reaches_is_refused():
    life = sl.define("even", sf="1 - t/b", support=(0, "b"))(b=10)
    assert sl.forecast(life, 20, ages=[4], counts=[3]).periods[-1].cumulative_interval == (3, 3)
    with pytest.raises(sl.DataError, match="reaches the age 11"):
        sl.forecast(life, 1, ages=[4, 11])
