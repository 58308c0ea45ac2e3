import math
import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import integrate, special, stats

import symlife as sl

M, NORMAL = sl.model, sl.model("normal")
STEPS = [1, 10, 100, 1000]


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.fixture(scope="module")
def part():
    return sl.LoadStrength(load=NORMAL(400, 40), strength=NORMAL(600, 60))


@pytest.fixture(scope="module")
def uniform():
    return sl.define(
        "uniform", pdf="1/(b - a)", params={"a": "real", "b": "real"}, support=("a", "b")
    )


def test_the_known_values(part):
    by_count = [0.997227166342, 0.983679298866, 0.944546976095, 0.873119827386, 0.536197441023]
    assert part.reliability([*STEPS, 10**6]) == close(by_count, 1e-11)
    life = part.life(rate=0.5)
    by_time = [0.998676256623, 0.990161756638, 0.959791088404, 0.897969815497]
    assert life.sf(STEPS) == close(by_time, 1e-11)
    hazards = [1.2667076443e-3, 7.4450935179e-4, 2.0550141040e-4, 3.7703342107e-5]
    assert life.hazard(STEPS) == close(hazards, 1e-10)
    strong = sl.LoadStrength(NORMAL(400, 40), NORMAL(1000, 60))
    assert strong.failure_probability() == close(4.379541855e-17, 2e-10)


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
@pytest.mark.parametrize(("load", "strength"), [(1, 1), (1, 1e-4), (1e-4, 1)])
@pytest.mark.parametrize("margin", [-20, 0.5, 13.5, 30])
def test_one_normal_load_in_any_unit(margin, load, strength, unit):
    gap = margin * math.hypot(load, strength)
    part = sl.LoadStrength(NORMAL(unit, load * unit), NORMAL((1 + gap) * unit, strength * unit))
    assert part.failure_probability() == close(special.ndtr(-margin))
    assert part.reliability() == close(special.ndtr(margin))


@pytest.mark.parametrize("shape", [0.1, 1.0, 40.0])
def test_a_whole_curve_of_weibull_against_weibull(shape):
    """With equal shapes, R(t) is an incomplete gamma function of the number of loads."""
    life = sl.LoadStrength(M("weibull")(1, shape), M("weibull")(2.5 ** (1 / shape), shape)).life(2)
    times = np.geomspace(1e-6, 1e15, 1000)
    sf = special.gamma(1.4) * special.gammainc(0.4, 2 * times) / (2 * times) ** 0.4
    pdf = 0.8 * special.gamma(1.4) * special.gammainc(1.4, 2 * times) / (2 * times) ** 1.4
    assert life.sf(times) == close(sf)
    assert life.pdf(times) == close(pdf)
    assert life.hazard(times) == close(pdf / sf)
    assert life.mttf() == math.inf


def test_a_finite_mean_life():
    assert sl.LoadStrength(M("exponential")(1), M("exponential")(1.5)).life(2).mttf() == close(1.5)
    heavy = sl.LoadStrength(M("loglogistic")(1, 0.5), M("loglogistic")(1, 2))
    assert heavy.life(1).mttf() == close(1 + stats.fisk(4).mean())


def over_strength(strength, function):
    """The mean of a function of the strength, by quadrature on the strength's own logit."""

    def integrand(u):
        value = strength.ppf(special.expit(u)) if u < 0 else strength.isf(special.expit(-u))
        return function(value) * special.expit(u) * special.expit(-u)

    return integrate.quad_vec(integrand, -50, 50, epsabs=0, epsrel=1e-11, points=[-5, 0, 5])[0]


@pytest.mark.parametrize(
    ("ours", "theirs", "stress", "inverse"),
    [
        (
            (M("lognormal")(2, 1.5), M("weibull3")(100, 0.2, 500)),
            (stats.lognorm(1.5, scale=math.exp(2)), stats.weibull_min(0.2, 500, 100)),
            "3*L^1.3",
            lambda s: (s / 3) ** (1 / 1.3),
        ),
        (
            (NORMAL(400, 40), M("gamma")(90, 7)),
            (stats.norm(400, 40), stats.gamma(90, scale=7)),
            "L**2/400",
            lambda s: 20 * math.sqrt(s),
        ),
        (
            (M("loglogistic")(20, 0.8), M("gumbel_min")(600, 30)),
            (stats.fisk(0.8, scale=20), stats.gumbel_l(600, 30)),
            70 * sp.log(sp.Symbol("L")),
            lambda s: math.exp(s / 70),
        ),
    ],
)
def test_other_families_and_stresses(ours, theirs, stress, inverse):
    load, strength = theirs

    def given(value):
        q = load.sf(inverse(value))
        return np.array([1 - load.cdf(inverse(value)) ** 50, np.exp(-50 * q), q * np.exp(-50 * q)])

    failed, survived, density = over_strength(strength, given)
    part = sl.LoadStrength(*ours, stress=stress)
    assert part.failure_probability(50) == close(failed)
    assert part.life(2).sf(25) == close(survived)
    assert part.life(2).hazard(25) == close(2 * density / survived)


def test_supports_that_differ(uniform):
    """A quarter fail at the first load, a half are in doubt, and a quarter never fail."""
    part, counts = sl.LoadStrength(uniform(1, 3), uniform(0, 4)), np.array([1, 7, 1e5])
    assert part.reliability(counts) == close(0.25 + 0.5 / (counts + 1))
    sf = 0.25 + 0.25 * np.exp(-counts) - 0.5 * np.expm1(-counts) / counts
    assert part.life(1).sf([*counts, math.inf]) == close([*sf, 0.25])
    assert part.life(1).hazard(0) == close(0.5)
    assert part.life(1).isf(0.2) == part.life(1).mttf() == math.inf


def test_supports_that_do_not_meet(uniform):
    safe = sl.LoadStrength(uniform(1, 2), uniform(3, 4))
    assert (safe.failure_probability(1e9), safe.life(1).hazard(5)) == (0, 0)
    doomed = sl.LoadStrength(uniform(3, 4), uniform(1, 2))
    assert doomed.reliability([0, 1]).tolist() == [1, 0]
    assert doomed.life(2).logsf([1, 1e4]) == close([-2, -2e4])
    assert doomed.life(2).hazard([1, 1e12]) == close([2, 2])
    assert doomed.life(2).mttf() == close(0.5)


def test_strengths_that_no_stress_reaches():
    bounded = sl.LoadStrength(M("weibull")(400, 2), NORMAL(600, 60), "700*L/(100 + L)")
    assert bounded.life(1).sf(math.inf) == close(stats.norm(600, 60).sf(700))
    unbreakable = sl.LoadStrength(M("exponential")(1), M("weibull_defective")(0.3, 1, 1))
    assert unbreakable.failure_probability([1, 9, math.inf]) == close([0.15, 0.27, 0.3])


def test_a_stress_that_jumps(uniform):
    part = sl.LoadStrength(uniform(0, 2), uniform(0, 4), "Piecewise((L, L < 1), (L + 2, True))")
    assert part.reliability(2) == close(1 / 48 + 2 / 16 + 7 / 48)


def test_far_beyond_where_r_underflows(uniform):
    life = sl.LoadStrength(uniform(0, 2), uniform(0, 1)).life(1)
    times = np.array([1e4, 1e7])
    assert life.logsf(times) == close(-times / 2 - np.log(times / 2), 1e-13)
    assert life.hazard(times) == close(0.5 + 1 / times, 1e-8)
    assert sl.mission_reliability(life, 1e4, 2) == close(math.exp(-1) * 1e4 / (1e4 + 2))


@pytest.mark.parametrize(
    ("formula", "rate"),
    [
        ("0.5 + 0.4*sin(t/3)", lambda t: 0.5 + 0.4 * mp.sin(t / 3)),
        ("2*exp(-t/40)", lambda t: 2 * mp.exp(-t / 40)),
        ("1/sqrt(t)", lambda t: 1 / mp.sqrt(t)),
        ("log(1 + t)^1.5", lambda t: mp.log(1 + t) ** 1.5),
    ],
)
def test_a_rate_given_as_a_formula(part, formula, rate):
    life, steady = part.life(formula), part.life(1)
    for t in (1e-3, 20, 900):
        count = float(mp.quad(rate, np.linspace(0, t, 40).tolist()))
        assert life.cdf(t) == close(steady.cdf(count))
        assert life.hazard(t) == close(float(rate(t)) * steady.hazard(count))


def test_more_loads_than_a_float_holds():
    life = sl.LoadStrength(M("exponential")(1), M("exponential")(0.01)).life("exp(t)")
    assert life.logsf(1000) == close(special.gammaln(1.01) - 10)
    assert life.hazard(1000) == close(0.01)


def test_against_a_simulation_of_parts_and_loads():
    source, parts, end = np.random.default_rng(6), 40_000, 20.0
    strengths = source.normal(600, 60, parts)
    # The rate t/10 brings 20 loads on average, at times whose squares are uniform.
    owner = np.repeat(np.arange(parts), source.poisson(end**2 / 20, parts))
    times = end * np.sqrt(source.random(owner.size))
    breaks = (22 * source.weibull(9, owner.size)) ** 2 > strengths[owner]
    lives = np.full(parts, np.inf)
    np.minimum.at(lives, owner[breaks], times[breaks])
    largest = (22 * source.weibull(9, (parts, 5))).max(axis=1)

    part = sl.LoadStrength(M("weibull")(22, 9), NORMAL(600, 60), stress="L^2")
    seen = [*((lives > t).mean() for t in (3, 10, end)), (largest**2 < strengths).mean()]
    expected = np.r_[part.life("t/10").sf([3, 10, end]), part.reliability(5)]
    assert (np.abs(seen - expected) < 4 * np.sqrt(expected * (1 - expected) / parts)).all()
    assert stats.kstest(largest, part.largest_load(5).cdf).pvalue > 0.001


def test_the_largest_load(part):
    load, largest, x = stats.norm(400, 40), part.largest_load(20), np.array([380.0, 480, 2000])
    assert largest.logpdf(x) == close(math.log(20) + 19 * load.logcdf(x) + load.logpdf(x))
    assert largest.logsf(2000) == close(math.log(20) + load.logsf(2000))
    assert largest.median() == close(load.ppf(0.5 ** (1 / 20)))
    assert part.largest_load(2).mean() == close(400 + 40 / math.sqrt(math.pi))


def test_the_life_is_a_distribution(part):
    life = pickle.loads(pickle.dumps(part.life(0.5)))
    assert life.sf([-1, 0, math.inf]).tolist() == [1, 1, 0]
    assert np.isnan(life.sf(math.nan)) and life.hazard([[1, 2]]).shape == (1, 2)
    assert life.isf(0.959791088404) == close(100)
    assert sl.mission_reliability(life, 10, 90) == close(0.959791088404 / 0.990161756638)
    terms = {"price": 10, "cost": 5, "repair_cost": 20, "repair_time": 0, "revenue_rate": 0.015}
    best = sl.optimal_warranty(life, **terms, service_life=1000)
    assert life.sf(best.period) == close(math.sqrt(0.897969815497))


@pytest.mark.parametrize(
    ("stress", "reason"),
    [
        ("1000 - L", "falls at L ="),
        ("L + 60*sin(L/50)", "falls at L ="),
        ("(L - 380)^2", "falls at L ="),
        ("1/(500 - L)", "falls at L = 499"),
        ("min(L, 450)", "stops rising at L = 450"),
        ("sqrt(L - 300)", "is not real"),
        ("500", "has no L"),
        ("k*L", "also has k"),
        ("L > 3", "comparison"),
        ("__import__('os')", "not mathematics"),
    ],
)
def test_a_bad_stress_is_refused(stress, reason):
    with pytest.raises(sl.ModelError, match=reason):
        sl.LoadStrength(NORMAL(400, 40), NORMAL(600, 60), stress)


@pytest.mark.parametrize(
    ("rate", "reason"),
    [
        (-0.5, "negative"),
        (0, "above 0"),
        ("sin(t)", "negative .* at t = 3.14"),
        ("1 - 1e-9*t", "negative"),
        ("1/t", "infinite"),
        ("a*t", "also has a"),
    ],
)
def test_a_bad_rate_is_refused(part, rate, reason):
    with pytest.raises(sl.SymlifeError, match=reason):
        part.life(rate)


def test_other_bad_arguments(part):
    with pytest.raises(sl.DataError, match="n must be 0 or more"):
        part.reliability(-1)
    with pytest.raises(sl.ModelError, match="strength must be a Distribution"):
        sl.LoadStrength(NORMAL(400, 40), 600)
    with pytest.raises(sl.ModelError, match="load must be finite"):
        sl.LoadStrength(M("weibull_defective")(0.5, 1, 1), NORMAL(600, 60))


def test_a_bounded_load_is_followed_to_the_last_float_below_its_end(uniform):
    """Half the strengths are out of reach, and the weaker half has R = 5(1 - exp(-N/5))/N."""
    life = sl.LoadStrength(uniform(0, 10), uniform(8, 12)).life(1)
    loads = np.geomspace(1, 1e20, 81)
    assert life.sf(loads) == close(0.5 - 2.5 * np.expm1(-loads / 5) / loads)
    assert life.hazard(loads[:30]) == close(
        2.5 * special.gammainc(2, loads[:30] / 5) / loads[:30] ** 2 / life.sf(loads[:30]), 1e-8
    )
    assert (np.diff(life.hazard(loads)) <= 0).all()


def test_the_mean_life_of_a_strength_with_almost_no_scatter():
    life = sl.LoadStrength(NORMAL(100, 20), NORMAL(360, 1e-4)).life(0.5)
    assert life.mttf() == close(2 / special.ndtr(-13), 1e-8)


@pytest.mark.parametrize(
    ("rate", "mean"),
    [
        ("2*t", special.gamma(1.5) * 2.5 / 2),
        ("exp(t)", float(mp.quad(lambda u: 2.5 * u**1.5 * mp.exp(u) * mp.e1(u), [0, 1]))),
    ],
)
def test_the_mean_life_under_a_rising_rate(rate, mean):
    """Each load breaks a part with a chance u, whose density is 2.5 u**1.5."""
    part = sl.LoadStrength(M("exponential")(1), M("exponential")(2.5))
    assert part.life(rate).mttf() == close(mean)
