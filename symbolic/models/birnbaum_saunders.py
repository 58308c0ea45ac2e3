"""Fatigue life: the time for a crack that grows by random steps to reach a critical size."""

from sympy import exp, pi, sqrt, symbols

from symlife.symbolic import Definition

t, scale, shape = symbols("t scale shape")
z = (sqrt(t / scale) - sqrt(scale / t)) / shape

BIRNBAUM_SAUNDERS = Definition(
    "birnbaum_saunders",
    title="Birnbaum-Saunders",
    pdf=(sqrt(t / scale) + sqrt(scale / t)) / (2 * shape * t * sqrt(2 * pi)) * exp(-(z**2) / 2),
    params={"scale": "positive", "shape": "positive"},
    stated={"mttf": scale * (1 + shape**2 / 2)},
)
