"""Plots. Each takes an `ax` and returns it, and none calls `show`."""

from symlife.plot.accelerated.stress import life_stress, residuals, stress_probability
from symlife.plot.curves import density, hazard, reliability, sweep
from symlife.plot.decisions import interference, mission, replacement, warranty
from symlife.plot.demonstration import passing
from symlife.plot.field import forecast, mean_cumulative, modes, renewals
from symlife.plot.panels import overview
from symlife.plot.probability_paper import probability
from symlife.plot.systems import block_diagram, importance

__all__ = [
    "block_diagram",
    "density",
    "forecast",
    "hazard",
    "importance",
    "interference",
    "life_stress",
    "mean_cumulative",
    "mission",
    "modes",
    "overview",
    "passing",
    "probability",
    "reliability",
    "renewals",
    "replacement",
    "residuals",
    "stress_probability",
    "sweep",
    "warranty",
]
