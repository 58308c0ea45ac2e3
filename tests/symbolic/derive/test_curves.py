import mpmath
import pytest
import sympy as sp

import symlife as sl
from symlife.symbolic import Definition
from symlife.symbolic.derive.derivation import derive


@pytest.mark.parametrize(
    "hazard",
    [
        "a/(1 + b*exp(-c*t))",
        "a*t/((1 + b*t)*(2 + b*t))",
        "a*t*sin(w*t)^2",
        "a*(1 + exp(-b*t)*cos(w*t))",
    ],
)
def test_fractions_and_waves_are_integrated(hazard):
    definition = Definition("closed", hazard=hazard)
    cumulative, t = derive(definition).curves.cumulative_hazard, definition.t
    point = dict.fromkeys(definition.symbols, 0.7)
    area = mpmath.quad(sp.lambdify(t, definition.formula.subs(point), "mpmath"), [0, 3])
    assert not cumulative.has(sp.Integral)
    assert float(cumulative.subs(point | {t: 3})) == pytest.approx(float(area), rel=1e-12)


def test_a_constant_is_derived_where_it_can_be():
    definition = Definition("kernel", pdf="t^a*exp(-b*t)", normalize=True)
    a, b = definition.symbols
    assert sp.simplify(derive(definition).constant - sp.gamma(a + 1) / b ** (a + 1)) == 0
    bose = Definition("bose", pdf="t^a/(exp(t) - 1)", normalize=True)
    assert derive(bose).methods["constant"] == "numerical"


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"cdf": "2*(1 - exp(-a*t))"}, "1 - F, is negative"),
        ({"cdf": "exp(-a*t)"}, "must be 0 where the support starts"),
        ({"quantile": "a*u*(1 - u)", "support": (0, "inf")}, "slope of the quantile .* negative"),
        ({"quantile": "a*u", "support": (0, "inf")}, "must reach"),
        ({"pdf": "t^a/(1 + t)^b", "normalize": True}, "cannot be normalized.*infinite"),
        ({"pdf": "c*exp(-a*t)", "normalize": True}, "cancels c"),
        ({"hazard": "Piecewise((a, t < 1), (b, t > 2))"}, "No piece .* between t = 1 and 2"),
        ({"hazard": "max(a, Piecewise((b, t < 1)))"}, "No piece"),
        ({"hazard": "a*betainc(a, b, t)"}, "1 - x of betainc.* is negative"),
        ({"cdf": "uppergamma(t, t)"}, "only in the last argument"),
    ],
)
def test_what_is_no_distribution_is_refused(arguments, reason):
    with pytest.raises(sl.ModelError, match=reason):
        sl.define("wrong", **arguments)
