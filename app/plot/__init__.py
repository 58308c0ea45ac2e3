"""Plots. Each takes an `ax` and returns it, and none calls `show`."""

from symlife.plot.curves import density, hazard, reliability, sweep
from symlife.plot.decisions import interference, mission, replacement, warranty
from symlife.plot.field import forecast, mean_cumulative, modes, renewals
from symlife.plot.panels import overview
from symlife.plot.probability_paper import probability

__all__ = [
    "density",
    "forecast",
    "hazard",
    "interference",
    "mean_cumulative",
    "mission",
    "modes",
    "overview",
    "probability",
    "reliability",
    "renewals",
    "replacement",
    "sweep",
    "warranty",
]
