"""The names that mean something in a formula: functions, and Greek letters."""

import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.functions import SPECIAL, Phi

Builder = Callable[..., sp.Expr]


class Function(NamedTuple):
    """`builders` maps a number of arguments to what the function then means."""

    builders: dict[int, Builder]
    is_letter: bool
    """Whether the name also serves as a parameter's, as B and phi do."""


def beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)


def _special(name: str, *arguments: sp.Expr) -> sp.Expr:
    return SPECIAL[name][0](*arguments)


def _lambert(branch: sp.Expr, x: sp.Expr) -> sp.Expr:
    if branch != 0:
        raise ModelError("Only the principal branch of Lambert's W is available.")
    return _special("LambertW", x)


def _polygamma(order: int) -> Builder:
    return lambda x: _special("polygamma", sp.Integer(order), x)


ELEMENTARY: dict[str, Builder] = {
    name: build
    for names, build in {
        "exp": sp.exp,
        "log ln": sp.log,
        "log10": lambda x: sp.log(x) / sp.log(10),
        "log2": lambda x: sp.log(x) / sp.log(2),
        "sqrt": sp.sqrt,
        "sin": sp.sin,
        "cos": sp.cos,
        "tan": sp.tan,
        "cot": sp.cot,
        "sec": lambda x: 1 / sp.cos(x),
        "csc": lambda x: 1 / sp.sin(x),
        "asin arcsin": sp.asin,
        "acos arccos": sp.acos,
        "atan arctan": sp.atan,
        "arccot": lambda x: sp.pi / 2 - sp.atan(x),
        "sinh": sp.sinh,
        "cosh": sp.cosh,
        "tanh": sp.tanh,
        "coth": lambda x: 1 / sp.tanh(x),
        "sech": sp.sech,
        "csch": lambda x: 1 / sp.sinh(x),
        "asinh arcsinh arsinh": sp.asinh,
        "acosh arccosh arcosh": lambda x: sp.log(x + sp.sqrt(x**2 - 1)),
        "atanh arctanh artanh": lambda x: (sp.log(1 + x) - sp.log(1 - x)) / 2,
        "erf": sp.erf,
        "erfc": sp.erfc,
    }.items()
    for name in names.split()
}
"""The functions that print allows without brackets, as in ln x."""

_WORDS: dict[str, dict[int, Builder]] = {
    "log1p": {1: lambda x: sp.log(1 + x)},
    "expm1": {1: lambda x: sp.exp(x) - 1},
    "abs Abs": {1: sp.Abs},
    "min Min": {2: sp.Min},
    "max Max": {2: sp.Max},
    "factorial": {1: lambda x: sp.gamma(x + 1)},
    "binomial": {2: lambda n, k: 1 / ((n + 1) * beta(k + 1, n - k + 1))},
    "gamma": {1: sp.gamma},
    "Gamma Γ": {1: sp.gamma, 2: SPECIAL["uppergamma"][0]},
    "Gamma'": {1: lambda x: sp.gamma(x) * _polygamma(0)(x)},
    "psi'": {1: _polygamma(1)},
    "psi''": {1: _polygamma(2)},
    "lowergamma": {2: sp.lowergamma},
    "Phi Φ": {1: Phi},
    "Phibar": {1: lambda x: Phi(-x)},
    "Erf": {1: sp.erf},
    "Erfc": {1: sp.erfc},
}
_LETTERS: dict[str, dict[int, Builder]] = {
    "phi φ varphi": {1: lambda x: sp.exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi)},
    "psi ψ": {1: _polygamma(0)},
    "γ": {2: sp.lowergamma},
    "beta β Beta B": {2: beta, 3: lambda x, a, b: beta(a, b) * _special("betainc", a, b, x)},
    "I": {3: lambda x, a, b: _special("betainc", a, b, x)},
    "W": {1: lambda x: _special("LambertW", x)},
}
FUNCTIONS = {
    name: Function(builders, table is _LETTERS)
    for table in (
        {name: {1: build} for name, build in ELEMENTARY.items()},
        {name: {count: build} for name, (build, count) in SPECIAL.items()},
        _WORDS,
        _LETTERS,
    )
    for names, builders in table.items()
    for name in names.split()
}
INDEXED: dict[str, dict[int, Builder]] = {
    "I": {2: lambda v, x: _special("besseli", v, x), 3: FUNCTIONS["I"].builders[3]},
    "K": {2: lambda v, x: _special("besselk", v, x)},
    "B": {3: FUNCTIONS["B"].builders[3]},
    "E": {2: lambda n, x: _special("expint", n, x)},
    "W": {2: _lambert},
    "log": {2: lambda base, x: sp.log(x) / sp.log(base)},
}
"""The functions whose first argument is printed as a subscript."""
INVERSES = {name: f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
INVERSES |= {"cot": "arccot", "Phi": "PhiInverse", "Φ": "PhiInverse"}

GREEK = {
    spell(name): unicodedata.lookup(f"GREEK {size} LETTER {name.replace('lambda', 'lamda')}")
    for name in (
        *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa"),
        *("lamda", "lambda", "mu", "nu", "xi", "rho", "sigma", "tau", "upsilon", "phi", "chi"),
        *("psi", "omega"),
    )
    for size, spell in (("SMALL", str.lower), ("CAPITAL", str.capitalize))
}
GREEK = {
    f"var{name}": sign
    for name, sign in {"epsilon": "ε", "theta": "ϑ", "rho": "ϱ", "sigma": "ς", "phi": "φ"}.items()
} | GREEK
SPELLED = {sign: name for name, sign in GREEK.items()}


def plain_name(name: str) -> str:
    """`name` as Python reads identifiers, so that both of Unicode's mus are one parameter."""
    return unicodedata.normalize("NFKC", name)
