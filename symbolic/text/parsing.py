"""Formulas from text. The text is read token by token against a whitelist, and never run."""

import keyword
import math
import re
import unicodedata
from collections.abc import Callable, Collection
from fractions import Fraction
from itertools import pairwise
from typing import Any, NoReturn

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.functions import Decimal, Phi, arccot, as_exponent, fold_tails

MAX_LENGTH = 2000
MAX_NESTING = 30
MAX_EXPONENT = 1000
_MAX_NODES = 3000
_MAX_BITS = 4096


def _beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)


def _gamma(a: sp.Expr, x: sp.Expr | None = None) -> sp.Expr:
    return sp.gamma(a) if x is None else sp.uppergamma(a, x)


_FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], tuple[int, ...]]] = {
    name: (build, arity)
    for names, build, arity in [
        ("exp", sp.exp, (1,)),
        ("log ln", sp.log, (1,)),
        ("log10", lambda x: sp.log(x) / sp.log(10), (1,)),
        ("log2", lambda x: sp.log(x) / sp.log(2), (1,)),
        ("log1p", lambda x: sp.log(1 + x), (1,)),
        ("expm1", lambda x: sp.exp(x) - 1, (1,)),
        ("sqrt", sp.sqrt, (1,)),
        ("abs Abs", sp.Abs, (1,)),
        ("sin", sp.sin, (1,)),
        ("cos", sp.cos, (1,)),
        ("tan", sp.tan, (1,)),
        ("asin arcsin", sp.asin, (1,)),
        ("acos arccos", sp.acos, (1,)),
        ("atan arctan", sp.atan, (1,)),
        ("sinh", sp.sinh, (1,)),
        ("cosh", sp.cosh, (1,)),
        ("tanh", sp.tanh, (1,)),
        ("sech", sp.sech, (1,)),
        ("asinh arcsinh", sp.asinh, (1,)),
        ("erf", sp.erf, (1,)),
        ("erfc", sp.erfc, (1,)),
        ("Phi Φ", Phi, (1,)),
        ("phi φ", lambda x: sp.exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi), (1,)),
        ("Gamma Γ", _gamma, (1, 2)),
        ("gamma", sp.gamma, (1,)),
        ("factorial", lambda x: sp.gamma(x + 1), (1,)),
        ("uppergamma", sp.uppergamma, (2,)),
        ("lowergamma", sp.lowergamma, (2,)),
        ("beta Beta B", _beta, (2,)),
        ("min Min", sp.Min, (2,)),
        ("max Max", sp.Max, (2,)),
    ]
    for name in names.split()
}
_GAMMAS = (sp.gamma, sp.uppergamma, sp.lowergamma, sp.factorial, sp.beta)
_ALLOWED = (
    *(sp.Symbol, sp.Number, sp.NumberSymbol, sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.Abs),
    *(sp.sin, sp.cos, sp.tan, sp.cot, sp.asin, sp.acos, sp.atan, sp.erf, sp.erfc, *_GAMMAS),
    *(sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.asinh, sp.Min, sp.Max, sp.Piecewise, sp.Tuple),
    *(
        sp.Lt,
        sp.Le,
        sp.Gt,
        sp.Ge,
        sp.And,
        sp.Or,
        sp.logic.boolalg.BooleanAtom,
        Decimal,
        Phi,
        arccot,
    ),
)
_COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "π": " pi "}
    | {"≤": "<=", "≥": ">=", "√": " sqrt"}
)
_SUPERSCRIPT = re.compile("⁻?[⁰¹²³⁴-⁹]+")
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d_]\w*)|(?P<sign>\*\*|<=|>=|[-+*/^(),<>|\[\]{}])|(?P<other>\S))"
)


def plain_name(name: str) -> str:
    """`name` as Python reads identifiers, so that both of Unicode's mus are one parameter."""
    return unicodedata.normalize("NFKC", name)


def read_formula(formula: Any, declared: Collection[str] = ()) -> sp.Basic:
    """Text, a number or a SymPy expression as a vetted expression in plain symbols.

    `declared` holds the names known to be variables. They win over `e`, `pi` and functions.
    """
    if isinstance(formula, str):
        try:
            formula = _Parser(formula, declared).parse()
        except (TypeError, ZeroDivisionError, OverflowError) as error:
            raise ModelError(f"The formula is not valid mathematics: {error}") from None
    elif isinstance(formula, int | float) and math.isfinite(formula):
        formula = sp.Rational(repr(float(formula)))
    if not isinstance(formula, sp.Basic):
        raise ModelError(f"A formula must be text or a SymPy expression, not {formula!r}.")
    _vet(formula)
    exact = {x: sp.Rational(repr(float(x))) for x in formula.atoms(sp.Float)}
    formula = formula.replace(
        lambda x: x.is_Pow and x.exp.is_Number,
        lambda x: x.base ** as_exponent(x.exp.xreplace(exact)),
    )
    plain = {x: sp.Symbol(plain_name(x.name)) for x in formula.free_symbols}
    return _in_basic_functions(formula.xreplace(exact | plain))


def _vet(formula: sp.Basic) -> None:
    pending, seen = [(formula, 0)], 0
    while pending:
        node, depth = pending.pop()
        seen += 1
        if seen > _MAX_NODES or depth > 3 * MAX_NESTING:
            raise ModelError("The formula is too long or too deeply nested.")
        if node in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise ModelError("The formula holds a value that is not a finite real number.")
        if not isinstance(node, _ALLOWED):
            raise ModelError(f"The formula uses {type(node).__name__}, an unknown function.")
        if node.is_Symbol and not node.name.isidentifier():
            raise ModelError(f"{node.name!r} cannot be a parameter: it is not an identifier.")
        if node.is_Pow and node.exp.is_Number and abs(node.exp) > MAX_EXPONENT:
            raise ModelError(f"An exponent in the formula is beyond the limit of {MAX_EXPONENT}.")
        pending += [(argument, depth + 1) for argument in node.args]


def _in_basic_functions(formula: sp.Basic) -> sp.Basic:
    """Spell the rarer functions through the few that later stages know."""
    spellings: dict[Any, Callable[..., sp.Expr]] = {
        sp.sinh: lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
        sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
        sp.sech: lambda x: 2 / (sp.exp(x) + sp.exp(-x)),
        sp.tanh: lambda x: (1 - sp.exp(-2 * x)) / (1 + sp.exp(-2 * x)),
        sp.tan: lambda x: sp.sin(x) / sp.cos(x),
        sp.cot: lambda x: sp.cos(x) / sp.sin(x),
        # SymPy then sees the sine in cos(pi/2*(1 - x)), whose zero would otherwise round away.
        sp.cos: lambda x: sp.cos(sp.expand_mul(x) if x.has(sp.pi) else x),
        sp.sin: lambda x: sp.sin(sp.expand_mul(x) if x.has(sp.pi) else x),
        sp.factorial: lambda x: sp.gamma(x + 1),
        sp.beta: lambda a, b=None: _beta(a, a if b is None else b),
        sp.Min: lambda *x: sp.Min(*x).rewrite(sp.Piecewise),
        sp.Max: lambda *x: sp.Max(*x).rewrite(sp.Piecewise),
    }
    spelt = formula.replace(lambda x: x.func in spellings, lambda x: spellings[x.func](*x.args))
    return fold_tails(spelt)


class _Parser:
    """Recursive descent, with products also written side by side as papers print them."""

    def __init__(self, text: str, declared: Collection[str]) -> None:
        if len(text) > MAX_LENGTH:
            raise ModelError(
                f"The formula is too long: {len(text)} characters, past the limit of {MAX_LENGTH}."
            )
        text = _SUPERSCRIPT.sub(lambda raised: f"^({raised[0]})", text)
        self.text = plain_name(text).translate(_TYPOGRAPHY).strip()
        self.tokens = [
            (m.lastgroup, m[m.lastgroup or 0], m.end()) for m in _TOKEN.finditer(self.text)
        ]
        self.tokens.append(("end", "", len(self.text)))
        self.position = self.depth = 0
        words = [(kind, word, after[1]) for (kind, word, _), after in pairwise(self.tokens)]
        self.declared = set(declared)
        self.variables = self.declared | {
            word for kind, word, after in words if kind == "name" and after not in _CLOSERS
        }
        self.e_is_euler = "e" not in declared and any(
            word == "e" and after in ("^", "**") for _, word, after in words
        )

    def parse(self) -> sp.Basic:
        for index, (kind, word, _) in enumerate(self.tokens):
            if kind == "other" or (keyword.iskeyword(word) and word not in ("lambda", "True")):
                self.position = index
                self.fail(f"{word!r} is not mathematics")
        result = self.comparison()
        if self.next:
            self.fail(f"{self.next!r} is not expected")
        return result

    @property
    def next(self) -> str:
        return self.tokens[self.position][1]

    def take(self, *choices: str) -> str:
        word = self.next
        if word not in choices:
            return ""
        self.position += 1
        return word

    def expect(self, word: str) -> None:
        if not self.take(word):
            self.fail(f"{word!r} is missing")

    def fail(self, problem: str) -> NoReturn:
        end = self.tokens[self.position][2]
        place = f" at {self.text[max(0, end - 24) : end]!r}" if end else ""
        raise ModelError(f"Cannot read the formula{place}: {problem}.")

    def comparison(self) -> sp.Basic:
        left, links = self.sum(), []
        while sign := self.take(*_COMPARISONS):
            right = self.sum()
            links.append(_COMPARISONS[sign](left, right))
            left = right
        return sp.And(*links) if links else left

    def sum(self) -> sp.Expr:
        total = self.product()
        while sign := self.take("+", "-"):
            total = total + self.product() if sign == "+" else total - self.product()
        return self.bounded(total)

    def product(self) -> sp.Expr:
        factors, divided = [self.signed()], False
        while True:
            kind = self.tokens[self.position][0]
            if sign := self.take("*", "/"):
                divided = sign == "/"
                factors.append(1 / self.signed() if divided else self.signed())
            elif kind == "name" or self.next in _CLOSERS:
                if divided and self.tokens[self.position - 1][1] not in _CLOSERS.values():
                    self.fail("it is unclear what is divided by; add brackets or a *")
                factors.append(self.power())
            else:
                # One Mul of all the factors keeps SymPy from multiplying out 2*(a + b)*c.
                return self.bounded(sp.Mul(*factors))

    def signed(self) -> sp.Expr:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        return sp.Mul(-1, self.power()) if negative else self.power()

    def power(self) -> sp.Expr:
        self.depth += 1
        if self.depth > MAX_NESTING + 1:
            self.fail(f"it is nested more than {MAX_NESTING} deep, which is the limit")
        base = self.atom()
        if self.take("^", "**"):
            exponent = self.signed()
            if exponent.is_number and abs(exponent) > MAX_EXPONENT:
                self.fail(f"the exponent is too large; the limit is {MAX_EXPONENT}")
            base = (
                self.exp(exponent) if base == sp.E else self.bounded(base ** as_exponent(exponent))
            )
        self.depth -= 1
        return base

    def bounded(self, value: sp.Expr) -> sp.Expr:
        numbers = value.atoms(sp.Rational)
        too_long = any(max(abs(x.p), x.q).bit_length() > _MAX_BITS for x in numbers)
        if too_long or (value.is_number and not abs(complex(value)) < 1e308):
            self.fail("a number in it is too large or not defined")
        return value

    def atom(self) -> sp.Expr:
        kind, word, _ = self.tokens[self.position]
        if kind == "number":
            if not math.isfinite(float(word)) or len(word.lower().partition("e")[2]) > 4:
                self.fail("the number is too large")
            self.position += 1
            return sp.Rational(Fraction(word))
        if opener := self.take(*_CLOSERS):
            inner = self.sum()
            self.expect(_CLOSERS[opener])
            return inner
        if self.take("|"):
            inner = self.sum()
            self.expect("|")
            return sp.Abs(inner)
        if kind != "name" or word == "True":
            self.fail("a number, a name or a bracket is expected")
        self.position += 1
        if self.next in _CLOSERS and self.is_call(word):
            return self.call(word)
        if word in self.declared:
            return sp.Symbol(word)
        if word == "pi":
            return sp.pi
        if word in ("exp", "log", "ln", "sqrt", "sin", "cos", "erf", "erfc"):
            self.fail(f"{word} needs brackets, as in {word}(t)")
        return sp.E if word == "e" and self.e_is_euler else sp.Symbol(word)

    def is_call(self, word: str) -> bool:
        """Whether `word(...)` calls a function, as against multiplying by a variable."""
        if word in ("beta", "Beta", "B", "phi", "φ") and word in self.variables:
            return word not in ("phi", "φ") and self.has_two_arguments()
        return word in _FUNCTIONS or not (word in self.variables or word == "pi")

    def has_two_arguments(self) -> bool:
        depth = 0
        for _, word, _ in self.tokens[self.position :]:
            depth += (word in _CLOSERS) - (word in _CLOSERS.values())
            if depth == 0 or (depth == 1 and word == ","):
                return depth == 1
        return False

    def call(self, name: str) -> sp.Expr:
        if name not in _FUNCTIONS and name != "Piecewise":
            self.fail(f"{name} is an unknown function. For a product, write {name}*(...)")
        closer = _CLOSERS[self.take(*_CLOSERS)]
        read: Callable[[], Any] = self.piece if name == "Piecewise" else self.sum
        arguments = [read()]
        while self.take(","):
            arguments.append(read())
        self.expect(closer)
        if name == "Piecewise":
            return sp.Piecewise(*arguments)
        build, arity = _FUNCTIONS[name]
        if len(arguments) not in arity:
            self.fail(f"{name} takes {arity[0]} argument{'s' * (arity[0] > 1)}")
        is_factorial = build in (_beta, _gamma, *_GAMMAS) or name == "factorial"
        if is_factorial and any(x.is_number and abs(x) > 170 for x in arguments):
            self.fail(f"{name} of that number is too large")
        if name in ("exp", "expm1"):
            return self.exp(arguments[0]) - int(name == "expm1")
        return self.bounded(build(*arguments))

    def exp(self, exponent: sp.Expr) -> sp.Expr:
        # SymPy turns exp(n*log(x)) into x**n, and works that out.
        terms = []
        for number, rest in (term.as_coeff_Mul() for term in sp.Add.make_args(exponent)):
            if abs(number) > MAX_EXPONENT and isinstance(rest, sp.log):
                self.fail(f"the exponent is too large; the limit is {MAX_EXPONENT}")
            terms.append(rest * (as_exponent(number) if isinstance(rest, sp.log) else number))
        return self.bounded(sp.exp(sp.Add(*terms)))

    def piece(self) -> tuple[sp.Expr, sp.Basic]:
        self.expect("(")
        value = self.sum()
        self.expect(",")
        condition = sp.true if self.take("True") else self.comparison()
        self.expect(")")
        return value, condition
