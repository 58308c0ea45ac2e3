"""The Weibull's F raised to a power, which allows a bathtub or a humped hazard."""

from sympy import exp, symbols

from symlife.symbolic import Definition

t, scale, shape, power = symbols("t scale shape power")
survives = exp(-((t / scale) ** shape))
density = shape / scale * (t / scale) ** (shape - 1) * survives

EXPONENTIATED_WEIBULL = Definition(
    "exponentiated_weibull",
    title="Exponentiated Weibull",
    pdf=power * (1 - survives) ** (power - 1) * density,
    params={"scale": "positive", "shape": "positive", "power": "positive"},
)
