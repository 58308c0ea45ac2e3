"""The named life-stress relations, as terms of the log of the time scale."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.functions import Decimal
from symlife.symbolic.text.vocabulary import plain_name

THERMAL = ("arrhenius", "eyring")
KELVIN_PER_EV = Decimal(sp.Rational("11604.518"))
"""The inverse of Boltzmann's constant."""
INTERCEPT = "b0"

_KELVIN = {
    "celsius": lambda x: x + Decimal(sp.Rational("273.15")),
    "kelvin": lambda x: x,
    "fahrenheit": lambda x: (x + Decimal(sp.Rational("459.67"))) / Decimal(sp.Rational("1.8")),
}

Label = str | float


@dataclass(frozen=True)
class Covariate:
    """A column of the data. `relation` is None if it appears only in formulas."""

    name: str
    relation: str | None = None
    unit: str | None = None
    labels: Sequence[Label] = ()
    """A category's labels. The first is the one that the others are compared with."""

    @property
    def identifier(self) -> str:
        """The name as a formula spells it: `Oven temp` is `Oven_temp`."""
        word = _slug(self.name)
        return word if word.isidentifier() else f"x{word}"

    @property
    def symbols(self) -> list[sp.Symbol]:
        """The numbers that stand for it: itself, or a 0 or 1 for each label but the first."""
        if self.relation != "category":
            return [sp.Symbol(self.identifier, real=True)]
        return [sp.Symbol(f"is_{word}", real=True) for word in self.label_names]

    @property
    def label_names(self) -> list[str]:
        words = [_slug(_text(label).replace("-", "m")) for label in self.labels[1:]]
        if len(set(words)) < len(words) or not all(words):
            words = [str(place + 2) for place in range(len(words))]
        return [f"{self.identifier}_{word}" for word in words]


class Term(NamedTuple):
    """A coefficient, what it multiplies, and what it means to an engineer."""

    name: str
    factor: sp.Expr
    meaning: str


def log_time_scale(
    covariates: Sequence[Covariate], interactions: Iterable[Sequence[str]]
) -> tuple[sp.Expr, list[Term]]:
    """The log of the factor by which the stresses stretch every life, and its terms."""
    related = [x for x in covariates if x.relation]
    is_lone_temperature = sum(x.relation in THERMAL for x in related) == 1
    by_name = {x.name: _terms(x, is_lone_temperature) for x in related}
    terms = [Term(INTERCEPT, sp.S.One, "the log of the time scale where every other term is 0")]
    terms += [term for own in by_name.values() for term in own]
    for names in interactions:
        if len(names) < 2 or any(name not in by_name for name in names):
            raise ModelError(
                f"An interaction takes two or more of the stresses ({', '.join(by_name)}), "
                f"not {', '.join(map(str, names))}."
            )
        words = [_words(next(x for x in related if x.name == name)) for name in names]
        parts = zip(product(*words), product(*(by_name[name] for name in names)), strict=True)
        for spelt, crossed in parts:
            factor = sp.Mul(*(term.factor for term in crossed))
            terms.append(
                Term("_".join(("b", *spelt)), factor, f"the interaction of {' and '.join(names)}")
            )
    total = sp.Add(*(sp.Symbol(term.name, real=True) * term.factor for term in terms))
    return total - sum(sp.log(_kelvin(x)) for x in related if x.relation == "eyring"), terms


def _terms(covariate: Covariate, is_lone_temperature: bool) -> list[Term]:
    name, word = covariate.name, covariate.identifier
    if covariate.relation == "category":
        return [
            Term(
                f"b_{spelt}",
                symbol,
                f"the log of the life with {name} {_text(label)} over that with {first}",
            )
            for first in map(_text, covariate.labels[:1])
            for spelt, symbol, label in zip(
                covariate.label_names, covariate.symbols, covariate.labels[1:], strict=True
            )
        ]
    (symbol,) = covariate.symbols
    if covariate.relation in THERMAL:
        energy = "Ea" if is_lone_temperature else f"Ea_{word}"
        return [Term(energy, KELVIN_PER_EV / _kelvin(covariate), "the activation energy in eV")]
    if covariate.relation == "power":
        return [Term(f"b_{word}", sp.log(symbol), f"the power of {name} that life goes as")]
    return [Term(f"b_{word}", symbol, f"the change in log life for each unit of {name}")]


def _words(covariate: Covariate) -> list[str]:
    return covariate.label_names if covariate.relation == "category" else [covariate.identifier]


def _kelvin(covariate: Covariate) -> sp.Expr:
    return _KELVIN[covariate.unit or "celsius"](*covariate.symbols)


def _slug(text: str) -> str:
    kept = "".join(c if f"x{c}".isidentifier() else " " for c in plain_name(text))
    return re.sub(" +", "_", kept.strip(" _"))[:40]


def _text(label: Label) -> str:
    return label if isinstance(label, str) else f"{label:.15g}"
