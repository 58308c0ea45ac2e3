import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symlife import ModelError
from symlife.symbolic.text.parsing import names_in_order, read_formula
from symlife.symbolic.text.printing import latex, plain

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
        ("a*e^(bt)", a * sp.exp(b * t)),
        ("ae^(bt)", a * sp.exp(b * t)),
        ("a + bt", a + b * t),
        ("a√t", a * sp.sqrt(t)),
        ("a*tᵇ", a * t**b),
        ("e⁻ᵗ", sp.exp(-t)),
        ("a*sin bt", a * sp.sin(b * t)),
        ("a/(a + 2) (1 + t^2)", a * (1 + t**2) / (a + 2)),
        ("a/(a + 2)^2 (1 + t)", a * (1 + t) / (a + 2) ** 2),
        ("a^2t", a**2 * t),
        ("α*tᵅ", sp.Symbol("α") * t ** sp.Symbol("α")),
        ("abct^{c}", a * b * sp.Symbol("c") * t ** sp.Symbol("c")),
        ("ln a * t", sp.log(a) * t),
        (
            "min(a, max(b, t))",
            sp.Piecewise(
                (sp.Piecewise((a, a <= b), (b, True)), b >= t),
                (sp.Piecewise((a, a <= t), (t, True)), True),
            ),
        ),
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
        ("1/(1 + t)(2 + t)", "unclear what is divided by"),
        ("t/Γ(a)Γ(b)", "unclear what is divided by"),
        ("a*e^0.001t", "unclear where the exponent ends"),
        ("e^-bt", "unclear where the exponent ends"),
        ("e^-t/a", "unclear where the exponent ends"),
        ("a^0.001t", "unclear where the exponent ends"),
        ("abct^(c - 1)", "declare abct"),
        ("d*t + dt", "declare dt"),
        ("ab*t + a + b", "declare ab"),
        ("λa*t + a", "declare λa"),
        ("se^2*t", "declare se"),
        ("t*ln2/a", r"write ln\(2\)"),
        ("1½*t", "not expected"),
        ("t¹ᐟ²", "expected"),
        ("sin a*t", "how much sin applies to"),
        (r"\sin\omega(t - a)", "how much sin applies to"),
        ("a*abs t", "abs needs brackets"),
        ("a*Exp t", "Exp needs brackets"),
        ("a*Φt", "Φ needs brackets"),
        ("W(1 + t)^a", r"W\*\(...\)"),
        ("t^1/a", "unclear where the exponent ends"),
        ("a*t + bt^2", r"Write b\*t, or declare bt"),
        ("a*sqrtt", r"Write sqrt\(t\)"),
        ("ln a t", "how much ln applies to"),
        ("a*tanh*t", "tanh needs brackets"),
        ("gamma(1 + t)^gamma", r"gamma\*\(...\) or Gamma"),
        ("\frac{t}{2}", "raw string"),
        (r"\sum t", r"\\sum is not among the LaTeX commands"),
        ("a*max(t, asin(2))", "not a finite real"),
        ("a*2^(t-1e12)", "exponent is too large"),
        ("2^((t - 1e4)^4)", "exponent is too large"),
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


def test_sympy_s_own_spellings_of_special_functions():
    assert read_formula(sp.betainc_regularized(a, b, 0, t)) == read_formula("betainc(a, b, t)")
    assert read_formula(sp.loggamma(t) + sp.digamma(a)) == read_formula("log(Γ(t)) + ψ(a)")


def test_expressions_are_vetted_too():
    with pytest.raises(ModelError, match="unknown function"):
        read_formula(sp.Function("g")(t))
    with pytest.raises(ModelError, match="not an identifier"):
        read_formula(sp.Symbol("a); print(1") * t)


@pytest.mark.parametrize(
    "name",
    [
        "rate",
        "weight",
        "t0",
        "t_ref",
        "tau",
        "th",
        "bet",
        "mtbf",
        "xm",
        "cost",
        "dt",
        "Δt",
        "ta",
        "aa",
        "log_a",
    ],
)
def test_a_word_stays_one_name(name):
    assert read_formula(f"{name}*t + a*e^t") == sp.Symbol(name) * t + a * sp.exp(t)


def test_both_spellings_of_a_letter_in_one_typed_formula_are_two_names():
    assert names_in_order("alpha*t + α", {"t"}) == ["alpha", "α"]
    assert names_in_order(r"\alpha t + α", {"t"}) == ["alpha"]


def test_a_declared_name_is_never_split():
    assert read_formula("a + bt", {"bt"}) == a + sp.Symbol("bt")


def test_a_formula_over_other_variables_than_t():
    link = r"\exp\left(b_0 + \frac{E_a}{temp + 273.15} + nV\right)"
    assert names_in_order(link, {"temp", "V"}) == ["b_0", "E_a", "n"]
    assert "temp + 273.15" in plain(read_formula(link, {"temp", "V"}))


LEAVES = [a, t, sp.Symbol("rate"), sp.Symbol("beta_1"), sp.E, sp.pi]
LEAVES += map(sp.Rational, ("2", "1/3", "0.05534", "273.15"))
EXPRESSIONS = st.recursive(
    st.sampled_from(LEAVES),
    lambda x: st.one_of(
        st.builds(sp.Add, x, x),
        st.builds(sp.Mul, x, x),
        st.builds(lambda p, q: p - q / (t + a), x, x),
        st.builds(lambda p, q: (p + t) ** (q / (1 + q**2)), x, x),
        st.builds(lambda f, p: f(p * t), st.sampled_from([sp.sqrt, sp.log, sp.erf, sp.atan]), x),
        st.builds(lambda p: sp.exp(-(p**2) / (1 + p**2)), x),
    ),
    max_leaves=6,
)


@pytest.mark.parametrize("printed", [plain, latex])
@given(expression=EXPRESSIONS)
def test_a_printed_formula_parses_back(printed, expression):
    point = {x: 0.3 + len(x.name) / 7 for x in LEAVES[:4]}
    found = read_formula(printed(expression))
    assert complex(found.subs(point)) == pytest.approx(complex(expression.subs(point)), rel=1e-9)
