"""Motor windings tested hot: their life at 120 °C, and how far the test supports it.

The data are SIMULATED, so the answer is known: Weibull lives of shape 2.2, with the scale
exp(-12.2 + 0.8 eV/kT), and a test that stops at 6,000 hours.
"""

from pathlib import Path

from output_folder import figure_path

import symlife as sl
from symlife.formatting import number, table
from symlife.plot.saving import new_figure, save

TRUE = {"b0": -12.2, "Ea": 0.8, "shape": 2.2}

data = sl.read(Path(__file__).with_name("windings.csv"), covariates=["temp"])
model = sl.accelerated("weibull", stresses={"temp": "arrhenius"})
fit = sl.fit(model, data)
use, truth = fit.at(temp=120), model(temp=120, **TRUE)
print(f"SIMULATED data: {data.describe()}.\n")

rows = [(name, fit.params[name], *ends, TRUE[name]) for name, ends in fit.bounds().items()]
rows.append(("B10 at 120 °C", use.distribution.isf(0.9), *use.life_bounds(0.9), truth.isf(0.9)))
stresses = {"test": {"temp": 220}, "use": {"temp": 120}}
factor = fit.acceleration_factor(**stresses), *fit.acceleration_factor_bounds(**stresses)
rows.append(("220 °C accelerates by", *factor, truth.mttf() / model(temp=220, **TRUE).mttf()))
print(table(["", "Estimate", "Lower", "Upper", "True"], rows), *use.warnings, sep="\n\n")

tests = fit.common_shape()
print(
    f"\nA common shape has p = {tests.p_value:.2f}, and Arrhenius p = {tests.relation.p_value:.2f}."
)

rivals = [
    sl.accelerated(family, stresses={"temp": relation})
    for family in ("weibull", "lognormal")
    for relation in ("arrhenius", "exponential")
]
ranking = sl.compare(data, rivals)
rows = [(x.model.title, f"{x.aicc:.1f}", x.at(temp=120).distribution.isf(0.9)) for x in ranking]
print("\n" + table(["Model", "AICc", "B10 at 120 °C"], rows))
print("The data hardly tell the relations apart, yet they differ at 120 °C. Physics must choose.")

service = sl.mission_verdict(use, age=20_000, duration=5_000, threshold=0.95)
print(f"\nA winding of 20,000 hours lasts 5,000 more with the chance {service.reliability:.3f},")
print(f"and at least {number(service.lower_bound, 3)} with 95% confidence.")

figure = new_figure(columns=3)
sl.plot.stress_probability(use, ax=figure.axes[0])
sl.plot.life_stress(use, ax=figure.axes[1])
sl.plot.residuals(use, ax=figure.axes[2])
save(figure, figure_path("windings.png"))
