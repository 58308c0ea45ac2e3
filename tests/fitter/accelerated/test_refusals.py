import numpy as np
import pytest

import symlife as sl


def changed(data, **covariates):
    return data.take(covariates=data.covariates | covariates)


def test_one_stress_level(oven, arrhenius):
    with pytest.raises(
        sl.NoEstimate, match="one stress level, temp = 190 °C.*fix one of b0 and Ea"
    ):
        sl.fit(arrhenius, oven(temp=np.full(9, 190.0)))


def test_one_level_among_the_rows_that_have_units(oven, arrhenius):
    data = oven()
    with pytest.raises(sl.NoEstimate, match="one stress level"):
        sl.fit(arrhenius, data.take(count=data.covariates["temp"] == 220))


def test_fewer_levels_than_coefficients(oven):
    model = sl.accelerated("weibull", covariates=["temp"], links={"scale": "exp(a)*(temp - g)^b"})
    with pytest.raises(
        sl.NoEstimate, match="only 2 stress levels, which cannot determine a, b and g"
    ):
        sl.fit(model, oven(temp=np.repeat([190.0, 220], 9)))


def test_collinear_covariates(oven):
    data = changed(oven(), volt=np.repeat([5.0, 5, 9, 9], 12), rig=np.repeat(["a", "b"], 24))
    model = sl.accelerated("weibull", {"temp": "arrhenius", "volt": "power", "rig": "category"})
    with pytest.raises(sl.NoEstimate, match="collinear.*b0, b_volt and b_rig_b can make up"):
        sl.fit(model, data)


def test_no_failures(oven, arrhenius):
    with pytest.raises(sl.NoEstimate, match="no failures"):
        sl.fit(arrhenius, oven().take(upper=np.inf))


@pytest.mark.parametrize("family", ["weibull", "lognormal", "exponential", "gamma", "normal"])
def test_failures_only_at_the_hottest_level(family, oven):
    data = oven()
    data = data.take(upper=np.where(data.covariates["temp"] == 220, data.upper, np.inf))
    with pytest.raises(sl.NoEstimate, match="Only one stress level had failures, temp = 220 °C"):
        sl.fit(sl.accelerated(family, {"temp": "arrhenius"}), data)


def test_failures_only_at_a_middle_level_have_an_estimate_but_a_warning(oven, arrhenius):
    data = oven()
    data = data.take(upper=np.where(data.covariates["temp"] == 190, data.upper, np.inf))
    assert "All the failures were at temp = 190 °C" in " ".join(sl.fit(arrhenius, data).warnings)


def test_a_category_in_which_nothing_failed(oven):
    data = oven()
    lot = np.where((data.upper == np.inf) & (np.arange(48) % 2 == 0), "new", "old")
    with pytest.raises(sl.NoEstimate, match="No unit failed at .*lot = new.*b_lot_old"):
        sl.fit(
            sl.accelerated("weibull", {"temp": "arrhenius", "lot": "category"}),
            changed(data, lot=lot),
        )


@pytest.mark.parametrize(
    ("model", "value", "message"),
    [
        ({"stresses": {"temp": "arrhenius"}}, -300, "Row 8: temp must be above absolute zero"),
        ({"stresses": {"temp": "power"}}, 0, "Row 8: temp must be positive"),
        (
            {"covariates": ["temp"], "links": {"scale": "exp(a + b*log(temp))"}},
            -4,
            "Row 8: no value",
        ),
    ],
)
def test_a_stress_that_the_relation_cannot_take_names_its_row(oven, model, value, message):
    data = oven()
    temp = np.where(np.arange(48) == 7, value, data.covariates["temp"])
    with pytest.raises(sl.DataError, match=message):
        sl.fit(sl.accelerated("weibull", **model), changed(data, temp=temp))


def test_labels_where_numbers_are_needed_and_a_covariate_that_is_missing(oven, arrhenius):
    with pytest.raises(sl.DataError, match="Row 1: the covariate temp must be a number"):
        sl.fit(arrhenius, changed(oven(), temp=["hot", "cold"] * 24))
    with pytest.raises(sl.DataError, match="needs the covariate temp"):
        sl.fit(arrhenius, [3.0, 5.0, 9.0])


@pytest.mark.parametrize(("age", "message"), [(0, "failure at exactly 0"), (-1, "the time -1")])
def test_an_age_that_no_stress_makes_possible(arrhenius, age, message):
    ages = [age, 10, 15, 4, 7]
    with pytest.raises(sl.DataError, match=message):
        sl.fit(arrhenius, sl.LifeData(ages, ages, covariates={"temp": [90, 90, 90, 150, 150]}))


def test_a_plain_model_warns_of_the_covariates_that_it_ignores(oven):
    assert "ignores the covariate temp" in " ".join(sl.fit("weibull", oven()).warnings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give stresses"),
        ({"links": {"scale": "exp(a + b*x)"}}, "together with the covariates"),
        ({"stresses": {"temp": "arrenius"}}, "no relation 'arrenius'"),
        ({"stresses": ["temp"]}, "must be a dictionary"),
        ({"covariates": ["x"], "links": {"eta": "a*x"}}, "no parameter eta to link"),
        ({"covariates": ["x", "y"], "links": {"scale": "exp(a*x)"}}, "y is in no link"),
        ({"covariates": ["x"], "links": {"scale": "x > a"}}, "comparison"),
        ({"covariates": ["x"], "links": {"scale": "__import__('os')"}}, "Cannot read"),
        ({"stresses": {"x": "power"}, "links": {"scale": "exp(a*x)"}}, "without a link carries it"),
        ({"stresses": {"x": "category"}, "links": {"shape": "exp(a*x)"}}, "x is a category"),
        ({"stresses": {"shape": "power"}}, "shape would name two things"),
        ({"stresses": {"x": "power"}, "temperature_unit": "kelvin"}, "arrhenius or eyring"),
        ({"stresses": {"x": "eyring"}, "temperature_unit": "rankine"}, "not one of"),
        ({"stresses": {"x": "power"}, "interactions": [("x", "y")]}, "An interaction takes"),
        ({"stresses": {"x": "power"}, "name": "no good"}, "cannot be a model's name"),
    ],
)
def test_models_that_make_no_sense(arguments, message):
    with pytest.raises(sl.ModelError, match=message):
        sl.accelerated("weibull", **arguments)


@pytest.mark.parametrize(
    ("stress", "message"),
    [
        ({}, "give a value for temp"),
        ({"temp": 100, "volt": 3}, "no stress volt"),
        ({"temp": "hot"}, "one finite number"),
        ({"temp": -280}, "above absolute zero"),
    ],
)
def test_stresses_of_use_that_make_no_sense(oven, arrhenius, stress, message):
    with pytest.raises(sl.DataError, match=message):
        sl.fit(arrhenius, oven()).at(**stress)


def test_a_life_needs_its_stress(oven, arrhenius):
    fit = sl.fit(arrhenius, oven())
    for question in (lambda: fit.distribution, fit.mttf_bounds):
        with pytest.raises(sl.SymlifeError, match=r"\.at\("):
            question()
