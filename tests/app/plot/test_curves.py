import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import symlife as sl
from symlife.plot.saving import rendered

WEIBULL = sl.model("weibull")
BINNED = sl.LifeData([0, 10, 20, 40], [10, 20, 40, np.inf], [1, 3, 2, 4])


def bars(ax):
    return np.array([(bar.get_x(), bar.get_width(), bar.get_height()) for bar in ax.patches]).T


@pytest.mark.parametrize(
    ("plot", "expected"),
    [
        ("density", lambda peer, t: peer.pdf(t)),
        ("reliability", lambda peer, t: peer.sf(t)),
        ("hazard", lambda peer, t: peer.pdf(t) / peer.sf(t)),
    ],
)
def test_curves_agree_with_scipy(ax, drawn, plot, expected):
    assert getattr(sl.plot, plot)(WEIBULL(scale=1000, shape=2.5), ax=ax) is ax
    ages, heights = drawn("model")[0]
    assert_allclose(heights, expected(stats.weibull_min(2.5, scale=1000), ages))
    assert ages[0] == 0 and 1900 < ages[-1] < 2100
    assert heights.max() <= ax.get_ylim()[1] < 1.5 * heights.max()


def test_the_staircase_is_kaplan_meiers(ax, drawn, legend):
    failures, suspensions = [3.0, 7, 7, 12, 20], [5.0, 12, 25]
    sl.plot.reliability(sl.fit("weibull", sl.LifeData.of(failures, suspensions)), ax=ax)
    peer = stats.ecdf(stats.CensoredData(failures, right=suspensions)).sf
    ages, sf = drawn("data")[0]
    assert_allclose(ages, [0, 3, 3, 7, 7, 12, 12, 20, 20, 25])
    assert_allclose(sf[::2], peer.evaluate(ages[::2]))
    assert_allclose(drawn("suspensions")[0], [suspensions, peer.evaluate(suspensions)])
    assert "Kaplan-Meier" in legend()


def test_intervals_slope_across_each_bin(ax, drawn, legend):
    sl.plot.reliability(sl.fit("weibull", BINNED), ax=ax)
    assert_allclose(np.interp([5, 10, 20, 30, 40], *drawn("data")[0]), [0.95, 0.9, 0.6, 0.5, 0.4])
    assert "Turnbull" in legend()


def test_the_histogram_allows_for_the_survivors(ax):
    sl.plot.density(sl.fit("weibull", BINNED), ax=ax)
    assert_allclose(bars(ax), [[0, 10, 20], [10, 10, 20], [0.01, 0.03, 0.01]])


def test_hazard_bars_are_the_rise_of_h_across_each_bin(ax):
    sl.plot.hazard(sl.fit("weibull", BINNED), ax=ax)
    assert_allclose(bars(ax)[2], np.log([1 / 0.9, 0.9 / 0.6, 0.6 / 0.4]) / [10, 10, 20])


def test_failures_over_many_decades_get_logarithmic_bins(ax):
    peer = stats.lognorm(3)
    sl.plot.density(sl.fit("lognormal", peer.ppf((np.arange(4000) + 0.5) / 4000)), ax=ax)
    left, width, height = bars(ax)
    assert ax.get_xscale() == ax.get_yscale() == "log"
    assert_allclose(height * width, peer.cdf(left + width) - peer.cdf(left), atol=3e-4)


def test_when_every_unit_enters_late_the_model_is_conditioned_like_the_data(ax, drawn):
    times = np.array([620.0, 700, 810, 990, 1200])
    data = sl.LifeData(times, times, entry=600)
    sl.plot.reliability(WEIBULL(scale=800, shape=2), data, ax=ax)
    ages, sf = drawn("model")[0]
    assert_allclose(sf, np.exp((600**2 - ages**2) / 800**2))
    assert ages[0] == 600 and "survived to 600" in ax.get_xlabel()


def test_heavy_censoring_zooms_in_on_the_fall(ax):
    data = sl.LifeData([10, 20, 30, 50], [10, 20, 30, np.inf], [1, 1, 1, 3000])
    sl.plot.reliability(sl.fit("weibull", data), ax=ax)
    assert 0.995 < ax.get_ylim()[0] < 0.999


def test_a_defective_life_is_shown_until_it_levels_off(ax, drawn):
    sl.plot.reliability(sl.model("weibull_defective")(fraction=0.05, scale=100, shape=2), ax=ax)
    ages, sf = drawn("model")[0]
    assert 200 < ages[-1] < 300 and sf[-1] == pytest.approx(0.95, abs=1e-3)


def test_a_pole_does_not_flatten_the_plot(ax):
    sl.plot.hazard(WEIBULL(scale=1, shape=0.5), ax=ax)
    assert ax.get_ylim()[1] < 2


def test_a_comparison_draws_its_chosen_fit_its_leaders_and_the_data_once(
    ax, drawn, legend, forklift
):
    ranking = sl.compare(forklift, ["normal", "weibull", "lognormal", "exponential", "rayleigh"])
    sl.plot.reliability(ranking, ax=ax)
    assert legend()[:4] == ["Weibull", "Exponential", "Lognormal", "Normal"]
    assert (len(drawn("model")), len(drawn("data")), len(ax.collections)) == (4, 1, 1)


def test_a_sweep_varies_one_parameter(ax, drawn, legend):
    life = sl.model("oscillating")(rate=2e-4, amplitude=100, omega=1e-3)
    sl.plot.sweep(life, "amplitude", [200, 800], ax=ax, span=(0, 9000))
    for amplitude, (ages, rates) in zip([200, 800], drawn("model"), strict=True):
        assert_allclose(rates, 2e-4 * (amplitude * 1e-3 * np.sin(2e-3 * ages) + 1))
    assert legend() == ["amplitude = 200", "amplitude = 800"] and ax.get_xlim() == (0, 9000)


def test_labels_stay_text(ax):
    life = WEIBULL(scale=1, shape=2)
    sl.plot.density({r"$\nonsense{$ lot": life, "_first": life}, ax=ax)
    picture = rendered(ax.figure, "svg").decode()
    assert r"$\nonsense{$ lot" in picture and "_first" in picture


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_picture_is_the_same_in_any_unit_of_time(forklift, unit):
    scaled = sl.LifeData(forklift.lower * unit, forklift.upper * unit, forklift.count)
    one, other = (sl.plot.overview(sl.fit("weibull", x)).axes for x in (forklift, scaled))
    for plain, ax, power in zip(one, other, [0, 0, -1, -1], strict=True):
        assert_allclose(ax.get_xlim(), np.multiply(plain.get_xlim(), unit))
        assert_allclose(ax.get_ylim(), np.multiply(plain.get_ylim(), unit**power), rtol=1e-4)
        labels = [label.get_text() for label in ax.get_xticklabels()]
        assert len(set(labels)) == len(labels) > 2


def test_data_without_a_failure_still_plot():
    fit = sl.fit("weibull", sl.LifeData.of([], [80, 90]), fixed={"scale": 100, "shape": 2})
    assert rendered(sl.plot.overview(fit), "png").startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ax: sl.plot.density(WEIBULL, ax=ax), "values for its parameters"),
        (lambda ax: sl.plot.density([], ax=ax), "nothing to plot"),
        (lambda ax: sl.plot.hazard(WEIBULL(1, 2), ax=ax, span=(5, 1)), "low < high"),
        (lambda ax: sl.plot.sweep(WEIBULL(1, 2), "beta", [1], ax=ax), "no parameter beta"),
        (lambda ax: sl.plot.overview(WEIBULL(1, 2)), "a fit or a comparison"),
    ],
)
def test_bad_requests_are_explained(ax, call, message):
    with pytest.raises(sl.SymlifeError, match=message):
        call(ax)


def test_the_legend_keeps_clear_of_waves_that_fill_the_plot(ax, drawn):
    waves = sl.model("oscillating")(rate=2e-4, amplitude=200, omega=1e-3)
    sl.plot.sweep(waves, "amplitude", [200, 400, 600, 800], span=(0, 30_000), ax=ax)
    rendered(ax.figure, "png")
    box = ax.get_legend().get_window_extent().transformed(ax.transData.inverted())
    assert box.y0 > 2e-4 * 1.8
