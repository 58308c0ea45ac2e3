"""Recursive descent over tokens, with products and functions written as papers print them.

Where print could be read in two ways, the grammar asks for brackets. It never picks one.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NoReturn, TypeVar

import sympy as sp

from symlife.symbolic.text.functions import as_exponent
from symlife.symbolic.text.tokens import CLOSERS, STRUCTURES, Token, closing
from symlife.symbolic.text.vetting import MAX_EXPONENT, MAX_NESTING, is_too_high
from symlife.symbolic.text.vocabulary import ELEMENTARY, FUNCTIONS

T = TypeVar("T")

COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_MAX_BITS = 4096
_LARGEST_FACTORIAL = 170
_SIZE_IS_FREE = ("min", "max", "abs", "log1p", "phi", "φ", "lambertw", "w")


class Grammar:
    """The arithmetic. A subclass says what the names mean."""

    def __init__(self, tokens: Sequence[Token], varying: set[str]) -> None:
        last = tokens[-1]
        self.tokens = [*tokens, *([last._replace(kind="end", text="")] * 2)]
        self.varying = varying
        self.position = self.depth = self.open_bars = 0

    def named(self, is_exponent: bool) -> sp.Expr:
        """The value that the name at the current position starts."""
        raise NotImplementedError

    def is_function(self) -> bool:
        """Whether a function starts at the current position."""
        raise NotImplementedError

    def cases(self, rows: Sequence[Token]) -> sp.Expr:
        raise NotImplementedError

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    @property
    def next(self) -> str:
        return self.token.text

    def take(self, *choices: str) -> str:
        word = self.next
        if word not in choices:
            return ""
        self.position += 1
        return word

    def expect(self, word: str) -> None:
        if not self.take(word):
            self.fail(f"'{word}' is missing")

    def fail(self, problem: str) -> NoReturn:
        self.token.fail(problem)

    def whole(self, read: Callable[[], sp.Basic]) -> sp.Basic:
        result = read()
        if self.token.kind != "end":
            self.fail(f"'{self.next}' is not expected")
        return result

    def varies(self, value: sp.Expr) -> bool:
        return any(x.name in self.varying for x in value.free_symbols)

    def comparison(self) -> sp.Basic:
        if joint := self.take("And", "Or"):
            return getattr(sp, joint)(*self.listed(self.comparison))
        left, links = self.sum(), []
        while sign := self.take(*COMPARISONS):
            right = self.sum()
            if left.has(sp.Piecewise) or right.has(sp.Piecewise):
                self.fail("a condition cannot itself be in pieces")
            links.append(COMPARISONS[sign](left, right))
            left = right
        return sp.And(*links) if links else left

    def listed(self, read: Callable[[], T]) -> list[T]:
        """What a bracket holds, between commas."""
        if self.next not in CLOSERS:
            self.fail("a bracket is expected")
        closer, bars = CLOSERS[self.take(*CLOSERS)], self.open_bars
        self.open_bars = 0
        items = [read()]
        while self.take(",", ";"):
            items.append(read())
        self.expect(closer)
        self.open_bars = bars
        return items

    def sum(self) -> sp.Expr:
        total = self.product()
        while sign := self.take("+", "-"):
            total = total + self.product() if sign == "+" else total - self.product()
        return self.bounded(total / self.sum() if self.take(r"\over") else total)

    def product(self) -> sp.Expr:
        factors, divisor = [self.signed()], None
        while True:
            if sign := self.take("*", "/"):
                divisor = self.position if sign == "/" else None
                factors.append(self.signed() if divisor is None else 1 / self.signed())
            elif self.starts_factor():
                factors.append(
                    self.power() if divisor is None else self.beyond(divisor, factors[-1])
                )
                divisor = None
            else:
                # One Mul of all the factors keeps SymPy from multiplying out 2*(a + b)*c.
                return self.bounded(sp.Mul(*factors))

    def beyond(self, start: int, divisor: sp.Expr) -> sp.Expr:
        """The factor after a divisor, which only a closed bracket ends: a/(a + 1) t, not a/b t."""
        first, second = self.tokens[start : start + 2]
        is_bracketed = first.text in (*CLOSERS, r"\root") or second.text in CLOSERS
        is_closed = is_bracketed and self.tokens[self.position - 1].text in CLOSERS.values()
        is_closed |= first.text in CLOSERS and self.token.is_spaced  # as in a/(a + 1)^2 t
        token, is_alike = self.token, self.next in CLOSERS or self.next == first.text
        factor = self.power()
        # Print runs 1/(a + 1)(a + 2) and 1/Γ(a)Γ(b) together when it means one divisor.
        is_run_on = is_alike and not token.is_spaced and self.varies(factor) == self.varies(divisor)
        if is_run_on or not is_closed:
            token.fail("it is unclear what is divided by; add brackets or a *")
        return factor

    def starts_factor(self) -> bool:
        token, before = self.token, self.tokens[self.position - 1]
        if token.kind == "number":
            # a 2^t is a product, but the 1 of \alpha1 is more likely an index.
            is_raised = self.tokens[self.position + 1].text == "^"
            is_apart = token.source.is_latex and (token.is_spaced or before.kind != "name")
            return before.kind != "number" and (is_raised or is_apart)
        is_opening_bar = token.text == "|" and not self.open_bars
        return token.kind == "name" or token.text in (*CLOSERS, *STRUCTURES) or is_opening_bar

    def starts_letter(self) -> bool:
        """Whether a plain name follows, which could belong to what came before as well."""
        is_exponential = self.next == "e" and self.tokens[self.position + 1].text == "^"
        return self.token.kind == "name" and not is_exponential and not self.is_function()

    def signed(self, is_exponent: bool = False) -> sp.Expr:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        value = self.power(is_exponent)
        return sp.Mul(-1, value) if negative else value

    def power(self, is_exponent: bool = False) -> sp.Expr:
        base = self.atom(is_exponent)
        if self.take("!"):
            base = self.built("factorial", FUNCTIONS["factorial"].builders[1], [base])
        if not self.take("^"):
            return base
        first = self.token
        exponent = self.nested(lambda: self.signed(is_exponent=True))
        if self.tokens[self.position - 1].text not in CLOSERS.values() and not first.is_command:
            self.require_clear_end(base, exponent, first)
        return self.raised(base, exponent)

    def require_clear_end(self, base: sp.Expr, exponent: sp.Expr, first: Token) -> None:
        """e^0.01t, e^-t/a, t^2b and t^1/2 may each mean a longer exponent than they spell."""
        if exponent == 1 and self.next == "/":
            self.fail("it is unclear where the exponent ends; put it in brackets")
        is_tex = first.source.is_latex or first.source.has_braces
        if is_tex and len(first.text) == 1 and first.kind != "sign" and base != sp.E:
            return
        is_glued = not self.token.is_spaced
        if base == sp.E:
            is_open = self.starts_letter() or (is_glued and self.next in CLOSERS)
            is_open &= not self.varies(exponent) or (is_glued and self.starts_letter())
            is_over_name = self.next == "/" and self.tokens[self.position + 1].kind == "name"
            is_open |= is_glued and is_over_name and first.text == "-" and self.varies(exponent)
        else:
            is_one_word = self.token.end == self.tokens[self.position - 1].end
            is_open = is_glued and self.starts_letter()
            is_plain = exponent.is_Integer and exponent > 0  # as in a^2t, but not a^0.01t
            is_open &= is_one_word or base.is_number or self.varies(base) or not is_plain
        if is_open:
            self.fail("it is unclear where the exponent ends; put it in brackets")

    def raised(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base == sp.E:
            return self.exp(exponent)
        if is_too_high(base, exponent):
            self.fail(f"the exponent is too large; the limit is {MAX_EXPONENT}")
        return self.bounded(base ** as_exponent(exponent))

    def exp(self, exponent: sp.Expr) -> sp.Expr:
        # SymPy turns exp(n*log(x)) into x**n, and works that out.
        terms = []
        for term in sp.Add.make_args(exponent):
            for logarithm in (x for x in sp.Mul.make_args(term) if isinstance(x, sp.log)):
                if is_too_high(logarithm.args[0], term / logarithm):
                    self.fail(f"the exponent is too large; the limit is {MAX_EXPONENT}")
            number, rest = term.as_coeff_Mul()
            terms.append(rest * (as_exponent(number) if isinstance(rest, sp.log) else number))
        return self.bounded(sp.exp(sp.Add(*terms)))

    def bounded(self, value: sp.Expr) -> sp.Expr:
        numbers = value.atoms(sp.Rational)
        too_long = any(max(abs(x.p), x.q).bit_length() > _MAX_BITS for x in numbers)
        if too_long or (value.is_number and not abs(complex(value)) < 1e308):
            self.fail("a number in it is too large or not defined")
        if value.is_number and complex(value).imag:
            self.fail("it holds a value that is not a finite real number")
        return value

    def built(self, name: str, build: Callable[..., sp.Expr], arguments: list[sp.Expr]) -> sp.Expr:
        if name in ("exp", "expm1"):
            return self.exp(arguments[0]) - int(name == "expm1")
        # SymPy works out Γ(n) exactly, and unrolls Γ(n, x) and its kin into n terms.
        is_unrolled = name not in ELEMENTARY and name.lower() not in _SIZE_IS_FREE
        if is_unrolled and any(x.is_number and abs(x) > _LARGEST_FACTORIAL for x in arguments):
            self.fail(f"{name} of that number is too large")
        return self.bounded(build(*arguments))

    def nested(self, read: Callable[[], sp.Expr]) -> sp.Expr:
        self.depth += 1
        if self.depth > MAX_NESTING + 1:
            self.fail(f"it is nested more than {MAX_NESTING} deep, which is the limit")
        value = read()
        self.depth -= 1
        return value

    def atom(self, is_exponent: bool = False) -> sp.Expr:
        return self.nested(
            lambda: self.named(is_exponent) if self.token.kind == "name" else self.unnamed()
        )

    def unnamed(self) -> sp.Expr:
        if self.token.kind == "number":
            return self.number()
        if self.next in CLOSERS:
            inner, *others = self.listed(self.sum)
            if others:
                self.tokens[self.position - 1].fail("a list stands where one value is expected")
            return inner
        if self.take("|"):
            self.open_bars += 1
            inner = self.sum()
            self.expect("|")
            self.open_bars -= 1
            return sp.Abs(inner)
        if self.take(r"\frac"):
            return self.bounded(self.argument() / self.argument())
        if self.take(r"\binom"):
            pair = [self.argument(), self.argument()]
            return self.built("binomial", FUNCTIONS["binomial"].builders[2], pair)
        if self.take(r"\root"):
            order = self.atom() if self.next == "[" else sp.Integer(2)
            return self.raised(self.argument(), self.bounded(1 / order))
        if self.take(r"\cases"):
            start, self.position = self.position, closing(self.tokens[:-2], self.position)
            rows = self.tokens[start + 1 : self.position]
            self.expect("}")
            return self.cases(rows)
        return self.fail("a number, a name or a bracket is expected")

    def argument(self) -> sp.Expr:
        r"""What a TeX command takes: a group, or else one character, as in \frac12."""
        digits = self.next
        if self.token.kind == "number" and digits.isdigit() and len(digits) > 1:
            self.tokens[self.position] = self.token._replace(text=digits[1:])
            return sp.Integer(digits[0])
        return self.atom(is_exponent=True)

    def number(self) -> sp.Expr:
        word = self.next
        power = word.lower().partition("e")[2]
        if not math.isfinite(float(word)) or len(power) > 4:
            self.fail("the number is too large")
        if (
            power[:1] in ("+", "-")
            and self.token.source.is_latex
            and "e^" in self.token.source.text
        ):
            self.fail(f"it is unclear whether the e of {word} is Euler's number; write it with 10^")
        self.position += 1
        return sp.Rational(Fraction(word))
