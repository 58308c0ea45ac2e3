"""A constant hazard: failures that age has no part in."""

from sympy import exp, symbols

from symlife.symbolic import Definition

t, rate = symbols("t rate")

EXPONENTIAL = Definition(
    "exponential",
    title="Exponential",
    pdf=rate * exp(-rate * t),
    params={"rate": "positive"},
)
