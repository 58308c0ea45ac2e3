"""Early failures without defects: a part of random strength under repeated random loads."""

from output_folder import figure_path

import symlife as sl
from symlife.formatting import table
from symlife.plot.saving import new_figure, save

normal = sl.model("normal")
strength = normal(mu=600, sigma=60)
part = sl.LoadStrength(load=normal(mu=400, sigma=40), strength=strength)
life = part.life(rate=0.5)

print(f"{part}, with 0.5 loads an hour\n")
rows = [(x, part.reliability(x), life.sf(x), life.hazard(x)) for x in (1, 10, 100, 1000)]
print(table(["n or t", "R(n)", "R(t)", "h(t)"], rows, 0))

figure = new_figure(columns=2, rows=2)
first, second, third, fourth = figure.axes
small = sl.LoadStrength(load=normal(mu=50, sigma=15), strength=strength)
largest = {f"n = {n:,}": small.largest_load(n) for n in (1, 10, 100, 1000)}
sl.plot.density(largest, span=(0, 130), ax=first).set(xlabel="Largest of n loads", ylabel="Density")
sl.plot.reliability(life, span=(0, 1000), ax=second)
sl.plot.hazard(life, span=(0, 1000), ax=third)
scatters = {
    f"Load's sigma = {sigma}": sl.LoadStrength(normal(400, sigma), strength).life(rate=0.5)
    for sigma in (30, 40, 50)
}
sl.plot.hazard(scatters, span=(0, 1000), ax=fourth)
save(figure, figure_path("load_strength.png"))

print("\n" + table(["", "h(100)"], [(label, x.hazard(100)) for label, x in scatters.items()]))
print("""
There are no published numbers to set beside these. As in the study, the hazard falls with time,
because the weak parts fail first, and it rises with the load's scatter.""")
