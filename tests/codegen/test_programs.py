"""Expressions become programs of operations, which mean the same in any language."""

import dataclasses
import math
from collections.abc import Mapping

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import special

from symlife.codegen.compiler import lower
from symlife.codegen.expressions import function_source
from symlife.codegen.ir import operations as op
from symlife.codegen.ir import terms
from symlife.codegen.ir.scheduling import program
from symlife.codegen.python.printing import definition
from symlife.generated import _lifetime_numerics as nx
from symlife.symbolic import Definition

SYMBOLS = sp.symbols("t lambda x0", positive=True)
EXPRESSIONS = st.recursive(
    st.sampled_from([*SYMBOLS, sp.pi, sp.S(2), sp.S(-1), sp.Rational(-2, 3), sp.Rational(7, 4000)]),
    lambda inner: st.one_of(
        st.builds(lambda a, b: a + b, inner, inner),
        st.builds(lambda a, b: a - b * a, inner, inner),
        st.builds(lambda a, b: a / (1 + b**2), inner, inner),
        st.builds(lambda a, k: (1 + a**2) ** sp.Rational(k, 2), inner, st.integers(-4, 3)),
        inner.map(sp.atan),
    ),
    max_leaves=10,
)


def defined(source, name):
    names = {"np": np, "nx": nx, "special": special}
    exec(source, names)
    return names[name]


def interpreted(term, known):
    """A second back end, which knows nothing of Python's source."""
    match term:
        case terms.Name(text):
            return known[text]
        case terms.Number(value):
            return value
        case terms.Constant(name):
            return getattr(math, name)
        case terms.Sum(first, second) | terms.Product(first, second):
            first, second = ([interpreted(x, known) for x in part] for part in (first, second))
            if isinstance(term, terms.Sum):
                return sum(first) - sum(second)
            return math.prod(first) / math.prod(second)
        case terms.Power(base, exponent):
            return interpreted(base, known) ** interpreted(exponent, known)
        case terms.Apply(operation, (operand,)):
            return getattr(math, operation)(interpreted(operand, known))


@given(EXPRESSIONS)
def test_printed_or_interpreted_a_program_is_its_expression(expression):
    values = (0.7, 1.9, 0.3)
    true = float(expression.evalf(30, subs=dict(zip(SYMBOLS, values, strict=True))))
    assume(abs(true) < 1e6)
    made = program("f", expression, SYMBOLS[0], SYMBOLS[1:])
    known = dict(zip(made.arguments, values, strict=True))
    for step in made.steps:
        assert step.name not in known
        known[step.name] = interpreted(step.value, known)
    assert interpreted(made.result, known) == pytest.approx(true, rel=1e-9, abs=1e-9)
    assert defined(definition(made), "f")(*values) == pytest.approx(true, rel=1e-9, abs=1e-9)


def test_a_shared_part_is_worked_out_once_however_deep():
    t, x = SYMBOLS[0], SYMBOLS[0]
    for _ in range(12):
        x = op.Plus(op.Log1p(x), op.Product(x, x))
    assert definition(program("f", x, t, ())).count("log1p") == 12


def test_a_family_is_plain_frozen_data():
    def leaves(x):
        if dataclasses.is_dataclass(x):
            assert x.__dataclass_params__.frozen
            x = vars(x)
        if not isinstance(x, Mapping | tuple):
            return {type(x)}
        return set().union(*map(leaves, x.values() if isinstance(x, Mapping) else x))

    family = lower(Definition("bent", hazard="(t/s)^k/(s*log(2 + t/s))"))
    assert leaves(family) <= {str, int, float, bool, type(None)}
    assert "np." not in repr(family)
    assert [x.name for x in family.integrals] == ["_HEAD"]


def test_any_expression_comes_with_its_gradient_and_hessian():
    heat, a, b = sp.symbols("heat a class", positive=True)
    source = function_source("link", a * sp.exp(b / heat) + heat**b, [heat], [a, b])
    orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    true = [float(mp.diff(lambda a, b: a * mp.exp(b / 3) + 3**b, (2, 0.5), x)) for x in orders]
    assert defined(source, "link")(3.0, 2.0, 0.5) == pytest.approx(true, rel=1e-12)
