"""A model's derivation as equations for a page."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import sympy as sp
from markupsafe import Markup

from symlife.accelerating import link_lines
from symlife.defining import definition_of
from symlife.fitter.accelerated.result import AcceleratedModel
from symlife.fitter.models.model import Model
from symlife.report import mathml
from symlife.symbolic.definition.family import Definition, Parameter
from symlife.symbolic.derive import display
from symlife.symbolic.derive.derivation import derive
from symlife.symbolic.derive.timelimit import in_time
from symlife.symbolic.links.display import LINKS

_MEANINGS = {
    "f(t)": "Density",
    "R(t)": "Reliability",
    "F(t)": "Share failed",
    "h(t)": "Hazard",
    "H(t)": "Cumulative hazard",
    "Q(u)": "Age by which the share u has failed",
    "u(t)": "Share at which Q is t",
    "area": "Area under the formula as given, which divides it",
    "T(r)": "Age at which R is r",
    "MTTF": "Mean time to failure",
}
_PARTS = {display.PARTS: "Named part", LINKS: "Link to the stresses"}
_GRADIENT = re.compile(r"d (log \w|\w+) / d (\S+)")


class Equation(NamedTuple):
    """`cases` has an equation for each section of a formula, or just its name if it has none."""

    meaning: str
    cases: list[Markup]
    method: str


class Mathematics(NamedTuple):
    domain: list[Markup]
    functions: list[Equation]
    likelihood: list[Equation]
    """log f, log R and their gradients."""


def typeset(model: Model | AcceleratedModel) -> Mathematics:
    """Raises ModelError if the derivation cannot be repeated within the time limit."""
    if isinstance(model, AcceleratedModel):
        own = typeset(model.family)
        links = [_equation(line) for line in link_lines(model, hessian=False)]
        return own._replace(
            functions=[*(x for x in links if x.meaning), *own.functions],
            likelihood=[*own.likelihood, *(x for x in links if not x.meaning)],
        )
    return in_time(lambda: _typeset(definition_of(model)))


def _typeset(definition: Definition) -> Mathematics:
    equations = [_equation(line) for line in display.lines(derive(definition), hessian=False)]
    return Mathematics(
        [_markup([rule]) for rule in _domain(definition)],
        [equation for equation in equations if equation.meaning],
        [equation for equation in equations if not equation.meaning],
    )


def _markup(pieces: mathml.Pieces) -> Markup:
    return Markup(mathml.elements(pieces))


def _equation(line: display.Line) -> Equation:
    is_part = line.part in _PARTS
    left = mathml.name(line.label) if is_part else _left(line.label)
    if line.formula is None:
        cases = [[left]]
    else:
        cases = [[left + mathml.operator("="), *right] for right in _cases(line.formula)]
    meaning = _PARTS[line.part] if is_part else _MEANINGS.get(line.label, "")
    return Equation(meaning, list(map(_markup, cases)), line.method)


def _left(label: str) -> str:
    if gradient := _GRADIENT.fullmatch(label):
        return mathml.partial(mathml.words("\N{THIN SPACE}") + _left(gradient[1]), gradient[2])
    if label.startswith("log "):
        return mathml.words("log\N{THIN SPACE}") + mathml.name(label[-1])
    if label.endswith(")"):
        return mathml.name(label[0]) + mathml.bracketed(sp.Symbol(label[2]))
    return mathml.upright(label)


def _cases(formula: sp.Expr) -> list[mathml.Pieces]:
    """A formula that is piecewise anywhere inside reads best as one plain formula a section."""
    # A condition on the variable of an integral must stay inside it.
    if not formula.has(sp.Integral, sp.Derivative):
        formula = sp.piecewise_fold(formula)
    if not isinstance(formula, sp.Piecewise):
        return [mathml.pieces(formula)]
    return [mathml.case(*section) for section in formula.args]


def _domain(definition: Definition) -> list[str]:
    support = map(mathml.row, (definition.lower, definition.t, definition.upper))
    return [
        mathml.operator("<").join(support),
        *map(_range_of, definition.parameters),
        *(mathml.row(sp.Gt(margin, 0, evaluate=False)) for margin in definition.margins),
    ]


def _range_of(parameter: Parameter) -> str:
    name = mathml.name(parameter.name)
    low, high = (mathml.row(sp.Float(end)) for end in (parameter.low, parameter.high))
    if math.isfinite(parameter.high - parameter.low):
        return mathml.operator("≤").join((low, name, high))
    if math.isfinite(parameter.low):
        return name + mathml.operator(">") + low
    if math.isfinite(parameter.high):
        return name + mathml.operator("<") + high
    return name + mathml.words(" real")
