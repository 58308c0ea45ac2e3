"""The smallest extreme value, on the whole real line: the log of a Weibull life."""

from sympy import exp, oo, symbols

from symlife.symbolic import Definition

t, mu, sigma = symbols("t mu sigma")
z = (t - mu) / sigma

GUMBEL_MIN = Definition(
    "gumbel_min",
    title="Smallest extreme value",
    pdf=exp(z - exp(z)) / sigma,
    params={"mu": "real", "sigma": "positive"},
    support=(-oo, oo),
)
