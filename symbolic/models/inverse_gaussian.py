"""The time for drifting wear to first reach a limit: mean `mu`, variance mu**3/shape."""

from sympy import exp, pi, sqrt, symbols

from symlife.symbolic import Definition

t, mu, shape = symbols("t mu shape")

INVERSE_GAUSSIAN = Definition(
    "inverse_gaussian",
    title="Inverse Gaussian",
    pdf=sqrt(shape / (2 * pi * t**3)) * exp(-shape * (t - mu) ** 2 / (2 * mu**2 * t)),
    params={"mu": "positive", "shape": "positive"},
)
