"""The time to the last of `shape` exponential stages."""

from sympy import exp, gamma, symbols

from symlife.symbolic import Definition

t, shape, scale = symbols("t shape scale")

GAMMA = Definition(
    "gamma",
    title="Gamma",
    pdf=(t / scale) ** (shape - 1) * exp(-t / scale) / (scale * gamma(shape)),
    params={"shape": "positive", "scale": "positive"},
)
