"""Fits as JSON files. Loading parses formulas and numbers, and runs nothing from the file."""

from __future__ import annotations

import hashlib
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, overload

import numpy as np

import symlife
from symlife import accelerating
from symlife.errors import DataError, SymlifeError
from symlife.files import write_atomically
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.estimation import fit
from symlife.fitter.mle.estimate import Estimate, settings_for
from symlife.fitter.result import Fit, as_fit
from symlife.formatting import strict

FORMAT, VERSION = "symlife fit", 1
_SAME_LIKELIHOOD = 1e-6
"""Two machines agree on a log-likelihood far more closely than this."""

Record = Mapping[str, Any]


class Saved(NamedTuple):
    """What a file holds. `at` is the stress that the command was asked about."""

    result: Fit | Comparison
    notes: Sequence[str] = ()
    at: Mapping[str, object] | None = None


def write(saved: Saved, path: str | os.PathLike[str]) -> None:
    result = saved.result
    own = result.chosen if isinstance(result, Comparison) else result
    content = {"format": FORMAT, "version": VERSION, "symlife": symlife.__version__, **_record(own)}
    if isinstance(result, Comparison):
        content["ranking"] = {
            "criterion": result.criterion,
            "others": [_record(other) for other in result if other is not own],
            "not_fitted": result.failures,
        }
    content |= {key: x for key, x in (("at", saved.at), ("notes", saved.notes)) if x}
    content = strict(content) | {"data": own.data.to_dict()}
    text = _laid_out(content | {"sha256": _digest(content)})
    write_atomically(path, f"{text}\n".encode(errors="backslashreplace"))


@overload
def load(path: str | os.PathLike[str], *, ranking: Literal[False] = False) -> Fit: ...


@overload
def load(path: str | os.PathLike[str], *, ranking: Literal[True]) -> Comparison: ...


def load(path: str | os.PathLike[str], *, ranking: bool = False) -> Fit | Comparison:
    """The fit that `save` wrote. Of a saved comparison, that is its chosen fit.

    With `ranking` it is the whole comparison, whose bounds allow for the choice of model.
    """
    result = read(path).result
    if ranking and not isinstance(result, Comparison):
        raise DataError(f"{os.fspath(path)} holds one fit, and no ranking.")
    if ranking or not isinstance(result, Comparison):
        return result
    caution = (
        "This model was chosen by a ranking, and its own bounds do not allow for that. For bounds "
        "that do, load the file with ranking=True."
    )
    estimate = result.chosen._estimate
    return as_fit(replace(estimate, warnings=(*estimate.warnings, caution)))


def read(path: str | os.PathLike[str]) -> Saved:
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"A saved fit is loaded from a file's path, not from {path!r}.")
    content = _checked(Path(path))
    try:
        data = LifeData(**content["data"])
        own = _rebuilt(content, data)
        result: Fit | Comparison = own
        if ranking := content.get("ranking"):
            fits = [own, *(_rebuilt(other, data) for other in ranking["others"])]
            result = Comparison(fits, dict(ranking["not_fitted"]), ranking["criterion"])
        return Saved(result, list(map(str, content.get("notes", ()))), content.get("at"))
    except SymlifeError as error:
        raise DataError(f"{path} is not a valid saved fit. {error}") from None
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        what = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise DataError(f"{path} is not a valid saved fit: {what}.") from None


def _checked(path: Path) -> Record:
    """The file's content, if it is whole and of a version that is known here."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError) as error:
        if raw.strip() and not re.match(rb"\W*\{", raw):
            raise DataError(f"{path} is not a saved fit, which is a JSON file.") from None
        raise DataError(f"{path} is cut short or damaged: {error}.") from None
    if not (isinstance(content, dict) and content.get("format") == FORMAT):
        raise DataError(f"{path} is JSON, but not a fit that fit.save or --save wrote.")
    version = content.get("version")
    if type(version) is int and version > VERSION:
        raise DataError(
            f"{path} has format version {version}, which is newer than this symlife's, {VERSION}. "
            "Upgrade symlife to load it."
        )
    if content.pop("sha256", None) != _digest(content) or version != VERSION:
        raise DataError(
            f"{path} was edited or damaged after it was saved, so its estimates may not belong to "
            "its data. Fit the data again."
        )
    return content


def _digest(content: Record) -> str:
    """Of the values alone, so that other line ends or indentation do no harm."""
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _laid_out(value: object, indent: str = "") -> str:
    """JSON with a line for each key, and a whole column of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_laid_out(key)}: {_laid_out(x, inner)}" for key, x in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[" + ", ".join(_laid_out(x, indent) for x in value) + "]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _record(fitted: Fit) -> Record:
    estimate, names = fitted._estimate, fitted.model.parameters
    settings = estimate.settings
    by_place = {"fixed": settings.fixed, "start": settings.start, "search": settings.ranges}
    options = {key: {names[k]: x for k, x in given.items()} for key, given in by_place.items()}
    return {
        "model": accelerating.describe(fitted.model),
        "options": {
            "method": settings.method,
            **options,
            "bins": settings.bins,
            "bin_width": settings.bin_width,
        },
        "estimates": {
            "params": fitted.params,
            "covariance": {
                name: dict(zip(names, row, strict=True))
                for name, row in zip(names, fitted.covariance, strict=True)
            },
            "loglik": fitted.loglik,
            "held": [names[place] for place in estimate.held],
            "warnings": fitted.warnings,
        },
    }


def _rebuilt(record: Record, data: LifeData) -> Fit:
    model, found = accelerating.rebuild(record["model"])._for_data(data), record["estimates"]
    names, options = model.parameters, dict(record["options"])
    options["search"] = {name: list(map(float, x)) for name, x in options["search"].items()}
    estimate = Estimate(
        model,
        data,
        settings_for(model, **options),
        [float(found["params"][name]) for name in names],
        np.array([[found["covariance"][i][j] for j in names] for i in names], dtype=float),
        float(found["loglik"]),
        tuple(map(str, found["warnings"])),
        tuple(map(names.index, found["held"])),
    )
    with np.errstate(all="ignore"):
        now = estimate.posed[0].fixing(dict(enumerate(estimate.values))).loglik(estimate.values)
    if math.isclose(now, estimate.loglik, rel_tol=_SAME_LIKELIHOOD, abs_tol=_SAME_LIKELIHOOD):
        return as_fit(estimate)
    # A release has corrected the likelihood since, and bounds need its true maximum.
    again = fit(model, data, **options)._estimate
    change = (
        f"The saved estimates, {estimate.params}, no longer give the saved log-likelihood, so the "
        "data were fitted again."
    )
    return as_fit(replace(again, warnings=(*again.warnings, change)))
