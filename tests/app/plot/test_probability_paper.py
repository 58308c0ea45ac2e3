import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import symlife as sl

TIMES = np.array([16.0, 34, 53, 75, 93, 120])


def on_screen(ax, x, y):
    inside = (y > ax.get_ylim()[0]) & (y < ax.get_ylim()[1])
    return ax.transData.transform(np.column_stack((x, y))[inside]).T


def test_points_are_median_ranks_and_the_line_is_the_fit(ax, drawn):
    fit = sl.fit("weibull", TIMES)
    assert sl.plot.probability(fit, ax=ax) is ax
    assert_allclose(drawn("data")[0], [TIMES, (np.arange(1, 7) - 0.3) / 6.4])
    ages, shares = drawn("model")[0]
    peer = stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])
    assert_allclose(shares, peer.cdf(ages))


@pytest.mark.parametrize("name", ["weibull", "lognormal", "normal", "exponential", "loglogistic"])
def test_a_model_is_straight_on_its_own_paper(ax, drawn, name):
    sl.plot.probability(sl.fit(name, TIMES), ax=ax, bounds=None)
    x, y = on_screen(ax, *drawn("model")[0])
    assert x.size > 500
    assert_allclose(np.polyval(np.polyfit(x, y, 1), x), y, atol=1e-6)


def test_another_paper_bends_it(ax, drawn):
    sl.plot.probability(sl.fit("lognormal", TIMES), ax=ax, paper="weibull", bounds=None)
    x, y = on_screen(ax, *drawn("model")[0])
    assert np.abs(np.polyval(np.polyfit(x, y, 1), x) - y).max() > 5
    assert "Weibull paper" in ax.get_title("left")


@pytest.mark.parametrize("method", ["likelihood", "wald"])
def test_the_band_follows_the_fits_own_bounds(ax, legend, forklift, method):
    fit = sl.fit("weibull", forklift)
    sl.plot.probability(fit, ax=ax, level=0.9, bounds=method)
    ages, shares = ax.collections[0].get_paths()[0].vertices.T
    for age in np.unique(ages)[11::60]:
        low, high = fit.reliability_bounds(age, 0.9, method)
        assert_allclose(np.sort(shares[ages == age]), [1 - high, 1 - low], rtol=2e-3)
    assert f"90% {method} bounds" in map(str.lower, legend())


def test_a_regression_has_no_band_unless_one_is_asked_for(ax):
    fit = sl.fit("weibull", TIMES, method="rry")
    assert not sl.plot.probability(fit, ax=ax).collections
    with pytest.raises(sl.DataError, match="bootstrap"):
        sl.plot.probability(fit, ax=ax, bounds="likelihood")


def test_the_knee_is_marked_on_the_curve(ax, drawn, legend):
    life = sl.model("sectional_weibull")(scale1=300, shape1=0.7, shape2=1.05, change_point=1412)
    sl.plot.probability(life, ax=ax)
    assert_allclose(drawn("knee")[0].ravel(), [1412, 1 - np.exp(-((1412 / 300) ** 0.7))])
    assert "Knee at 1,412" in legend()


def test_inspection_data_show_the_share_failed_by_each_inspection(ax, drawn):
    data = sl.LifeData([0, 10, 20, 30], [10, 20, 30, np.inf], [1, 3, 2, 4])
    sl.plot.probability(sl.fit("weibull", data), ax=ax)
    assert_allclose(drawn("data")[0], [[10, 20, 30], [0.1, 0.4, 0.6]])


def test_a_repair_log_shows_mean_repairs_beyond_where_f_rounds_to_one(ax, drawn):
    ages = np.arange(1.0, 101) ** 0.8
    fit = sl.fit("weibull", sl.LifeData.of_repairs(np.zeros(100), ages, np.ones(100)))
    sl.plot.probability(fit, ax=ax)
    assert_allclose(drawn("data")[0], [ages, np.arange(100) + 0.5])
    x, repairs = drawn("model")[0]
    assert_allclose(repairs, (x / fit.params["scale"]) ** fit.params["shape"])
    assert ax.get_yscale() == "log" and ax.get_ylim()[1] > 100


def test_negative_ages_are_not_lost_on_logarithmic_paper(ax, drawn):
    sl.plot.probability(sl.fit("normal", TIMES - 60), ax=ax, paper="weibull")
    assert_allclose(drawn("data")[0][0], TIMES - 60)
    assert ax.get_xlim()[0] < -44 and "paper" not in ax.get_title("left")


def test_heavy_censoring_fills_the_axes_and_gets_ticks(ax):
    data = sl.LifeData([*TIMES, 130], [*TIMES, np.inf], [1] * 6 + [10**7])
    sl.plot.probability(sl.fit("weibull", data), ax=ax)
    low, high = ax.get_ylim()
    assert 1e-8 < low < 7e-8 and 6e-7 < high < 3e-6
    assert len(ax.get_yticks()) >= 4


def test_a_million_points_are_thinned_but_keep_their_extremes(ax, drawn):
    times = np.random.default_rng(0).weibull(2, 10**6)
    sl.plot.probability(sl.fit("weibull", times), ax=ax)
    ages, shares = drawn("data")[0]
    assert 300 < ages.size < 2500
    assert (ages[0], ages[-1]) == (times.min(), times.max())
    assert_allclose(shares, (np.sort(times).searchsorted(ages) + 0.7) / (10**6 + 0.4), rtol=1e-6)


def test_each_data_set_takes_the_colour_of_its_fit(ax):
    fits = {"A": sl.fit("weibull", TIMES), "B": sl.fit("weibull", 9 * TIMES)}
    sl.plot.probability(fits, ax=ax)
    first, its_points, second, other_points = (line.get_color() for line in ax.lines)
    assert first == its_points != second == other_points
    assert ax.get_xlim()[0] < 16 and ax.get_xlim()[1] > 9 * 120


def test_no_tick_is_rounded_to_all_units(ax):
    sl.plot.probability(sl.model("weibull")(1, 2), ax=ax).set_ylim(1e-6, 1 - 1e-15)
    assert "100%" not in [label.get_text() for label in ax.get_yticklabels()]
