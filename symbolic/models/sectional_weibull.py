"""One Weibull for early failures and another after `change_point`, with R and f continuous."""

from sympy import Piecewise, exp, symbols

from symlife.symbolic import Definition

t, scale1, shape1, shape2, change_point = symbols("t scale1 shape1 shape2 change_point")
early = shape1 / scale1 * (t / scale1) ** (shape1 - 1)
late = early.subs(t, change_point) * (t / change_point) ** (shape2 - 1)

# The literature writes the second section as R = k * exp(-(t/scale2)**shape2).
knee = (change_point / scale1) ** shape1
scale2 = change_point * (shape1 / shape2 * knee) ** (-1 / shape2)
k = exp((shape1 / shape2 - 1) * knee)

SECTIONAL_WEIBULL = Definition(
    "sectional_weibull",
    title="Sectional Weibull",
    hazard=Piecewise((early, t <= change_point), (late, True)),
    params=dict.fromkeys(["scale1", "shape1", "shape2", "change_point"], "positive"),
    reports={"scale2": scale2, "k": k},
    simpler="weibull",
)
