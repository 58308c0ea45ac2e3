import math

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symlife.symbolic.derive.polynomials import TooLarge, expanded
from symlife.symbolic.derive.precise.evaluation import BRIEF, lambdified

t, u = sp.symbols("t u", positive=True)


def test_digits_that_cancel_are_made_up_for_or_the_value_is_withheld():
    erlang = 1 - (1 + t) * sp.exp(-t)
    assert float(lambdified(erlang, [t])(1e-100)) == pytest.approx(5e-201, rel=1e-12, abs=0)
    assert math.isnan(lambdified(erlang, [t], BRIEF)(1e-100))


@given(st.lists(st.floats(1e-3, 50), min_size=2, max_size=4))
def test_an_integral_does_not_depend_on_those_before_it(times):
    head, tail = (
        lambdified(sp.Integral(u * sp.exp(-u * u), (u, *ends)), [t])
        for ends in ((0, t), (t, sp.oo))
    )
    for time in times:
        assert float(head(time)) == pytest.approx(-math.expm1(-time * time) / 2, rel=1e-12, abs=0)
        assert float(tail(time / 2)) == pytest.approx(math.exp(-time * time / 4) / 2, 1e-11, 0)


def test_expansion_meets_roots_and_stops_at_its_limit():
    assert expanded((sp.sqrt(1 + t) + u) * (sp.sqrt(1 + t) - u) * t) == t + t**2 - t * u**2
    with pytest.raises(TooLarge):
        expanded(sum(sp.symbols("x:12")) ** 40, limit=500)
