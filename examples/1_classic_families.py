"""The four classic families: their life measures, and what each parameter does."""

from output_folder import figure_path

import symlife as sl
from symlife.formatting import table
from symlife.plot.saving import new_figure, save

LIVES = [
    sl.model("exponential")(rate=1e-3),
    sl.model("weibull")(scale=1000, shape=2),
    sl.model("normal")(mu=1000, sigma=200),
    sl.model("lognormal")(mu=6.9, sigma=0.5),
]
SWEEPS = [
    {"rate": [5e-4, 1e-3, 2e-3]},
    {"scale": [500, 1000, 1500], "shape": [0.5, 1, 3]},
    {"mu": [800, 1000, 1200], "sigma": [100, 200, 300]},
    {"mu": [6.4, 6.9, 7.4], "sigma": [0.25, 0.5, 1]},
]

rows = [
    (x, x.mttf(), x.std(), x.isf(0.9), x.median(), x.characteristic_life(), x.hazard(500))
    for x in LIVES
]
print(table(["Life", "MTTF", "SD", "B10", "Median", "Characteristic", "h(500)"], rows))

for life, sweeps in zip(LIVES, SWEEPS, strict=True):
    figure = new_figure(columns=3, rows=len(sweeps))
    panels = iter(figure.axes)
    for name, values in sweeps.items():
        for plot in (sl.plot.density, sl.plot.reliability, sl.plot.hazard):
            sl.plot.sweep(life, name, values, plot=plot, span=(0, 2500), ax=next(panels))
    save(figure, figure_path(f"family_{life.model.name}.png"))

slow, faster = sl.model("exponential")(rate=1e-5), sl.model("exponential")(rate=3.9683e-5)
print(f"\nExponential, rate 1e-5: 90% survive to {slow.isf(0.9):.2f}.")
print(f"Rate 3.9683e-5: R(4000) = {faster.sf(4000):.3f}, and the median is {faster.median():.1f}.")
new, old = sl.mission_reliability(faster, age=[0, 50_000], duration=4000)
print(f"It does not age: a mission of 4000 succeeds with {new:.3f} new, and {old:.3f} at 50,000.")
