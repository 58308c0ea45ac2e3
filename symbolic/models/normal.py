"""Wear-out around a mean life, on the whole real line."""

from sympy import exp, oo, pi, sqrt, symbols

from symlife.symbolic import Definition

t, mu, sigma = symbols("t mu sigma")

NORMAL = Definition(
    "normal",
    title="Normal",
    pdf=exp(-((t - mu) ** 2) / (2 * sigma**2)) / (sigma * sqrt(2 * pi)),
    params={"mu": "real", "sigma": "positive"},
    support=(-oo, oo),
)
