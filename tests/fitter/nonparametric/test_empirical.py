import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import symlife as sl
from symlife.fitter.least_squares.paper import paper

INF = np.inf


def censored_sample(size=60):
    source = np.random.default_rng(1)
    life, end = np.ceil(100 * source.weibull(2, size)), np.ceil(source.uniform(20, 160, size))
    return life[life <= end], end[life > end]


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_agrees_with_scipy():
    failures, suspensions = censored_sample()
    expected = stats.ecdf(stats.CensoredData(failures, right=suspensions)).sf
    band = expected.confidence_interval(0.9, method="log-log")
    curve = sl.kaplan_meier(sl.LifeData.of(failures, suspensions), level=0.9)
    ages, alive = np.arange(0.0, 200), curve.sf > 0
    assert_allclose(curve(ages), expected.evaluate(ages), atol=1e-14)
    assert_allclose(curve.lower[alive], band.low.evaluate(curve.time[alive]))
    assert_allclose(curve.upper[alive], band.high.evaluate(curve.time[alive]))


@pytest.mark.parametrize("estimator", [sl.kaplan_meier, sl.turnbull])
def test_a_unit_is_at_risk_only_after_its_entry(estimator):
    # At risk: 2 at age 2, then 3 at age 4 (not the unit that enters then), then 2 at age 6.
    data = sl.LifeData([2, 4, 5, 6, 7], [2, 4, INF, 6, INF], entry=[0, 1, 3, 3, 4])
    assert_allclose(estimator(data)([1, 2, 4, 6, 99]), [1, 1 / 2, 1 / 3, 1 / 6, 1 / 6])


def test_kaplan_meier_at_the_extremes():
    assert sl.kaplan_meier(sl.LifeData.of([], [5, 6]))(9) == 1
    curve = sl.kaplan_meier([1, 2, 3])
    assert (curve.sf[-1], curve.lower[-1], curve.upper[-1]) == (0, 0, curve.upper[-2])
    assert np.isnan(curve(np.nan))
    with pytest.raises(sl.DataError, match="turnbull"):
        sl.kaplan_meier(sl.LifeData([1], [2]))
    with pytest.raises(sl.DataError, match="level"):
        sl.kaplan_meier([1, 2], level=95)


@pytest.mark.parametrize("count", [1, 1e12])
def test_turnbull_on_single_inspections_is_the_isotonic_regression(count):
    source = np.random.default_rng(2)
    looks = np.sort(source.uniform(1, 200, 300))
    failed = 100 * source.weibull(2, 300) < looks
    lower, upper = np.where(failed, 0, looks), np.where(failed, looks, INF)
    curve = sl.turnbull(sl.LifeData(lower, upper, count))
    expected = optimize.isotonic_regression(failed.astype(float)).x
    assert_allclose(1 - curve(looks), expected, atol=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_turnbull_reaches_the_maximum_with_overlaps_and_late_entry(seed):
    source = np.random.default_rng(seed)
    lower = source.integers(1, 8, 40).astype(float)
    upper = np.where(source.random(40) < 0.3, INF, lower + source.integers(1, 4, 40))
    entry, count = source.integers(0, lower) * (source.random(40) < 0.5), source.integers(1, 9, 40)

    def loglik(sf):
        ends = np.r_[sf, 0.0][np.minimum(upper, sf.size).astype(int)]
        return count @ np.log((sf[lower.astype(int)] - ends) / sf[entry])

    best = optimize.minimize(
        lambda rises: -loglik(np.exp(-np.r_[0, np.cumsum(rises)])),
        np.full(10, 0.2),
        bounds=[(1e-12, 15)] * 10,
        tol=1e-14,
    )
    curve = sl.turnbull(sl.LifeData(lower, upper, count, entry))
    assert loglik(curve(np.arange(11))) == pytest.approx(-best.fun, abs=1e-4)


@pytest.mark.parametrize("unit", [1, 1e-12, 0.1, 1e12])
def test_frequency_table_by_hand(unit):
    table = sl.frequency_table(np.array([1, 2, 3, 3, 4, 5, 7, 9]) * unit)
    assert_allclose(table.edges / unit, [1, 3, 5, 7, 9])
    assert_array_equal(table.counts, [4, 2, 1, 1])
    assert_allclose(table.density * unit, [1 / 4, 1 / 8, 1 / 16, 1 / 16])
    assert_allclose(table.reliability, [1 / 2, 1 / 4, 1 / 8, 0])
    assert_allclose(table.hazard * unit, [1 / 3, 1 / 3, 1 / 3, 1])


def test_frequency_table_allows_for_suspensions_and_ends_with_the_watch():
    table = sl.frequency_table(sl.LifeData.of([1, 4], [2, 4.5]), width=2)
    assert_allclose(table.edges, [1, 3, 4.5])
    assert_allclose(table.density, [0.25 / 2, 0.375 / 1.5])


def test_binned_data_keep_their_bins(root):
    data = sl.read(root / "examples" / "pin_tooth.csv")
    table = sl.frequency_table(data)
    assert_allclose(table.edges, np.linspace(58, 1000, 10))
    assert_array_equal(table.counts, [24, 34, 40, 37, 14, 7, 1, 4, 3])
    assert_allclose(sl.frequency_table(data, bins=3).counts, [98, 58, 8])
    with pytest.raises(sl.DataError, match="finer"):
        sl.frequency_table(data, bins=20)


def test_the_hazard_of_a_repair_log_is_its_rate_of_repairs():
    log = sl.LifeData.of_repairs([1, 1, 1, 1, 2, 2], [1, 2, 5, 6, 3, 6], [1, 1, 1, 0, 1, 0])
    assert_allclose(sl.frequency_table(log, bins=2).hazard, [3 / 4, 1 / 4])
    assert_allclose(sl.plotting_positions(log)[1], 1 - np.exp(-np.array([1, 3, 5, 7]) / 4))


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([1, 2], {"bins": 0}, "whole number"),
        ([1, 2], {"bins": 2.5}, "whole number"),
        ([1, 2], {"width": -1}, "positive"),
        ([1, 2], {"width": 1e-9}, "more than"),
        ([1, 2], {"bins": 2, "width": 1}, "not both"),
        ([3, 3], {}, "no range"),
        (sl.LifeData.of([], [1]), {}, "no failures"),
    ],
)
def test_frequency_table_refuses(data, options, cause):
    with pytest.raises(sl.DataError, match=cause):
        sl.frequency_table(data, **options)


def test_ranks_are_adjusted_for_suspensions():
    times, failed = sl.plotting_positions(sl.LifeData.of([10, 30, 30], [20, 40]))
    assert_array_equal(times, [10, 30, 30])
    assert_allclose(failed, (np.array([1, 2.25, 3.5]) - 0.3) / 5.4)


def test_huge_counts_give_a_bounded_number_of_points():
    times, failed = sl.plotting_positions(sl.LifeData([1, 2], [1, 2], [1e12, 3e12]))
    assert times.size <= 100_002
    assert failed[times == 1].max() == pytest.approx(0.25, abs=1e-4)


def test_intervals_are_plotted_at_their_upper_ends():
    times, failed = sl.plotting_positions(sl.LifeData([0, 1, 2], [1, 2, 3], [1, 2, 1]))
    assert_allclose([times, failed], [[1, 2], [0.25, 0.75]])


@pytest.mark.parametrize(
    ("name", "axes", "is_straight"),
    [
        ("weibull", "Weibull", True),
        ("rayleigh", "Weibull", True),
        ("exponential2", "exponential", True),
        ("lognormal", "lognormal", True),
        ("normal", "normal", True),
        ("loglogistic", "log-logistic", True),
        ("gumbel_min", "smallest extreme value", True),
        ("gamma", "Weibull", False),
        ("oscillating", "Weibull", False),
    ],
)
def test_paper(name, axes, is_straight):
    found = paper(name)
    assert (found.name, found.is_straight) == (axes, is_straight)
    assert_allclose(found.y_inverse(found.y([1e-12, 0.3, 0.99])), [1e-12, 0.3, 0.99])


def test_a_formula_gets_paper_of_its_own():
    axes = paper(sl.define("frechet", pdf="a/s*(t/s)^(-1-a)*exp(-(t/s)^(-a))"))
    ages = np.array([15.0, 20, 40, 90])
    slopes = np.diff(axes.y(stats.invweibull.cdf(ages, 3, scale=20))) / np.diff(axes.x(ages))
    assert_allclose(slopes, slopes[0])


@pytest.mark.parametrize("estimate", [sl.kaplan_meier, sl.turnbull])
def test_round_off_is_no_order(estimate):
    assert estimate(sl.LifeData.of([0.1 + 0.2, 0.5], [0.3, 0.3, 0.7]))(0.4) == pytest.approx(4 / 5)
    curve = estimate(sl.LifeData.of([12345.6 - 12345.3, 0.3, 0.5], [0.3, 0.7]))
    assert_allclose(curve.sf, [3 / 5, 3 / 10])
    assert estimate([0.1 + 0.2, 0.5])(0.3) == pytest.approx(1 / 2)
    late = sl.LifeData([0.1 + 0.2, 0.5, 0.6], [0.1 + 0.2, INF, INF], entry=[0, 0, 0.3])
    assert estimate(late)(0.4) == pytest.approx(1 / 2)
    assert estimate(1e9 + np.arange(50) * 1e-5).time.size == 50


@given(
    st.lists(st.tuples(st.integers(1, 9), st.booleans()), min_size=1, max_size=12),
    st.floats(1e-6, 1e6),
)
def test_the_curve_does_not_depend_on_how_its_ages_were_computed(rows, unit):
    ages, failed = np.array(rows).T
    summed = np.array([sum([unit] * age) if k % 2 else age * unit for k, age in enumerate(ages)])
    exact, rounded = (sl.LifeData(x, np.where(failed, x, INF)) for x in (ages, summed))
    assert_allclose(sl.kaplan_meier(rounded).sf, sl.kaplan_meier(exact).sf)


@pytest.mark.parametrize(
    "estimate", [sl.kaplan_meier, sl.turnbull, sl.frequency_table, sl.plotting_positions]
)
@pytest.mark.parametrize("lower", [[1, 2, 4], [0, 1, 3]])
def test_a_cutoff_is_refused(estimate, lower):
    with pytest.raises(sl.DataError, match="cutoffs"):
        estimate(sl.LifeData(lower, [1, 2, 4], cutoff=5))
