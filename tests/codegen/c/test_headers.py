"""Headers, through a real compiler, beside the Python modules and outside references."""

import math
import re
import subprocess

import pytest
import sympy as sp
from agreement import compiled, disagreements
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import symlife as sl
from symlife.codegen.c.compiled import STRICT, compiler
from symlife.codegen.c.layout import comment
from symlife.codegen.c.spellings import source_names
from symlife.errors import ModelError
from symlife.fitter.models.model import from_source
from symlife.symbolic import catalogue

INF = math.inf
AWKWARD = ("int", "int_", "λ", "lambda", "lambda_", "NAN", "NAN_", "exp", "m_sf", "é", "_x", "p_x")
BUILT_IN = {
    "weibull3": (900.0, 0.7, 40.0),
    "gamma": (0.4, 30.0),
    "lognormal": (5.0, 0.8),
    "birnbaum_saunders": (200.0, 0.6),
    "weibull_defective": None,
    "oscillating": None,
}
TYPED = {
    "by_quadrature": ((0.3, 1.4), {"hazard": "a*ln(1 + t)^c"}),
    "normalised": ((0.7, 0.3), {"pdf": "t^a*exp(-b*t^2 - t)", "normalize": True}),
    "by_quantile": ((3.0, 0.4, 0.7), {"quantile": "s*u^a/(1 - u)^b"}),
    "levels_off": ((2.0, 0.5), {"hazard": "a*exp(-b*t^1.5 - t)"}),
    "bounded": ((0.6, 2.5), {"cdf": "1 - (1 - t^a)^b", "support": (0, 1)}),
    "no_parameters": ((), {"pdf": "t*exp(-t)"}),
}


def run(folder, text, *flags):
    """What a program prints."""
    (folder / "main.c").write_text(text)
    subprocess.run([*flags, *STRICT, "main.c", "-o", "main", "-lm"], cwd=folder, check=True)
    return subprocess.run(folder / "main", capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_agrees_with_its_module(name, tmp_path):
    model = sl.model(name)
    values = BUILT_IN[name] or tuple(map(float, catalogue.find(name).samples(1)[0].values()))
    assert disagreements(model, compiled(model, tmp_path), values) == []


@pytest.mark.parametrize("name", TYPED)
def test_a_typed_formula_agrees_with_its_module(name, tmp_path):
    values, arguments = TYPED[name]
    model = sl.define(name, **arguments)
    assert disagreements(model, compiled(model, tmp_path), values) == []


def test_a_mean_far_from_zero_on_the_whole_line(tmp_path):
    params = {"m": "real", "k": "positive"}
    formula = "exp(-abs(t - m)^k)/(1 + (t - m)^2)"
    model = sl.define("peak", pdf=formula, normalize=True, support=(-INF, INF), params=params)
    assert compiled(model, tmp_path).mttf(50.0, 3.0) == pytest.approx(50.0, rel=1e-10)


@pytest.mark.parametrize(
    "flags", [("-std=c99", "-O0"), ("-std=gnu11", "-O2"), ("-x", "c++", "-std=c++11", "-O2")]
)
def test_two_models_in_one_program(flags, tmp_path):
    names = sp.symbols("int double class gamma y0 NAN λ out", positive=True)
    t = sp.Symbol("t")
    hazard = names[0] * t ** names[1] + sp.Add(*names[2:])
    sl.define("odd", hazard=hazard, params=dict.fromkeys(map(str, names), "positive")).export(
        tmp_path, language="c"
    )
    assert sl.model("gamma").export(tmp_path, language="c") == tmp_path / "gamma.h"
    program = """
        #include <stdio.h>
        #include "gamma.h"
        #include "odd.h"
        #include "gamma.h"
        int main(void) {
            double out[8];
            odd_grad_logsf(2, 3, 1, 1, 1, 1, 1, 1, 1, out);
            printf("%.17g %.17g ", odd_hazard(2, 3, 2, 1, 2, 3, 4, 5, 6), gamma_isf(0.9, 2.5, 10));
            printf("%.17g %.17g\\n", out[0], out[7]);
            return 0;
        }
    """
    found = list(map(float, run(tmp_path, program, *compiler(), *flags).split()))
    assert found == pytest.approx([33, stats.gamma.isf(0.9, 2.5, scale=10), -2, -2], rel=1e-12)


def test_there_is_no_state_and_nothing_is_needed_but_libm(tmp_path):
    sl.model("gamma").export(tmp_path, language="c")
    calls = "gamma_isf(x, x, x) + gamma_mttf(x, x) + sl_mean_life(0, 0, x)"
    (tmp_path / "use.c").write_text(
        f'#include "gamma.h"\ndouble use(double x) {{ return {calls}; }}'
    )
    subprocess.run([*compiler(), "-fno-stack-protector", "-c", "use.c"], cwd=tmp_path, check=True)
    listed = subprocess.run(["nm", "use.o"], cwd=tmp_path, capture_output=True, text=True).stdout
    symbols = [line.split()[-2:] for line in listed.splitlines()]
    assert {kind for kind, _ in symbols} <= set("TtUrR")
    needed = {name for kind, name in symbols if kind == "U"}
    assert "exp" in needed and not any(re.search("alloc|lgamma|signgam", x) for x in needed)


def test_fast_math_is_refused(tmp_path):
    header = sl.model("weibull").export(tmp_path, language="c")
    command = [*compiler(), "-ffast-math", "-fsyntax-only", "-x", "c", header]
    assert "without -ffast-math" in subprocess.run(command, capture_output=True, text=True).stderr


@given(st.lists(st.text("*/?\\ \n\ra\u202e", max_size=150), min_size=1, max_size=3))
def test_no_text_escapes_from_a_comment(paragraphs):
    text = comment(*paragraphs)
    assert (text.rfind("/*"), text.find("*/")) == (0, len(text) - 2)
    assert not re.search("\\?\\?|[\\\\\r\u202e]", text)


@given(st.lists(st.sampled_from(AWKWARD)))
def test_names_stay_distinct_and_usable(names):
    spelt = source_names(names, "m")
    assert len(set(spelt.values())) == len(set(names))
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9_]*", x) for x in spelt.values())
    assert not {"int", "NAN", "exp", "m_sf"} & set(spelt.values())


@pytest.mark.parametrize(
    ("model", "language", "reason"),
    [
        (lambda: sl.define("k0", sf="a*t*besselk(1, a*t)"), "c", "lack besselk"),
        (lambda: sl.define("math", hazard="a"), "c", "hide the system's header"),
        (lambda: from_source(sl.model("weibull").source), "c", "loaded from Python source"),
        (lambda: sl.model("weibull"), "fortran", "'python' or 'c', not 'fortran'"),
    ],
)
def test_a_refusal_gives_its_reason_and_writes_nothing(model, language, reason, tmp_path):
    with pytest.raises(ModelError, match=reason):
        model().export(tmp_path / "gen", language=language)
    assert not (tmp_path / "gen").exists()


def test_a_header_of_the_users_own_is_not_overwritten(tmp_path):
    (tmp_path / "weibull.h").write_text("/* mine */")
    with pytest.raises(ModelError, match="not made by symlife"):
        sl.model("weibull").export(tmp_path, language="c")
    assert [x.read_text() for x in tmp_path.iterdir()] == ["/* mine */"]
