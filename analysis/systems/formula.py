"""A system's R as a SymPy expression in the reliabilities of its units."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container
from typing import NamedTuple

import sympy as sp

from symlife.analysis.systems.decision import FAILED, WORKS, decide
from symlife.analysis.systems.diagram import Diagram, within
from symlife.errors import ModelError

MOST_SYMBOLS = 2_000
_READABLE = 80
"""Symbols that fill a few lines."""
_DEEPEST = 50
"""Of brackets. SymPy recurses to print or substitute, and would run out of Python's frames."""


class _Term(NamedTuple):
    expression: sp.Expr
    symbols: int = 0
    depth: int = 0


def formula(diagram: Diagram, most: int = MOST_SYMBOLS) -> sp.Expr:
    """A block that shares no part with the rest stays in one piece, as an engineer would write it.

    Raises ModelError if it takes more than `most` symbols.
    """
    root, units = len(diagram) - 1, {k for k, block in enumerate(diagram) if block.is_unit}
    terms = {x: _Term(sp.Symbol(diagram[x].name), 1) for x in units}
    for place in _modules(diagram, root, units):
        block = diagram[place]
        members = [terms[x] for x in dict.fromkeys(block.members) if x in terms]
        is_plain = len(members) == len(block.members)
        if is_plain and block.need == len(members):
            terms[place] = _joined(sp.Mul(*(x.expression for x in members)), members, most)
        elif is_plain and block.need == 1:
            all_fail = sp.Mul(*(1 - x.expression for x in members))
            terms[place] = _joined(1 - all_fail, members, most)
        else:
            terms[place] = _pivoted(diagram, place, terms, most)
    return terms[root].expression


def readable(diagram: Diagram) -> sp.Expr:
    """The formula, if it is short enough to show unasked."""
    return formula(diagram, _READABLE)


def _modules(diagram: Diagram, root: int, units: Container[int]) -> list[int]:
    """The blocks that hold every appearance of each of their units."""
    gates = [x for x in within(diagram, root, units) if x not in units]
    uses = Counter(x for place in gates for x in diagram[place].members)
    shared: dict[int, Counter[int]] = {}
    found = []
    for place in gates:
        held = Counter(x for x in diagram[place].members if x in units)
        for member in diagram[place].members:
            held.update(shared.pop(member, ()))
        shared[place] = Counter({x: count for x, count in held.items() if count < uses[x]})
        if not shared[place]:
            found.append(place)
    return found


def _pivoted(diagram: Diagram, root: int, terms: dict[int, _Term], most: int) -> _Term:
    """R = p R(the unit works) + (1 - p) R(it has failed), down the decision diagram."""
    gates = {x: diagram[x] for x in within(diagram, root, terms) if x not in terms}
    decision = decide(gates, root)
    found = [_Term(sp.S.Zero), _Term(sp.S.One)]
    for level, low, high in decision.nodes[WORKS + 1 :]:
        unit, works, failed = terms[decision.units[level]], found[high], found[low]
        p, used = unit.expression, [unit, works, failed]
        if low == FAILED:
            expression = p * works.expression
        elif high == WORKS:
            expression = 1 - (1 - p) * (1 - failed.expression)
        else:
            expression, used = p * works.expression + (1 - p) * failed.expression, [unit, *used]
        found.append(_joined(expression, used, most, is_bracketed=low != FAILED))
    return found[decision.root]


def _joined(expression: sp.Expr, used: list[_Term], most: int, is_bracketed: bool = True) -> _Term:
    symbols, depth = sum(x.symbols for x in used), is_bracketed + max(x.depth for x in used)
    if symbols > most or depth > _DEEPEST:
        size = f"more than {most:,} symbols" if symbols > most else f"{depth} levels of brackets"
        raise ModelError(
            f"The formula is too long to read: it takes {size}. The system's figures do not "
            "need it."
        )
    return _Term(expression, symbols, depth)
