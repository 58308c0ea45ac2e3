"""From a warranty sheet to next year's returns and their cost."""

from pathlib import Path

from output_folder import figure_path

import symlife as sl
from symlife.formatting import number, table
from symlife.plot.saving import new_figure, save

WARRANTY, SHIPMENTS, COST = 24, 700, 180

data = sl.read(Path(__file__).with_name("warranty_returns.csv"))
print(f"A SIMULATED year of monthly lots: {data.describe()}\n")

fit = sl.fit("weibull", data)
lives = {
    "The life that was simulated": sl.model("weibull")(scale=80, shape=1.6),
    "The Weibull fit, taken as known": fit.distribution,
    "The Weibull fit": fit,
    "No model named": sl.compare(data),
}
running = data.upper == float("inf")
plan = {"horizon": 12, "warranty": WARRANTY, "shipments": SHIPMENTS, "cost": COST}
fleet = {"ages": data.lower[running], "counts": data.count[running]}
forecasts = {name: sl.forecast(life, **plan, **fleet) for name, life in lives.items()}
rows = [(name, number(x.expected, 4), *x.interval, round(x.cost)) for name, x in forecasts.items()]
print(table(["Returns in the next 12 months", "Expected", "From", "To", "Expected cost"], rows))
print("""
Chance alone moves the count little. Most of the doubt is in the fit, which carries twelve months
of data out to twenty-four.""")

figure = new_figure(columns=2)
sl.plot.probability(fit, ax=figure.axes[0])
sl.plot.forecast(forecasts["The Weibull fit"], ax=figure.axes[1]).set_xlabel("Months from now")
save(figure, figure_path("warranty_forecast.png"))
