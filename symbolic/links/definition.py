"""A family whose parameters depend on stresses, through formulas or named relations."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.definition.family import Definition, checked_name
from symlife.symbolic.definition.records import Parameter
from symlife.symbolic.derive.traits import UNIT, rescaled
from symlife.symbolic.links.predictors import (
    Predictor,
    predictor,
    straightened,
    under_logs,
)
from symlife.symbolic.links.relations import Covariate, log_time_scale
from symlife.symbolic.text.parsing import read_formula
from symlife.symbolic.text.vocabulary import ELEMENTARY, plain_name

MAX_COEFFICIENTS = 60
SHIFT = sp.Symbol("_shift", real=True)
"""The log of a further stretch of every life. No formula can spell its name."""

_POSITIVE = (0.0, math.inf)
_WORD = re.compile(r"(?<![\w.])[^\W\d_]\w+\b(?!\s*[(\[{])")


class LinkedDefinition:
    """`links` gives some of the family's parameters as formulas, and the covariates' relations
    stretch the time scale through those of the rest that carry it.

    In a formula, a parameter that has no link stands for itself. Any other name that is no
    covariate is a coefficient.
    """

    def __init__(
        self,
        name: str,
        family: Definition,
        covariates: Sequence[Covariate],
        links: Mapping[str, str | sp.Expr],
        interactions: Iterable[Sequence[str]] = (),
    ) -> None:
        self.name, self.family, self.covariates = checked_name(name), family, tuple(covariates)
        self.stresses = [symbol for x in covariates for symbol in x.symbols]
        self.meanings: dict[str, str] = {}
        self._rescaled = rescaled(family)
        typed = {self._parameter(key): self._read(key, text) for key, text in links.items()}
        self.typed = {p.name for p in typed}
        names = [x.name for p in family.parameters if p in typed for x in self._unknown(typed[p])]
        is_related = any(x.relation for x in covariates)
        related = self._related(typed, interactions) if is_related or interactions else {}
        formulas = {p: typed.get(p, related.get(p, _real(p.name))) for p in family.parameters}
        unlinked = {p.name: p for p, x in formulas.items() if x == _real(p.name)}
        domains = unlinked | {
            _relative(p): Parameter(_relative(p), *_relative_domain(p)) for p in related
        }
        names = [*self.meanings, *dict.fromkeys(x for x in names if x not in unlinked), *unlinked]
        self._check_names(names, list(formulas.values()))

        # Domains first, since what is known to be positive decides how the logs come apart.
        declared = [domains.get(x, Parameter(x, -math.inf, math.inf)) for x in names]
        known = {_real(p.name): p.symbol for p in declared}
        self._is_log = [self._suits_logs(p, x) for p, x in formulas.items()]
        links_known = [x.xreplace(known) for x in formulas.values()]
        positive = under_logs(self._straightened(links_known, list(known.values())))
        self.coefficients = tuple(
            Parameter(p.name, *_POSITIVE) if p.symbol in positive and p.name not in domains else p
            for p in declared
        )
        known = {_real(p.name): p.symbol for p in self.coefficients}
        self.links = tuple(x.xreplace(known) for x in formulas.values())
        """Each of the family's parameters, in order, as a formula."""
        self.working = [_working(p) for p in self.coefficients]
        """The coefficients as a fit moves them, with a positive one as its log."""

    @property
    def symbols(self) -> list[sp.Symbol]:
        return [p.symbol for p in self.coefficients]

    @property
    def linked(self) -> dict[str, sp.Expr]:
        """The links that say more than that a parameter is itself."""
        pairs = zip(self.family.parameters, self.links, strict=True)
        return {p.name: x for p, x in pairs if not (x.is_Symbol and x.name == p.name)}

    def predictors(self, stretched: bool = False) -> list[Predictor]:
        """The links for a fit. If `stretched`, they take SHIFT as a last coefficient."""
        links = self._stretched(SHIFT) if stretched else self.links
        pairs = zip(self._straightened(links, self.symbols), self._is_log, strict=True)
        return [self._predictor(x, is_log) for x, is_log in pairs]

    def log_stretch(self, varying: Collection[str]) -> Predictor | None:
        """The log of the time scale, if that is all that the `varying` covariates change."""
        carrier = self._carrier(self.family.parameters)
        if carrier is None:
            return None
        own = dict(zip(self.family.symbols, self.links, strict=True))
        power, is_shifted = self._action(carrier)
        link = straightened(own[carrier.symbol], not is_shifted, self.symbols)
        stretch = link / power.xreplace(own)
        symbols = [y for x in self.covariates if x.name in varying for y in x.symbols]
        for p, unstretched in zip(self.family.parameters, self._stretched(-stretch), strict=True):
            if p != carrier and any(sp.simplify(unstretched.diff(x)) != 0 for x in symbols):
                return None
        return self._predictor(stretch, is_log=False)

    def _predictor(self, formula: sp.Expr, is_log: bool) -> Predictor:
        pairs = zip(self.coefficients, self.working, strict=True)
        values = {p.symbol: sp.exp(w) for p, w in pairs if _is_logged(p)}
        return predictor(formula, is_log, values, [*self.working, SHIFT])

    def _straightened(self, links: Sequence[sp.Expr], symbols: list[sp.Symbol]) -> list[sp.Expr]:
        pairs = zip(links, self._is_log, strict=True)
        return [straightened(link, is_log, symbols) for link, is_log in pairs]

    def _stretched(self, log_factor: sp.Expr) -> list[sp.Expr]:
        own = dict(zip(self.family.symbols, self.links, strict=True))
        return [_at_stretch(self._rescaled[x], log_factor, own) for x in self.family.symbols]

    def _parameter(self, name: str) -> Parameter:
        for parameter in self.family.parameters:
            if parameter.name == plain_name(str(name)):
                return parameter
        known = ", ".join(p.name for p in self.family.parameters)
        raise ModelError(f"{self.family.name} has no parameter {name} to link. It has {known}.")

    def _read(self, name: str, formula: str | sp.Expr) -> sp.Expr:
        # In plain text every word is one name, so bT is a coefficient and never b times T.
        words = _WORD.findall(formula) if isinstance(formula, str) and "\\" not in formula else []
        names = {plain_name(word) for word in words} - {"pi", *ELEMENTARY}
        link = read_formula(formula, names | {x.identifier for x in self.covariates})
        if not isinstance(link, sp.Expr):
            raise ModelError(f"The link for {name} must be a formula, but {link} is a comparison.")
        for x in self.covariates:
            if x.relation == "category" and link.has(sp.Symbol(x.identifier)):
                raise ModelError(f"{x.name} is a category, so a formula cannot compute with it.")
        return link.xreplace({x: _real(x.name) for x in link.free_symbols})

    def _unknown(self, link: sp.Expr) -> list[sp.Symbol]:
        """A link's coefficients, with b2 before b10."""
        found = link.free_symbols - set(self.stresses)
        return sorted(found, key=lambda x: (x.name.rstrip("0123456789"), len(x.name), x.name))

    def _related(
        self, typed: Mapping[Parameter, sp.Expr], interactions: Iterable[Sequence[str]]
    ) -> dict[Parameter, sp.Expr]:
        """Links for the other parameters that change when every life is stretched."""
        parameters = [p for p in self.family.parameters if p not in typed]
        lead = self._carrier(parameters)
        if lead is None:
            raise ModelError(
                f"A named relation acts on the time scale, but no parameter of {self.family.name} "
                "that is without a link carries it. Put that stress into the link's formula."
            )
        stretch, terms = log_time_scale(self.covariates, interactions)
        if repeated := _repeated([term.name for term in terms]):
            raise ModelError(f"The relations and interactions give the term {repeated} twice.")
        self.meanings = {term.name: term.meaning for term in terms}
        carriers = [p for p in parameters if self._rescaled[p.symbol] != p.symbol]
        base = {p.symbol: typed.get(p, _real(p.name)) for p in self.family.parameters}
        for p in carriers:
            base[p.symbol] = sp.S(0 if self._action(p)[1] else 1)
            if p != lead:
                base[p.symbol] = _real(_relative(p))
                self.meanings[_relative(p)] = f"{p.name} where the time scale is 1"
        return {p: _at_stretch(self._rescaled[p.symbol], stretch, base) for p in carriers}

    def _action(self, parameter: Parameter) -> tuple[sp.Expr, bool]:
        """The power of time in a parameter; or, if a stretch shifts it, its step for each log."""
        stretched = self._rescaled[parameter.symbol]
        is_shifted = stretched.has(sp.log(UNIT))
        slope = UNIT * stretched.diff(UNIT)
        return sp.cancel(slope if is_shifted else sp.powsimp(slope / stretched)), is_shifted

    def _carrier(self, parameters: Iterable[Parameter]) -> Parameter | None:
        """The parameter that stands for the time scale most plainly, if any has a part in it."""

        def awkwardness(p: Parameter) -> tuple[bool, bool]:
            power, is_shifted = self._action(p)
            return not (is_shifted or _is_logged(p)), not power.is_number

        carriers = [p for p in parameters if self._action(p)[0] != 0 and p.high > 0]
        return min(carriers, key=awkwardness, default=None)

    def _suits_logs(self, parameter: Parameter, link: sp.Expr) -> bool:
        if link.is_Symbol and link.name == parameter.name:
            return _is_logged(parameter)
        factors = sp.Mul.make_args(link)
        is_steep = any(not x.as_base_exp()[1].is_Integer for x in factors)
        power, is_shifted = self._action(parameter)
        is_time = power != 0 and not is_shifted and not link.has(_real(_relative(parameter)))
        return parameter.low >= 0 or (is_time and is_steep and parameter.high > 0)

    def _check_names(self, names: list[str], formulas: list[sp.Expr]) -> None:
        words = [x.identifier for x in self.covariates if x.relation == "category"]
        if repeated := _repeated([*names, *words, *(x.name for x in self.stresses)]):
            raise ModelError(
                f"{repeated} would name two things among the covariates, the coefficients and "
                f"the parameters of {self.family.name}. Rename one of them."
            )
        if len(names) > MAX_COEFFICIENTS:
            raise ModelError(
                f"The model has {len(names)} coefficients; the limit is {MAX_COEFFICIENTS}."
            )
        for x in self.covariates:
            if not (x.relation or any(formula.has(*x.symbols) for formula in formulas)):
                raise ModelError(f"The covariate {x.name} is in no link and has no relation.")


def _at_stretch(
    stretched: sp.Expr, log_factor: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]
) -> sp.Expr:
    """A rescaled parameter at UNIT = exp(log_factor), with the exponent kept in one piece."""
    held = sp.Dummy(real=True)
    return stretched.subs(UNIT, sp.exp(held)).xreplace({**values, held: log_factor})


def _real(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


def _working(parameter: Parameter) -> sp.Symbol:
    if _is_logged(parameter):
        return sp.Symbol(f"log_{parameter.name}", real=True, transcendental=True)
    return parameter.symbol


def _is_logged(parameter: Parameter) -> bool:
    return (parameter.low, parameter.high) == _POSITIVE


def _relative(parameter: Parameter) -> str:
    return f"{parameter.name}_rel"


def _relative_domain(parameter: Parameter) -> tuple[float, float]:
    return (0.0 if parameter.low >= 0 else -math.inf), (0.0 if parameter.high <= 0 else math.inf)


def _repeated(names: list[str]) -> str:
    return ", ".join(name for name, count in Counter(names).items() if count > 1)
