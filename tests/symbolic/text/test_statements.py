"""Pasted statements against the same families in Python's syntax, which SymPy itself reads."""

import math
from pathlib import Path

import pytest
import sympy as sp

from symlife import ModelError
from symlife.symbolic import Definition
from symlife.symbolic.text import functions

NAMES = {name: sp.Symbol(name) for name in ("beta", "gamma", "shape")}
NAMES |= {"lamda": sp.Symbol("lambda"), "Gamma": sp.gamma}
NAMES |= {name: getattr(functions, name) for name in ("Phi", "PhiInverse", "betainc")}


def entries():
    text = (Path(__file__).parent / "papers.txt").read_text(encoding="utf-8")
    for entry in text.strip().split("\n\n")[1:]:
        (kind, *arguments), *lines, meaning = (
            x if k else x.split() for k, x in enumerate(entry.split("\n"))
        )
        given = {kind: "\n".join(lines)} | dict(x.split("=") for x in arguments)
        yield pytest.param(given, meaning.removeprefix("-> "), id=lines[len(lines) // 3][:60])


def at_a_point(expression):
    values = {x: 0.2 + sum(map(ord, x.name)) % 37 / 53 for x in expression.free_symbols}
    expression = expression.replace(
        functions.PhiInverse, lambda p: sp.sqrt(2) * sp.erfinv(2 * p - 1)
    )
    return complex(expression.subs(values).evalf())


@pytest.mark.parametrize(("given", "meaning"), list(entries()))
def test_a_paper_is_read_as_meant_or_asked_about(given, meaning):
    if meaning == "ask":
        with pytest.raises(ModelError):
            Definition("pasted", **given)
        return
    formula, support, *domains = (meaning if ";" in meaning else meaning + "; 0, oo").split(";")
    formula, found = sp.parse_expr(formula, dict(NAMES)), Definition("pasted", **given)
    assert at_a_point(found.formula) == pytest.approx(at_a_point(formula), rel=1e-12)
    assert str((found.lower, found.upper)) == str(sp.parse_expr(support))
    expected = {x.name: (0, math.inf) for x in formula.free_symbols if x.name not in ("t", "u")}
    for name, low, high in map(str.split, domains):
        expected[str(NAMES.get(name, name))] = (float(low), float(high))
    assert {p.name: (p.low, p.high) for p in found.parameters} == expected
