"""A Weibull whose clock starts at `location`, which may be negative."""

from sympy import exp, oo, symbols

from symlife.symbolic import Definition

t, scale, shape, location = symbols("t scale shape location")
age = (t - location) / scale

WEIBULL3 = Definition(
    "weibull3",
    title="Three-parameter Weibull",
    pdf=shape / scale * age ** (shape - 1) * exp(-(age**shape)),
    params={"scale": "positive", "shape": "positive", "location": "real"},
    support=(location, oo),
)
