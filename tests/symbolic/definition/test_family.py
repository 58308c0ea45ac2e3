import math

import pytest
import sympy as sp

import symlife as sl
from symlife import ModelError
from symlife.symbolic import Definition


def domains(definition):
    return {p.name: (p.low, p.high) for p in definition.parameters}


def test_x_is_the_variable_unless_there_is_a_t_or_it_is_declared():
    assert list(domains(Definition("a", hazard="a*x"))) == ["a"]
    assert list(domains(Definition("a", hazard="x*t"))) == ["x"]
    assert list(domains(Definition("a", hazard="x", params={"x": "positive"}))) == ["x"]
    assert list(domains(Definition("a", hazard="x*y", variable="y"))) == ["x"]


def test_parts_may_use_each_other_in_any_order_and_any_notation():
    z, s, t = sp.symbols("z s t")
    where = {"H": z**2, r"z": r"\frac{t}{s}"}
    found = Definition("a", sf="exp(-H)", where=where)
    assert str(found.formula) == str(sp.exp(-((t / s) ** 2)))
    assert (str(found.written), list(map(str, found.parts))) == ("exp(-H)", ["z", "H"])
    assert found.read("1 - exp(-z^2)", "cdf") == 1 - found.formula


def test_params_and_conditions_both_hold():
    found = Definition(
        "a",
        hazard=r"\alpha + \beta t, \alpha<2, \beta<\alpha",
        params={"β": "unit", "alpha": "positive"},
    )
    assert list(domains(found).items()) == [("β", (0, 1)), ("alpha", (0, 2))]
    assert list(map(str, found.margins)) == ["alpha - β"]


def test_a_baseline_brings_its_parameters_support_and_constraints():
    shifted = Definition("a", cdf="G^a", baseline="weibull3")
    assert list(domains(shifted)) == ["a", "scale", "shape", "location"]
    assert (str(shifted.lower), domains(shifted)["location"]) == ("location", (-math.inf, math.inf))
    assert len(Definition("a", cdf="G^a", baseline=sl.model("oscillating")).margins) == 2


def test_the_complement_of_a_baseline_is_its_own_reliability():
    found = Definition("a", sf="(1 - G)^a", baseline="weibull_mixture")
    assert found.formula.base == found.baseline.curves.sf


@pytest.mark.parametrize(
    ("quantile", "support"),
    [
        ("m + s*(1 - (1 - u)^k)/k", "(m, m + s/k)"),
        ("s*tan(pi*u/2)", "(0, oo)"),
        ("m - s*log(-log(u))", "(-oo, oo)"),
        ("a*(1 + u*log(u)) + 2*a*u", "(a, 3*a)"),
    ],
)
def test_a_quantile_gives_its_own_support(quantile, support):
    found = Definition("a", quantile=quantile)
    assert str((found.lower, found.upper)) == support


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"cdf": "F(x) = 1 - exp(-x)", "variable": "y"}, "headed by x"),
        ({"hazard": "h(x) = t*x"}, "holds t too"),
        ({"hazard": "z", "where": {"z": "w*t", "w": "z + 1"}}, "back to itself"),
        ({"hazard": "a*t", "where": {"z": "t"}}, "does not use it"),
        (
            {"hazard": "z^999", "where": {"z": "w^999", "w": "9^999*t"}},
            "too large|beyond the limit",
        ),
        ({"hazard": "z", "where": "z = t"}, "must be a dict"),
        ({"hazard": "a*t", "baseline": "weibull"}, "formula in G and g"),
        ({"cdf": "G^shape", "baseline": "weibull"}, "both the formula and its baseline"),
        ({"cdf": "G^a", "baseline": "weibull", "support": (-1, 5)}, "start both at -1 and at 0"),
        ({"cdf": "G^a"}, "Name the baseline"),
        ({"cdf": "G", "baseline": 3}, "must be a model"),
        ({"sf": "exp(-t)", "normalize": True}, "Only a pdf"),
        ({"cdf": "x^a, 0 < x < 1", "support": (0, 2)}, "end both at 2 and at 1"),
        ({"hazard": "a*t, b > 0"}, "condition on b"),
        ({"hazard": "a*t, a > 2", "params": {"a": "unit"}}, "No value of a"),
        ({"hazard": "a*t, where a is an integer"}, "not understood"),
        ({"hazard": "a", "stated": {"sf": "exp(-a*t), a < 1"}}, "condition on a is no part"),
        ({"quantile": "(1 - (1 - u)^k)/k, k is real"}, "limit at u = 1"),
        ({"quantile": "a*u, 0 < u < 2"}, "from 0 to 1"),
        ({"hazard": "a", "start": {"a": "1"}}, "must be a number"),
    ],
)
def test_arguments_that_disagree_are_refused(arguments, reason):
    with pytest.raises(ModelError, match=reason):
        Definition("a", **arguments)


def test_a_quantile_s_limits_heed_the_constraints():
    found = Definition(
        "linear_mean_residual",
        quantile="-(c + m)*log(1 - u) - 2*c*u",
        params={"c": "real", "m": "positive"},
        constraints="abs(c) < m",
    )
    assert (found.lower, found.upper) == (0, sp.oo)
