import json
import math

import numpy as np
import pytest
from scipy import optimize

import symlife as sl


@pytest.mark.parametrize("name", ["mcf_1", "system_growth"])
def test_the_power_law_process_on_reference_logs(shared, name):
    sets = json.loads((shared / "data" / "reference.json").read_text())
    expected = sets[name]["fits"]["power_law_nhpp"]
    path = shared / "data" / "recurrent" / f"{name}.csv"
    unit, age, event = np.loadtxt(path, delimiter=",", skiprows=1).T
    for data in (sl.read(path), sl.LifeData.of_repairs(unit[::-1], age[::-1], event[::-1] == 1)):
        fit = sl.fit("weibull", data)
        assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-9)
        for ours, theirs in (("scale", "eta"), ("shape", "beta")):
            assert fit.params[ours] == pytest.approx(expected["params"][theirs], rel=1e-7)
            assert fit.se[ours] == pytest.approx(expected["se"][theirs], rel=1e-6)


def test_two_repairs_at_one_age_both_count():
    ages = np.array([3.0, 8, 8, 15])
    fit = sl.fit("weibull", sl.LifeData.of_repairs([1] * 5, [*ages, 20], [1, 1, 1, 1, 0]))
    shape = 4 / np.log(20 / ages).sum()
    assert fit.params == pytest.approx({"scale": 20 / 4 ** (1 / shape), "shape": shape}, rel=1e-7)


def test_any_hazard_serves_as_the_intensity():
    ages, ends = np.array([9.0, 17, 22, 24, 14, 27, 29]), np.array([25.0, 30])
    data = sl.LifeData.of_repairs(list("aaaabbbab"), [*ages, *ends], [True] * 7 + [False] * 2)

    def loglik(growth):
        rate = 7 * growth / np.expm1(growth * ends).sum()
        return 7 * math.log(rate) + growth * ages.sum() - 7

    best = optimize.minimize_scalar(lambda x: -loglik(x), (0.01, 0.3), tol=1e-12)
    fit = sl.fit("gompertz", data)
    assert fit.params["growth"] == pytest.approx(best.x, rel=1e-6)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-9)
