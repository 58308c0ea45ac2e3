"""Systems without a standby, against a list of all their states and against closed forms."""

import itertools
import json
import math
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import symlife as sl

weibull, exponential = sl.model("weibull"), sl.model("exponential")


def near(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def text_of(structure):
    if isinstance(structure, str):
        return structure
    ((kind, inside),) = structure.items()
    if kind == "paths":
        return text_of({"parallel": [{"series": path} for path in inside]})
    words = [str(inside[0]), *map(text_of, inside[1])] if kind == "k_of_n" else map(text_of, inside)
    return f"{kind}({', '.join(words)})"


def works(structure, state):
    if isinstance(structure, str):
        return state[structure]
    ((kind, inside),) = structure.items()
    need, members = inside if kind == "k_of_n" else (len(inside) if kind == "series" else 1, inside)
    return sum(works(x, state) for x in members) >= need


def blocks_of(members):
    lists = st.lists(members, min_size=2, max_size=4)
    return st.one_of(
        lists.map(lambda x: {"series": x}),
        lists.map(lambda x: {"parallel": x}),
        lists.flatmap(lambda x: st.integers(1, len(x)).map(lambda k: {"k_of_n": [k, x]})),
    )


def test_reference_cases(shared):
    cases = json.loads((shared / "cases" / "field.json").read_text())["cases"]
    cases = [(x["input"], x["expected"]) for x in cases if x["kind"] == "system"]
    assert len(cases) == 5
    for case, expected in cases:
        parts = {k: sl.model(x["model"])(**x["params"]) for k, x in case["parts"].items()}
        system, t = sl.System(text_of(case["structure"]), parts), case["t"]
        life = system.distribution
        found = {"sf": life.sf(t), "cdf": life.cdf(t), "mttf": life.mttf(), "b10": life.ppf(0.1)}
        assert found == near({key: expected[key] for key in found}, 1e-7)
        if "birnbaum" in expected:
            assert system.importance(t) == near(expected["birnbaum"], 1e-7)
            values = {sp.Symbol(k): x.sf(t) for k, x in parts.items()}
            assert float(system.formula.xreplace(values)) == near(expected["sf"])


@given(
    blocks_of(st.recursive(st.sampled_from("abcdefg"), blocks_of, max_leaves=6)),
    st.lists(st.sampled_from([1e-40, 1e-9, 0.01, 0.4, 1.3, 25.0, 90.0]), min_size=7, max_size=7),
)
def test_every_figure_agrees_with_a_list_of_the_states(structure, hazards):
    text = text_of(structure)
    named = set(text.replace("(", " ").replace(")", " ").replace(",", " ").split())
    rates = {k: x for k, x in zip("abcdefg", hazards, strict=True) if k in named}
    system = sl.System(text, {name: exponential(x) for name, x in rates.items()})
    chance = {k: (-mp.expm1(-x), mp.exp(-x)) for k, x in rates.items()}
    totals, decisive = [0, 0], dict.fromkeys(rates, 0)
    for bits in itertools.product((0, 1), repeat=len(rates)):
        state = dict(zip(rates, bits, strict=True))
        weight, is_up = mp.fprod(chance[k][x] for k, x in state.items()), works(structure, state)
        totals[is_up] += weight
        for name in rates:
            if is_up and not works(structure, state | {name: 0}):
                decisive[name] += weight / chance[name][1]
    density = sum(rates[k] * chance[k][1] * x for k, x in decisive.items())
    life = system.distribution
    assert [life.cdf(1), life.sf(1), life.pdf(1)] == near([*map(float, totals), float(density)])
    assert system.importance(1) == near({k: float(x) for k, x in decisive.items()})
    assert system.potential(1) == near({k: float(x * chance[k][0]) for k, x in decisive.items()})
    exact = system.formula.xreplace(
        {sp.Symbol(k): sp.exp(-sp.Float(x, 400)) for k, x in rates.items()}
    )
    assert float(exact) == near(float(totals[1]))


def test_many_of_many_is_binomial():
    names = [f"p{k}" for k in range(80)]
    life = sl.System(f"k_of_n(50, {', '.join(names)})", dict.fromkeys(names, exponential(1)))
    ages = np.array([1e-7, 0.1, 0.5, 6.0])
    assert life.distribution.cdf(ages) == near(stats.binom.sf(30, 80, -np.expm1(-ages)))
    assert life.distribution.sf(ages) == near(stats.binom.sf(49, 80, np.exp(-ages)))
    assert life.distribution.mttf() == near(sum(1 / k for k in range(50, 81)))
    with pytest.raises(sl.ModelError, match="too long to read"):
        _ = life.formula
    assert "too long to read" in life._repr_html_()


def test_nesting_deeper_than_pythons_stack():
    text, expected, r = "p0", math.exp(-1), math.exp(-1)
    for k in range(1, 1500):
        text = f"{'series' if k % 2 else 'parallel'}({text}, p{k})"
        expected = expected * r if k % 2 else 1 - (1 - expected) * (1 - r)
    system = sl.System(text, {f"p{k}": exponential(1) for k in range(1500)})
    assert system.distribution.sf(1) == near(expected)


def test_an_order_is_found_where_the_written_one_is_exponential():
    a, b = ([f"{x}{k}" for k in range(30)] for x in "ab")
    pairs = ", ".join(f"series({x}, {y})" for x, y in zip(a, b, strict=True))
    text = f"series(parallel({', '.join(a)}), parallel({', '.join(b)}), parallel({pairs}))"
    system = sl.System(text, dict.fromkeys(a + b, exponential(1)))
    assert system.distribution.cdf(1) == near((1 - math.exp(-2)) ** 30)


def test_the_ends_of_a_life():
    late = sl.model("weibull3")(scale=100, shape=2, location=50)
    parts = {"a": weibull(100, 0.5), "b": weibull(400, 0.5)}
    pair = sl.System("parallel(a, b)", parts).distribution
    assert pair.pdf(0) == near(1 / 200)
    assert sl.System("series(a, b)", parts).distribution.pdf(0) == math.inf
    assert sl.System("parallel(a, b)", parts | {"b": late}).distribution.support() == (50, math.inf)
    steep = sl.System("series(a, b)", dict.fromkeys("ab", weibull(1, 3))).distribution
    assert steep.logcdf(1e-200) == near(math.log(2) - 600 * math.log(10))
    assert steep.hazard([10, 1e6]) == near([600, 6e12], 1e-8)


def test_the_decisions_take_a_system_unchanged():
    pair = sl.System("series(a, b)", dict.fromkeys("ab", weibull(1000, 2)))
    system, same = sl.System("series(a, b)", dict.fromkeys("ab", pair)), weibull(500, 2)
    for question in (
        lambda x: sl.mission_reliability(x, 300, 50),
        lambda x: sl.optimal_replacement(x, planned_cost=1, failure_cost=9).age,
        lambda x: sl.forecast(x, 100, ages=[0, 200, 700]).expected,
    ):
        assert question(system.distribution) == near(question(same), 1e-7)


def test_fitted_parts_are_said_to_be_taken_as_known(root):
    fit = sl.fit("weibull", sl.read(root / "examples" / "forklift.csv"))
    inner = sl.System("series(fitted, known)", {"fitted": fit, "known": exponential(1e-3)})
    assert inner.distribution.sf(100) == near(fit.distribution.sf(100) * math.exp(-0.1))
    assert "('fitted') as known" in inner.warnings[0]
    assert "'inner'" in sl.System("inner", {"inner": inner}).warnings[0]
    assert sl.System("a", {"a": exponential(1)}).warnings == []


def test_any_name_is_only_a_name():
    names = ["E", "lambda", "series", "泵", "main pump", "<b>x (1)"]
    text = "series(E, lambda, series, 泵, main pump, '<b>x (1)')"
    system = sl.System(text, dict.fromkeys(names, exponential(1)))
    assert system.formula == sp.Mul(*map(sp.Symbol, names))
    assert "<math" in system._repr_html_() and "<b>" not in system._repr_html_()


def test_sympy_waits_until_the_formula_is_asked_for():
    code = (
        "import sys, symlife as sl; life = sl.model('exponential')(1);"
        "x = sl.System('series(a, standby(b, c))', dict.fromkeys('abc', life));"
        "x.importance(1); x.distribution.mttf(); sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("series(a, bb)", "names 'bb'.*Did you mean 'b'"),
        ("series(a)", "does not use 'b'"),
        ("k_of_n(3, a, b)", r"k_of_n\(3, a, b\).*from 1 to 2, not 3"),
        ("k_of_n(0, a, b)", "not 0"),
        ("k_of_n(1.5, a, b)", "not 1.5"),
        ("k_of_n(a, b)", "must start with k"),
        ("series(a, standby(a, b))", "'a' is in a standby"),
        ("standby(a, b, b)", "'b' is in a standby"),
        ("series(a, b", "never closed"),
        ("series(a,, b)", "a name at character 10"),
        ("series(a, b))", "nothing more"),
        ("series(a, b, parallel())", "holds no parts"),
        ("print(a, b)", "no block 'print'"),
        (" ", "empty"),
        pytest.param("series(" * 20_000, "limit is 10,000 names", id="names"),
        pytest.param(f"standby({', '.join(map(str, range(50)))})", "40 standby", id="spares"),
        pytest.param(f"k_of_n(2000, {'a, b, ' * 2000})", "limit of 1,000,000 steps", id="steps"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(sl.ModelError, match=message):
        sl.System(text, dict.fromkeys("ab", exponential(1)))


def test_a_part_that_is_no_life_is_named():
    with pytest.raises(sl.ModelError, match="'b' cannot be used"):
        sl.System("series(a, b)", {"a": exponential(1), "b": weibull})
