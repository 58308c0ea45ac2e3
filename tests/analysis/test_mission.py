import math

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

import symlife as sl

WEIBULL = sl.model("weibull")
LOGNORMAL = sl.model("lognormal")


@pytest.fixture(scope="module")
def pin_teeth(root):
    return sl.read(root / "examples" / "pin_tooth.csv")


@pytest.mark.parametrize(
    ("life", "chances", "longest"),
    [
        (LOGNORMAL(5.7162, 0.5409), [0.96822210, 0.95786138], 7.725834),
        (WEIBULL(393.4742, 2.0505), [0.95546621, 0.94096012], 4.606076),
    ],
)
def test_pin_tooth_missions(life, chances, longest):
    assert sl.mission_reliability(life, age=560, duration=[6, 8]) == pytest.approx(
        chances, abs=5e-9
    )
    assert sl.longest_mission(life, age=650, threshold=0.96) == pytest.approx(longest, abs=5e-7)


def test_an_exponential_unit_does_not_age():
    life, ages = sl.model("exponential")(1e-3), np.array([0, 1, 1e3, 1e9, 1e18, 1e200])
    assert sl.mission_reliability(life, ages, 50) == pytest.approx(math.exp(-0.05), rel=1e-11)
    assert sl.longest_mission(life, ages, 0.9) == pytest.approx(-1e3 * math.log(0.9), rel=1e-11)


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
@pytest.mark.parametrize("age", [0.5, 40.0, 1e4, 1e9])
def test_far_beyond_where_r_underflows(age, unit):
    life, duration = WEIBULL(unit, 2.5), 0.1 / age**1.5
    with mp.workdps(60):
        spent = mp.mpf(age) ** 2.5
        chance = float(mp.exp(spent - (mp.mpf(age) + duration) ** 2.5))
    assert sl.mission_reliability(life, age * unit, duration * unit) == pytest.approx(chance, 1e-10)
    assert sl.longest_mission(life, age * unit, chance) / unit == pytest.approx(duration, 1e-9, 0)


def test_a_normal_life_far_in_its_tail():
    with mp.workdps(60):
        chance = float(mp.ncdf(-(5000 + mp.mpf("1e-4"))) / mp.ncdf(-5000))
    found = sl.mission_reliability(sl.model("normal")(0, 1), 5000, 1e-4)
    assert found == pytest.approx(chance, rel=1e-10)


def test_a_mission_over_many_waves_at_a_great_age():
    life, age, duration = sl.model("oscillating")(1e-3, 0.9, 1.0), 1e8, 700.0
    gained = 1e-3 * (0.9 * (math.sin(age + duration) ** 2 - math.sin(age) ** 2) + duration)
    assert sl.mission_reliability(life, age, duration) == pytest.approx(math.exp(-gained), 1e-9)


def test_arguments_broadcast():
    life = WEIBULL(100, 2)
    assert sl.mission_reliability(life, [[0], [10]], [1, 2, 3]).shape == (2, 3)
    assert sl.longest_mission(life, [[0], [10]], [0.9, 0.8, 0.7]).shape == (2, 3)
    assert sl.mission_reliability(life, [], 1).shape == (0,)


def test_limits_of_unusual_lives():
    defective = sl.model("weibull_defective")(0.05, 100, 2)
    assert sl.longest_mission(defective, [0, 1e4], 0.9).tolist() == [math.inf, math.inf]
    assert sl.mission_reliability(defective, 0, math.inf) == pytest.approx(0.95)
    delayed = sl.model("weibull3")(100, 2, 50)
    assert sl.longest_mission(delayed, [20, 80], 1).tolist() == [30, 0]
    bounded = sl.define("flat", pdf="1/b", support=(0, "b"))(10)
    assert sl.mission_reliability(bounded, 6, [0, 1, 4, 9]) == pytest.approx([1, 0.75, 0, 0])
    with pytest.raises(sl.DataError, match="still working at age 10"):
        sl.mission_reliability(bounded, 10, 1)


@pytest.mark.parametrize(
    ("age", "duration", "threshold", "reason"),
    [
        (-1, 1, 0.9, "age must be 0 or more"),
        (math.nan, 1, 0.9, "age must be a number"),
        ("old", 1, 0.9, "age must be a number"),
        (1, -1, 0.9, "duration must be 0 or more"),
        (1, 1, 96, "threshold must be above 0 and at most 1"),
        ([1, 2], [1, 2, 3], 0.9, "do not match"),
    ],
)
def test_bad_arguments(age, duration, threshold, reason):
    with pytest.raises(sl.DataError, match=reason):
        sl.mission_verdict(WEIBULL(100, 2), age, duration, threshold)


def test_a_model_without_values_is_refused():
    with pytest.raises(sl.ModelError, match="must be a Distribution"):
        sl.mission_reliability(WEIBULL, 1, 1)


def test_verdict():
    verdict = sl.mission_verdict(LOGNORMAL(5.7162, 0.5409), 560, [6, 8], 0.96)
    assert verdict.go.tolist() == [True, False]
    assert verdict.lower_bound is None and not verdict.warnings


def test_close_models_that_disagree_are_named(pin_teeth):
    fit = sl.fit("weibull", pin_teeth)
    verdict = sl.mission_verdict(fit, 560, 6, 0.96)
    assert verdict.go is False
    (warning,) = verdict.warnings
    assert "other verdict, go" in warning and "lognormal" in warning
    assert not sl.mission_verdict(fit, 60, 6, 0.96).warnings
    assert not sl.mission_verdict(
        fit, 560, 6, 0.96, rivals=[sl.fit("exponential", pin_teeth)]
    ).warnings


def test_lower_bound_is_the_one_sided_likelihood_bound():
    times = np.array([12.0, 40, 75, 130, 210, 333])
    rate, drop = 6 / times.sum(), stats.norm.ppf(0.9) ** 2 / 2
    ratio = optimize.brentq(lambda k: 6 * (k - 1 - math.log(k)) - drop, 1, 9)
    verdict = sl.mission_verdict(sl.fit("exponential", times), 50, 10, 0.9, level=0.9, rivals=())
    assert verdict.lower_bound == pytest.approx(math.exp(-10 * rate * ratio), rel=1e-6)
    assert verdict.go and "do not confirm" in verdict.warnings[0]
