"""A derivation for people to read: as text or LaTeX."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy as sp

from symlife.symbolic.definition.family import Definition
from symlife.symbolic.definition.parts import G, g, written_out
from symlife.symbolic.derive.algebra import tidy
from symlife.symbolic.derive.derivation import DERIVED, GIVEN, NUMERICAL, Derivation
from symlife.symbolic.text.functions import Share
from symlife.symbolic.text.printing import latex, plain

PARTS = "Named parts"
_LONGEST_DERIVATIVE = 400
_LABELS = {"pdf": "f(t)", "sf": "R(t)", "cdf": "F(t)", "hazard": "h(t)"}
_LABELS |= {"cumulative_hazard": "H(t)", "quantile": "Q(u)"}


class Line(NamedTuple):
    """One result. `formula` is None where `method` says in words how it is found."""

    label: str
    latex_label: str
    formula: sp.Expr | None
    method: str
    part: str = "The distribution"


def domain(definition: Definition) -> list[str]:
    """The support, each parameter's domain, and the constraints."""
    return [
        f"{plain(definition.lower)} < t < {plain(definition.upper)}",
        *(parameter.describe() for parameter in definition.parameters),
        *(f"{plain(margin)} > 0" for margin in definition.margins),
    ]


def statement(definition: Definition) -> list[str]:
    """A definition as it was understood: its formula, its parts and its domain."""
    sign = "is proportional to" if definition.normalize else "="
    found = [f"{_LABELS[definition.kind]} {sign} {plain(definition.written)}"]
    for line in parts(definition):
        if line.label != "g" or definition.written.has(g):
            found.append(f"where {line.label} = {plain(line.formula)}")
    own = "u" if definition.kind == "quantile" else "t"
    renamed = "" if definition.variable == own else f" ({own} stands for {definition.variable})"
    return [*found, f"for {', '.join(domain(definition))}{renamed}"]


def parts(definition: Definition) -> list[Line]:
    """The parts that the definition names."""
    found = []
    for symbol, part in definition.parts.items():
        method = GIVEN
        if definition.baseline and symbol in (G, g):
            method = f"the {'cdf' if symbol == G else 'pdf'} of {definition.baseline.source.name}"
        found.append(Line(symbol.name, latex(symbol), part, method, PARTS))
    return found


def by_name(formula: sp.Expr, definition: Definition) -> sp.Expr:
    """The formula with the definition's parts in it by name, wherever that makes it shorter."""
    if formula == definition.formula:
        return definition.written
    if formula.has(sp.Derivative):  # a name would hide what depends on the parameter
        return formula
    names = [(written_out(symbol, definition.parts), symbol) for symbol in definition.parts]
    names += [(definition.baseline.curves.sf, 1 - G)] if definition.baseline else []
    for part, name in sorted(names, key=lambda pair: -sp.count_ops(pair[0])):
        if part.free_symbols and not part.is_Symbol:
            formula = min(formula, formula.subs(part, name), key=sp.count_ops)
    return formula


def derivative(expression: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
    """A derivative with each term tidied. One with no elementary form is left as written."""
    held = [x for x in expression.atoms(sp.uppergamma, sp.lowergamma) if x.args[0].has(*symbols)]
    if held or expression.has(sp.Integral):
        return sp.Derivative(expression, *symbols)
    return sp.Add(*map(tidy, sp.Add.make_args(expression.diff(*symbols))))


def lines(derivation: Derivation, hessian: bool = True) -> list[Line]:
    """Everything that was derived, in the order of a textbook."""
    definition, methods = derivation.definition, derivation.methods
    found = [Line("Q(u)", "Q(u)", definition.formula, GIVEN)] * (definition.kind == "quantile")
    if derivation.constant is not None:
        found.append(Line("area", r"\mathrm{area}", derivation.constant, methods["constant"]))
    if derivation.curves.cdf.has(Share):
        found.append(Line("u(t)", "u(t)", None, f"the root of Q(u) = t, {NUMERICAL}"))
    found += [
        Line(_LABELS[kind], _LABELS[kind], curve, methods[kind])
        for kind, curve in derivation.curves._asdict().items()
    ]
    life = methods["life"] if derivation.life is not None else f"the root of R(T) = r, {NUMERICAL}"
    found += [
        Line("log f", r"\log f", derivation.logpdf, _method(derivation.logpdf)),
        Line("log R", r"\log R", derivation.logsf, _method(derivation.logsf)),
        Line("T(r)", "T_r", derivation.life, life),
        Line("MTTF", r"\mathrm{MTTF}", derivation.mttf_formula, methods["mttf"]),
    ]
    for order in (1, 2) if hessian else (1,):
        for letter, term in (("f", derivation.logpdf), ("R", derivation.logsf)):
            for by in combinations_with_replacement(definition.symbols, order):
                found.append(_derivative_line(letter, term, by))
    if not definition.parts:
        return found
    named = (
        x if x.formula is None else x._replace(formula=by_name(x.formula, definition))
        for x in found
    )
    return [*parts(definition), *named]


def _derivative_line(letter: str, term: sp.Expr, by: tuple[sp.Symbol, ...]) -> Line:
    power, latex_power = ("2", "^2") if len(by) == 2 else ("", "")
    label = f"d{power} log {letter} / " + " ".join(f"d {symbol}" for symbol in by)
    below = r"\,".join(rf"\partial {latex(symbol)}" for symbol in by)
    latex_label = rf"\frac{{\partial{latex_power} \log {letter}}}{{{below}}}"
    part = f"The log-likelihood's {'Hessian' if len(by) == 2 else 'gradient'}"
    formula = derivative(term, *by)
    if sp.count_ops(formula) > _LONGEST_DERIVATIVE:
        return Line(
            label, latex_label, None, f"{DERIVED}, but too long to print; see the module", part
        )
    return Line(label, latex_label, formula, _method(formula), part)


def _method(formula: sp.Expr) -> str:
    return NUMERICAL if formula.has(sp.Integral, sp.Derivative, Share) else DERIVED
