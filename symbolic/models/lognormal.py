"""A life whose natural logarithm is normal, with mean `mu` and deviation `sigma`."""

from sympy import exp, log, pi, sqrt, symbols

from symlife.symbolic import Definition

t, mu, sigma = symbols("t mu sigma")

LOGNORMAL = Definition(
    "lognormal",
    title="Lognormal",
    pdf=exp(-((log(t) - mu) ** 2) / (2 * sigma**2)) / (t * sigma * sqrt(2 * pi)),
    params={"mu": "real", "sigma": "positive"},
)
