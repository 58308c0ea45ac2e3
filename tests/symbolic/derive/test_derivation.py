import pytest
import sympy as sp

import symlife as sl
from symlife.symbolic import Definition, catalogue
from symlife.symbolic.derive.derivation import derive

OSCILLATING = {
    "pdf": "r*(A*w*sin(2*w*t) + 1)*exp(-r*(A*sin(w*t)^2 + t))",
    "params": {"r": "positive", "A": "real", "w": "positive"},
}


def test_oscillating_model_is_derived_in_closed_form():
    definition = catalogue.find("oscillating")
    curves, t, (rate, a, omega) = derive(definition).curves, definition.t, definition.symbols
    assert sp.simplify(curves.sf - sp.exp(-rate * (a * sp.sin(omega * t) ** 2 + t))) == 0
    assert sp.simplify(curves.hazard - rate * (a * omega * sp.sin(2 * omega * t) + 1)) == 0


@pytest.mark.parametrize("name", sl.models())
def test_every_built_in_reliability_is_derived(name):
    assert derive(catalogue.find(name)).methods["sf"] == "derived"


def test_each_quantity_records_how_it_was_obtained():
    methods = derive(Definition("bent", hazard="a*ln(1 + t)^c")).methods
    assert (methods["hazard"], methods["sf"], methods["mttf"]) == ("given", *["numerical"] * 2)
    stated = Definition("erlang", pdf="a^2*t*exp(-a*t)", stated={"mttf": "2/a"})
    assert derive(stated).methods["mttf"] == "stated and checked"


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"pdf": "exp(-rate*t)"}, "does not integrate to 1.*its integral is 1/rate"),
        ({"pdf": "a/(1 + t)"}, "integral is infinite"),
        ({"pdf": "exp(-t^a - t)"}, r"its integral is 0\.\d+ at a = "),
        (OSCILLATING, r"pdf is negative \(.*\) at t = .*A = .*w = "),
        ({"hazard": "a - b*t"}, "hazard is negative .* at t = "),
        ({"hazard": "a/t"}, "support"),
        ({"sf": "exp(-a*t)/2"}, "must be 1 where the support starts"),
        ({"sf": "exp(a*t)"}, "negative"),
        ({"sf": "Piecewise((exp(-t), t < a), (exp(-2*t), True))"}, "jumps"),
        ({"pdf": "a*exp(-a*t)", "stated": {"sf": "exp(-t/a)"}}, "stated reliability R disagrees"),
        ({"pdf": "a*foo(t)"}, "foo is an unknown function"),
        ({"pdf": "a*exp(-b*t)", "params": {"a": "positive"}}, "uses b, undeclared"),
        ({"pdf": "exp(-t)", "params": {"a": "positive"}}, "a is declared .* but unused"),
        ({"pdf": "a*exp(-a*t)", "params": {"a": "big"}}, "The domain of a"),
        ({"pdf": "a*exp(-a*y)"}, "has no t"),
        ({"pdf": "exp(-t)", "sf": "exp(-t)"}, "exactly one"),
        ({}, "exactly one"),
        ({"pdf": "exp(-t)", "support": (3, 1)}, "empty"),
        ({"hazard": "a + b*t", "constraints": ["a < b", "b < a"]}, "No parameter values"),
    ],
)
def test_a_wrong_definition_is_refused_with_the_reason(arguments, reason):
    with pytest.raises(sl.ModelError, match=reason):
        sl.define("wrong", **arguments)


def test_the_constraint_makes_the_oscillating_formula_a_density():
    model = sl.define("waves", **OSCILLATING, constraints=["|A*w| < 1"])
    assert model(9.818e-4, -9.407, 5.67e-3).mttf() == pytest.approx(1023.2220661956, rel=1e-11)
    with pytest.raises(sl.ModelError, match="constraints"):
        model(1e-3, 500, 0.01)


@pytest.mark.parametrize("name", ["../up", "two words", "class", "_hidden", "", 'a"""\nb'])
def test_a_name_must_be_an_identifier(name):
    with pytest.raises(sl.ModelError, match="must be an identifier"):
        sl.define(name, pdf="exp(-t)")
