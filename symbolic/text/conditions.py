"""What the conditions beside a formula say: a support, domains, and constraints."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.clauses import Row
from symlife.symbolic.text.grammar import COMPARISONS
from symlife.symbolic.text.parsing import Scope
from symlife.symbolic.text.tokens import RELATIONS, Token, outermost, split
from symlife.symbolic.text.vetting import vetted

Ends = tuple[sp.Expr | None, sp.Expr | None]

_REALS = (-math.inf, math.inf)


@dataclass
class Conditions:
    """An end of `support` is None where nothing is said of it."""

    support: Ends = (None, None)
    domains: dict[str, tuple[float, float]] = field(default_factory=dict)
    constraints: list[sp.Basic] = field(default_factory=list)
    excluded: dict[str, sp.Expr] = field(default_factory=dict)
    """A single value that a parameter does not take, as in a ≠ 1."""

    def domains_with_exclusions(self) -> dict[str, tuple[float, float]]:
        """The domains. To say no more than a ≠ 0 is to say that a may be negative."""
        real = [name for name, value in self.excluded.items() if not value.is_positive]
        return dict.fromkeys(real, _REALS) | self.domains

    def add(self, conditions: Iterable[Sequence[Token]], scope: Scope, variable: str) -> None:
        for tokens in conditions:
            for left, sign, right in _relations(tokens, scope):
                if sign == "≠" and left.is_Symbol and right.is_number:
                    self.excluded[left.name] = right
                elif sign in COMPARISONS:
                    less, more = (left, right) if "<" in sign else (right, left)
                    self._add_inequality(less, more, variable, tokens[-1])
                elif sign != "≠":
                    tokens[-1].fail("only inequalities can be conditions")

    def _add_inequality(self, less: sp.Expr, more: sp.Expr, variable: str, token: Token) -> None:
        time = sp.Symbol(variable)
        if isinstance(less, sp.Abs):
            self._add_inequality(-more, less.args[0], variable, token)
            self._add_inequality(less.args[0], more, variable, token)
        elif time in (less, more) and not (less.has(time) and more.has(time)):
            side, end = (0, less) if more == time else (1, more)
            if self.support[side] not in (None, end):
                token.fail(f"{variable} has two bounds on one side; keep the one that binds")
            self.support = (end, self.support[1]) if side == 0 else (self.support[0], end)
        elif less.has(time) or more.has(time):
            token.fail(f"solve this condition for {variable}, as in {variable} > a")
        elif less.is_number and more.is_number:
            token.fail("this condition holds no parameter; pi and e are numbers unless declared")
        elif (less.is_Symbol and more.is_number) or (more.is_Symbol and less.is_number):
            name = (more if less.is_number else less).name
            low, high = self.domains.get(name, _REALS)
            self.domains[name] = (
                (max(low, float(less)), high) if less.is_number else (low, min(high, float(more)))
            )
        else:
            self.constraints.append(sp.Lt(less, more))


def _relations(tokens: Sequence[Token], scope: Scope) -> Iterator[tuple[sp.Expr, str, sp.Expr]]:
    signs = [text for text in outermost(tokens) if text in RELATIONS]
    sides = split(tokens, *RELATIONS)
    if not all(sides):
        tokens[-1].fail("a side of this condition is missing")
    if signs == ["∈"]:
        subject, (opener, *inside) = sides
        ends = split(inside[:-1], ",", ";")
        if opener.text not in ("(", "[") or len(ends) != 2 or not all(ends):
            tokens[-1].fail("only an interval such as (0, 1) or the reals can follow ∈")
        sides, signs = [ends[0], subject, ends[1]], ["<", "<"]
    values = [_side(x, scope) for x in sides]
    return (
        (left, sign, right) for (left, right), sign in zip(pairwise(values), signs, strict=True)
    )


def _side(tokens: Sequence[Token], scope: Scope) -> sp.Expr:
    text = "".join(x.text for x in tokens if x.kind != "gap")
    if text.lstrip("+-") in ("∞", "inf", "oo"):
        return -sp.oo if text[0] == "-" else sp.oo
    return vetted(scope.expression(tokens))


def read_cases(
    rows: Sequence[Row], scope: Scope, variable: str, kind: str
) -> tuple[sp.Expr, Conditions]:
    """A formula that is all cases. Those that only say "0 otherwise" give the support."""
    outside = ("0", "1") if kind in ("cdf", "sf") else ("0",)
    pieces, beyond, said = [], [], []
    # A case for one value of a parameter, such as a = 1, is the limit of its neighbour.
    for row in (x for x in rows if not any("=" in outermost(y) for y in x.conditions)):
        own = Conditions()
        own.add(row.conditions, scope, variable)
        if len(row.value) == 1 and row.value[0].text.rstrip(".") in outside:
            beyond.append(own.support)
        else:
            pieces.append((scope.expression(row.value), own.support))
            said.append(replace(own, support=(None, None)))
    if not pieces:
        raise ModelError("None of the cases holds a formula.")
    conditions, *others = [x for x in said if x != Conditions()] or said[:1]
    if any(x != conditions for x in others):
        raise ModelError("The cases are for different values of a parameter. Give one of them.")
    value, (start, stop) = _joined(pieces, variable)
    for low, high in beyond:
        start = high if start is None and low in (None, -sp.oo) else start
        stop = low if stop is None and high in (None, sp.oo) else stop
    return value, replace(conditions, support=(start, stop))


def _joined(rows: Sequence[tuple[sp.Expr, Ends]], variable: str) -> tuple[sp.Expr, Ends]:
    """Cases that each hold on a stretch of the variable, as one formula and its support."""
    if rows[0][1][1] is None and len(rows) > 1:
        rows = rows[::-1]
    pieces = []
    for (value, (_, stop)), (_, (start, _)) in pairwise(rows):
        joint = start if stop is None else stop
        if joint is None or start not in (None, joint):
            raise ModelError(
                f"The cases must follow each other in {variable}, with no gap or overlap."
            )
        pieces.append((value, sp.Symbol(variable) <= joint))
    return sp.Piecewise(*pieces, (rows[-1][0], True)), (rows[0][1][0], rows[-1][1][1])
