"""Fits that were made in SciPy, polished in mpmath and confirmed in R."""

import json
from pathlib import Path

import numpy as np
import pytest

import symlife as sl

FOLDER = Path(__file__).parents[4] / "shared" / "cases" / "accelerated"
CASES = json.loads((FOLDER / "cases.json").read_text())["cases"] if FOLDER.exists() else []
REASONS = {
    "motors_failures_at_one_stress": "Only one stress level",
    "device_a_collinear": "collinear",
}


def fitted(case):
    table = np.genfromtxt(FOLDER / case["data"], delimiter=",", names=True)
    if steps := case.get("steps"):
        profiles = [sl.Steps(**steps["profiles"][f"{x:.0f}"]) for x in table["profile"]]
        covariates = {steps["covariate"]: profiles}
    else:
        covariates = {name: table[name] for name in case["covariates"]}
    columns = (table[name] for name in ("lower", "upper", "count", "entry"))
    model = sl.accelerated(case["family"], covariates=case["covariates"], links=case["links"])
    return sl.fit(model, sl.LifeData(*columns, covariates=covariates))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference_fit(case):
    expected = case["expected"]
    if expected is None:
        with pytest.raises(sl.NoEstimate, match=REASONS[case["id"]]):
            fitted(case)
        return
    fit = fitted(case)
    assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-8)
    assert list(fit.params) == list(expected["params"])
    assert fit.params == pytest.approx(expected["params"], rel=1e-7)
    assert fit.se == pytest.approx(expected["se"], rel=1e-5)
    use = fit.at(**expected["at"])
    assert use.distribution.isf(0.9) == pytest.approx(expected["b10"], rel=1e-7)
    for method in ("wald", "likelihood"):
        assert use.life_bounds(0.9, method=method) == pytest.approx(
            expected[f"b10_{method}"], rel=1e-4
        )
