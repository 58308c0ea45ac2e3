"""A model's C header beside its Python module, from one far tail to the other and beyond."""

import math

import numpy as np

from symlife.codegen.c.compiled import Compiled

CURVES = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "hazard", "cumulative_hazard")
GRADIENTS = ("grad_logpdf", "grad_logsf")
HAZARDS = (1e-100, 1e-12, 1e-5, 0.01, 0.3, 1.1, 5.0, 40.0, 600.0, 1e4)
SHARES = (0.0, 1e-200, 1e-9, 0.3, 0.9, 1 - 1e-9, 1.0, -0.5, 1.5, math.nan)


def compiled(model, folder):
    return Compiled(model.export(folder, language="c"), len(model.parameters))


def disagreements(model, c, values):
    """Each call whose results differ by more than 1e-9, with both of them."""
    life, found = model(*values), []
    lower, upper = life.support()

    def compare(name, arguments, floor=1e-300):
        with np.errstate(all="ignore"):
            ours, theirs = (
                np.array(getattr(c, name)(*arguments)),
                getattr(model.module, name)(*arguments),
            )
            is_near = np.abs(ours - theirs) <= 1e-9 * np.maximum(np.abs(theirs), floor)
        is_same = (ours == theirs) | np.isnan(ours) & np.isnan(theirs)
        if not np.all(is_same | is_near & np.isfinite(theirs)):
            found.append((name, arguments, ours.tolist(), theirs.tolist()))

    with np.errstate(all="ignore"):
        ages = life.inverse_cumulative_hazard(HAZARDS).tolist()
    ages = [t for t in ages if lower < t < upper]
    for t in [*ages, lower, upper, lower - 1, upper + 1, -math.inf, math.inf, math.nan]:
        for name in CURVES:
            compare(name, (t, *values), 1.0 if name == "logpdf" else 1e-300)
        for name in GRADIENTS if values else ():
            # A slope that passes through 0 is judged beside the log's own size.
            with np.errstate(all="ignore"):
                size = 1.0 if name == "grad_logpdf" else np.fmin(-life.logsf(t), 1.0)
            compare(name, (t, *values), size / np.array([abs(x) or 1.0 for x in values]))
    for r in SHARES:
        compare("isf", (r, *values), 1e-300 if math.isfinite(lower) else 1e-3)
    compare("mttf", values, 1e-300 if math.isfinite(lower) else 1e-3)
    for place, (low, high) in enumerate(model.domains.values()):
        ends = [x for x in (low, high) if math.isinf(high - low)]
        for bad in (math.nan, low - 1, high + 1, *ends):
            wrong = (*values[:place], bad, *values[place + 1 :])
            compare("mttf", wrong)
            for name in (*CURVES, *GRADIENTS, "isf"):
                for t in (0.5, lower - 1):
                    compare(name, (t, *wrong))
    return found
