import numpy as np
import pytest
from scipy import optimize, stats

import symlife as sl

TIMES = np.array([16.0, 34, 53, 75, 93, 120])
RANKS = (np.arange(1, 7) - 0.3) / 6.4
HEIGHTS = np.log(-np.log1p(-RANKS))


def line(x, y, method):
    """The location and scale of x = location + scale*y."""
    if method == "rrx":
        return np.polyfit(y, x, 1)[::-1]
    slope, intercept = np.polyfit(x, y, 1)
    return -intercept / slope, 1 / slope


def values(fit):
    return list(fit.params.values())


@pytest.mark.parametrize("method", ["rrx", "rry"])
@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
def test_rank_regression_is_the_line_on_the_paper(method, unit):
    times = TIMES * unit
    location, scale = line(np.log(times), HEIGHTS, method)
    found = values(sl.fit("weibull", times, method=method))
    assert found == pytest.approx([np.exp(location), 1 / scale], rel=1e-7, abs=0)
    found = np.array(values(sl.fit("normal", times, method=method))) / unit
    assert found == pytest.approx(line(TIMES, stats.norm.ppf(RANKS), method), rel=1e-7)


def test_rank_regression_with_suspensions_and_a_fixed_shape():
    heights = np.log(-np.log1p(-(np.array([1, 2.25, 3.5]) - 0.3) / 5.4))
    fit = sl.fit(
        "weibull", sl.LifeData.of([10, 30, 35], [20, 40]), method="rry", fixed={"shape": 2}
    )
    assert values(fit) == pytest.approx([np.exp(np.mean(np.log([10, 30, 35]) - heights / 2)), 2])


@pytest.mark.parametrize("method", ["rrx", "rry"])
@pytest.mark.parametrize(
    ("name", "truth", "life"),
    [
        ("gamma", [3, 40], stats.gamma(3, scale=40)),
        ("weibull3", [100, 2, 50], stats.weibull_min(2, 50, 100)),
    ],
)
def test_a_model_with_no_paper_recovers_its_own_quantiles(method, name, truth, life):
    assert values(sl.fit(name, life.ppf(RANKS), method=method)) == pytest.approx(truth, rel=1e-6)


def test_rank_regression_is_conditional_when_every_unit_entered_late():
    life = stats.weibull_min(2, scale=100)
    times = life.isf(life.sf(80) * (1 - np.arange(1, 10) / 10))
    fit = sl.fit("weibull", sl.LifeData(times, times, entry=80), method="rrx")
    assert values(fit) == pytest.approx([100, 2], rel=1e-6)


def test_binned_least_squares_agrees_with_scipy():
    times = 1e6 * np.random.default_rng(0).weibull(1.5, 200)
    density, edges = np.histogram(times, 12, density=True)

    def errors(x):
        return 1e6 * (
            np.diff(stats.weibull_min.cdf(edges / 1e6, x[1], 0, x[0])) / np.diff(edges) - density
        )

    scale, shape = optimize.least_squares(errors, [1, 1], ftol=1e-14, xtol=1e-14).x
    fit = sl.fit("weibull", times, method="lsq", bins=12)
    assert values(fit) == pytest.approx([1e6 * scale, shape], rel=1e-6)


def oscillating_sf(t, rate, amplitude, omega):
    return np.exp(-rate * (amplitude * np.sin(omega * t) ** 2 + t))


@pytest.mark.parametrize("omega", [0.002, 0.011])
def test_the_frequency_is_found_among_many_minima(omega):
    edges, truth = np.arange(0.0, 3001, 100), [1e-3, -0.6 / omega, omega]
    counts = np.round(-1e10 * np.diff(np.r_[oscillating_sf(edges, *truth), 0]))
    fit = sl.fit("oscillating", sl.LifeData(edges, np.r_[edges[1:], np.inf], counts), method="lsq")
    assert values(fit) == pytest.approx(truth, rel=1e-6)


def test_a_minimum_on_the_constraint_is_reached_and_named(root):
    data = sl.read(root / "examples" / "pin_tooth.csv")
    ages = np.linspace(58, 1000, 10)[1:-1]
    goal = np.log(-np.log1p(-np.cumsum([24, 34, 40, 37, 14, 7, 1, 4]) / 164))

    def cost(rate, swing, omega):
        return np.sum(
            (np.log(-np.log(oscillating_sf(ages, rate, swing / omega, omega))) - goal) ** 2
        )

    box = [(1e-3, 1e-2), (-1, 1), (5e-4, 1.4e-2)]
    best = optimize.differential_evolution(lambda x: cost(*x), box, seed=0, tol=1e-8)
    fit = sl.fit("oscillating", data, method="rry")
    rate, amplitude, omega = values(fit)
    assert abs(amplitude * omega) < 1
    assert cost(rate, amplitude * omega, omega) == pytest.approx(best.fun, rel=1e-6)
    assert "boundary" in fit.warnings[0]


def test_a_minimum_at_the_end_of_a_domain_is_named(root):
    fit = sl.fit("weibull_defective", sl.read(root / "examples" / "forklift.csv"), method="rry")
    assert fit.params["fraction"] == 1
    assert "boundary" in fit.warnings[0]


@pytest.mark.parametrize(
    ("name", "data", "options", "cause"),
    [
        ("weibull", [5, 5, 5], {"method": "rrx"}, "1 age"),
        ("weibull", TIMES, {"method": "lsq", "bins": 1}, "1 bin"),
        ("weibull", sl.LifeData.of([], [3]), {"method": "rry"}, "no failures"),
        ("gompertz", TIMES**4, {"method": "rry"}, "growth does not settle"),
        ("weibull", [-1, 2, 3, 5], {"method": "lsq"}, "-1"),
        ("weibull", [0, 2, 3, 5], {"method": "rrx"}, "log time"),
    ],
)
def test_what_has_no_estimate_says_why(name, data, options, cause):
    with pytest.raises(sl.SymlifeError, match=cause):
        sl.fit(name, data, **options)
