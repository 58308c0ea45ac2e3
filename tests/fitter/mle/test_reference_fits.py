"""Fits against estimates from R, SciPy and mpmath."""

import json

import numpy as np
import pytest

import symlife as sl


def life_data(rows):
    return sl.LifeData(*np.array(rows, dtype=float).T)


@pytest.mark.parametrize(
    "model", ["exponential", "weibull", "normal", "lognormal", "loglogistic", "gamma"]
)
def test_public_data_sets(shared, model):
    reference = json.loads((shared / "data" / "reference.json").read_text())
    expected = {name: x["fits"][model] for name, x in reference.items() if model in x["fits"]}
    assert len(expected) >= 18
    for name, true in expected.items():
        fit = sl.fit(model, sl.read(shared / "data" / f"{name}.csv"))
        assert fit.loglik == pytest.approx(true["loglik"], abs=1e-6), name
        assert fit.params == pytest.approx(true["params"], rel=1e-6, abs=0), name
        assert fit.se == pytest.approx(true["se"], rel=1e-5, abs=0), name


def test_a_boundary_at_one_change_point_does_not_trap_the_search_at_the_next(shared):
    data = sl.read(shared / "data" / "alloy_t7987.csv")
    # Found by a general optimiser from many starts.
    assert sl.fit("sectional_weibull", data).loglik >= -365.839374


def test_hard_cases(shared):
    cases = json.loads((shared / "fit-cases.json").read_text())
    assert cases
    for case in cases:
        data, true = life_data(case["rows"]), case["expect"]
        if "no_estimate" in true:
            with pytest.raises(sl.NoEstimate):
                sl.fit(case["model"], data)
            continue
        fit = sl.fit(case["model"], data)
        assert fit.loglik == pytest.approx(true["loglik"], abs=1e-6), case["id"]
        assert fit.params == pytest.approx(true["params"], rel=1e-6, abs=0), case["id"]


@pytest.mark.parametrize(
    ("file", "model", "params", "loglik"),
    [
        ("forklift", "exponential", [1.24804473e-3], -461.170630),
        ("forklift", "weibull", [850.5678, 0.895135], -460.726507),
        ("forklift", "oscillating", [1.231724e-3, 17.5659, 0.0279687], -457.931536),
        ("pin_tooth", "weibull", [394.50815, 2.044236], -311.407782),
        ("pin_tooth", "lognormal", [5.725650, 0.524728], -309.709727),
        ("pin_tooth", "normal", [349.05303, 179.74116], -323.646119),
    ],
)
def test_example_files(root, file, model, params, loglik):
    fit = sl.fit(model, sl.read(root / "examples" / f"{file}.csv"))
    assert list(fit.params.values()) == pytest.approx(params, rel=3e-6)
    assert fit.loglik == pytest.approx(loglik, abs=1e-6)


def test_pin_tooth_exponential_mean(root):
    fit = sl.fit("exponential", sl.read(root / "examples" / "pin_tooth.csv"))
    assert fit.distribution.mean() == pytest.approx(346.39287, abs=1e-5)
