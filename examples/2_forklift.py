"""Forklift transmissions, whose failures come in waves: the damped oscillating model."""

from pathlib import Path
from textwrap import fill

from output_folder import figure_path

import symlife as sl
from symlife.formatting import table
from symlife.plot.saving import new_figure, save

CURVES = (sl.plot.density, sl.plot.reliability, sl.plot.hazard)
oscillating = sl.model("oscillating")

figure = new_figure(columns=3, rows=3)
panels = iter(figure.axes)
for life, name, values in [
    (oscillating(rate=2e-4, amplitude=100, omega=1e-3), "rate", [2e-4, 5e-4, 8e-4]),
    (oscillating(rate=2e-4, amplitude=200, omega=1e-3), "amplitude", [200, 500, 800]),
    (oscillating(rate=2e-4, amplitude=500, omega=2e-4), "omega", [2e-4, 4e-4, 6e-4]),
]:
    for plot in CURVES:
        sl.plot.sweep(life, name, values, plot=plot, span=(0, 15_000), ax=next(panels))
save(figure, figure_path("forklift_sweeps.png"))

data = sl.read(Path(__file__).with_name("forklift.csv"))
bins = sl.frequency_table(data)
print(f"Data: {data.describe()}\n")
columns = (bins.edges[1:], bins.counts, bins.density, bins.reliability, bins.hazard)
print(table(["Bin up to", "Failures", "f", "R", "h"], list(zip(*columns, strict=True)), 0))

rows, fits, reasons = [], {}, []
for name in ("oscillating", "exponential", "weibull3", "weibull_competing"):
    for method in ("mle", "lsq"):
        try:
            fit = fits[name, method] = sl.fit(name, data, method=method)
        except sl.NoEstimate as reason:
            reasons.append(fill(f"{name} by {method}: {reason}", 100, subsequent_indent="  "))
            rows.append((name, method, "no estimate", "-"))
        else:
            rows.append((name, method, sl.goodness_of_fit(fit, resamples=0).rmse, fit.loglik))
print("\n" + table(["Model", "Method", "RMSE of f", "Log-likelihood"], rows, 2), *reasons, sep="\n")
print("A log-likelihood of -inf means that the fit starts after the first failure.")

published = oscillating(rate=9.818e-4, amplitude=-9.407, omega=5.67e-3)
lives = {
    "Published": published,
    "Likelihood": fits["oscillating", "mle"].distribution,
    "Least squares": fits["oscillating", "lsq"].distribution,
}
rows = [(label, *x.params.values(), x.sf(500), x.mttf()) for label, x in lives.items()]
print("\n" + table(["Oscillating", "rate", "amplitude", "omega", "R(500)", "MTTF"], rows))
figure = new_figure(columns=3)
for plot, ax in zip(CURVES, figure.axes, strict=True):
    plot(lives, data, ax=ax)
save(figure, figure_path("forklift_fits.png"))

gain = fits["oscillating", "mle"].loglik - fits["exponential", "mle"].loglik
slope = published.params["amplitude"] * published.params["omega"]
print(f"""
The study fitted all 117 times in bins about 211 h wide, but printed only the first 60. The rest
are censored here, so neither its parameters nor its RMSE table can be reproduced.
The waves gain {gain:.1f} in log-likelihood over the exponential. As the best of dozens of
frequencies that is weak evidence, and so is a small RMSE from three parameters on so few bins.
The study prints the sine's coefficient as +5.534e-2, but its parameters give {slope:.3e}.""")
