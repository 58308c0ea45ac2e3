"""Pasted statements against the same families in Python's syntax, which SymPy itself reads."""

import math
import re
from contextlib import suppress
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symlife import ModelError
from symlife.symbolic import Definition
from symlife.symbolic.text import functions

NAMES = {name: sp.Symbol(name) for name in ("beta", "gamma", "shape")}
NAMES |= {"lamda": sp.Symbol("lambda"), "Gamma": sp.gamma}
NAMES |= {name: getattr(functions, name) for name in ("Phi", "PhiInverse", "betainc")}


def entries():
    text = (Path(__file__).parent / "papers.txt").read_text(encoding="utf-8")
    for entry in text.strip().split("\n\n")[1:]:
        (kind, *options), *lines, meaning = (
            x if k else x.split() for k, x in enumerate(entry.split("\n"))
        )
        arguments = {kind: "\n".join(lines)} | dict(x.split("=") for x in options)
        yield pytest.param(arguments, meaning.removeprefix("-> "), id=lines[len(lines) // 3][:60])


def at_a_point(expression):
    values = {x: 0.2 + sum(map(ord, x.name)) % 37 / 53 for x in expression.free_symbols}
    expression = expression.replace(
        functions.PhiInverse, lambda p: sp.sqrt(2) * sp.erfinv(2 * p - 1)
    )
    return complex(expression.subs(values).evalf())


@pytest.mark.parametrize(("arguments", "meaning"), list(entries()))
def test_a_paper_is_read_as_meant_or_asked_about(arguments, meaning):
    if meaning == "ask":
        with pytest.raises(ModelError):
            Definition("pasted", **arguments)
        return
    formula, support, *domains = (meaning if ";" in meaning else meaning + "; 0, oo").split(";")
    formula, found = sp.parse_expr(formula, dict(NAMES)), Definition("pasted", **arguments)
    assert at_a_point(found.formula) == pytest.approx(at_a_point(formula), rel=1e-12)
    assert str((found.lower, found.upper)) == str(sp.parse_expr(support))
    expected = {x.name: (0, math.inf) for x in formula.free_symbols if x.name not in ("t", "u")}
    for name, low, high in map(str.split, domains):
        expected[str(NAMES.get(name, name))] = (float(low), float(high))
    assert {p.name: (p.low, p.high) for p in found.parameters} == expected


PASTED = [next(iter(x.values[0].items())) for x in entries()]
PIECES = sorted({piece for _, text in PASTED for piece in re.findall(r"\\[a-zA-Z]+|.", text)})


@settings(max_examples=250)
@given(
    st.sampled_from(PASTED),
    st.integers(0, 200),
    st.integers(0, 8),
    st.sampled_from(PIECES) | st.text(max_size=4),
)
def test_any_damaged_statement_gives_a_definition_or_a_model_error(pasted, start, length, patch):
    kind, text = pasted
    start %= len(text)
    with suppress(ModelError):
        found = Definition("damaged", **{kind: text[:start] + patch + text[start + length :]})
        assert found.formula.free_symbols <= {found.t, found.u, *found.symbols}
