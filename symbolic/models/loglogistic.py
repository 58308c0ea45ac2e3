"""A hazard that rises and then falls. The MTTF is infinite unless shape > 1."""

from sympy import symbols

from symlife.symbolic import Definition

t, scale, shape = symbols("t scale shape")

LOGLOGISTIC = Definition(
    "loglogistic",
    title="Log-logistic",
    pdf=shape / scale * (t / scale) ** (shape - 1) / (1 + (t / scale) ** shape) ** 2,
    params={"scale": "positive", "shape": "positive"},
)
