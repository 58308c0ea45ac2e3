"""A formula as a paper states it: with a head, conditions, and parts that it names."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.clauses import Clauses, Equation, Head, Row, clauses_of, head_of, rows_of
from symlife.symbolic.text.conditions import Conditions, joined
from symlife.symbolic.text.parsing import Formula, Part, Scope, as_expression, only_model_errors
from symlife.symbolic.text.tokens import Token, closing, outermost, tokenize
from symlife.symbolic.text.vetting import vet, vetted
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

    written: sp.Expr
    """The formula, with a symbol for each part."""
    parts: dict[sp.Symbol, sp.Expr]
    """Each holds only the parts that come before it."""
    variable: str
    names: list[str]
    """Every other name but the inherited ones, in the order written."""
    conditions: Conditions
    is_proportional: bool = False

    @property
    def formula(self) -> sp.Expr:
        return _expanded(self.written, self.parts)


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


def _expanded(expression: sp.Expr, parts: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    for symbol, part in reversed(list(parts.items())):
        # Unevaluated first, so that a power that is too high is refused and not worked out.
        with sp.evaluate(False):
            trial = expression.xreplace({symbol: part})
        vet(trial)
        expression = expression.xreplace({symbol: part})
    return vetted(expression) if parts else expression


class _Reader:
    def __init__(
        self,
        formula: Formula,
        where: Mapping[str, Formula],
        declared: Collection[str],
        inherited: Collection[str],
    ) -> None:
        self.given: dict[str | None, sp.Basic] = {}
        """The formula (None) and the parts that came as SymPy expressions."""
        self.main = self._clauses(None, formula)
        self.conditions, parts = [*self.main.conditions], [*self.main.parts]
        for key, value in where.items():
            named = head_of(tokenize(str(key))[:-1] or tokenize(""))
            own = self._clauses(named.name.text, value)
            parts += [own.formula._replace(head=named), *own.parts]
            self.conditions += own.conditions
        self.definitions: dict[str, tuple[Head, list[Token]]] = {}
        for head, value, _ in parts:
            assert head is not None
            if head.name.text in (*self.definitions, *declared):
                raise ModelError(f"{head.name.text} is named as a part, but has a meaning already.")
            self.definitions[head.name.text] = head, value
        self.inherited = set(inherited) - set(self.definitions)
        head = self.main.formula.head
        self.declared = {*declared, *(head.arguments[1:] if head else ())} - {""}
        self.runs = [self.main.formula.value, *(x.value for x in parts), *self.conditions]

    def _clauses(self, name: str | None, formula: Formula) -> Clauses:
        if isinstance(formula, str):
            return clauses_of(tokenize(formula))
        self.given[name] = vetted(as_expression(formula))
        return Clauses(Equation(None, []), [], [])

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
        alone |= {x.name for value in self.given.values() for x in value.free_symbols}
        if usual in alone or "t" in alone or "x" in self.declared:
            return usual if usual in alone else "t"
        for candidate in ("x",) if "x" in alone else ("t", "x"):
            words = self._words(candidate)
            if candidate in alone | {x.text for run in self._math() for x in words.separated(run)}:
                return candidate
        return "t"

    def _words(self, variable: str) -> Words:
        named = {*self.definitions, *self.inherited}
        return Words([x for run in self.runs for x in run], self.declared | named, {variable})

    def _math(self) -> list[list[Token]]:
        """The runs of tokens, without the words that stand in tables of cases."""
        runs = []
        for run in self.runs:
            start = next((k for k, x in enumerate(run) if x.text == r"\cases"), len(run))
            stop = closing(run, start + 1)
            rows = rows_of(run[start + 2 : stop])
            runs += [
                run[:start] + run[stop + 1 :],
                *(x for row in rows for x in (row.value, *row.conditions)),
            ]
        return runs

    def statement(self, variable: str, kind: str) -> Statement:
        self.variable = variable
        self.parts: dict[sp.Symbol, sp.Expr] = {}
        self.values: dict[str, sp.Expr | None] = {}
        parts = {
            name: Part(partial(self._part_at, name), bool(head.arguments))
            for name, (head, _) in self.definitions.items()
        }
        parts |= {name: Part(partial(self._inherited_at, name), True) for name in self.inherited}
        if "G" in parts and "Gbar" not in parts:
            parts["Gbar"] = Part(lambda *call: 1 - parts["G"].at(*call), parts["G"].takes_arguments)
        self.scope = Scope(self._math(), self._words(variable), parts)
        conditions = Conditions()
        written = (
            self._resolved(self.given[None]) if None in self.given else self._body(conditions, kind)
        )
        if not isinstance(written, sp.Expr):
            raise ModelError(f"Expected a formula, but {written} is a comparison.")
        if unused := [name for name in self.definitions if name not in (*self.values, "Gbar")]:
            raise ModelError(f"{unused[0]} is named as a part, but the formula does not use it.")
        conditions.add(self.conditions, self.scope, variable)
        conditions.constraints = [_expanded(x, self.parts) for x in conditions.constraints]
        conditions.support = (
            self._expanded_end(conditions.support[0]),
            self._expanded_end(conditions.support[1]),
        )
        ends = [end for end in conditions.support if end is not None]
        free = {
            x.name for value in (_expanded(written, self.parts), *ends) for x in value.free_symbols
        }
        free -= {variable, *self.inherited}
        names = [name for name in dict.fromkeys([*self.scope.used, *sorted(free)]) if name in free]
        for name in names:
            if name.endswith("bar") and name[:-3] in free:
                raise ModelError(f"Say what {name} is, as in: where {name} = 1 - {name[:-3]}.")
        return Statement(
            written, self.parts, variable, names, conditions, self.main.formula.is_proportional
        )

    def _expanded_end(self, end: sp.Expr | None) -> sp.Expr | None:
        return end if end is None or end.is_infinite else _expanded(end, self.parts)

    def _body(self, conditions: Conditions, kind: str) -> sp.Basic:
        tokens = [x for x in self.main.formula.value if x.kind != "gap"]
        if tokens[0].text == r"\cases" and closing(tokens, 1) == len(tokens) - 1:
            return vetted(self._cases(rows_of(self.main.formula.value[2:-1]), conditions, kind))
        if {"<", "<=", ">", ">="} & {*outermost(tokens)}:
            tokens[-1].fail("it is a comparison. Put a comma between a formula and its conditions")
        return vetted(self.scope.expression(tokens))

    def _cases(self, rows: Sequence[Row], conditions: Conditions, kind: str) -> sp.Expr:
        """A formula that is all cases. Those that only say "0 otherwise" give the support."""
        outside = ("0", "1") if kind in ("cdf", "sf") else ("0",)
        live, limits = [], []
        for row in rows:
            # A case for one value of a parameter, such as a = 1, is the limit of its neighbour.
            if any("=" in outermost(x) for x in row.conditions):
                continue
            own = Conditions()
            own.add(row.conditions, self.scope, self.variable)
            if len(row.value) == 1 and row.value[0].text.rstrip(".") in outside:
                limits.append(own.support)
            else:
                live.append((row, own))
        if not live:
            raise ModelError("None of the cases holds a formula.")
        on_parameters = {str((own.domains, own.constraints)) for _, own in live}
        if len(on_parameters - {"({}, [])"}) > 1:
            raise ModelError("The cases are for different values of a parameter. Give one of them.")
        value, (start, stop) = joined(
            [(self.scope.expression(row.value), own.support) for row, own in live], self.variable
        )
        for _, own in live:
            conditions.domains |= own.domains
            conditions.excluded |= own.excluded
            conditions.constraints += own.constraints
        for low, high in limits:
            start = high if start is None and low in (None, -sp.oo) else start
            stop = low if stop is None and high in (None, sp.oo) else stop
        conditions.support = start, stop
        return value

    def _resolved(self, expression: sp.Basic) -> sp.Basic:
        """A SymPy expression, with the parts that it names read too."""
        for name in sorted({x.name for x in expression.free_symbols} & set(self.definitions)):
            self._part_at(name, self.definitions[name][0].name, [])
        return expression

    def _part_at(self, name: str, token: Token, arguments: list[sp.Expr]) -> sp.Expr:
        head, tokens = self.definitions[name]
        if name not in self.values:
            self.values[name] = None
            is_given = name in self.given
            self.values[name] = (
                self._resolved(self.given[name])
                if is_given
                else vetted(self.scope.expression(tokens))
            )
        value = self.values[name]
        if not isinstance(value, sp.Expr):
            raise ModelError(
                f"The part {name} must be a formula that does not lead back to itself."
            )
        formals = [sp.Symbol(self.scope.words.spelling(x)) for x in head.arguments if x] or [
            sp.Symbol(self.variable)
        ]
        changed = {old: new for old, new in zip(formals, arguments, strict=False) if old != new}
        if changed or not all(x.is_Symbol for x in arguments[len(formals) :]):
            if len(arguments) > len(formals):
                token.fail(
                    f"{name} is defined with {len(formals)} argument{'s' * (len(formals) > 1)}"
                )
            value = _expanded(value, self.parts)
            if value.has(*map(sp.Symbol, self.inherited)) and sp.Symbol(self.variable) in changed:
                token.fail(f"the baseline can only be taken at {self.variable}")
            with sp.evaluate(False):
                vet(value.xreplace(changed))
            return value.xreplace(changed)
        self.parts.setdefault(sp.Symbol(name), value)
        return sp.Symbol(name)

    def _inherited_at(self, name: str, token: Token, arguments: list[sp.Expr]) -> sp.Expr:
        if arguments and (
            arguments[0] != sp.Symbol(self.variable) or not all(x.is_Symbol for x in arguments)
        ):
            token.fail(
                f"{name} can only be taken at {self.variable}. For a product, write {name}*(...)"
            )
        return sp.Symbol(name)
