"""A constant hazard that starts at `location`."""

from sympy import exp, oo, symbols

from symlife.symbolic import Definition

t, rate, location = symbols("t rate location")

EXPONENTIAL2 = Definition(
    "exponential2",
    title="Two-parameter exponential",
    pdf=rate * exp(-rate * (t - location)),
    params={"rate": "positive", "location": "real"},
    support=(location, oo),
)
