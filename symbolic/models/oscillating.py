"""Failures that come in waves: a hazard that swings about `rate` with period pi/omega."""

from sympy import Abs, exp, sin, symbols

from symlife.symbolic import Definition

t, rate, amplitude, omega = symbols("t rate amplitude omega")
wave = amplitude * omega * sin(2 * omega * t) + 1

OSCILLATING = Definition(
    "oscillating",
    title="Damped oscillation",
    pdf=rate * wave * exp(-rate * (amplitude * sin(omega * t) ** 2 + t)),
    params={"rate": "positive", "amplitude": "real", "omega": "positive"},
    constraints=[Abs(amplitude * omega) < 1],
    simpler="exponential",
)
