"""A hazard that starts at `rate` and grows exponentially."""

from sympy import exp, symbols

from symlife.symbolic import Definition

t, rate, growth = symbols("t rate growth")

GOMPERTZ = Definition(
    "gompertz",
    title="Gompertz",
    pdf=rate * exp(growth * t) * exp(-rate / growth * (exp(growth * t) - 1)),
    params={"rate": "positive", "growth": "positive"},
)
