"""Accelerated fits against likelihoods that are written out with SciPy's distributions."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import symlife as sl


def per_ev(celsius):
    return 11604.518 / (celsius + 273.15)


def loglik(data, life):
    """`life` is a frozen SciPy distribution with parameters by row."""
    lower = np.where(data.is_left_censored, data.entry, data.lower)
    with np.errstate(all="ignore"):
        chance = np.log(life.sf(lower) - life.sf(data.upper))
        seen = np.log(life.sf(np.where(data.entry > 0, data.entry, -np.inf)) - life.sf(data.cutoff))
    return data.count @ (np.where(data.lower == data.upper, life.logpdf(lower), chance) - seen)


def assert_is_maximum(fit, height):
    """`height` takes the coefficients. It must agree at the estimate, and rise nowhere near it."""
    values, spread = np.array([*fit.params.values()]), np.linalg.cholesky(fit.covariance)
    assert fit.loglik == pytest.approx(height(*values), abs=1e-7)
    climbed = optimize.minimize(
        lambda u: -height(*(values + spread @ u)), np.full(values.size, 0.1)
    )
    assert -climbed.fun < fit.loglik + 1e-6
    for step in 0.01 * spread.T:  # a hundredth of a standard error costs 0.01**2/2
        fall = 2 * fit.loglik - height(*(values + step)) - height(*(values - step))
        assert fall == pytest.approx(1e-4, rel=0.02)


SCIPY = {
    "weibull": lambda s, shape: stats.weibull_min(shape, scale=s),
    "exponential": lambda s: stats.expon(scale=s),
    "lognormal": lambda s, sigma: stats.lognorm(sigma, scale=s),
    "gamma": lambda s, shape: stats.gamma(shape, scale=s),
    "normal": lambda s, mu_rel: stats.norm(mu_rel * s, s),
    "gumbel_min": lambda s, mu_rel: stats.gumbel_l(mu_rel * s, s),
    "gompertz": lambda s, growth_rel: stats.gompertz(1 / growth_rel, scale=s / growth_rel),
    "inverse_gaussian": lambda s, shape_rel: stats.invgauss(1 / shape_rel, scale=s * shape_rel),
    "weibull3": lambda s, location_rel, shape: stats.weibull_min(shape, location_rel * s, s),
}


@pytest.mark.parametrize("family", SCIPY)
def test_a_relation_stretches_time_through_whichever_parameters_carry_it(family, oven):
    data = oven(units=20)
    fit, x = (
        sl.fit(sl.accelerated(family, {"temp": "arrhenius"}), data),
        per_ev(data.covariates["temp"]),
    )
    assert_is_maximum(
        fit, lambda b0, Ea, *rest: loglik(data, SCIPY[family](np.exp(b0 + Ea * x), *rest))
    )
    factor = np.exp(fit.params["Ea"] * (per_ev(100) - per_ev(200)))
    assert fit.acceleration_factor(test={"temp": 200}, use={"temp": 100}) == pytest.approx(factor)


def test_a_typed_family_whose_scale_depends_on_its_shape(oven, arrhenius):
    typed = sl.accelerated(sl.define("typed", sf="exp(-a*t^b)"), {"temp": "arrhenius"})
    ours, usual = sl.fit(typed, oven()), sl.fit(arrhenius, oven())
    assert [*ours.params.values()] == pytest.approx([*usual.params.values()], rel=1e-7)
    assert ours.warnings == []


@pytest.mark.parametrize(
    ("formula", "same"),
    [
        ({"sf": "1 - Phi((log10(t) - a)/b)"}, "lognormal"),
        ({"sf": "1/(1 + exp(a + b*log(t)))"}, "loglogistic"),
        ({"hazard": "exp(a + b*t)"}, "gompertz"),
    ],
)
def test_a_typed_family_with_the_log_of_its_scale_for_a_parameter(oven, formula, same):
    typed = sl.define("typed", **formula, params={"a": "real", "b": "positive"})
    ours, usual = (sl.fit(sl.accelerated(x, {"temp": "arrhenius"}), oven()) for x in (typed, same))
    assert ours.loglik == pytest.approx(usual.loglik, abs=1e-8)
    assert ours.params["Ea"] == pytest.approx(usual.params["Ea"], rel=1e-6)


def test_a_family_with_no_time_scale_takes_a_link_but_no_relation(oven):
    lindley = sl.define("lindley", sf="(1 + h + h*t)/(1 + h)*exp(-h*t)")
    with pytest.raises(sl.ModelError, match="no parameter of lindley carries one"):
        sl.accelerated(lindley, {"temp": "arrhenius"})
    data = oven()
    fit = sl.fit(sl.accelerated(lindley, covariates=["temp"], links={"h": "exp(a + b*temp)"}), data)

    def height(a, b):
        h, t = np.exp(a + b * data.covariates["temp"]), data.lower
        factor = np.where(data.upper < np.inf, h * h * (1 + t), 1 + h + h * t)
        return np.sum(np.log(factor / (1 + h)) - h * t)

    assert_is_maximum(fit, height)


def test_every_kind_of_row_with_two_stresses_a_category_and_an_interaction():
    source, size = np.random.default_rng(0), 120
    temp, volt = source.choice([85.0, 105, 125], size), source.choice([10.0, 20, 40], size)
    lot = source.choice(["north", "east", "west"], size)
    life = np.exp(-7 + 0.5 * per_ev(temp) - 0.7 * np.log(volt)) * source.weibull(2, size)
    kind = np.arange(size) % 6
    lower = np.select([kind == 1, kind == 2, kind == 3], [0.8 * life, 0, 0.7 * life], life)
    upper = np.select([kind == 1, kind == 2, kind == 3], [np.inf, 1.3 * life, 1.1 * life], life)
    entry, cutoff = np.where(kind >= 3, 0.3 * life, 0), np.where(kind == 5, 2 * life, np.inf)
    covariates = {"temp": temp, "volt": volt, "lot": lot}
    data = sl.LifeData(
        lower, upper, source.integers(0, 4, size), entry, covariates=covariates, cutoff=cutoff
    )
    stresses = {"temp": "eyring", "volt": "power", "lot": "category"}
    fit = sl.fit(sl.accelerated("weibull", stresses, interactions=[("temp", "volt")]), data)
    assert [*fit.params] == [
        "b0",
        "Ea",
        "b_volt",
        "b_lot_north",
        "b_lot_west",
        "b_temp_volt",
        "shape",
    ]
    terms = [
        1,
        per_ev(temp),
        np.log(volt),
        lot == "north",
        lot == "west",
        per_ev(temp) * np.log(volt),
    ]

    def height(*values):
        scale = np.exp(sum(b * x for b, x in zip(values, terms, strict=False))) / (temp + 273.15)
        return loglik(data, stats.weibull_min(values[-1], scale=scale))

    assert_is_maximum(fit, height)


@pytest.mark.parametrize(
    ("link", "scale"),
    [
        ("A*exp(B/(temp + 273.15))", lambda x, A, B: A * np.exp(B / (x + 273.15))),
        ("(K/temp)^n", lambda x, K, n: (K / x) ** n),
        ("exp(b0)*(temp - g)^b1", lambda x, b0, b1, g: np.exp(b0) * (x - g) ** b1),
        ("exp(-(b0 + bT*temp)/shape)", lambda x, b0, bT, shape: np.exp(-(b0 + bT * x) / shape)),
    ],
)
def test_links_that_are_not_linear_need_no_start(link, scale, oven):
    data = oven(units=30, seed=1)
    fit = sl.fit(sl.accelerated("weibull", covariates=["temp"], links={"scale": link}), data)
    own = [*fit.params.values()][: scale.__code__.co_argcount - 1]
    life = stats.weibull_min(fit.params["shape"], scale=scale(data.covariates["temp"], *own))
    assert fit.loglik == pytest.approx(loglik(data, life), abs=1e-7)
    for name, error in fit.se.items():
        for way in (-0.1, 0.1):
            aside = sl.fit(
                fit.model,
                data,
                fixed={name: fit.params[name] + way * min(error, abs(fit.params[name]))},
            )
            assert aside.loglik < fit.loglik


def test_a_fatigue_limit_above_a_level_where_nothing_fails():
    stress = np.repeat([200.0, 260, 290, 340, 420], 15)
    with np.errstate(all="ignore"):
        scale = np.where(stress > 230, np.exp(22) * (stress - 230) ** -3.0, np.inf)
    life = scale * np.random.default_rng(2).weibull(4, stress.size)
    data = sl.LifeData(
        np.minimum(life, 1e7), np.where(life < 1e7, life, np.inf), covariates={"s": stress}
    )
    model = sl.accelerated("weibull", covariates=["s"], links={"scale": "exp(b0)*(s - g)^b1"})
    fit, without = sl.fit(model, data), sl.fit(model, data.take(stress > 200))
    assert 200 < fit.params["g"] < 260
    assert fit.params == pytest.approx(without.params, rel=1e-6)
    assert "no unit ever fails at s = 200" in " ".join(fit.warnings)
    assert sl.fit(model, data, fixed={"g": fit.params["g"]}).loglik == pytest.approx(fit.loglik)
    for start in ({"g": 1000}, {"b0": 0, "b1": 0, "g": 0, "shape": 1}):
        assert sl.fit(model, data, start=start).loglik == pytest.approx(fit.loglik)
    with pytest.raises(sl.DataError, match="no unit ever fails at s = 210"):
        fit.at(s=210)


def test_a_location_and_a_shape_that_depend_on_stress_with_negative_times():
    x = np.repeat([1.0, 2, 3, 4], 15)
    y = np.random.default_rng(1).normal(3 - 2 * x, np.exp(0.3 * x))
    data = sl.LifeData(y, y, covariates={"x": x})
    links = {"mu": "b0 + b1*x", "sigma": "exp(c0 + c1*x)"}
    fit = sl.fit(sl.accelerated("normal", covariates=["x"], links=links), data)
    assert_is_maximum(
        fit, lambda a, b, c, d: loglik(data, stats.norm(a + b * x, np.exp(c + d * x)))
    )
    low, high = fit.at(x=4).life_bounds(0.9, method="wald")
    assert low < fit.at(x=4).distribution.isf(0.9) < high < 0


def test_a_parameter_linked_to_itself_is_kept_from_a_relation(oven):
    data = oven()
    fit = sl.fit(sl.accelerated("normal", {"temp": "exponential"}, links={"sigma": "sigma"}), data)
    x = data.covariates["temp"]
    assert_is_maximum(fit, lambda a, b, sigma: loglik(data, stats.norm(np.exp(a + b * x), sigma)))


@given(power=st.integers(-9, 9), offset=st.sampled_from([0, 1e3, -1e6]), unit=st.integers(-6, 9))
def test_the_scale_of_a_covariate_and_of_time_changes_nothing(oven, power, offset, unit):
    data, model = oven(), sl.accelerated("weibull", {"temp": "exponential"})
    moved = data.take(
        lower=data.lower * 10.0**unit,
        upper=data.upper * 10.0**unit,
        covariates={"temp": (data.covariates["temp"] + offset) * 10.0**power},
    )
    fit, other = sl.fit(model, data), sl.fit(model, moved)
    shift = data.counts["failures"] * unit * np.log(10)
    assert other.loglik + shift == pytest.approx(fit.loglik, abs=1e-7)
    assert other.se["b_temp"] * 10.0**power == pytest.approx(fit.se["b_temp"], rel=1e-5)
    assert other.warnings == []


@pytest.mark.parametrize("own_levels", [0, 30, 9000])
def test_many_rows_whether_or_not_they_share_levels(own_levels, oven, arrhenius):
    shared = np.tile([150.0, 170, 190, 220], (9000 - own_levels) // 4)
    data = oven(temp=np.r_[shared, np.linspace(150, 220, own_levels)])
    data = data.take(entry=data.lower * (np.arange(len(data)) % 7 == 0) / 2)
    x = per_ev(data.covariates["temp"])
    assert_is_maximum(
        sl.fit(arrhenius, data),
        lambda b0, Ea, shape: loglik(data, stats.weibull_min(shape, scale=np.exp(b0 + Ea * x))),
    )


def test_steps_of_two_stresses_by_cumulative_exposure():
    heat, load = sl.Steps([0, 300, 700], [90, 130, 110]), sl.Steps([0, 500], [10, 30])
    profiles = [(heat, 10.0), (heat, load), (120.0, load), (100.0, 30.0)] * 15
    source = np.random.default_rng(4)

    def level(stress, t):
        is_stepped = isinstance(stress, sl.Steps)
        return (
            stress.levels[np.searchsorted(stress.starts, t, "right") - 1] if is_stepped else stress
        )

    edges = np.array([0, 300, 500, 700, 1e9])
    temp, volt = (
        np.array([[level(x[k], t) for t in edges[:-1]] for x in profiles]) for k in (0, 1)
    )
    ages = source.uniform(100, 1500, len(profiles))
    kind = np.arange(ages.size) % 5
    lower, entry = np.where(kind == 1, 0.6 * ages, ages), np.where(kind == 2, 0.5 * ages, 0)
    covariates = {"temp": [x[0] for x in profiles], "volt": [x[1] for x in profiles]}
    data = sl.LifeData(lower, np.where(kind == 3, np.inf, ages), None, entry, covariates=covariates)

    def height(b0, Ea, n, sigma):
        rates, life = np.exp(-b0 - Ea * per_ev(temp) - n * np.log(volt)), stats.lognorm(sigma)

        def spent(t):
            return (rates * np.clip(t[:, None] - edges[:-1], 0, np.diff(edges))).sum(axis=1)

        now = rates[np.arange(ages.size), edges.searchsorted(ages) - 1]
        chance = life.sf(spent(lower)) - np.where(kind == 3, 0, life.sf(spent(ages)))
        term = np.where(data.lower == data.upper, life.pdf(spent(ages)) * now, chance)
        return np.log(term / life.sf(spent(entry))).sum()

    fit = sl.fit(sl.accelerated("lognormal", {"temp": "arrhenius", "volt": "power"}), data)
    assert_is_maximum(fit, height)


def test_steps_cannot_change_the_shape(oven):
    model = sl.accelerated("weibull", {"temp": "arrhenius"}, links={"shape": "exp(c0 + c1*temp)"})
    data = oven().take(covariates={"temp": sl.Steps([0, 500], [150, 200])})
    with pytest.raises(sl.ModelError, match="exposure adds up only if"):
        sl.fit(model, data)


def test_temperatures_in_any_unit(oven, arrhenius):
    data = oven()
    celsius, energy = data.covariates["temp"], sl.fit(arrhenius, data).params["Ea"]
    by_header = data.take(
        covariates={"temp": celsius + 273.15}, temperature_units={"temp": "kelvin"}
    )
    stated = sl.accelerated("weibull", {"temp": "arrhenius"}, temperature_unit="F")
    fits = [
        sl.fit(arrhenius, by_header),
        sl.fit(stated, data.take(covariates={"temp": 1.8 * celsius + 32})),
    ]
    assert [x.params["Ea"] for x in fits] == pytest.approx([energy] * 2, rel=1e-8)
    assert [x.model.temperature_units["temp"] for x in fits] == ["kelvin", "fahrenheit"]
    unsaid = sl.fit(arrhenius, data.take(covariates={"temp": celsius + 273.15}))
    assert "taken as Celsius" in " ".join(unsaid.warnings)


def test_a_fixed_energy_makes_one_level_enough(oven, arrhenius):
    data = oven(temp=np.full(20, 190.0))
    fit, plain = (
        sl.fit(arrhenius, data, fixed={"Ea": 0.7}),
        sl.fit("weibull", data.take(covariates=None)),
    )
    assert fit.loglik == pytest.approx(plain.loglik, abs=1e-8)
    assert fit.params["b0"] == pytest.approx(np.log(plain.params["scale"]) - 0.7 * per_ev(190))


def test_groups_keep_their_covariates_and_their_own_labels(oven):
    model = sl.accelerated("weibull", {"temp": "arrhenius", "lot": "category"})
    groups = {
        name: oven(seed=seed).take(covariates={**oven().covariates, "lot": list(name) * 24})
        for seed, name in enumerate(["AB", "CD"])
    }
    rows = sl.fit_groups(model, groups, fixed={"shape": 2})
    assert [[*row.fit.params][2] for row in rows] == ["b_lot_B", "b_lot_D"]
    assert rows[1].fit.loglik == sl.fit(model, groups["CD"], fixed={"shape": 2}).loglik
    again = pickle.loads(pickle.dumps(rows[1].fit))
    assert (
        again.at(temp=100, lot="D").mttf_bounds() == rows[1].fit.at(temp=100, lot="D").mttf_bounds()
    )
