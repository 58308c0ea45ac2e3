"""A hazard that is a power of age: early failures below shape 1, wear-out above it."""

from sympy import exp, symbols

from symlife.symbolic import Definition

t, scale, shape = symbols("t scale shape")

WEIBULL = Definition(
    "weibull",
    title="Weibull",
    pdf=shape / scale * (t / scale) ** (shape - 1) * exp(-((t / scale) ** shape)),
    params={"scale": "positive", "shape": "positive"},
)
