import numpy as np
import pytest
from matplotlib.figure import Figure

import symlife as sl


@pytest.fixture(scope="module")
def fit(root):
    data = sl.read(root / "examples" / "windings.csv", covariates=["temp"])
    return sl.fit(sl.accelerated("weibull", {"temp": "arrhenius"}), data)


def drawn(plot, *arguments):
    return plot(*arguments, ax=Figure().add_subplot())


def lines(ax, gid):
    return [line.get_xydata() for line in ax.lines if line.get_gid() == gid]


def slopes(ax, points):
    on_page = ax.transScale.transform(points[np.isfinite(points).all(axis=1)])
    return np.diff(on_page[:, 1]) / np.diff(on_page[:, 0])


def test_each_level_has_its_failures_and_the_use_has_its_line(fit):
    use = fit.at(temp=120)
    ax = drawn(sl.plot.stress_probability, use)
    for temp, points in zip((160, 180, 200, 220), lines(ax, "data"), strict=True):
        failed = (fit.data.covariates["temp"] == temp) & (fit.data.upper < np.inf)
        assert sorted(points[:, 0]) == sorted(fit.data.lower[failed])
    ((ages, shares),) = (x.T for x in lines(ax, "use"))
    assert shares == pytest.approx(use.distribution.cdf(ages))
    assert ax.get_xlim()[1] > use.distribution.median()


@pytest.mark.parametrize("link", [None, "A*temp^n", "exp(a + b*temp)", "A*exp(B/(temp + 273.15))"])
def test_the_axes_straighten_the_relation(fit, link):
    if link:
        fit = sl.fit(
            sl.accelerated("weibull", covariates=["temp"], links={"scale": link}), fit.data
        )
    ax = drawn(sl.plot.life_stress, fit.at(temp=120))
    for line in lines(ax, "model"):
        assert slopes(ax, line) == pytest.approx(slopes(ax, line)[0], rel=1e-6)
    assert ax.get_xlim()[0] < 120 and ax.get_xlim()[1] > 220


def test_units_under_steps_are_moved_to_the_use_by_their_exposure():
    ages = np.array([250.0, 520, 610, 640, 655, 700, 90, 150, 240, 260])
    volts = [sl.Steps([0, 300], [10, 20])] * 6 + [20] * 4
    fit = sl.fit(
        sl.accelerated("weibull", {"volt": "power"}),
        sl.LifeData(ages, ages, covariates={"volt": volts}),
    )
    factor = 2 ** -fit.params["b_volt"]
    moved = np.r_[250, 300 + (ages[1:6] - 300) * factor, ages[6:] * factor]
    (points,) = lines(drawn(sl.plot.stress_probability, fit.at(volt=10)), "data")
    assert points[:, 0] == pytest.approx(np.sort(moved))


def test_residuals_are_shares_of_each_units_own_distribution(fit):
    failures = lines(drawn(sl.plot.residuals, fit), "data")[0]
    rows = np.flatnonzero(fit.data.upper < np.inf)
    lives = [fit.at(temp=x).distribution for x in fit.data.covariates["temp"][rows]]
    expected = [(x.median(), x.cdf(t)) for x, t in zip(lives, fit.data.lower[rows], strict=True)]
    assert failures == pytest.approx(np.array(expected))


def test_a_plain_fit_is_refused():
    with pytest.raises(sl.DataError, match="Expected an accelerated fit"):
        sl.plot.residuals(sl.fit("weibull", [1.0, 2.0, 4.0]))
