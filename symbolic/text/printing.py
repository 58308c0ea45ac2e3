"""Expressions as text that parses back, and as LaTeX."""

import sympy as sp
from sympy.printing.precedence import precedence
from sympy.printing.str import StrPrinter

from symlife.symbolic.text.functions import Decimal

_DIGITS = 15
_MOST_PLACES = 60


class _Plain(StrPrinter):
    def _print_Add(self, expression: sp.Add, order: str | None = None) -> str:
        # SymPy would write t - mu as -mu + t.
        terms = sorted(expression.as_ordered_terms(), key=lambda x: x.could_extract_minus_sign())
        texts = [self.parenthesize(x, precedence(expression), strict=True) for x in terms]
        return texts[0] + "".join(f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in texts[1:])

    def _print_And(self, expression: sp.Basic) -> str:
        return f"{type(expression).__name__}({self.stringify(expression.args, ', ')})"

    _print_Or = _print_And

    def _print_Exp1(self, expression: sp.Expr) -> str:
        return "exp(1)"

    def _print_Infinity(self, expression: sp.Expr) -> str:
        return "inf"

    def _print_NegativeInfinity(self, expression: sp.Expr) -> str:
        return "-inf"


def with_decimals(expression: sp.Basic) -> sp.Basic:
    """Decimals are held as exact fractions, but 0.05534 should not be shown as 2767/50000."""
    expression = expression.replace(Decimal, lambda x: _decimal(x) if _is_decimal(x) else x)
    decimals = [x for x in expression.atoms(sp.Rational) if _is_long(x) and _is_decimal(x)]
    return expression.xreplace({x: _decimal(x) for x in decimals})


def _is_long(number: sp.Rational) -> bool:
    return number.q > 20 or (number.q > 1 and abs(number.p) > 100)


def _is_decimal(number: sp.Rational) -> bool:
    return 10**_MOST_PLACES % number.q == 0


def _decimal(number: sp.Rational) -> sp.Float:
    digits = str(abs(number.p) * 10**_MOST_PLACES // number.q).rstrip("0")
    return sp.Float(number, max(_DIGITS, len(digits)))


def plain(expression: sp.Basic) -> str:
    """A formula as it could be typed."""
    return str(_Plain({"full_prec": False}).doprint(with_decimals(expression)))


def latex(expression: sp.Basic) -> str:
    names = {x: _latex_name(x) for x in expression.atoms(sp.Symbol)}
    return str(sp.latex(with_decimals(expression), symbol_names=names))


def _latex_name(symbol: sp.Symbol) -> str:
    stem = symbol.name.rstrip("0123456789").rstrip("_")
    if len(stem) == 1 or sp.latex(sp.Symbol(stem)) == f"\\{stem}":
        return str(sp.latex(symbol))
    index = symbol.name[len(stem) :].lstrip("_")
    return r"\mathit{" + stem.replace("_", r"\_") + "}" + (f"_{{{index}}}" if index else "")
