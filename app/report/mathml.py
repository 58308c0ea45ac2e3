"""SymPy expressions as MathML Core, the part of MathML that every current browser lays out.

A browser never breaks a line inside a `<math>` element. So an expression is printed as a list of
pieces, between which a line may break, and each piece of a whole formula gets its own element.
SymPy's own printer gives one element, which runs off the page, and writes exp(-t) as 1/e^t.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from html import escape

import sympy as sp

from symlife.symbolic.text.vocabulary import GREEK

Pieces = list[str]

_LONGEST_UNBROKEN = 36
"""Characters between a pair of brackets."""
_LONGEST_STACKED = 80
"""Characters in one line of a fraction or of a table of cases."""
_CONSTANTS = {sp.pi: "π", sp.E: "e", sp.oo: "∞", sp.EulerGamma: "γ"}
_FUNCTIONS = {"gamma": "Γ", "uppergamma": "Γ", "lowergamma": "γ", "Phi": "Φ", "Min": "min"}
_FUNCTIONS |= {"Max": "max", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "LambertW": "W"}
_INDEXED = {"besseli": ("I", 0), "besselk": ("K", 0), "expint": ("E", 0), "betainc": ("I", 2)}
"""Each one's letter, and the place of the argument that is printed as its subscript."""
_RELATIONS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥", "==": "=", "!=": "≠"}
_THIN_SPACE = '<mspace width="0.17em"></mspace>'


def elements(pieces: Iterable[str]) -> str:
    """The pieces as HTML that wraps like a line of text."""
    return "<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces)


def tag(name: str, *children: str) -> str:
    return f"<{name}>{''.join(children)}</{name}>"


def operator(sign: str, form: str = "infix") -> str:
    return f'<mo form="{form}">{escape(sign)}</mo>'


def words(text: str) -> str:
    # A browser trims ordinary spaces from the ends of an element.
    return tag("mtext", escape(text).replace(" ", "\N{NO-BREAK SPACE}"))


def upright(text: str) -> str:
    return f'<mi mathvariant="normal">{escape(text)}</mi>'


def name(text: str) -> str:
    """A variable. Greek names become letters, and an index becomes a subscript."""
    stem, index = _split(text)
    # Only single letters slant by themselves, and an upright word would read as a function.
    slant = ' style="font-style:italic"' if len(stem) > 1 else ""
    base = f"<mi{slant}>{escape(stem)}</mi>"
    if not index:
        return base
    return tag("msub", base, tag("mn", index) if index.isdigit() else upright(index))


def _split(text: str) -> tuple[str, str]:
    stem, _, index = text.partition("_")
    if not (len(stem) == 1 or stem in GREEK):
        stem = text.rstrip("0123456789")
        stem, index = stem.rstrip("_") or stem, text[len(stem) :]
    return GREEK.get(stem, stem), index


def row(expression: sp.Basic) -> str:
    """The expression as one MathML element."""
    return tag("mrow", *pieces(expression))


def pieces(expression: sp.Basic) -> Pieces:
    if expression in _CONSTANTS:
        return [tag("mi", _CONSTANTS[expression])]
    if expression.is_Symbol:
        return [name(expression.name)]
    if expression.is_Add:
        return _sum(expression)
    if isinstance(expression, sp.Expr) and _is_negated(expression):
        return _led_by(operator("−", "prefix"), _product(_without_sign(expression)))
    if expression.is_Integer or expression.is_Float:
        return [_number(expression)]
    if expression.is_Mul or expression.is_Rational or _is_reciprocal(expression):
        return _product(list(sp.Mul.make_args(expression)))
    if expression.is_Pow:
        return [_power(*expression.args)]
    if expression.is_Relational:
        return [_relation(expression)]
    if isinstance(expression, sp.And | sp.Or):
        joint = words(" and " if isinstance(expression, sp.And) else " or ")
        parts = [row(x) if x.is_Relational else bracketed(x) for x in expression.args]
        return [tag("mrow", joint.join(parts))]
    return _SPECIAL.get(type(expression), _function)(expression)


def _number(value: sp.Expr) -> str:
    digits, _, power = (str(value) if value.is_Integer else f"{float(value):.12g}").partition("e")
    if not power:
        return tag("mn", digits)
    ten = tag("msup", tag("mn", "10"), row(sp.Integer(power)))
    return tag("mrow", tag("mn", digits), operator("×"), ten)


def _is_negated(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _is_reciprocal(factor: sp.Basic) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative)


def _without_sign(term: sp.Expr) -> list[sp.Expr]:
    coefficient, rest = term.as_coeff_Mul()
    return [-coefficient, *sp.Mul.make_args(rest)]


def _led_by(lead: str, rest: Pieces) -> Pieces:
    return [lead + rest[0], *rest[1:]]


def _sum(total: sp.Expr) -> Pieces:
    first, *others = sorted(total.as_ordered_terms(), key=_is_negated)
    found = pieces(first)
    for term in others:
        if _is_negated(term):
            found += _led_by(operator("−"), _product(_without_sign(term)))
        else:
            found += _led_by(operator("+"), pieces(term))
    return found


def _product(factors: list[sp.Expr]) -> Pieces:
    above, below = [], []
    for factor in sorted(factors, key=_place_in_product):
        if factor.is_Rational:
            above.append(sp.Integer(factor.p))
            below.append(sp.Integer(factor.q))
        elif _is_reciprocal(factor):
            base, power = factor.base, -factor.exp
            below.append(base if power == 1 else sp.Pow(base, power, evaluate=False))
        else:
            above.append(factor)
    above, below = [x for x in above if x != 1], [x for x in below if x != 1]
    if not below:
        return _side_by_side(above)
    # As in a textbook, a tall factor stands beside a simple fraction, not on top of it.
    beside = [] if any(map(_is_tall, below)) else [x for x in above if _is_tall(x)]
    sides = ([x for x in above if x not in beside], below)
    ratio = _fraction(*(pieces(x[0]) if len(x) == 1 else _side_by_side(x) for x in sides))
    return [*ratio, *(_led_by(_THIN_SPACE, _side_by_side(beside)) if beside else [])]


def _fraction(top: Pieces, bottom: Pieces) -> Pieces:
    if max(_length(top), _length(bottom)) <= _LONGEST_STACKED:
        return [tag("mfrac", tag("mrow", *top), tag("mrow", *bottom))]
    return _fenced(top) + _led_by(operator("/"), _fenced(bottom))


def _length(printed: Pieces) -> int:
    return len(re.sub("<[^>]*>", "", "".join(printed)))


def _place_in_product(factor: sp.Expr) -> tuple[object, ...]:
    is_last = isinstance(factor, sp.Integral | sp.Derivative | sp.Piecewise)
    is_time = factor.is_Symbol and factor.name == "t"
    is_compound = not (factor.is_number or factor.is_Symbol or factor.args[0].is_Symbol)
    kind = (is_last, isinstance(factor, sp.exp), factor.is_Function, is_compound, is_time)
    return (not factor.is_Number, *kind, sp.default_sort_key(factor))


def _is_tall(factor: sp.Expr) -> bool:
    parts = sp.preorder_traversal(factor)
    return factor.has(sp.exp, sp.Piecewise) or any(map(_is_reciprocal, parts))


def _side_by_side(factors: list[sp.Expr]) -> Pieces:
    found: Pieces = []
    for before, factor in zip([None, *factors], factors, strict=False):
        printed = _fenced(pieces(factor)) if factor.is_Add else pieces(factor)
        if before is not None:
            base = factor.base if factor.is_Pow and factor.exp != sp.S.Half else factor
            is_ambiguous = base.is_Number or _is_word(before)
            is_ambiguous |= _is_word(base) and not before.is_Number
            dot = '<mo lspace="0.1em" rspace="0.1em">⋅</mo>'
            printed = _led_by(dot if is_ambiguous else _THIN_SPACE, printed)
        found += printed
    return found or [tag("mn", "1")]


def _is_word(factor: sp.Expr) -> bool:
    return bool(factor.is_Symbol and len(_split(factor.name)[0]) > 1)


def _power(base: sp.Expr, exponent: sp.Expr) -> str:
    if exponent == sp.S.Half:
        return tag("msqrt", row(base))
    if isinstance(base, sp.sin | sp.cos | sp.tan) and exponent.is_Integer:
        head = tag("msup", upright(type(base).__name__), row(exponent))
        return head + bracketed(base.args[0])
    is_bare = base.is_Symbol or base in _CONSTANTS or (base.is_Integer and base > 0)
    top, bottom = sp.fraction(exponent)
    if bottom.is_Atom and bottom != 1 and top.is_Atom:
        slash = '<mo lspace="0" rspace="0" stretchy="false">/</mo>'
        raised = tag("mrow", row(top), slash, row(bottom))
    else:
        raised = row(exponent)
    return tag("msup", row(base) if is_bare else bracketed(base), raised)


def bracketed(expression: sp.Basic) -> str:
    return _in_brackets(row(expression))


def _in_brackets(content: str, brackets: str = "()") -> str:
    # Some fonts' brackets grow at the least excuse, so they may only where there is a need.
    grows = str(any(f"<{x}" in content for x in ("mfrac", "mtable", "msubsup"))).lower()
    left, right = (f'<mo stretchy="{grows}" lspace="0" rspace="0">{x}</mo>' for x in brackets)
    return tag("mrow", left, content, right)


def _fenced(inside: Pieces) -> Pieces:
    content = "".join(inside)
    if len(inside) == 1 or _length(inside) <= _LONGEST_UNBROKEN:
        return [_in_brackets(tag("mrow", content))]
    # Brackets in different pieces cannot measure what they hold, so their size is set.
    size = "2.4em" if "<mfrac" in content else "1.2em"
    left, right = (
        tag("mrow", f'<mo minsize="{size}" lspace="0" rspace="0" stretchy="true">{x}</mo>')
        for x in "[]"
    )
    return [left + inside[0], *inside[1:-1], inside[-1] + right]


def _relation(relation: sp.Rel) -> str:
    if relation.rhs.is_Symbol and relation.rhs.name in ("t", "u"):
        relation = relation.reversed
    return tag("mrow", row(relation.lhs), operator(_RELATIONS[relation.rel_op]), row(relation.rhs))


def _function(call: sp.Basic) -> Pieces:
    title, arguments = type(call).__name__, list(call.args)
    head = upright(_FUNCTIONS.get(title, title))
    if title == "PhiInverse":
        head = tag("msup", upright("Φ"), row(sp.S.NegativeOne))
    elif title in _INDEXED:
        letter, place = _INDEXED[title]
        head = tag("msub", tag("mi", letter), row(arguments.pop(place)))
    elif title == "Share":
        head, arguments = tag("mi", "u"), arguments[:1]
    elif title == "polygamma":
        order = arguments.pop(0)
        head = tag("mi", "ψ") if order == 0 else tag("msup", tag("mi", "ψ"), bracketed(order))
    if len(arguments) == 1:
        return _led_by(head, _fenced(pieces(arguments[0])))
    return [head + (_in_brackets(operator(",").join(map(row, arguments))) if arguments else "")]


def _absolute(value: sp.Abs) -> Pieces:
    return [_in_brackets(row(value.args[0]), "||")]


def _integral(integral: sp.Integral) -> Pieces:
    body = integral.function
    found = _fenced(pieces(body)) if body.is_Add else pieces(body)
    for variable, *ends in integral.limits:
        sign = tag("mo", "∫")
        found = _led_by(tag("msubsup", sign, *map(row, ends)) if len(ends) == 2 else sign, found)
        found[-1] += _THIN_SPACE + upright("d") + row(variable)
    return found


def partial(of: str, by: str) -> str:
    """The partial derivative of some MathML by the variable of that name."""
    sign = upright("∂")
    return tag("mfrac", tag("mrow", sign, of), tag("mrow", sign, name(by)))


def _derivative(derivative: sp.Derivative) -> Pieces:
    signs = "".join(partial("", variable.name) for variable in derivative.variables)
    return _led_by(signs, _fenced(pieces(derivative.expr)))


def case(value: sp.Expr, holds: sp.Basic) -> Pieces:
    """One case of a piecewise formula, and when it applies."""
    return [*pieces(value), words("\N{EM SPACE}") + _condition(holds)]


def _condition(holds: sp.Basic) -> str:
    return words("otherwise") if holds == sp.true else words("if ") + row(holds)


def _cases(piecewise: sp.Piecewise) -> Pieces:
    if any(_length(pieces(value)) > _LONGEST_STACKED for value, _ in piecewise.args):
        listed: Pieces = []
        for value, holds in piecewise.args:
            listed += _led_by(words("; ") if listed else "", case(value, holds))
        return _fenced(listed)
    cell = '<mtd style="text-align:left;text-align:-webkit-left">{}</mtd>'.format
    rows = (
        tag("mtr", cell(row(value)), cell(_condition(holds))) for value, holds in piecewise.args
    )
    return [tag("mrow", operator("{", "prefix"), tag("mtable", *rows))]


_SPECIAL = {
    sp.Abs: _absolute,
    sp.Integral: _integral,
    sp.Derivative: _derivative,
    sp.Piecewise: _cases,
}
