"""Typed models as the commands show them, and as saved files hold them."""

import json
import math

import pytest
import sympy as sp

import symlife as sl
from symlife.defining import describe, rebuild, understood
from symlife.report.typesetting import typeset

bt, c, t = sp.symbols("bt c t")
NAMED = {"sf": r"S(x) = e^{-z^k}, \quad k > 1", "where": {"z": "x/s"}}
MODELS = {
    "built-in": lambda: sl.model("weibull_mixture"),
    "named parts": lambda: sl.define("named", **NAMED),
    "SymPy": lambda: sl.define("by_sympy", hazard=bt * t + sp.E * 0.12345678901234567),
    "SymPy pieces": lambda: sl.define(
        "pieces",
        hazard=sp.Piecewise((bt, (t > 1) & (t < c)), (sp.Rational(1, 3), True)),
        constraints=[c > 1 + bt],
        support=(0, sp.oo),
    ),
    "infinite ends": lambda: sl.define(
        "ends", hazard="a/t", params={"a": (1, math.inf)}, support=(2, math.inf), start={"a": 2}
    ),
    "nested": lambda: sl.competing(
        sl.define("squared", sf="(1 - G)^2", baseline=sl.define("flat", hazard="r")), "rayleigh"
    ),
}


@pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)
def test_a_model_comes_back_from_its_description(make):
    model = make()
    again = rebuild(json.loads(json.dumps(describe(model), allow_nan=False)))
    assert (again.name, again.domains, again.source) == (model.name, model.domains, model.source)


@pytest.mark.parametrize(
    "description",
    [
        None,
        {"rule": "exec", "name": "a"},
        {"rule": ["define"], "name": "a"},
        {"rule": "built_in", "name": "../weibull"},
        {"rule": "define", "name": "a", "hazard": "a", "source": "print(1)"},
        {"rule": "define", "name": "a", "hazard": ["a"]},
        {"rule": "define", "name": "a", "hazard": "a", "constraints": 3, "params": {"a": None}},
        {"rule": "mixture", "name": "a", "models": "weibull"},
        {"rule": "mixture", "name": "a", "models": []},
    ],
    ids=str,
)
def test_an_edited_description_is_refused(description):
    with pytest.raises(sl.ModelError):
        rebuild(description)


def test_the_formula_is_shown_as_understood_with_its_parts_by_name(command):
    lines = ["R(t) = exp(-z**k)", "where z = t/s", "for 0 < t < inf, s > 0, k > 1 (t stands for x)"]
    model = sl.define("named", **NAMED)
    assert (understood(model), understood(sl.model("weibull"))) == (lines, [])
    shown = command("derive", "--sf", NAMED["sf"], "--where", "z=x/s").out
    assert all(line in shown for line in lines) and "H(t)  = z**k " in shown
    assert typeset(model).functions[0].meaning == "Named part"


def test_verify_reads_stated_formulas_in_every_way():
    def status(**stated):
        claims = sl.verify("exponential", **stated)
        return [x.status != "failed" for x in claims if x.text.startswith("the stated")]

    assert status(cdf="1 - w", where={"w": "exp(-rate*y)"}, variable="y", quantile=None) == [True]
    assert status(quantile="-log(1 - u)/rate", hazard="g/G", baseline="exponential") == [
        False,
        True,
    ]
    assert status(pdf="exp(-rate*t)", normalize=True, quantile="-log(u)/rate") == [True, False]


def test_a_typed_baseline_and_the_flags_that_need_a_formula(command):
    result = command("verify", "--sf", "(1 - G)^2", "--baseline", "hazard=r", "--hazard", "2r")
    assert result.status == 0 and "where G = 1 - exp(-r*t)" in result.out
    for flags in (["--normalize"], ["--where", "z=t"], ["--baseline", "weibull"]):
        assert "goes with a formula" in command("verify", "weibull", *flags).err


def test_a_model_with_covariates_cannot_be_part_of_another():
    hot = sl.accelerated("exponential", stresses={"temp": "arrhenius"})
    for build in (
        lambda: sl.mixture(hot, "weibull"),
        lambda: sl.define("a", cdf="G", baseline=hot),
    ):
        with pytest.raises(sl.ModelError, match="depends on covariates"):
            build()
