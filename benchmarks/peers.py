"""symlife beside its peers, from arrays to estimates with standard errors, in one run."""

import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import lifelines
import numpy as np
import surpyval
from common import (
    NO_CLOSED_R,
    best_time,
    hardware,
    median_round,
    milliseconds,
    print_header,
    print_row,
    sample,
)
from reliability import Fitters
from scipy import stats

import symlife as sl

FITS = [
    *((family, rows) for family in ("weibull", "lognormal") for rows in (100, 10**4, 10**6)),
    *((family, rows) for family in ("gamma", "weibull_mixture") for rows in (100, 10**4)),
]
MANY = 1000
BAND = np.linspace(50, 2000, 50)


def with_symlife(family: str, failures: Any, suspensions: Any) -> list[float]:
    fit = sl.fit(family, sl.LifeData.of(failures, suspensions))
    assert all(error > 0 for error in fit.se.values())
    return list(fit.params.values())


def with_surpyval(family: str, failures: Any, suspensions: Any) -> list[float]:
    model = {"weibull": surpyval.Weibull, "lognormal": surpyval.LogNormal, "gamma": surpyval.Gamma}
    censored = np.r_[np.zeros(failures.size, int), np.ones(suspensions.size, int)]
    if family == "weibull_mixture":
        mixture = surpyval.MixtureModel(dist=surpyval.Weibull, m=2)
        mixture.fit(x=np.r_[failures, suspensions], c=censored)
        order = np.argsort(mixture.params[:, 0])
        return [mixture.w[order[0]], *mixture.params[order].ravel()]
    first, second = model[family].fit(x=np.r_[failures, suspensions], c=censored).params
    return [first, 1 / second if family == "gamma" else second]


def with_reliability(family: str, failures: Any, suspensions: Any) -> list[float]:
    fitter = getattr(Fitters, f"Fit_{family.title()}" + "_2P" * (family != "weibull_mixture"))
    fit = fitter(failures, suspensions, show_probability_plot=False, print_results=False)
    if family == "weibull_mixture":
        return [fit.proportion_1, fit.alpha_1, fit.beta_1, fit.alpha_2, fit.beta_2]
    if family == "lognormal":
        return [fit.mu, fit.sigma]
    return [fit.alpha, fit.beta] if family == "weibull" else [fit.beta, fit.alpha]


def with_lifelines(family: str, failures: Any, suspensions: Any) -> list[float] | None:
    if family not in ("weibull", "lognormal"):
        return None
    fitter = lifelines.WeibullFitter() if family == "weibull" else lifelines.LogNormalFitter()
    failed = np.r_[np.ones(failures.size), np.zeros(suspensions.size)]
    # One point of timeline spares it tabulating its curves at every row.
    return list(fitter.fit(np.r_[failures, suspensions], failed, timeline=[1.0]).params_)


def with_scipy(family: str, failures: Any, suspensions: Any) -> list[float] | None:
    """SciPy gives no standard errors, so it is timed on less work than the others."""
    if family == "weibull_mixture":
        return None
    model = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}[family]
    shape, _, scale = model.fit(stats.CensoredData(failures, right=suspensions), floc=0)
    return {"weibull": [scale, shape], "lognormal": [np.log(scale), shape]}.get(
        family, [shape, scale]
    )


PEERS = {
    "SurPyval": with_surpyval,
    "reliability": with_reliability,
    "lifelines": with_lifelines,
    "SciPy": with_scipy,
}


@cache
def fastest_peer(family: str, rows: int) -> tuple[str, Callable[[], Any]]:
    """The quickest of the peers whose estimates agree with ours to 0.1%, and its fit."""
    data, times = sample(family, rows), {}
    expected = with_symlife(family, *data)
    # Ranking them on a million rows would take minutes, and their order is the same.
    names = [fastest_peer(family, 10**4)[0]] if rows > 10**4 else PEERS
    for name in names:
        answer = PEERS[name](family, *data)
        if answer is not None and np.allclose(answer, expected, rtol=1e-3):
            times[name] = best_time(partial(PEERS[name], family, *data), budget=0.1)
    if not times:
        sys.exit(f"No peer agrees with symlife on {rows} rows of the {family}.")
    name = min(times, key=times.__getitem__)
    return name, partial(PEERS[name], family, *data)


def contest(label: str, work: Callable[[], Any], family: str, rows: int, fits: int = 1) -> None:
    """`work`, beside so many `fits` of the family by the fastest peer."""
    name, peer = fastest_peer(family, rows)
    work()
    ours, theirs = median_round([work, peer], budget=0.4)
    ratio = fits * theirs / ours
    cells = (milliseconds(ours), name, milliseconds(fits * theirs))
    print_row(label, f"{rows:,}", *cells, f"**{ratio:.{0 if ratio >= 10 else 1}f}**")


def fitted(model: Any, data: tuple[Any, Any]) -> sl.Fit:
    return sl.fit(model, sl.LifeData.of(*data))


def main(largest: float) -> None:
    warnings.simplefilter("ignore")
    packages = ("numpy", "scipy", "surpyval", "reliability", "lifelines")
    print(hardware() + "; " + ", ".join(f"{name} {version(name)}" for name in packages))
    print_header("Work", "Rows", "symlife, ms", "Fastest peer", "Its ms", "Ratio")
    for family, rows in (case for case in FITS if case[1] <= largest):
        contest(f"`{family}`", partial(with_symlife, family, *sample(family, rows)), family, rows)

    typed = partial(fitted, sl.define("no_closed_r", hazard=NO_CLOSED_R), sample("gamma", 1000))
    contest("a hazard with no closed R, to a gamma fit", typed, "gamma", 1000)

    for rows in (size for size in (100, 10**4, 10**6) if size <= largest):
        fit = partial(fitted, "weibull", sample("weibull", rows))
        label = f"a fit and a {BAND.size}-point likelihood band, to a fit alone"
        contest(label, lambda fit=fit: fit().reliability_bounds(BAND), "weibull", rows)

    groups = {seed: sample("weibull", 100, seed) for seed in range(1, MANY + 1)}

    def bootstrap() -> None:
        fitted("weibull", groups[1]).bounds(method="bootstrap", resamples=MANY)

    def fleet() -> None:
        sl.fit_groups("weibull", {name: sl.LifeData.of(*data) for name, data in groups.items()})

    contest(f"{MANY:,} bootstrap refits, to as many fits", bootstrap, "weibull", 100, MANY)
    contest(f"`fit_groups` on {MANY:,} groups, to as many fits", fleet, "weibull", 100, MANY)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else np.inf)
