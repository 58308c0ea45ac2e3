"""Turntable pin teeth: choosing a model, and whether a unit can start its mission."""

from pathlib import Path

from output_folder import figure_path

import symlife as sl
from symlife.formatting import number, table
from symlife.plot.saving import new_figure, save

PUBLISHED = {
    "weibull": ((393.4742, 2.0505), 0.9635),
    "normal": ((347.5537, 180.2432), 0.9311),
    "lognormal": ((5.7162, 0.5409), 0.9569),
    "exponential": ((1 / 347.5537,), 0.8391),
}

data = sl.read(Path(__file__).with_name("pin_tooth.csv"))
bins = sl.frequency_table(data)
columns = (bins.edges[:-1], bins.edges[1:], bins.counts, bins.density, 1 - bins.reliability)
header = ["From", "To", "Failures", "Density", "Cumulative"]
print(table(header, list(zip(*columns, strict=True)), 0))

ranking = sl.compare(data, list(PUBLISHED), criterion="r_nl")
rows = []
for fit, scores in zip(ranking, ranking.rows(), strict=True):
    values, r_nl = PUBLISHED[fit.model.name]
    ours, theirs = (", ".join(map(number, x)) for x in (fit.params.values(), values))
    rows.append((fit.model.name, ours, theirs, scores["r_nl"], r_nl, scores["aicc"]))
print("\n" + table(["Model", "From the bins", "Published", "R_NL", "Published", "AICc"], rows, 3))
rank_sum = sl.goodness_of_fit(ranking[0], resamples=0).rank_sum
print(f"The leader's rank-sum p-value is {rank_sum.p_value:.2f}, which is only a weak check.")

rows = [("Printed in the study", 0.9682, 0.9579, 7.5)]
for name in ("lognormal", "weibull"):
    life = sl.model(name)(*PUBLISHED[name][0])
    chances = sl.mission_reliability(life, age=560, duration=[6, 8])
    rows.append((f"Its {name}", *chances, sl.longest_mission(life, age=650, threshold=0.96)))
print("\n" + table(["", "6 h at age 560", "8 h at age 560", "Longest at age 650"], rows))

weibull = sl.fit("weibull", data)
verdict = sl.mission_verdict(weibull, age=560, duration=6, threshold=0.96, rivals=ranking)
print(f"\nThe Weibull from the bins gives 6 h at age 560 a chance of {verdict.reliability:.4f},")
print(f"and at least {verdict.lower_bound:.4f} with 95% confidence: ", end="")
print("go." if verdict.go else "maintain first.", *verdict.warnings, sep="\n")

figure = new_figure(columns=3)
sl.plot.density(ranking, ax=figure.axes[0])
sl.plot.reliability(ranking, ax=figure.axes[1])
sl.plot.mission(weibull.distribution, [60, 120, 180, 240], 12, threshold=0.96, ax=figure.axes[2])
save(figure, figure_path("pin_tooth.png"))

print("""
The study fitted its 164 raw times but printed only nine bins, so the estimates differ a little,
and R_NL here rests on 9 points instead of 164. The study chooses the Weibull, yet its mission
figures are the lognormal's, the 7.5 h only roughly. Under its own choice, the 6 h mission misses
the threshold of 0.96.""")
