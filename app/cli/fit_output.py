"""The results of `symlife fit`, as plain records for JSON and as tables made from those."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import symlife
from symlife.answer import METHODS, Answer, derived_of, life_of, passed_over
from symlife.cli import stress
from symlife.cli.output import print_warnings
from symlife.confidence import Confidence
from symlife.defining import understood
from symlife.errors import DataError
from symlife.formatting import loglik, number, paragraph, table

if TYPE_CHECKING:
    from symlife import Comparison, Fit, LifeData, Model
    from symlife.fitter.fleet import GroupFit

Record = dict[str, Any]

_LIVES = {"b10": "B10 life", "median": "median", "mttf": "MTTF"}
_TESTS = {
    "kolmogorov_smirnov": "Kolmogorov-Smirnov",
    "anderson_darling": "Anderson-Darling",
    "chi_square": "chi-square",
    "rank_sum": "rank-sum (a weak check)",
}


def record(answer: Answer, lives: bool = False) -> Record:
    fit = answer.fit
    found = {
        "model": fit.model.name,
        "method": fit.method,
        "params": fit.params,
        "se": fit.se,
        "bounds": answer.parameters,
        "confidence": answer.confidence.record(),
        "fixed": list(fit.fixed),
        "derived": derived_of(fit),
        "loglik": fit.loglik,
        "aic": fit.aic,
        "aicc": fit.aicc,
        "bic": fit.bic,
        "warnings": fit.warnings,
        "data": fit.data.counts,
    }
    return found | {"life": _lives(answer)} if lives else found


def _lives(answer: Answer) -> Record:
    return {
        key: {"estimate": x.estimate, "bounds": (x.low, x.high)} for key, x in answer.lives.items()
    }


def ranking_record(answer: Answer, ranking: Comparison, tested: Record) -> Record:
    """The leader and the chosen fit have their own bounds in full. The others' are Wald's."""
    quick = answer.confidence._replace(method="wald")
    fits = []
    for row, fit in zip(ranking.rows(), ranking, strict=True):
        is_full = fit is ranking[0] or fit is ranking.chosen
        own = record(Answer(fit, answer.confidence if is_full else quick, answer.at), is_full)
        fits.append(row | own | tested.get(fit.model.name, {}))
    return {
        "chosen": ranking.chosen.model.name,
        "life": _lives(answer),
        "confidence": answer.confidence.record(),
        "allowance": ranking.allowance,
        "rivals": [fit.model.name for fit in ranking.rivals],
        "fits": fits,
        "criterion": ranking.criterion,
        "too_close": ranking.too_close,
        "not_fitted": ranking.failures,
        "warnings": ranking.warnings,
        "data": ranking.data.counts,
    }


def group_record(
    row: GroupFit, data: LifeData, confidence: Confidence, at: Sequence[str] = ()
) -> Record:
    """`at` is the stress of use, as the options have it."""
    found = {"group": row.group, "error": row.error, "data": data.counts}
    if row.fit is None:
        return found
    try:
        answer = Answer(row.fit, confidence, stress.settings_at(row.fit, at))
        return found | record(answer, lives=bool(at)) | {"warnings": answer.warnings}
    except DataError as error:  # a group may lack the category that was asked about
        return found | {"error": str(error)}


def tests(fit: Fit, **options: Any) -> Record:
    found = asdict(symlife.goodness_of_fit(fit, **options))
    if fit.model._blueprint.simpler and fit.method == "mle":
        gain = symlife.against_simpler(fit, **options)
        found["against_simpler"] = {
            "model": gain.simpler.model.name,
            "gain": gain.gain,
            "p_value": gain.p_value,
        }
        found["warnings"] += gain.warnings
    return found


def print_data(
    args: argparse.Namespace, counts: str, notes: Sequence[str], model: Model | None
) -> None:
    """What was read. Beside JSON it goes to standard error, where a person still sees it."""
    lines = [f"Read {counts}.", *(paragraph(note, "  ") for note in notes), ""]
    if model is not None and (formula := understood(model)):
        lines += ["The model, as understood:", *(f"  {line}" for line in formula), ""]
    print(*lines, sep="\n", file=sys.stderr if args.json else sys.stdout)


def print_fit(fit: Record, allowance: str, where: str = "") -> None:
    confidence = fit["confidence"]
    print(f"{fit['model']}, by {METHODS[fit['method']]}\n")
    rows = [
        (name, value, "fixed", "", "")
        if name in fit["fixed"]
        else (name, value, number(fit["se"][name], 4), *fit["bounds"][name])
        for name, value in fit["params"].items()
    ]
    rows += [(name, value, "", "", "") for name, value in fit["derived"].items()]
    lives = fit["life"].items()
    rows += [(_LIVES[key] + where, x["estimate"], "", *x["bounds"]) for key, x in lives]
    print(table(("", "estimate", "std. error", "lower", "upper"), rows))
    sides = "two-sided" if confidence["side"] == "both" else "one-sided"
    print(f"\nBounds: {100 * confidence['level']:g}% {sides}, {confidence['method']}")
    print(paragraph(allowance))
    print(f"Log-likelihood {loglik(fit['loglik'])}, AICc {fit['aicc']:.3f}, BIC {fit['bic']:.3f}")
    if "tests" in fit:
        _print_tests(fit["tests"])


def _print_tests(found: Record) -> None:
    results = [
        (name, found[key]["statistic"], found[key]["p_value"])
        for key, name in _TESTS.items()
        if found[key]
    ]
    if gain := found.get("against_simpler"):
        results.append((f"gain over {gain['model']}", gain["gain"], gain["p_value"]))
    rows = [
        (name, number(statistic, 4), number(p_value, 3)) for name, statistic, p_value in results
    ]
    print("", table(("test", "statistic", "p-value"), rows), sep="\n")
    print(f"R_NL {number(found['r_nl'], 4)}, density RMSE {number(found['rmse'], 4)}")


def print_ranking(ranking: Comparison, at: Mapping[str, object] | None) -> None:
    header = ("model", "log-likelihood", "AICc", "BIC", "behind", "R_NL", "RMSE", "B10 life")
    lines = [
        (x["model"], *(f"{x[key]:.3f}" for key in ("loglik", "aicc", "bic")))
        + (number(x["delta"], 3), f"{x['r_nl']:.4f}".replace("nan", "-"), number(x["rmse"], 3))
        + (number(life.isf(0.9), 4) if (life := life_of(fit, at)) else "-",)
        for x, fit in zip(ranking.rows(), ranking, strict=True)
    ]
    # R_NL and RMSE measure one life against all the data, which an accelerated model has not.
    kept = [k for k in range(len(header)) if k not in (5, 6) or not ranking.chosen.model.covariates]
    shown = table([header[k] for k in kept], [[line[k] for k in kept] for line in lines])
    print(f"Ranked by {ranking.criterion}, best first\n", shown, "", sep="\n")
    for name, reason in ranking.failures.items():
        print(paragraph(f"Not fitted: {name}. {reason}"))
    print("\n" * bool(ranking.failures), end="")
    print(paragraph(f"Chosen: {ranking.chosen.model.name}. {passed_over(ranking)}"), end="\n\n")


def print_groups(records: Sequence[Record], column: str, parameters: Sequence[str]) -> None:
    # Each group has the coefficients of its own categories.
    parameters = [
        *dict.fromkeys(x for group in records for x in group.get("params", ()))
    ] or parameters
    has_lives = any("life" in group for group in records)
    header = [column, "failed", "suspended"]
    header += [
        x for name in (*parameters, *["B10 life"] * has_lives) for x in (name, "lower", "upper")
    ]
    rows, remarks = [], []
    for group in records:
        suspended = group["data"]["right_censored"]
        row = [group["group"], sum(group["data"].values()) - suspended, suspended]
        for name in parameters:
            is_known = name in group.get("params", ())
            row += [group["params"][name], *group["bounds"][name]] if is_known else "---"
        if has_lives:
            b10 = group.get("life", {}).get("b10")
            row += [b10["estimate"], *b10["bounds"]] if b10 else "---"
        rows.append([*row, "no estimate" if group["error"] else loglik(group["loglik"])])
        remarks += [f"{group['group']!r}: {x}" for x in group.get("warnings", [group["error"]])]
    print(table([*header, "log-likelihood"], rows))
    if confidence := next((x["confidence"] for x in records if not x["error"]), None):
        print(f"\nBounds: {100 * confidence['level']:g}%, {confidence['method']}")
    print_warnings(remarks)
