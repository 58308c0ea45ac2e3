import pytest
import sympy as sp

from symlife import ModelError
from symlife.symbolic.text.parsing import read_formula

a, b, t = sp.symbols("a b t")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a*t^2", a * t**2),
        ("-t**2", -(t**2)),
        ("t^a^b", t ** (a**b)),
        ("t^-a", t**-a),
        ("a/b/t", a / (b * t)),
        ("ln(t) + e^(-a*t)", sp.log(t) + sp.exp(-a * t)),
        ("a e^{-a t}", a * sp.exp(-a * t)),
        ("2pi t", 2 * sp.pi * t),
        ("a·t² − b", a * t**2 - b),
        ("1.5e-3*t", sp.Rational(3, 2000) * t),
        ("|t - a|", sp.Abs(t - a)),
        ("a(1 + t)*a", a**2 * (1 + t)),
        ("B(a, b)", sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)),
        ("Piecewise((a, t < b), (2*a, True))", sp.Piecewise((a, t < b), (2 * a, True))),
    ],
)
def test_ordinary_ways_to_type_a_formula(text, expected):
    assert read_formula(text) == expected


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('__import__("os")', "not mathematics"),
        ("t.real", "not mathematics"),
        ("t if a else b", "not mathematics"),
        ("a; t", "not expected"),
        ("besselj(t)", "besselj is an unknown function"),
        ("exp(-t", r"'\)' is missing"),
        ("", "expected"),
        ("1/2t", "unclear what is divided by"),
        ("9**9**9**9", "exponent is too large"),
        ("exp(9999999*ln(9))*t", "exponent is too large"),
        ("((9^999)^999)^999", "too large"),
        ("factorial(10^9)*t", "too large"),
        ("1e999999999*t", "too large"),
        ("t/0", "not a finite|not defined"),
        ("t+" * 1000 + "t", "limit of 2000"),
        ("(" * 40 + "t" + ")" * 40, "nested more than 30"),
    ],
)
def test_refusals(text, reason):
    with pytest.raises(ModelError, match=reason):
        read_formula(text)


def test_nothing_of_the_text_runs(tmp_path):
    trace = tmp_path / "trace"
    with pytest.raises(ModelError):
        read_formula(f"open({str(trace)!r}, 'w')")
    assert not trace.exists()


def test_expressions_are_vetted_too():
    with pytest.raises(ModelError, match="unknown function"):
        read_formula(sp.Function("g")(t))
    with pytest.raises(ModelError, match="not an identifier"):
        read_formula(sp.Symbol("a); print(1") * t)
