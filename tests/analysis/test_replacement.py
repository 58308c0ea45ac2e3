import math

import numpy as np
import pytest
from scipy import integrate, stats

import symlife as sl

M = sl.model


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_the_known_optimum_in_any_unit(unit):
    best = sl.optimal_replacement(M("weibull")(1000 * unit, 2.5), planned_cost=1, failure_cost=5)
    assert best.age / unit == pytest.approx(493.0469576, abs=5e-8)
    assert best.cost_rate * unit == pytest.approx(3.462042739e-3, abs=5e-13)
    unplanned = 5 / (1000 * math.gamma(1.4))
    assert best.run_to_failure_cost_rate * unit == pytest.approx(unplanned, rel=1e-12)
    assert best.saving == pytest.approx(1 - 3.462042739e-3 / unplanned, rel=1e-8)


def waves(rate, amplitude, omega):
    return lambda t: np.exp(-rate * (amplitude * np.sin(omega * t) ** 2 + t))


def two_modes(t):
    return 0.1 * np.exp(-((t / 100) ** 12)) + 0.9 * np.exp(-((t / 1000) ** 6))


@pytest.mark.parametrize(
    ("life", "sf", "failure_cost", "last"),
    [
        (M("oscillating")(1e-3, -95, 0.01), waves(1e-3, -95, 0.01), 30, 3000),
        (M("oscillating")(1e-3, -95, 0.01), waves(1e-3, -95, 0.01), 12, 3000),
        (M("oscillating")(1e-3, -0.95, 1.0), waves(1e-3, -0.95, 1.0), 4000, 100),
        (
            M("weibull_competing")(3000, 0.4, 800, 5),
            lambda t: np.exp(-((t / 3000) ** 0.4) - (t / 800) ** 5),
            8,
            3000,
        ),
        (M("weibull_mixture")(0.1, 100, 12, 1000, 6), two_modes, 20, 2000),
        (M("weibull_mixture")(0.1, 100, 12, 1000, 6), two_modes, 200, 2000),
        (M("lognormal")(5, 0.5), stats.lognorm(0.5, scale=math.exp(5)).sf, 10, 2000),
        (M("loglogistic")(100, 3), stats.fisk(3, scale=100).sf, 6, 2000),
        (M("normal")(100, 45), stats.norm(100, 45).sf, 6, 500),
        (M("weibull3")(100, 2, -20), stats.weibull_min(2, -20, 100).sf, 6, 500),
    ],
)
def test_the_optimum_is_global(life, sf, failure_cost, last):
    ages = np.linspace(0, last, 400_001)
    lengths = integrate.cumulative_simpson(sf(ages), x=ages)
    rates = (1 + (failure_cost - 1) * (1 - sf(ages[1:]))) / lengths
    best = sl.optimal_replacement(life, planned_cost=1, failure_cost=failure_cost)
    assert best.age == pytest.approx(ages[1:][rates.argmin()], abs=ages[1])
    assert best.cost_rate == pytest.approx(rates.min(), rel=1e-7)
    assert best.cost_rate_at(ages[1000]) == pytest.approx(rates[999], rel=1e-6)


@pytest.mark.parametrize("shape", [0.5, 1.0])
def test_the_optimum_can_be_where_failures_begin(shape):
    best = sl.optimal_replacement(M("weibull3")(100, shape, 80), planned_cost=1, failure_cost=9)
    assert (best.age, best.cost_rate) == pytest.approx((80, 1 / 80), rel=1e-12)


def test_a_users_bounded_life():
    life = sl.define("flat", pdf="1/b", support=(0, "b"))(10)
    best = sl.optimal_replacement(life, planned_cost=1, failure_cost=5)
    assert (best.age, best.cost_rate) == pytest.approx((5, 0.8), rel=1e-10)


@pytest.mark.parametrize(
    ("life", "failure_cost", "mean"),
    [
        (M("exponential")(0.01), 1e6, 100),
        (M("weibull")(100, 0.5), 50, 200),
        (M("weibull")(100, 2), 1, 50 * math.sqrt(math.pi)),
        (M("lognormal")(0, 1), 8, math.exp(0.5)),
        (M("loglogistic")(100, 0.9), 50, math.inf),
        (M("weibull_defective")(0.5, 100, 3), 50, math.inf),
    ],
)
def test_running_to_failure(life, failure_cost, mean):
    best = sl.optimal_replacement(life, planned_cost=1, failure_cost=failure_cost)
    assert (best.age, best.saving) == (math.inf, 0)
    assert best.cost_rate == best.run_to_failure_cost_rate == pytest.approx(failure_cost / mean)


@pytest.mark.parametrize("cost", [0, -1, math.nan, math.inf, [1, 2]])
def test_bad_costs(cost):
    with pytest.raises(sl.DataError, match="planned_cost"):
        sl.optimal_replacement(M("weibull")(100, 2), planned_cost=cost, failure_cost=5)


@pytest.mark.parametrize("mu", [1e6, 1e9, 1e11])
def test_a_narrow_life_far_from_0_is_replaced_just_before_it_ends(mu):
    """With F all but 0, the optimum has 7*h(T)*T = 1, and h(T) = exp(T - mu)."""
    best = sl.optimal_replacement(M("gumbel_min")(mu, 1), planned_cost=1, failure_cost=8)
    assert best.age - mu == pytest.approx(-math.log(7 * mu), abs=1e-4)
    assert best.saving == pytest.approx(7 / 8, abs=1e-5)
