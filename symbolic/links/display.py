"""The links and their derivatives for people to read."""

from itertools import combinations_with_replacement

import sympy as sp

from symlife.symbolic.derive.derivation import DERIVED, GIVEN
from symlife.symbolic.derive.display import Line
from symlife.symbolic.links.definition import LinkedDefinition
from symlife.symbolic.text.printing import latex

LINKS = "The links"


def lines(linked: LinkedDefinition, hessian: bool = True) -> list[Line]:
    """Each link, and those of its derivatives by the coefficients that are not 0."""
    how = "from the named relations"
    found = [
        Line(name, latex(sp.Symbol(name)), link, GIVEN if name in linked.typed else how, LINKS)
        for name, link in linked.linked.items()
    ]
    for order, part in ((1, "gradient"), (2, "Hessian"))[: 1 + hessian]:
        heading = f"The links' {part}, which the chain rule joins to the log-likelihood's"
        power, latex_power = ("2", "^2") if order == 2 else ("", "")
        for name, link in linked.linked.items():
            own = [x for x in linked.symbols if link.has(x)]
            for by in combinations_with_replacement(own, order):
                if (formula := _derivative(name, link, by)) != 0:
                    label = f"d{power} {name} / " + " ".join(f"d {x}" for x in by)
                    below = r"\,".join(rf"\partial {latex(x)}" for x in by)
                    above = rf"\partial{latex_power} {latex(sp.Symbol(name))}"
                    found.append(
                        Line(label, rf"\frac{{{above}}}{{{below}}}", formula, DERIVED, heading)
                    )
    return found


def _derivative(name: str, link: sp.Expr, by: tuple[sp.Symbol, ...]) -> sp.Expr:
    """As a multiple of the parameter itself where that is shorter, as it is for exp(...)."""
    whole = link.diff(*by)
    factor = sp.factor_terms(sp.powsimp(whole / link))
    is_own_coefficient = any(x.name == name for x in link.free_symbols)
    is_shorter = sp.count_ops(factor) + 1 < sp.count_ops(whole) and not is_own_coefficient
    return factor * sp.Symbol(name) if is_shorter else whole
