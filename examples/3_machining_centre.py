"""Machining centres: the knee, the sectional fit and the warranty, on SIMULATED data."""

from output_folder import figure_path

import symlife as sl
from symlife.formatting import table
from symlife.plot.saving import new_figure, save

TERMS = {"price": 800_000, "cost": 560_000, "repair_cost": 3000, "repair_time": 6}
TERMS |= {"revenue_rate": 40, "service_life": 40_000}
truth = sl.model("sectional_weibull")(scale1=300, shape1=0.7, shape2=1.05, change_point=1412)

# Under minimal repair, each machine's failures are evenly random on the scale of H.
units, ages, failed = [], [], []
for unit in range(40):
    levels = sl.model("exponential")(rate=1).rvs(60, random_state=unit).cumsum()
    repairs = [age for age in truth.inverse_cumulative_hazard(levels) if age < 10_000]
    units += [unit] * (len(repairs) + 1)
    ages += [*repairs, 10_000]
    failed += [True] * len(repairs) + [False]
data = sl.LifeData.of_repairs(units, ages, failed)
print(f"SIMULATED data, from {truth}:\n{data.describe()}\n")

fit = sl.fit("sectional_weibull", data)
columns = []
for life in (truth, fit.distribution):
    early, best = sl.early_failures(life, daily_use=16), sl.optimal_warranty(life, **TERMS)
    columns.append(
        life.params
        | early.derived
        | {"early period in days, at 16 h a day": early.days, "warranty in hours": best.period}
        | {"repairs under warranty": best.repairs, "each side's share": best.share}
    )
print(table(["", "True", "Fitted"], [(key, *(x[key] for x in columns)) for key in columns[0]]))

figure = new_figure(columns=3)
figure.suptitle("Simulated data")
sl.plot.probability(fit, bounds=None, ax=figure.axes[0])
sl.plot.hazard(fit, ax=figure.axes[1])
sl.plot.warranty(best, ax=figure.axes[2])
save(figure, figure_path("machining_centre.png"))

print("""
The study reports a warranty of 11,077 h. Its data, equations and costs are not available, so the
rule here is a reconstruction and the costs are made up. The two figures are not comparable.""")
