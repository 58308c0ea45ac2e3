"""The module of an accelerated model. It holds the links, and imports the family's module."""

from collections.abc import Collection, Sequence
from itertools import count
from typing import NamedTuple

from symlife.codegen.expressions import function_source
from symlife.codegen.python import numerics
from symlife.codegen.python.layout import ENVIRONMENT, commentary, wrapped
from symlife.codegen.python.printing import as_tuple, listing, number, source_names
from symlife.errors import ModelError
from symlife.symbolic.links.definition import SHIFT, LinkedDefinition
from symlife.symbolic.links.predictors import Predictor
from symlife.symbolic.text.printing import plain

_CURVES = {
    "pdf": "The density f(t)",
    "logpdf": "log f(t)",
    "cdf": "The share failed F(t)",
    "logcdf": "log F(t)",
    "sf": "The reliability R(t)",
    "logsf": "log R(t)",
    "hazard": "The hazard h(t)",
    "cumulative_hazard": "The cumulative hazard H(t)",
    "isf": "The age at which R has fallen to r",
    "mttf": "The mean time to failure",
}


class _Public(NamedTuple):
    signature: str
    doc: str
    lines: list[str]


def render_linked(linked: LinkedDefinition, stepped: Collection[str] = ()) -> str:
    """The module's text. The covariates in `stepped` may change during a unit's test."""
    names = source_names(
        [*(x.identifier for x in linked.covariates), *(p.name for p in linked.coefficients)]
    )
    stresses, coefficients = names[: len(linked.covariates)], names[len(linked.covariates) :]
    record = _Record(linked)
    lines = record.description() + record.links("links", linked.predictors())
    if stepped:
        log_stretch = linked.log_stretch(stepped)
        if log_stretch is None:
            raise ModelError(
                f"{' and '.join(stepped)} changes in steps, and exposure adds up only if a stress "
                "stretches time and does nothing else. Here it changes the distribution's shape. "
                "Use a named relation, or link only the scale to it."
            )
        lines += listing("log_stretch=nx.Link", record.link("_log_stretch", log_stretch), 4, ",")
        lines += record.links("stretched", linked.predictors(stretched=True))
    return ENVIRONMENT.get_template("linked.py.jinja").render(
        name=linked.name,
        family=linked.family.name,
        summary=wrapped(_summary(linked), 0),
        numerics=numerics.NAME,
        stress_tuple="\n".join(listing("STRESSES = ", [f'"{x}"' for x in stresses], 0)),
        parameter_tuple="\n".join(listing("PARAMETERS = ", [f'"{x}"' for x in coefficients], 0)),
        public=_public(stresses, coefficients),
        functions=record.functions,
        uses_special="special." in "".join(record.functions),
        record=lines,
    )


def _summary(linked: LinkedDefinition) -> list[str]:
    lines = [f"{name} = {plain(link)}" for name, link in linked.linked.items()]
    for x in linked.covariates:
        if x.unit:
            lines.append(f"{x.identifier} is in {x.unit}.")
        if x.labels:
            lines.append(f"{x.identifier} is one of {commentary(', '.join(map(str, x.labels)))}.")
    return lines


def _public(stresses: list[str], coefficients: list[str]) -> list[_Public]:
    names = [*stresses, *coefficients]
    both = [as_tuple(stresses), as_tuple(coefficients)]

    def unused(wanted: str) -> str:
        return next(x for x in (wanted + "_" * k for k in count()) if x not in names)

    def function(name: str, first: list[str], doc: str, lines: list[str]) -> _Public:
        head = listing(f"def {name}", [f"{x}: ArrayLike" for x in first + names], 0, " -> Values:")
        return _Public("\n".join(head), doc, lines)

    doc = "The values of the family's own parameters, in order."
    found = [function("parameters", [], doc, listing("return _LINKS.parameters", both, 4))]
    values = unused("values")
    for name, meaning in _CURVES.items():
        first = {"isf": [unused("r")], "mttf": []}.get(name, [unused("t")])
        lines = listing(f"{values} = _LINKS.parameters", both, 4)
        lines += listing(f"return _family.{name}", [*first, f"*{values}"], 4)
        found.append(function(name, first, f"{meaning}, at a constant stress.", lines))
    for name, letter in (("grad_logpdf", "f"), ("grad_logsf", "R")):
        doc = f"The gradient of log {letter}(t). Its first axis runs over PARAMETERS."
        lines = listing("return _LINKS.chained", [f"_family.{name}", unused("t"), *both], 4)
        found.append(function(name, [unused("t")], doc, lines))
    return found


class _Record:
    """The arguments of the module's nx.Links, and the functions that they name."""

    def __init__(self, linked: LinkedDefinition) -> None:
        self.linked = linked
        self.functions: list[str] = []

    def description(self) -> list[str]:
        linked = self.linked
        stresses = [
            f"nx.Stress{(x.name, x.identifier, x.relation, x.unit, tuple(x.labels))!r}"
            for x in linked.covariates
        ]
        domains = [f"({number(p.low)}, {number(p.high)})" for p in linked.coefficients]
        formulas = {name: plain(link) for name, link in linked.linked.items()}
        return [
            f"name={linked.name!r},",
            *_block("stresses=(", stresses, "),"),
            *listing("coefficients=", [repr(p.name) for p in linked.coefficients], 4, ","),
            *listing("domains=", domains, 4, ","),
            *_block("meanings={", [f"{k!r}: {x!r}" for k, x in linked.meanings.items()], "},"),
            *_block("formulas={", [f"{k!r}: {x!r}" for k, x in formulas.items()], "},"),
        ]

    def links(self, key: str, predictors: Sequence[Predictor]) -> list[str]:
        stem = key.removesuffix("s")
        links = [
            f"nx.Link({', '.join(self.link(f'_{stem}_{p.name}', predictor))})"
            for p, predictor in zip(self.linked.family.parameters, predictors, strict=True)
        ]
        return _block(f"{key}=(", links, "),")

    def link(self, name: str, predictor: Predictor) -> list[str]:
        working = [[*self.linked.working, SHIFT][place] for place in predictor.places]
        order = 1 if predictor.is_linear else 2
        self.functions.append(
            function_source(name, predictor.formula, self.linked.stresses, working, order)
        )
        flags = [f"is_log={predictor.is_log}", f"is_linear={predictor.is_linear}"]
        return [name, repr(predictor.places), *flags]


def _block(opening: str, items: list[str], closing: str) -> list[str]:
    """An item a line. These hold users' text, which must never be wrapped."""
    return [opening, *(f"    {item}," for item in items), closing] if items else [opening + closing]
