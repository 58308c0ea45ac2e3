"""Formulas from text. The text is read token by token against a list, and never run."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from numbers import Real
from typing import NamedTuple, TypeAlias

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.clauses import rows_of, runs_of
from symlife.symbolic.text.grammar import Grammar
from symlife.symbolic.text.tokens import CLOSERS, Token, closing, outermost, split, tokenize
from symlife.symbolic.text.vetting import vetted
from symlife.symbolic.text.vocabulary import (
    ELEMENTARY,
    FUNCTIONS,
    GREEK,
    INDEXED,
    INVERSES,
    SPELLED,
    Builder,
)
from symlife.symbolic.text.words import Words

Formula: TypeAlias = str | float | sp.Basic

_FUNCTION_LETTERS = {*"fFgGhHQRS", "Gbar", "Fbar", "Lambda", "Λ", "zeta", "ζ", "Psi", "Ψ"}
"""Before a bracket, these are more often functions than factors."""
_HELPER_LETTERS = {"rho", "ρ", "xi", "ξ", "omega", "ω", "w"}
"""Like capitals, these often name a paper's own function, as in ρ(t/β)."""
_FUNCTION_WORDS = {name.lower() for name in FUNCTIONS if name.isascii() and len(name) > 1} - {
    *GREEK
} | {"lg", "tg", "sinc", "arcsec", "arccsc", "sign", "sgn", "floor", "ceil"}
"""With no * after it, each of these, in any case of letters, is a function and not a factor."""
_TRIGONOMETRIC = {"sin", "cos", "tan", "cot", "sec", "csc"}


class Part(NamedTuple):
    """A name that the statement defines. `at` gives its value for a bracket's arguments."""

    at: Callable[[Token, list[sp.Expr]], sp.Expr]
    takes_arguments: bool


class Scope:
    """What the names of one statement mean. It records them in the order of their first use."""

    def __init__(
        self,
        runs: Sequence[Sequence[Token]],
        words: Words,
        parts: Mapping[str, Part] | None = None,
    ) -> None:
        self.words, self.parts = words, parts or {}
        self.varying = words.varying | set(self.parts)
        self.used: dict[str, None] = {}
        self.values = words.declared - set(self.parts)
        """The names that stand somewhere with no bracket after them, and so are no functions."""
        self.e_is_euler = False
        for run in map(words.separated, runs):
            for token, after in pairwise([*run, None]):
                following = after.text if after else ""
                if token and token.kind == "name" and following not in (*CLOSERS, "_"):
                    self.values.add(token.text)
                if token and token.text == "e":
                    self.e_is_euler |= following == "^" or token.source.is_latex

    def parser(self, tokens: Sequence[Token]) -> "Parser":
        # The rows of a table of cases hold words, and are separated when each is read.
        start = next((k for k, x in enumerate(tokens) if x.text == r"\cases"), len(tokens))
        stop = closing(tokens, start + 1)
        before, after = (self.words.separated(x) for x in (tokens[:start], tokens[stop:]))
        return Parser([*before, *tokens[start:stop], *after], self)

    def expression(self, tokens: Sequence[Token]) -> sp.Expr:
        parser = self.parser(tokens)
        return parser.whole(parser.sum)


def read_formula(formula: Formula, declared: Collection[str] = ()) -> sp.Basic:
    """Text, LaTeX, a number or a SymPy expression as a vetted expression in plain symbols.

    `declared` holds the variables, if they are not just t. They win over `e`, `pi` and functions.
    """
    return _read(formula, declared)[0]


def names_in_order(formula: Formula, declared: Collection[str] = ()) -> list[str]:
    """The formula's other names, in the order in which they are written."""
    expression, written = _read(formula, declared)
    names = {x.name for x in expression.free_symbols} - set(declared)
    return [name for name in dict.fromkeys([*written, *sorted(names)]) if name in names]


def _read(formula: Formula, declared: Collection[str]) -> tuple[sp.Basic, list[str]]:
    with only_model_errors():
        if not isinstance(formula, str):
            return vetted(as_expression(formula)), []
        tokens = tokenize(formula)
        scope = Scope(runs_of(tokens), Words(tokens, declared, declared or {"t"}))
        parser = scope.parser(tokens)
        return vetted(parser.whole(parser.comparison)), list(scope.used)


def as_expression(formula: object) -> sp.Basic:
    if isinstance(formula, Real) and not isinstance(formula, sp.Basic) and math.isfinite(formula):
        return sp.Rational(repr(float(formula)))
    if not isinstance(formula, sp.Basic):
        raise ModelError(f"A formula must be text or a SymPy expression, not {formula!r}.")
    return formula


@contextmanager
def only_model_errors() -> Iterator[None]:
    """SymPy refuses to build nonsense, such as a comparison of complex numbers, in many ways."""
    try:
        yield
    except ModelError:
        raise
    except RecursionError:
        raise ModelError("The formula is too long or too deeply nested.") from None
    except (TypeError, ValueError, ArithmeticError, NotImplementedError) as error:
        reason = " ".join(str(error).split())[:200]
        raise ModelError(f"The formula is not valid mathematics. {reason}".strip()) from None


class Parser(Grammar):
    """The grammar, with each name read as a value, a factor before a bracket, or a function."""

    def __init__(self, tokens: Sequence[Token], scope: Scope) -> None:
        super().__init__(tokens, scope.varying)
        self.scope = scope

    def named(self, is_exponent: bool) -> sp.Expr:
        token, name = self.token, self.scope.words.spelling(self.next)
        if token.text == "Piecewise":
            self.position += 1
            return sp.Piecewise(*self.listed(self.piece))
        if name in self.scope.parts:
            return self.part(name, is_exponent)
        if self.is_function() and not (is_exponent and self.is_letter(token)):
            return self.call()
        self.position += 1
        if not is_exponent and self.bracket_is_argument(token):
            token.fail(
                f"{token.text} is an unknown function. For a product, write {token.text}*(...)"
            )
        if name not in self.scope.words.declared:
            if name == "pi" or (name == "e" and self.scope.e_is_euler):
                return sp.pi if name == "pi" else sp.E
            is_bare = name in ("Gamma", "Γ", "Phi", "Φ") and token.source.is_latex
            is_applied = name.lower() in _FUNCTION_WORDS or name in ("Phi", "Φ")
            if name in ELEMENTARY or is_bare or (is_applied and self.starts_factor()):
                token.fail(f"{name} needs brackets, as in {name}(t)")
            if number := re.fullmatch(r"(ln|sqrt)(\d+(?:pi)?)", name):
                token.fail(f"write {number[1]}({number[2]}), or declare {name} as a parameter")
        if name == "True" or not name.isidentifier():
            token.fail(f"{name!r} is not mathematics")
        self.scope.used[name] = None
        return sp.Symbol(name)

    def bracket(self, place: int) -> list[Token] | None:
        """What the bracket at that place holds, if there is one and it would show in print."""
        token = self.tokens[place]
        if token.text not in CLOSERS or (token.text == "{" and token.source.is_latex):
            return None
        return self.tokens[place + 1 : closing(self.tokens, place)]

    def past_script(self, place: int, sign: str) -> int:
        """The place after the subscript or the power that starts there, if one does."""
        if self.tokens[place].text != sign:
            return place
        last = (
            closing(self.tokens, place + 1) if self.tokens[place + 1].text in CLOSERS else place + 1
        )
        return min(last + 1, len(self.tokens) - 1)

    def is_argument_list(self, inside: Sequence[Token]) -> bool:
        """Whether a bracket holds what no factor would: a list, or the variable alone."""
        is_variable = len(inside) == 1 and inside[0].text in self.scope.words.varying
        return is_variable or bool({",", ";"} & set(outermost(inside)))

    def bracket_is_argument(self, name: Token) -> bool:
        """Whether `name(...)` is meant as a function that we do not know, and not as a product."""
        inside, word = self.bracket(self.position), name.text
        if word in _FUNCTION_LETTERS and word not in self.scope.words.declared:
            after_power = self.bracket(self.past_script(self.position, "^"))
            if after_power is not None and self.is_argument_list(after_power):
                return True
        if inside is None:
            return False
        if {",", ";"} & set(outermost(inside)) or (
            self.is_argument_list(inside) and name.source.is_latex
        ):
            return True
        if word in self.scope.values or word in ("pi", "e"):
            return False
        stem = word.partition("_")[0].rstrip("0123456789")
        if (
            (len(stem) > 1 and stem not in GREEK)
            or word in _FUNCTION_LETTERS
            or self.is_argument_list(inside)
        ):
            return True
        if stem.islower() and stem not in _HELPER_LETTERS:
            return False
        # As a factor, a bracket is only needed around a sum or under a power.
        is_raised = (
            self.tokens[min(self.position + len(inside) + 2, len(self.tokens) - 1)].text == "^"
        )
        return not (is_raised or {"+", "-"} & set(outermost(inside)[1:]))

    def is_letter(self, token: Token) -> bool:
        if token.text == "gamma":
            return token.is_command
        return token.text not in FUNCTIONS or FUNCTIONS[token.text].is_letter

    def meanings(self) -> tuple[dict[int, Builder], bool]:
        """What the current name could mean as a function, and whether it has an index."""
        token, after = self.token, self.tokens[self.position + 1]
        stem, _, index = token.text.partition("_")
        # E_a before a bracket is an activation energy far more often than an exponential integral.
        if stem in INDEXED and (after.text == "_" or (index and (stem != "E" or index.isdigit()))):
            return INDEXED[stem], True
        function = FUNCTIONS.get("γ" if token.text == "gamma" and token.is_command else token.text)
        return function.builders if function else {}, False

    def is_function(self) -> bool:
        token, (builders, is_indexed) = self.token, self.meanings()
        if not builders:
            return False
        place = self.past_script(self.position + 1, "_")
        is_value = token.text in self.scope.words.declared
        if token.text in ELEMENTARY and not is_value:
            return True
        is_raised = self.tokens[place].text == "^"
        place = self.past_script(place, "^")
        if self.tokens[place].text not in CLOSERS:
            return False
        inside = self.tokens[place + 1 : closing(self.tokens, place)]
        count = len(split(inside, ",", ";"))
        if not self.is_letter(token):
            return not is_raised or (not is_value and token.text not in ("gamma", "min", "max"))
        if count + is_indexed not in builders:
            return False
        if is_raised:  # φ^2(x) is a function only if φ is not used as a value anywhere else
            is_value |= sum(x.text == token.text for x in self.tokens) > 1 or len(inside) > 1
        else:
            is_value |= token.text in self.scope.values
        return count > 1 or not is_value

    def call(self) -> sp.Expr:
        token, (builders, is_indexed) = self.token, self.meanings()
        name = token.text
        self.position += 1
        arguments = [self.index(token)] if is_indexed else []
        power = self.signed(is_exponent=True) if self.take("^") else sp.S.One
        if power == -1 and name in INVERSES:
            builders, power = FUNCTIONS[INVERSES[name]].builders, sp.S.One
        elif power == -1 or (name == "exp" and power != 1):
            token.fail(f"it is unclear what this power of {name} means; write {name}(...)^...")
        is_listed = self.next in CLOSERS
        arguments += self.listed(self.sum) if is_listed else [self.bare_argument(token)]
        if len(arguments) not in builders:
            count = min(builders) - is_indexed
            hint = ". Incomplete ones are lowergamma and uppergamma" if name == "gamma" else ""
            token.fail(f"{name} takes {count} argument{'s' * (count > 1)}{hint}")
        is_factor_too = name in ("psi", "ψ") or (name == "gamma" and name in self.scope.values)
        if is_factor_too and len(arguments) == 1 and self.varies(arguments[0]):
            function = "Gamma" if name == "gamma" else "digamma"
            token.fail(f"it is unclear whether this is {name}*(...) or {function}(...)")
        is_raised_sum = len(arguments) == 1 and arguments[0].is_Add and self.next == "^"
        if is_raised_sum and name in FUNCTIONS and FUNCTIONS[name].is_letter:
            token.fail(f"it is unclear whether this is {name}*(...)^... or ({name}(...))^...")
        value = self.built(name, builders[len(arguments)], arguments)
        return value if power == 1 else self.raised(value, power)

    def index(self, token: Token) -> sp.Expr:
        if self.take("_"):
            return self.atom(is_exponent=True)
        text = token.text.partition("_")[2]
        kind = "number" if text.isdigit() else "name"
        index = token._replace(kind=kind, text=text, is_whole=text in GREEK or text in SPELLED)
        return self.scope.expression([index])

    def bare_argument(self, function: Token) -> sp.Expr:
        """The x of ln x, or the ωt of sin ωt. That of ln λx or sin ω(t - c) may run on."""
        name = function.text
        if not (self.starts_factor() or self.token.kind == "number"):
            function.fail(f"{name} needs brackets, as in {name}(t)")
        value = self.power(is_exponent=True)
        while name in _TRIGONOMETRIC and self.starts_letter() and not self.varies(value):
            value *= self.power(is_exponent=True)
        if self.varies(value):
            may_run_on = self.next == "/"
        elif name in ("log", "ln"):  # the logarithm of a constant is a common factor
            may_run_on = self.next == "*" and not (self.token.is_spaced or function.is_command)
        else:
            may_run_on = name != "sqrt" and self.next in ("*", *CLOSERS)
        if may_run_on or self.starts_letter():
            self.fail(f"it is unclear how much {name} applies to; put its argument in brackets")
        return value

    def part(self, name: str, is_exponent: bool) -> sp.Expr:
        token, part = self.token, self.scope.parts[name]
        self.position += 1
        place = self.position if is_exponent else self.past_script(self.position, "^")
        inside = self.bracket(place)
        if inside is None:
            return part.at(token, [])
        is_sum = bool({"+", "-"} & set(outermost(inside)))
        is_call = self.is_argument_list(inside)
        if part.takes_arguments and place == self.position:
            has_variable = any(x.text in self.scope.words.varying for x in inside)
            is_call |= has_variable and not any(x.text in self.scope.parts for x in inside)
            is_call |= not is_sum and token.text not in self.scope.values
        if not is_call:
            return part.at(token, [])
        power = self.signed(is_exponent=True) if self.take("^") else sp.S.One
        if power == -1:
            token.fail(f"the inverse of {name} is not available; for a ratio, write 1/{name}")
        return self.raised(part.at(token, self.arguments_of_part()), power)

    def arguments_of_part(self) -> list[sp.Expr]:
        """The names after the semicolon of G(x; ξ) are labels, and not yet parameters."""
        used = dict(self.scope.used)
        arguments = self.listed(self.sum)
        if all(x.is_Symbol for x in arguments):
            self.scope.used = used
        return arguments

    def piece(self) -> tuple[sp.Expr, sp.Basic]:
        self.expect("(")
        value = self.sum()
        self.expect(",")
        condition = sp.true if self.take("True") else self.comparison()
        if isinstance(condition, sp.Expr):
            self.fail("a condition such as t < c is expected")
        self.expect(")")
        return value, condition

    def cases(self, rows: Sequence[Token]) -> sp.Expr:
        def holds(condition: Sequence[Token]) -> sp.Basic:
            parser = self.scope.parser(condition)
            return parser.whole(parser.comparison)

        return sp.Piecewise(
            *(
                (self.scope.expression(x.value), sp.And(*map(holds, x.conditions)))
                for x in rows_of(rows)
            )
        )
