"""Failure modes in words, as tables, and as a record."""

from collections.abc import Sequence
from typing import Any

import symlife
from symlife.analysis.modes import Mode, ModeRow, Modes, fit_modes
from symlife.confidence import Confidence
from symlife.errors import SymlifeError
from symlife.fitter.comparison import Comparison
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.result import Fit
from symlife.formatting import number
from symlife.section import Panel, Section, Table

USUAL = "weibull"
"""The family for a mode if none is named. A mode seldom has the failures to choose among them."""
_TITLE = "Failure modes"
_MOST_GAINS = 10
"""So many of the leading modes are designed out in turn. The rest could change little."""


def beside(result: Fit | Comparison, confidence: Confidence) -> Section:
    """The modes of a fit's data, or why they cannot be fitted, which must not stop the fit."""
    try:
        modes = fit_modes(result.model if isinstance(result, Fit) else USUAL, result.data)
    except SymlifeError as error:
        return Section("modes", _TITLE, [str(error)], {"error": str(error)})
    return section(modes, confidence)


def section(modes: Modes, confidence: Confidence, without: Sequence[Mode] = ()) -> Section:
    """`without` are modes to design out together. By default each is, in turn."""
    rows = [_record(row, confidence) for row in modes.rows()]
    leading = [[row["mode"]] for row in rows[:_MOST_GAINS] if len(rows) > 1]
    whole = _lives(modes.distribution)
    designs = [
        {"modes": out, **_lives(modes.without(*out))}
        for out in ([list(without)] if without else leading)
    ]
    record = {"modes": rows, "loglik": modes.loglik, "life": whole, "without": designs}
    record["confidence"] = confidence.record()
    named = [("All modes", whole)]
    named += [(f"Without {', '.join(map(str, x['modes']))}", x) for x in designs]
    blocks: list[str | Table | list[Panel]] = [
        "Each mode is fitted by maximum likelihood, with the other modes' failures as suspensions. "
        "Its share is the chance that it is what ends a unit, over the whole life.",
        _estimates(rows),
        *(f"No fit for {mode}. {reason}" for mode, reason in modes.errors.items()),
        f"The {confidence.percent} {confidence.method_name} bounds take each mode's model as "
        "given. The lives below take the modes to be independent, which the data cannot test.",
        Table(
            ["Life", "B10", "Median", "MTTF"],
            [[name, *(number(life[key], 5) for key in whole)] for name, life in named],
        ),
        [
            Panel(
                lambda ax: symlife.plot.modes(modes, ax=ax),
                "The share that each mode would fail alone, and that all fail together.",
            )
        ],
    ]
    return Section("modes", _TITLE, blocks, record, modes.warnings)


def _lives(life: Distribution) -> dict[str, Any]:
    return {"b10": float(life.isf(0.9)), "median": life.median(), "mttf": life.mttf()}


def _record(row: ModeRow, confidence: Confidence) -> dict[str, Any]:
    found = {"mode": row.mode, "failures": row.failures, "share": row.share, "error": row.error}
    if (fit := row.fit) is None:
        return found
    options = confidence.options
    return found | {
        "model": fit.model.name,
        "params": fit.params,
        "bounds": fit.bounds(**options),
        "b10": {"estimate": fit.distribution.isf(0.9), "bounds": fit.life_bounds(0.9, **options)},
        "loglik": fit.loglik,
    }


def _estimates(records: list[dict[str, Any]]) -> Table:
    rows = []
    for x in records:
        first = [str(x["mode"]), f"{x['failures']:,}", f"{x['share']:.1%}", x.get("model", "-")]
        if x["error"]:
            rows.append([*first, "", "", "", ""])
            continue
        found = [(name, value, *x["bounds"][name]) for name, value in x["params"].items()]
        for name, *values in (*found, ("B10", x["b10"]["estimate"], *x["b10"]["bounds"])):
            rows.append([*first, name, *(number(value, 5) for value in values)])
            first = [""] * len(first)
    return Table(["Mode", "Failures", "Share", "Model", "", "Estimate", "Lower", "Upper"], rows)
