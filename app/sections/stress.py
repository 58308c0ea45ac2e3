"""An accelerated fit in words, as tables, and as a record."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from symlife.confidence import Confidence
from symlife.errors import DataError, NoEstimate
from symlife.fitter.accelerated.at_stress import AtStress
from symlife.fitter.accelerated.common_shape import CommonShape, LikelihoodRatio
from symlife.fitter.accelerated.conditions import Setting, in_words, levels_of, with_unit
from symlife.fitter.accelerated.diagnosis import Tested
from symlife.fitter.accelerated.result import AcceleratedFit
from symlife.fitter.accelerated.specification import ENERGY
from symlife.fitter.bounds.request import Request
from symlife.fitter.data.columns import Steps
from symlife.formatting import number
from symlife.section import Section, Table

Record = dict[str, Any]
Bounds = dict[str, tuple[float, float]]

_MOST_LEVELS = 12
"""Of more than so many, only the mildest and the harshest are listed."""
_SIGNIFICANT = 0.05
_B10 = 0.9
_SHAPE = "Is the shape the same at every stress?"


def sections(
    fit: AcceleratedFit, use: AtStress | None, bounds: Bounds, confidence: Confidence
) -> list[Section]:
    """`bounds` are those of the fit's parameters."""
    return [_life_and_stress(fit, use, bounds, confidence), _common_shape(fit)]


def sentences(fit: AcceleratedFit, use: AtStress | None) -> list[str]:
    """For a summary: what the stresses do."""
    found = [
        f"The activation energy is {number(fit.params[name], 3)} eV{which}."
        for name, which in _energies(fit).items()
    ]
    if use is None:
        return [*found, "Life depends on the stress, and no stress of use was given."]
    harshest = _tested_levels(fit)[-1]
    factor = _factor(fit, use, harshest, None)
    if factor and factor["estimate"] > 1:
        found.append(
            f"The {'B10 ' * bool(factor['r'])}life at {use.description} is "
            f"{number(factor['estimate'], 3)} times that at {_words(fit, harshest)}, the harshest "
            "stress tested."
        )
    return found


def units_note(fit: AcceleratedFit) -> Iterator[str]:
    for term in fit.model._specification.terms:
        if term.unit:
            why = "as its header says" if term.name in fit.data.temperature_units else "by default"
            unit = term.unit if term.unit == "kelvin" else term.unit.title()
            yield f"{term.name} is taken in {unit}, {'as stated' if term.stated_unit else why}."


def _life_and_stress(
    fit: AcceleratedFit, use: AtStress | None, bounds: Bounds, confidence: Confidence
) -> Section:
    model, levels = fit.model, _tested_levels(fit)
    factors = [_factor(fit, use, level, confidence) if use else None for level in levels]
    record = {
        "family": model.family.name,
        "links": model.links,
        "relations": {x.name: x.relation for x in model._specification.terms if x.relation},
        "temperature_units": model.temperature_units,
        "activation_energy_ev": {
            name: {"estimate": fit.params[name], "bounds": bounds[name]} for name in _energies(fit)
        },
        "at": use and use._record(),
        "extrapolation": use and [x._asdict() for x in use.extrapolation],
        "acceleration_factors": use and list(filter(None, factors)),
    }
    meanings = [f"{x} is {meaning}." for x, meaning in model._linkage.links.meanings.items()]
    blocks: list[str | Table] = [
        "; ".join(f"{name} = {formula}" for name, formula in model.links.items()),
        *filter(None, [" ".join([*units_note(fit), *meanings])]),
    ]
    if use is not None:
        is_inside = not any(x.distance for x in use.extrapolation)
        inside = ", which lies within the range tested" if is_inside else ""
        blocks.append(f"The stress of use is {use.description}{inside}.")
    if any(term.is_stepped for term in model._specification.terms):
        blocks.append(
            "The stress changed in steps, over which exposure adds up (Nelson's model). The lives "
            "below are for a unit that is held at one level."
        )
    if any(factors):
        what = "B10 life" if any(x and x["r"] for x in factors) else "life"
        blocks.append(
            f"The acceleration factor is the {what} in use over that at the level "
            f"tested. Its bounds are {confidence.percent} {confidence.method_name} bounds."
        )
    blocks.append(_level_table(fit, levels, factors))
    if (count := levels_of(Tested(model._linkage, fit.data).settings)[0].size) > len(levels):
        blocks.append(f"These are the mildest and the harshest of {count:,} levels.")
    if use is None:
        blocks.append("Give the stress of use, with --at or fit.at(...), for the life there.")
    return Section("accelerated", "Life and stress", blocks, record)


def _energies(fit: AcceleratedFit) -> dict[str, str]:
    """Each activation energy, with what must be said of it."""
    names = [x for x, meaning in fit.model._linkage.links.meanings.items() if meaning == ENERGY]
    note = " where the other stresses' terms are 0" * bool(fit.model._specification.interactions)
    return {name: (f" ({name})" if len(names) > 1 else "") + note for name in names}


def _tested_levels(fit: AcceleratedFit) -> list[list[Setting]]:
    """Mildest first."""
    linkage = fit.model._linkage
    columns = Tested(linkage, fit.data).settings
    first = levels_of(columns)[0]
    lives = linkage.isf(
        np.full(first.size, _B10), [x[first] for x in columns], fit._estimate.values
    )
    ordered = first[np.argsort(-lives, kind="stable")]
    rows = ordered if ordered.size <= _MOST_LEVELS else ordered[[0, -1]]
    return [[column[row, None].item() for column in columns] for row in rows]


def _factor(
    fit: AcceleratedFit, use: AtStress, level: list[Setting], confidence: Confidence | None
) -> Record | None:
    """None where the two lives have no ratio. Where the shape differs, it is that of B10 lives."""
    stress = dict(zip(fit.model.covariates, level, strict=True))
    if not use.is_constant:
        return None
    r = None if fit.model._linkage.only_stretches([use._settings, level], use._values) else _B10
    try:
        test = AtStress(use._subject, use._given | stress)
        found = {"test": stress, "r": r, "estimate": use._factor(test, r)}
        return found | {"bounds": confidence and use._factor_bounds(test, r, Request(*confidence))}
    except DataError:
        return None


def _level_table(
    fit: AcceleratedFit, levels: list[list[Setting]], factors: Sequence[Record | None]
) -> Table:
    linkage, data = fit.model._linkage, fit.data
    columns = [data.covariates[name] for name in fit.model.covariates]
    is_counted = not any(isinstance(column[0], Steps) for column in columns)
    rows = []
    for level, factor in zip(levels, factors, strict=True):
        row = [", ".join(map(with_unit, linkage.stresses, level))]
        if is_counted:
            units = data.count * np.all([x == y for x, y in zip(columns, level, strict=True)], 0)
            row += [f"{units.sum():,.0f}", f"{units[data.upper < np.inf].sum():,.0f}"]
        row += [number(x, 4) for x in linkage.isf([_B10, 0.5], level, fit._estimate.values)]
        if any(factors):
            row += (
                [number(x, 4) for x in (factor["estimate"], *factor["bounds"])] if factor else "---"
            )
        rows.append(row)
    header = [
        ", ".join(fit.model.covariates),
        *["units", "failed"] * is_counted,
        "B10 life",
        "median",
    ]
    return Table(header + ["acceleration", "lower", "upper"] * any(factors), rows)


def _common_shape(fit: AcceleratedFit) -> Section:
    try:
        found = fit.common_shape()
    except NoEstimate as reason:
        return Section("common_shape", _SHAPE, [f"Not tested. {reason}"], {"error": str(reason)})
    names = fit.model.family.parameters
    rows = [
        [
            ", ".join(map(with_unit, fit.model._linkage.stresses, level.stress.values())),
            *(number(level.fit.params[x], 4) if level.fit else "-" for x in names),
        ]
        for level in found.levels
    ]
    record = {
        "statistic": found.statistic,
        "df": found.df,
        "p_value": found.p_value,
        "relation": found.relation and found.relation._asdict(),
        "levels": [{"stress": x.stress, "params": x.fit and x.fit.params} for x in found.levels],
        "trend": found.trend,
        "warnings": found.warnings,
    }
    blocks: list[str | Table] = [
        "Each level is fitted on its own, and a likelihood-ratio test compares that with a common "
        "shape and a scale for each level.",
        Table([", ".join(fit.model.covariates), *names], rows),
        " ".join([*_verdicts(found), *found.warnings]),
    ]
    if found.trend:
        links = "; ".join(f"{name} = {formula}" for name, formula in found.trend.items())
        blocks[:2] = [
            "The levels cannot be fitted apart, so a likelihood-ratio test compares a common shape "
            f"with a trend: {links}."
        ]
    return Section("common_shape", _SHAPE, blocks, record, list(_doubts(fit, found)))


def _verdicts(found: CommonShape) -> Iterator[str]:
    def result(test: CommonShape | LikelihoodRatio) -> str:
        verdict = "is rejected" if test.p_value < _SIGNIFICANT else "is not rejected"
        freedom = f"{test.df} degree{'s' * (test.df > 1)} of freedom"
        return f"{verdict}: chi-square {test.statistic:.3g} on {freedom}, p = {test.p_value:.2g}."

    yield f"A common shape {result(found)}"
    if found.relation:
        yield f"Against a scale for each level, the relation to stress {result(found.relation)}"


def _doubts(fit: AcceleratedFit, found: CommonShape) -> Iterator[str]:
    if found.p_value < _SIGNIFICANT and len(fit.model.links) < len(fit.model.family.parameters):
        yield (
            f"The shape differs between the stress levels (p = {found.p_value:.2g}), although the "
            "model takes it as common. Units may fail in another way at some level."
        )
    if found.relation and found.relation.p_value < _SIGNIFICANT:
        yield (
            f"The levels do not follow the relation to stress (p = {found.relation.p_value:.2g}), "
            "so a life that is extrapolated by it is doubtful."
        )


def _words(fit: AcceleratedFit, level: Sequence[Setting]) -> str:
    return in_words(fit.model._linkage.stresses, level)
