"""symlife beside its peers, from arrays to estimates with standard errors, in one run."""

import sys
import warnings
from importlib.metadata import version
from typing import Any

import lifelines
import numpy as np
import surpyval
from common import best_time, hardware, milliseconds, print_header, print_row, sample
from reliability import Fitters
from scipy import stats

import symlife as sl

CASES = [
    ("weibull", 100, 15),
    ("weibull", 10**4, 15),
    ("weibull", 10**6, 50),
    ("lognormal", 100, 15),
    ("lognormal", 10**4, 15),
    ("lognormal", 10**6, 25),
    ("gamma", 100, 10),
    ("gamma", 10**4, 5),
]
"""Family, rows, and the ratio to the fastest peer that we hold ourselves to."""


def with_symlife(family: str, failures: Any, suspensions: Any) -> list[float]:
    fit = sl.fit(family, sl.LifeData.of(failures, suspensions))
    assert all(error > 0 for error in fit.se.values())
    return list(fit.params.values())


def with_surpyval(family: str, failures: Any, suspensions: Any) -> list[float]:
    model = {"weibull": surpyval.Weibull, "lognormal": surpyval.LogNormal, "gamma": surpyval.Gamma}
    censored = np.r_[np.zeros(failures.size, int), np.ones(suspensions.size, int)]
    first, second = model[family].fit(x=np.r_[failures, suspensions], c=censored).params
    return [first, 1 / second if family == "gamma" else second]


def with_reliability(family: str, failures: Any, suspensions: Any) -> list[float]:
    fitter = getattr(Fitters, f"Fit_{family.title()}_2P")
    fit = fitter(failures, suspensions, show_probability_plot=False, print_results=False)
    if family == "lognormal":
        return [fit.mu, fit.sigma]
    return [fit.alpha, fit.beta] if family == "weibull" else [fit.beta, fit.alpha]


def with_lifelines(family: str, failures: Any, suspensions: Any) -> list[float] | None:
    if family == "gamma":
        return None
    fitter = lifelines.WeibullFitter() if family == "weibull" else lifelines.LogNormalFitter()
    failed = np.r_[np.ones(failures.size), np.zeros(suspensions.size)]
    # One point of timeline spares it tabulating its curves at every row.
    return list(fitter.fit(np.r_[failures, suspensions], failed, timeline=[1.0]).params_)


def with_scipy(family: str, failures: Any, suspensions: Any) -> list[float]:
    """SciPy gives no standard errors, so it is timed on less work than the others."""
    model = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}[family]
    shape, _, scale = model.fit(stats.CensoredData(failures, right=suspensions), floc=0)
    return {"weibull": [scale, shape], "lognormal": [np.log(scale), shape]}.get(
        family, [shape, scale]
    )


def by_hand(family: str, failures: Any, suspensions: Any) -> list[float] | None:
    """The floor: Newton's method on the Weibull's profile likelihood, with no checks at all."""
    if family != "weibull":
        return None
    logs = np.log(np.concatenate((failures, suspensions)))
    centre = logs[: failures.size].mean()
    logs -= centre
    shape, step = 1.28 / logs[: failures.size].std(), np.inf
    while abs(step) > 1e-8 * shape:
        powers = np.exp(shape * logs)
        total = powers.sum()
        powers *= logs
        mean = powers.sum() / total
        information = 1 / shape**2 + np.einsum("i,i", powers, logs) / total - mean**2
        step = (1 / shape - mean) / information
        shape += step
    return [np.exp(centre) * (total / failures.size) ** (1 / shape), shape]


PEERS = {
    "SurPyval": with_surpyval,
    "reliability": with_reliability,
    "lifelines": with_lifelines,
    "SciPy": with_scipy,
}


def timed(fitter: Any, family: str, data: Any, expected: list[float]) -> float | str:
    """The best time, or a word for why there is none. Only an answer that agrees is timed."""
    answers = []
    first = best_time(lambda: answers.append(fitter(family, *data)), budget=1e-9)
    if answers[0] is None:
        return "-"
    if not np.allclose(answers[0], expected, rtol=1e-3):
        return "disagrees"
    return first if first > 5 else min(first, best_time(lambda: fitter(family, *data), budget=2))


def main(largest: float) -> None:
    warnings.simplefilter("ignore")
    packages = ("numpy", "scipy", "surpyval", "reliability", "lifelines")
    print(hardware() + "; " + ", ".join(f"{name} {version(name)}" for name in packages))
    print_header("Fit, ms", "Rows", "symlife", "By hand", *PEERS, "Ratio", "Target")
    for family, rows, target in (case for case in CASES if case[1] <= largest):
        data = sample(family, rows)
        expected = with_symlife(family, *data)
        ours, *others = (
            timed(x, family, data, expected) for x in (with_symlife, by_hand, *PEERS.values())
        )
        peers = [x for x in others[1:] if isinstance(x, float)]
        if not peers:
            sys.exit(f"No peer agrees with symlife on {rows} rows of the {family}.")
        cells = [x if isinstance(x, str) else milliseconds(x) for x in (ours, *others)]
        print_row(family, f"{rows:,}", *cells, f"**{min(peers) / float(ours):.0f}**", target)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else np.inf)
