"""Lowered expressions as Python source. The printer spells; it decides nothing."""

import json
import keyword
import textwrap
from collections.abc import Iterable, Mapping

import sympy as sp

from symlife.codegen.ir import operations as op

LINE_LENGTH = 100
_RESERVED = {"np", "nx", "special", "logpdf", "logsf", "logcdf", "hazard"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_CONSTANTS = {sp.pi: "np.pi", sp.E: "np.e", sp.EulerGamma: "np.euler_gamma", sp.nan: "np.nan"}
_CONSTANTS |= {sp.oo: "np.inf", -sp.oo: "-np.inf", sp.true: "True", sp.false: "False"}


def source_names(names: Iterable[str]) -> list[str]:
    """Parameters' names as arguments: `lambda` becomes `lambda_`."""
    names = list(names)
    chosen: list[str] = []
    for name in names:
        spelt = f"p{name}" if name.startswith("_") else name
        while (
            keyword.iskeyword(spelt)
            or spelt in _RESERVED
            or (spelt != name and spelt in names + chosen)
        ):
            spelt += "_"
        chosen.append(spelt)
    return chosen


def number(value: float) -> str:
    return {float("inf"): "np.inf", float("-inf"): "-np.inf"}.get(value, repr(value))


def literal(value: str, indent: int) -> list[str]:
    """A string literal, in as many pieces as the line length calls for."""
    pieces = textwrap.wrap(value, LINE_LENGTH - indent - 12, drop_whitespace=False) or [""]
    return [json.dumps(piece, ensure_ascii=not piece.isprintable()) for piece in pieces]


def statement(head: str, code: str, indent: int) -> list[str]:
    """`head` then `code` as lines without their indent, bracketed if one line is too short."""
    if indent + len(head) + len(code) <= LINE_LENGTH:
        return [head + code]
    # A break may come before an operator, but never after one.
    glued = code
    for operator in ("+", "-", "*", "/", "&", "|"):
        glued = glued.replace(f" {operator} ", f" {operator}\0")
    lines = textwrap.wrap(
        glued, LINE_LENGTH - indent - 4, break_long_words=False, break_on_hyphens=False
    )
    return [f"{head}(", *(f"    {line}".replace("\0", " ") for line in lines), ")"]


def as_tuple(names: list[str]) -> str:
    return f"({', '.join(names)}{',' * (len(names) == 1)})"


def listing(head: str, items: list[str], indent: int, tail: str = "") -> list[str]:
    """`head(items)tail` on one line, or else with the items on lines of their own."""
    joined = ", ".join(items)
    single = "," if len(items) == 1 and head.endswith(("= ", "return ", "=")) else ""
    if indent + len(f"{head}({joined}{single}){tail}") <= LINE_LENGTH:
        return [f"{head}({joined}{single}){tail}"]
    if indent + 5 + len(joined) <= LINE_LENGTH:
        return [f"{head}(", f"    {joined}{single}", f"){tail}"]
    blocks = [statement("", item, indent + 5) for item in items]
    lines = [f"    {line}" for block in blocks for line in (*block[:-1], block[-1] + ",")]
    return [f"{head}(", *lines, f"){tail}"]


class Printer:
    def __init__(self, names: Mapping[sp.Symbol, str]) -> None:
        self._names = names

    def __call__(self, x: sp.Basic) -> str:
        return self._print(x)[0]

    def _at(self, x: sp.Basic, level: int) -> str:
        text, own = self._print(x)
        return text if own >= level else f"({text})"

    def _print(self, x: sp.Basic) -> tuple[str, int]:
        if x in _CONSTANTS:
            return _CONSTANTS[x], _SUM if x == -sp.oo else _ATOM
        if x.is_Symbol:
            return self._names.get(x, x.name), _ATOM
        if x.is_Number:
            is_whole = x.is_Integer and abs(x) < 10**15
            return str(x) if is_whole else number(float(x)), _SUM if x < 0 else _ATOM
        if x.is_Add or isinstance(x, op.Plus):
            return self._sum(x), _SUM
        if x.is_Mul or (x.is_Pow and x.exp.is_negative):
            return self._product(x)
        if x.is_Pow and x.exp == sp.S.Half:
            return f"np.sqrt({self(x.base)})", _ATOM
        if x.is_Pow:
            return f"{self._at(x.base, _ATOM)}**{self._at(x.exp, _ATOM)}", _POWER
        if isinstance(x, sp.Rel):
            return f"{self(x.lhs)} {x.rel_op} {self(x.rhs)}", _SUM
        if isinstance(x, sp.And | sp.Or):
            joint = " & " if isinstance(x, sp.And) else " | "
            return joint.join(f"({self(y)})" for y in x.args), _SUM
        if isinstance(x, op.Product):
            return f"{self._at(x.args[0], _PRODUCT)} * {self._at(x.args[1], _POWER)}", _PRODUCT
        if isinstance(x, op.Item):
            return f"{self(x.args[0])}[{x.args[1]}]", _ATOM
        source = op.PLAIN.get(x.func) or x.source
        arguments = x.args if source else x.args[1:]
        return f"{source or self(x.args[0])}({', '.join(map(self, arguments))})", _ATOM

    def _sum(self, x: sp.Add) -> str:
        sums = (sp.Add, op.Plus)
        texts = [f"({self(y)})" if isinstance(y, sums) else self(y) for y in x.args]
        # Terms are in the order of their text, so that the source never depends on hashing.
        plus = sorted((y for y in texts if not y.startswith("-")), key=_reading_order)
        minus = sorted((y[1:] for y in texts if y.startswith("-")), key=_reading_order)
        return (" + ".join(plus) or f"-{minus.pop(0)}") + "".join(f" - {y}" for y in minus)

    def _product(self, x: sp.Expr) -> tuple[str, int]:
        coefficient, rest = x.as_coeff_Mul()
        above, below = [], []
        for factor in sp.Mul.make_args(rest):
            if factor.is_Pow and factor.exp.is_negative:
                below.append(self._at(factor.base**-factor.exp, _POWER))
            else:
                above.append(self._at(factor, _POWER))
        above.sort(key=_reading_order)
        below.sort(key=_reading_order)
        size = abs(coefficient)
        top, bottom = (size.p, size.q) if size.is_Rational and size.q < 1000 else (size, 1)
        above = [self(sp.S(top))] * (top != 1 or not above) + above
        below = [str(bottom)] * (bottom != 1) + below
        text = " * ".join(above)
        if below:
            text += f" / {below[0]}" if len(below) == 1 else f" / ({' * '.join(below)})"
        return (f"-{text}", _SUM) if coefficient < 0 else (text, _PRODUCT)


def _reading_order(text: str) -> tuple[bool, bool, str]:
    """Plain names, which are cheap scalars as a rule, come before calls and brackets."""
    return "(" in text, text[:1] == "x" and text[1:2].isdigit(), text
