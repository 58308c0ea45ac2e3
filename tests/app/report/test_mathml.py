"""The printed mathematics is read back as a person would read it, and must mean the same."""

import re
from xml.etree import ElementTree

import pytest
import sympy as sp

import symlife as sl
from symlife.defining import definition_of
from symlife.report import mathml
from symlife.report.typesetting import typeset
from symlife.symbolic.derive import display
from symlife.symbolic.derive.derivation import derive
from symlife.symbolic.text.functions import Phi

CORE = {"math", "mrow", "mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "msup", "msub"}
CORE |= {"msubsup", "mtable", "mtr", "mtd", "wbr"}
FUNCTIONS = {
    **{name: getattr(sp, name) for name in ("exp", "log", "sin", "cos", "erf", "sqrt")},
    "Γ": lambda *args: sp.gamma(*args) if len(args) == 1 else sp.uppergamma(*args),
    "γ": sp.lowergamma,
    "ψ": sp.digamma,
    "Φ": Phi,
}
SIGNS = {"−": "-", "⋅": "*", "×": "*", "[": "(", "]": ")"}
a, b, t = sp.symbols("a b t", positive=True)


def tokens(node):
    parts = [["(", *tokens(child), ")"] for child in node]
    match node.tag:
        case "mfrac":
            return ["(", *parts[0], "/", *parts[1], ")"]
        case "msup" if node[0].text in FUNCTIONS:
            return [f"raised({node[0].text}, {' '.join(parts[1])})"]
        case "msup":
            return ["(", *tokens(node[0]), "**", *parts[1], ")"]
        case "msqrt":
            return ["sqrt", *parts[0]]
        case "msub":
            return ["".join(node.itertext())]
    own = [SIGNS.get(node.text, node.text)] if node.text else []
    return own + [token for child in node for token in tokens(child)]


def read_back(expression):
    text = ""
    for token in tokens(ElementTree.fromstring(mathml.row(expression))):
        ends_value = re.search(r"[\w)]$", text) and not re.search(
            r"(^| )raised\([^ ]* \( \d+ \)\)$", text
        )
        is_product = ends_value and text.split()[-1] not in FUNCTIONS and re.match(r"[\w(]", token)
        text += f" * {token}" if is_product else f" {token}"
    names = {
        "".join(ElementTree.fromstring(mathml.name(x.name)).itertext()): x
        for x in expression.free_symbols
    }
    known = FUNCTIONS | {"π": sp.pi, "raised": lambda f, power: lambda x: f(x) ** power}
    return sp.parse_expr(text.strip(), known | names)


def assert_same(expression):
    symbols = sorted(expression.free_symbols, key=str)
    point = {x: sp.Float(0.31 + 0.1 * k) for k, x in enumerate(symbols)}
    found, true = (complex(x.xreplace(point).evalf()) for x in (read_back(expression), expression))
    assert found == pytest.approx(true, rel=1e-9), expression


@pytest.mark.parametrize(
    "expression",
    [
        a - (b - t) * a,
        sp.Mul(-1, a + b, evaluate=False) + t,
        -(a + b) / (a - t) ** 2,
        (a**b) ** t + a ** (b**t),
        (-a) ** 3 - (a * b) ** t + sp.Rational(2, 3) ** t,
        2 * 3**t / (7 * sp.sqrt(a * b)),
        t ** (-a / b) + t ** sp.Rational(-3, 2) + t ** (1 / a) + t ** sp.Rational(1, 3),
        sp.Float(1.5e-17) * t**2 * 10**17 - sp.Rational(5, 3),
        sp.sin(a * t) ** 2 / sp.log(t) ** 2 + 1 / (1 + 1 / t),
    ],
    ids=str,
)
def test_signs_brackets_and_powers_keep_their_meaning(expression):
    assert_same(expression)


@pytest.mark.parametrize("name", ["weibull", "gamma", "oscillating", "weibull_mixture"])
def test_a_derivation_reads_back(name):
    lines = display.lines(derive(definition_of(sl.model(name))), hessian=False)
    formulas = [x.formula for x in lines if x.formula is not None]
    for formula in (x for x in formulas if not x.has(sp.Integral, sp.Derivative)):
        assert_same(formula)


@pytest.mark.parametrize("name", sl.models())
def test_every_model_is_well_formed_mathml_core(name):
    domain, functions, likelihood = typeset(sl.model(name))
    assert len(functions) == 7 and len(likelihood) == 2 + 2 * len(sl.model(name).parameters)
    cases = [case for equation in functions + likelihood for case in equation.cases]
    page = ElementTree.fromstring(f"<mrow>{''.join(domain + cases).replace('<wbr>', '')}</mrow>")
    for node in page.iter():
        assert node.tag in CORE
        assert len(node) == {"mfrac": 2, "msup": 2, "msub": 2, "msubsup": 3}.get(
            node.tag, len(node)
        )


def text_of(markup):
    return " ".join(re.sub("<[^>]*>", "", str(markup)).split())


@pytest.mark.parametrize(
    ("name", "shown", "has_index"),
    [
        ("lambda", "λ", False),
        ("Omega", "Ω", False),
        ("θ", "θ", False),
        ("beta_2", "β2", True),
        ("t_min", "tmin", True),
        ("scale1", "scale1", True),
        ("change_point", "change_point", False),
    ],
)
def test_names(name, shown, has_index):
    assert text_of(mathml.name(name)) == shown
    assert ("<msub>" in mathml.name(name)) == has_index


def test_a_piecewise_function_has_an_equation_a_section_but_an_integral_stays_whole():
    found = {x.meaning: x.cases for x in typeset(sl.model("sectional_weibull")).functions}
    early, late = map(text_of, found["Reliability"])
    assert early == "R(t)=exp(−(tscale1)shape1) if t≤change_point" and late.endswith("otherwise")
    (mttf,) = map(text_of, found["Mean time to failure"])
    assert re.fullmatch("MTTF=∫0∞.*if u≤change_point.*otherwise.*du", mttf)


def test_an_integral_shows_its_limits_and_variable():
    assert text_of(mathml.row(sp.Integral(1 + t, (t, 0, a)))) == "∫0a(t+1)dt"
