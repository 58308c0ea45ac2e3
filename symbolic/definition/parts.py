"""Named parts and a baseline, written out in the formula that uses them."""

from collections.abc import Mapping

import sympy as sp

from symlife.symbolic.definition.records import Curves
from symlife.symbolic.text.functions import fold_tails

G, g = sp.symbols("G g")
"""A baseline's cdf and pdf."""


def with_baseline(expression: sp.Expr, baseline: Curves) -> sp.Expr:
    """G and g written out. 1 - G becomes the baseline's own R, which keeps its far tail."""
    pdf, sf, cdf = baseline[:3]

    def with_sf(total: sp.Expr) -> sp.Expr:
        for term in total.args:
            if term.has(G) and not (weight := -term / G).has(G) and weight in total.args:
                return total - term - weight + weight * sf
        return total

    return fold_tails(expression.replace(lambda x: x.is_Add, with_sf).xreplace({G: cdf, g: pdf}))


def written_out(expression: sp.Basic, parts: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """The expression with no part left in it by name. A part holds only those before it."""
    for symbol in reversed(list(parts)):
        expression = expression.xreplace({symbol: parts[symbol]})
    return expression
