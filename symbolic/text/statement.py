"""A formula as a paper states it: with a head, conditions, and parts that it names."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.clauses import Clauses, Equation, clauses_of, head_of, rows_of, runs_of
from symlife.symbolic.text.conditions import Conditions, read_cases
from symlife.symbolic.text.named_parts import NamedParts, Unread
from symlife.symbolic.text.parsing import Formula, as_expression, only_model_errors
from symlife.symbolic.text.tokens import Token, closing, tokenize
from symlife.symbolic.text.vetting import vetted
from symlife.symbolic.text.vocabulary import plain_name
from symlife.symbolic.text.words import Words

_HEADS = {
    "f": ("pdf",),
    "F": ("cdf",),
    "h": ("hazard", "pdf"),
    "H": ("cumulative_hazard", "cdf"),
    "R": ("sf", "cumulative_hazard"),
    **dict.fromkeys(("S", "Fbar", "Gbar"), ("sf",)),
    **dict.fromkeys(("Lambda", "Λ"), ("cumulative_hazard",)),
}
"""What these letters can stand for. Papers use the others too freely for them to tell."""


@dataclass(frozen=True)
class Statement:
    """Its expressions are vetted, and in plain symbols."""

    formula: sp.Expr
    written: sp.Expr
    """The formula, with a symbol for each part."""
    parts: dict[sp.Symbol, sp.Expr]
    """Each holds only the parts that come before it."""
    variable: str
    names: list[str]
    """Every other name but the inherited ones, in the order written."""
    conditions: Conditions
    is_proportional: bool


def read_statement(
    formula: Formula,
    kind: str,
    *,
    variable: str | None = None,
    declared: Collection[str] = (),
    where: Mapping[str, Formula] | None = None,
    inherited: Collection[str] = (),
    usual: str = "t",
) -> Statement:
    """`kind` says what the formula gives, and `declared` holds the names known to be parameters.

    `inherited` names functions of the variable that are defined elsewhere, such as a baseline's G.
    The `usual` variable is taken if the formula holds it and nothing names another.
    """
    with only_model_errors():
        reader = _Reader(formula, where or {}, declared, inherited)
        reader.require_head_fits(kind)
        return reader.statement(reader.variable_of(kind, variable, usual), kind)


def read_name(text: object) -> str:
    r"""One name, however it is written: \alpha_{1} is alpha_1."""
    if str(text).isidentifier():
        return plain_name(str(text))
    tokens = tokenize(str(text))
    if len(tokens) != 2 or tokens[0].kind != "name":
        raise ModelError(f"{text!r} cannot be a name: it is not an identifier.")
    return tokens[0].text


def _read_clauses(formula: Formula) -> tuple[Clauses, list[Token] | sp.Basic]:
    """The clauses, and the formula itself: as tokens, unless it came as an expression."""
    if not isinstance(formula, str):
        return Clauses(Equation(None, []), [], []), vetted(as_expression(formula))
    clauses = clauses_of(tokenize(formula))
    return clauses, clauses.formula.value


class _Reader:
    def __init__(
        self,
        formula: Formula,
        where: Mapping[str, Formula],
        declared: Collection[str],
        inherited: Collection[str],
    ) -> None:
        self.main, self.body = _read_clauses(formula)
        self.conditions, equations = [*self.main.conditions], [*self.main.parts]
        parts = []
        for key, text in where.items():
            own, value = _read_clauses(text)
            parts.append(Unread(head_of(tokenize(str(key))[:-1] or tokenize("")), value))
            equations += own.parts
            self.conditions += own.conditions
        self.unread: dict[str, Unread] = {}
        for part in (*parts, *(Unread(x.head, x.value) for x in equations if x.head)):
            if (name := part.head.name.text) in (*self.unread, *declared):
                raise ModelError(f"{name} is named as a part, but has a meaning already.")
            self.unread[name] = part
        self.inherited = set(inherited) - set(self.unread)
        head = self.main.formula.head
        self.declared = {*declared, *(head.arguments[1:] if head else ())} - {""}
        values = [self.body, *(part.value for part in self.unread.values()), *self.conditions]
        self.runs = [run for x in values if isinstance(x, list) for run in runs_of(x)]
        self.expressions: list[sp.Basic] = [x for x in values if not isinstance(x, list)]

    def require_head_fits(self, kind: str) -> None:
        if head := self.main.formula.head:
            letter = head.name.text.partition("_")[0]
            kinds = ("quantile",) if head.is_inverse else _HEADS.get(letter, (kind,))
            if kind not in kinds or (head.is_inverse and _HEADS.get(letter, ("cdf",))[-1] != "cdf"):
                raise ModelError(
                    f"The formula is headed {head.name.text}, which is not how a {kind} is "
                    f"written. Give it as {kinds[0]}, or leave the head out."
                )

    def variable_of(self, kind: str, chosen: str | None, usual: str) -> str:
        """The chosen one, or the head's, or t, or x if the formula has that and no t."""
        head = self.main.formula.head
        headed = head.arguments[0] if head and head.arguments else None
        if chosen and headed and chosen != headed and kind != "mttf":
            raise ModelError(
                f"The variable is given as {chosen}, but the formula is headed by {headed}."
            )
        if kind == "quantile":
            index = head.name.text.partition("_")[2] if head else ""
            return chosen or headed or (index if len(index) == 1 else "u")
        if kind != "mttf" and (named := chosen or headed):
            return named
        alone = {x.text for run in self.runs for x in run}
        alone |= {x.name for value in self.expressions for x in value.free_symbols}
        if usual in alone or "t" in alone or "x" in self.declared:
            return usual if usual in alone else "t"
        for candidate in ("x",) if "x" in alone else ("t", "x"):
            words = self._words(candidate)
            if candidate in alone | {x.text for run in self.runs for x in words.separated(run)}:
                return candidate
        return "t"

    def _words(self, variable: str) -> Words:
        named = {*self.unread, *self.inherited}
        return Words([x for run in self.runs for x in run], self.declared | named, {variable})

    def statement(self, variable: str, kind: str) -> Statement:
        parts = NamedParts(self.unread, self.inherited, self.runs, self._words(variable))
        conditions = Conditions()
        tokens = self.main.formula.value
        if tokens and tokens[0].text == r"\cases" and closing(tokens, 1) == len(tokens) - 1:
            cases, conditions = read_cases(rows_of(tokens[2:-1]), parts.scope, variable, kind)
            written = vetted(cases)
        else:
            written = parts.read(self.body)
        if not isinstance(written, sp.Expr):
            raise ModelError(f"Expected a formula, but {written} is a comparison.")
        conditions.add(self.conditions, parts.scope, variable)
        if unused := [name for name in self.unread if name not in (*parts.values, "Gbar")]:
            raise ModelError(f"{unused[0]} is named as a part, but the formula does not use it.")
        conditions.constraints = list(map(parts.written_out, conditions.constraints))
        start, stop = (None if x is None else parts.written_out(x) for x in conditions.support)
        conditions.support, formula = (start, stop), parts.written_out(written)
        free = {x.name for y in (formula, start, stop) if y is not None for x in y.free_symbols}
        free -= {variable, *self.inherited}
        names = [name for name in dict.fromkeys([*parts.scope.used, *sorted(free)]) if name in free]
        if bars := [name for name in names if name.endswith("bar") and name[:-3] in free]:
            raise ModelError(f"Say what {bars[0]} is, as in: where {bars[0]} = 1 - {bars[0][:-3]}.")
        is_proportional = self.main.formula.is_proportional
        return Statement(
            formula, written, parts.by_name, variable, names, conditions, is_proportional
        )
