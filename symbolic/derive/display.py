"""A derivation for people to read: as text or LaTeX."""

from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import sympy as sp
from sympy.printing.precedence import precedence
from sympy.printing.str import StrPrinter

from symlife.symbolic.definition.family import Definition
from symlife.symbolic.derive.algebra import tidy
from symlife.symbolic.derive.derivation import DERIVED, NUMERICAL, Derivation
from symlife.symbolic.text.functions import Decimal

_LONGEST_DERIVATIVE = 400


class Line(NamedTuple):
    """One result. `formula` is None where `method` says in words how it is found."""

    label: str
    latex_label: str
    formula: sp.Expr | None
    method: str
    part: str = "The distribution"


class _Plain(StrPrinter):
    def _print_Add(self, expression: sp.Add, order: Any = None) -> str:
        # SymPy would write t - mu as -mu + t.
        terms = sorted(expression.as_ordered_terms(), key=lambda x: x.could_extract_minus_sign())
        texts = [self.parenthesize(x, precedence(expression), strict=True) for x in terms]
        return texts[0] + "".join(f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in texts[1:])

    def _print_Infinity(self, expression: sp.Expr) -> str:
        return "inf"

    def _print_NegativeInfinity(self, expression: sp.Expr) -> str:
        return "-inf"


def with_decimals(expression: sp.Basic) -> sp.Basic:
    """Decimals are held as exact fractions, but 0.05534 should not be shown as 2767/50000."""
    expression = expression.replace(Decimal, sp.Float)
    decimals = [x for x in expression.atoms(sp.Rational) if x.q > 20 and 10**400 % x.q == 0]
    return expression.xreplace({x: sp.Float(x) for x in decimals})


def plain(expression: sp.Basic) -> str:
    """A formula as it could be typed."""
    return str(_Plain({"full_prec": False}).doprint(with_decimals(expression)))


def domain(definition: Definition) -> list[str]:
    """The support, each parameter's domain, and the constraints."""
    return [
        f"{plain(definition.lower)} < t < {plain(definition.upper)}",
        *(parameter.describe() for parameter in definition.parameters),
        *(f"{plain(margin)} > 0" for margin in definition.margins),
    ]


def derivative(expression: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
    """A derivative with each term tidied. One with no elementary form is left as written."""
    held = [x for x in expression.atoms(sp.uppergamma, sp.lowergamma) if x.args[0].has(*symbols)]
    if held or expression.has(sp.Integral):
        return sp.Derivative(expression, *symbols)
    return sp.Add(*map(tidy, sp.Add.make_args(expression.diff(*symbols))))


def lines(derivation: Derivation, hessian: bool = True) -> list[Line]:
    """Everything that was derived, in the order of a textbook."""
    curves, methods = derivation.curves, derivation.methods
    found = [
        Line("f(t)", "f(t)", curves.pdf, methods["pdf"]),
        Line("R(t)", "R(t)", curves.sf, methods["sf"]),
        Line("F(t)", "F(t)", curves.cdf, methods["cdf"]),
        Line("h(t)", "h(t)", curves.hazard, methods["hazard"]),
        Line("H(t)", "H(t)", curves.cumulative_hazard, methods["cumulative_hazard"]),
        Line("log f", r"\log f", derivation.logpdf, _method(derivation.logpdf)),
        Line("log R", r"\log R", derivation.logsf, _method(derivation.logsf)),
        Line("T(r)", "T_r", derivation.life, methods["life"]),
        Line("MTTF", r"\mathrm{MTTF}", derivation.mttf_formula, methods["mttf"]),
    ]
    if derivation.life is None:
        found[7] = found[7]._replace(method=f"the root of R(T) = r, {NUMERICAL}")
    symbols = derivation.definition.symbols
    for order in (1, 2) if hessian else (1,):
        for letter, term in (("f", derivation.logpdf), ("R", derivation.logsf)):
            for by in combinations_with_replacement(symbols, order):
                found.append(_derivative_line(letter, term, by))
    return found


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
    return NUMERICAL if formula.has(sp.Integral, sp.Derivative) else DERIVED


def latex(expression: sp.Basic) -> str:
    names = {x: _latex_name(x) for x in expression.atoms(sp.Symbol)}
    return str(sp.latex(with_decimals(expression), symbol_names=names))


def _latex_name(symbol: sp.Symbol) -> str:
    stem = symbol.name.rstrip("0123456789")
    if len(stem) == 1 or sp.latex(sp.Symbol(stem)) == f"\\{stem}":
        return str(sp.latex(symbol))
    index = symbol.name[len(stem) :]
    return r"\mathit{" + stem.replace("_", r"\_") + "}" + (f"_{{{index}}}" if index else "")
