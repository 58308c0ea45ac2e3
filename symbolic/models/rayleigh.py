"""A hazard in proportion to age."""

from sympy import exp, symbols

from symlife.symbolic import Definition

t, sigma = symbols("t sigma")

RAYLEIGH = Definition(
    "rayleigh",
    title="Rayleigh",
    pdf=t / sigma**2 * exp(-(t**2) / (2 * sigma**2)),
    params={"sigma": "positive"},
)
