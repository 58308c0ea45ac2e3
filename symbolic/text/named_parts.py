"""The parts that a statement names, as in "where z = ...", each read when it is first used."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.clauses import Head
from symlife.symbolic.text.parsing import Part, Scope
from symlife.symbolic.text.tokens import Token
from symlife.symbolic.text.vetting import vet, vetted
from symlife.symbolic.text.words import Words


class Unread(NamedTuple):
    head: Head
    value: Sequence[Token] | sp.Basic


class NamedParts:
    """`inherited` names functions of the variable that are defined elsewhere, such as G."""

    def __init__(
        self,
        unread: Mapping[str, Unread],
        inherited: Collection[str],
        runs: Sequence[Sequence[Token]],
        words: Words,
    ) -> None:
        self.unread, self.inherited = unread, [sp.Symbol(name) for name in inherited]
        (self.variable,) = map(sp.Symbol, words.varying)
        self.values: dict[str, sp.Basic | None] = {}
        """Each part that was used. It is None while it is being read."""
        self.by_name: dict[sp.Symbol, sp.Expr] = {}
        """Those that stay in the formula as symbols. Each holds only those before it."""
        parts = {x: Part(partial(self._at, x), bool(y.head.arguments)) for x, y in unread.items()}
        parts |= {x.name: Part(partial(self._inherited_at, x), True) for x in self.inherited}
        if (cdf := parts.get("G")) and "Gbar" not in parts:
            parts["Gbar"] = cdf._replace(at=lambda token, arguments: 1 - cdf.at(token, arguments))
        self.scope = Scope(runs, words, parts)

    def read(self, value: Sequence[Token] | sp.Basic) -> sp.Basic:
        """Tokens or a SymPy expression, with a symbol for each part in it."""
        if isinstance(value, Sequence) and not isinstance(value, sp.Basic):
            return vetted(self.scope.expression(value))
        for name in sorted({x.name for x in value.free_symbols} & set(self.unread)):
            self._at(name, self.unread[name].head.name, [])
        return value

    def written_out(self, expression: sp.Basic) -> sp.Basic:
        for symbol in reversed(self.by_name):
            if expression.has(symbol):
                expression = _replaced(expression, {symbol: self.by_name[symbol]})
        return expression

    def _at(self, name: str, token: Token, arguments: list[sp.Expr]) -> sp.Expr:
        """The part's symbol, or its formula if it is taken at other arguments than its own."""
        if name not in self.values:
            self.values[name] = None
            self.values[name] = self.read(self.unread[name].value)
        value = self.values[name]
        if not isinstance(value, sp.Expr):
            raise ModelError(f"The part {name} must be a formula, and not lead back to itself.")
        own = [
            sp.Symbol(self.scope.words.spelling(x)) for x in self.unread[name].head.arguments if x
        ]
        own = own or [self.variable]
        changed = {old: new for old, new in zip(own, arguments, strict=False) if old != new}
        if not changed and all(x.is_Symbol for x in arguments):
            self.by_name.setdefault(sp.Symbol(name), value)
            return sp.Symbol(name)
        if len(arguments) > len(own):
            token.fail(f"{name} has more arguments here than where it is defined")
        value = self.written_out(value)
        if value.has(*self.inherited) and self.variable in changed:
            token.fail(f"{name} can only be taken at {self.variable}")
        return _replaced(value, changed)

    def _inherited_at(self, symbol: sp.Symbol, token: Token, arguments: list[sp.Expr]) -> sp.Expr:
        if arguments[:1] not in ([], [self.variable]) or not all(x.is_Symbol for x in arguments):
            token.fail(
                f"{symbol} can only be taken at {self.variable}; a product is {symbol}*(...)"
            )
        return symbol


def _replaced(expression: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    # Unevaluated first, so that a power that is too high is refused and not worked out.
    with sp.evaluate(False):
        trial = expression.xreplace(values)
    vet(trial)
    return vetted(expression.xreplace(values))
