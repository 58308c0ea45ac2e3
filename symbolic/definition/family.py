"""A family as its author states it: one formula, its parameters, its support and any hints."""

from __future__ import annotations

import keyword
import math
import random
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.functions import fold_tails
from symlife.symbolic.text.parsing import plain_name, read_formula

MAX_PARAMETERS = 12
STATABLE = ("sf", "cdf", "hazard", "cumulative_hazard", "pdf", "mttf")
_DOMAINS = {"positive": (0.0, math.inf), "real": (-math.inf, math.inf), "unit": (0.0, 1.0)}

Point = dict[sp.Symbol, float]


@dataclass(frozen=True)
class Parameter:
    """A parameter and the interval that it lies in."""

    name: str
    low: float
    high: float

    @property
    def symbol(self) -> sp.Symbol:
        if self.low >= 0:
            return sp.Symbol(self.name, positive=True)
        if self.high <= 0:
            return sp.Symbol(self.name, negative=True)
        return sp.Symbol(self.name, real=True)

    def describe(self) -> str:
        if math.isfinite(self.high - self.low):
            return f"{self.low:g} <= {self.name} <= {self.high:g}"
        if math.isfinite(self.low):
            return f"{self.name} > {self.low:g}"
        return (
            f"{self.name} < {self.high:g}" if math.isfinite(self.high) else f"{self.name} is real"
        )

    def draw(self, source: random.Random, decades: float) -> float:
        """A value in the domain, within `decades` of 1 where the domain is unbounded."""
        size = float(f"{10 ** source.uniform(-decades, decades):.3g}")
        if math.isfinite(self.high - self.low):
            margin = 0.15 if decades < 1 else 0.001
            share = round(source.uniform(margin, 1 - margin), 3)
            return float(f"{self.low + share * (self.high - self.low):.12g}")
        if math.isfinite(self.low):
            return self.low + size
        return self.high - size if math.isfinite(self.high) else source.choice((-1, 1)) * size


@dataclass(frozen=True)
class Hints:
    """What a definition may say beyond its formula. See `Definition` for each field."""

    title: str = ""
    start: Mapping[str, float] = field(default_factory=dict)
    reports: Mapping[str, sp.Expr] = field(default_factory=dict)
    simpler: str | None = None


class Curves(NamedTuple):
    """A distribution's functions of t. Where no closed form is known they hold an `Integral`."""

    pdf: sp.Expr
    sf: sp.Expr
    cdf: sp.Expr
    hazard: sp.Expr
    cumulative_hazard: sp.Expr


@dataclass(frozen=True)
class Component:
    """A model inside another, in the outer model's own symbols."""

    source: Definition
    parameters: tuple[Parameter, ...]
    lower: sp.Expr
    upper: sp.Expr
    margins: tuple[sp.Expr, ...]
    curves: Curves
    proper: bool
    mttf: sp.Expr | None


@dataclass(frozen=True)
class Composed:
    """What composition already knows, so that nothing need be integrated again."""

    curves: Curves
    proper: bool
    mttf: sp.Expr | None
    components: tuple[Component, ...]
    shares: tuple[sp.Expr, ...] = ()
    """In proportion to the chance that a failure at t came from each component."""
    weights: tuple[Parameter, ...] = ()


class Definition:
    """A lifetime distribution, given by exactly one of its four usual formulas in `t`.

    `params` maps names, in order, to "positive", "real", "unit" or `(low, high)`. Without it,
    every other symbol is a positive parameter. A bound of `support` may be a parameter's name.
    `constraints` are inequalities among the parameters.

    The rest are optional. `stated` holds closed forms from elsewhere ("sf", "hazard", "mttf" and
    so on), which are checked against the formula before use. `start` holds start values for a
    fit. `reports` names formulas of the parameters to show beside a fit. `simpler` names the
    built-in model that this one extends by a search, which keeps it out of the default ranking.
    """

    composed: Composed | None = None
    baseline: Component | None = None
    normalize = False
    parts: Mapping[sp.Symbol, sp.Expr] = {}
    u = sp.Symbol("u", positive=True)
    derive_baseline: ClassVar[Callable[[Any], Component]]

    def __init__(
        self,
        name: str,
        *,
        pdf: Any = None,
        sf: Any = None,
        hazard: Any = None,
        cumulative_hazard: Any = None,
        cdf: Any = None,
        quantile: Any = None,
        variable: str | None = None,
        where: Mapping[str, Any] | None = None,
        baseline: Any = None,
        normalize: bool = False,
        params: Mapping[str, Any] | None = None,
        support: tuple[Any, Any] | None = None,
        constraints: Iterable[Any] = (),
        stated: Mapping[str, Any] | None = None,
        start: Mapping[str, float] | None = None,
        reports: Mapping[str, Any] | None = None,
        simpler: str | None = None,
        title: str = "",
    ) -> None:
        self.name = checked_name(name)
        formulas = {"pdf": pdf, "sf": sf, "hazard": hazard, "cumulative_hazard": cumulative_hazard}
        formulas |= {"cdf": cdf, "quantile": quantile}
        given = [kind for kind, formula in formulas.items() if formula is not None]
        if len(given) != 1:
            raise ModelError(
                f"Give exactly one of {', '.join(formulas)}. To have a second "
                'formula checked against the first, pass it as stated={"sf": ...}.'
            )
        self.kind, self.normalize = given[0], normalize
        if params is not None and not isinstance(params, Mapping):
            raise ModelError('params must map names to domains, as in {"rate": "positive"}.')
        domains = {plain_name(str(key)): domain for key, domain in (params or {}).items()}
        self.baseline = None if baseline is None else Definition.derive_baseline(baseline)
        named = {*(where or {}), *(("G", "g") if self.baseline else ())}
        self._declared = {variable or "t", *domains, *named}
        written = read_formula(formulas[self.kind], self._declared)
        parts = {sp.Symbol(k): read_formula(x, self._declared) for k, x in (where or {}).items()}
        lower, upper = _read_support(support or (0, math.inf), self._declared)
        pieces = (written, lower, upper, *parts.values())
        used = {x.name for part in pieces for x in part.free_symbols} - named
        if self.kind == "quantile":
            variable = variable or "u"
        variable = variable or ("x" if "x" in used - set(domains) and "t" not in used else "t")
        # A constant is a fair hazard, and a fair density between two finite ends.
        may_be_constant = self.kind == "hazard" or not (upper - lower).is_infinite
        is_constant = variable not in used and not self.baseline
        if is_constant and not (may_be_constant and self.kind in ("pdf", "hazard")):
            raise ModelError(f"The {self.kind} has no t in it. Write the time as t.")
        if params is None:
            names = [
                *parameter_names(formulas[self.kind], support or (0, 1), self._declared),
                *sorted(used),
            ]
            domains = dict.fromkeys([x for x in names if x in used - {variable}], "positive")
        self.parameters = _parameters(domains, used - {variable})
        self._declared |= used
        if self.baseline:
            self.parameters += self.baseline.parameters
            if support is None:
                lower, upper = self.baseline.lower, self.baseline.upper

        self._symbols = {sp.Symbol(p.name): p.symbol for p in self.parameters}
        self.lower, self.upper = lower.xreplace(self._symbols), upper.xreplace(self._symbols)
        if variable in {x.name for x in self.lower.free_symbols | self.upper.free_symbols}:
            raise ModelError("The support cannot depend on t.")
        self.t = self._symbols[sp.Symbol("t")] = time_symbol(self.lower)
        self._symbols[sp.Symbol(variable)] = self.u if self.kind == "quantile" else self.t
        self.parts = {key: part.xreplace(self._symbols) for key, part in parts.items()}
        self.formula = self.written = written.xreplace(self._symbols)
        for _ in parts:
            self.formula = self.formula.xreplace(self.parts)
        if self.baseline:
            G, g, curves = sp.Symbol("G"), sp.Symbol("g"), self.baseline.curves
            self.parts |= {G: curves.cdf, g: curves.pdf}
            self.formula = self.formula.xreplace({1 - G: curves.sf} | self.parts)
        self.formula = fold_tails(self.formula) if self.parts else self.formula
        if isinstance(constraints, str | sp.Basic):
            constraints = [constraints]
        self.margins = tuple(m for rule in constraints for m in self._margins_of(rule))
        self.margins += self.baseline.margins if self.baseline else ()
        width = self.upper - self.lower
        if width.is_nonpositive or width is sp.nan:
            raise ModelError(f"The support ({self.lower}, {self.upper}) is empty.")
        if not (width.is_extended_positive or width in self.margins):
            self.margins += (width,)
        for key in stated or {}:
            if key not in STATABLE:
                raise ModelError(f"Cannot state {key!r}. Choose from {', '.join(STATABLE)}.")
        self.stated = {key: self.read(text) for key, text in (stated or {}).items()}
        shown = {str(key): self.read(text) for key, text in (reports or {}).items()}
        self.hints = Hints(title, self._checked_start(start or {}), shown, simpler)

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(parameter.symbol for parameter in self.parameters)

    def read(self, formula: Any) -> sp.Expr:
        """A further formula, in this definition's own symbols."""
        expression = self._adopt(formula)
        if not isinstance(expression, sp.Expr):
            raise ModelError(f"Expected a formula, but {expression} is a comparison.")
        return expression

    def samples(self, count: int, decades: float = 0.45) -> list[Point]:
        """Parameter values that meet every constraint, the same ones on every run."""
        source = random.Random(len(self.parameters))
        margins = sp.lambdify(self.symbols, list(self.margins), "math", dummify=True)
        points: list[Point] = []
        for attempt in range(400 * count + 4000):
            spread = decades + max(0, attempt - 100 * count) / 1000
            values = [p.draw(source, min(spread, 9)) for p in self.parameters]
            try:
                allowed = all(margin > 0 for margin in margins(*values))
            except (ArithmeticError, ValueError, TypeError):
                allowed = False
            if allowed:
                points.append(dict(zip(self.symbols, values, strict=True)))
            if len(points) == count:
                break
        if not points:
            raise ModelError("No parameter values were found that meet all the constraints.")
        return points

    def __repr__(self) -> str:
        return f"<Definition {self.name}: {self.kind} = {self.formula}>"

    def _adopt(self, formula: Any) -> sp.Basic:
        expression = read_formula(formula, self._declared)
        unknown = sorted(x.name for x in expression.free_symbols - set(self._symbols))
        if unknown:
            raise ModelError(f"{', '.join(unknown)} is not a parameter of {self.name}.")
        return expression.xreplace(self._symbols)

    def _margins_of(self, rule: Any) -> list[sp.Expr]:
        """An inequality as smooth expressions that must each be positive."""
        inequality = self._adopt(rule)
        if inequality == sp.true:
            return []
        margins = []
        for part in sp.And.make_args(inequality) if not isinstance(inequality, sp.Expr) else [None]:
            if not isinstance(part, sp.Lt | sp.Le | sp.Gt | sp.Ge) or part.has(self.t):
                raise ModelError(
                    f"The constraint {rule} must be an inequality among the parameters "
                    "that some of their values meet, such as a*b < 1."
                )
            margins += _without_abs(part.gts - part.lts)
        return margins

    def _checked_start(self, start: Mapping[str, float]) -> dict[str, float]:
        domains = {p.name: p for p in self.parameters}
        for key, value in start.items():
            if key not in domains:
                raise ModelError(f"There is a start value for {key}, which is not a parameter.")
            if not domains[key].low < value < domains[key].high:
                raise ModelError(f"The start value {key} = {value:g} is outside its domain.")
        return {key: float(value) for key, value in start.items()}


def time_symbol(lower: sp.Expr) -> sp.Symbol:
    """The variable t, known to be positive where the support allows."""
    return sp.Symbol("t", positive=True) if lower.is_nonnegative else sp.Symbol("t", real=True)


def checked_name(name: str) -> str:
    """A model's name, which becomes the name of its module."""
    usable = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
    if not usable or name.startswith("_") or len(name) > 64:
        raise ModelError(
            f"{name!r} cannot be a model's name: it must be an identifier of up to 64 letters, "
            "digits and underscores that starts with a letter."
        )
    return name


def describe_point(point: Mapping[sp.Symbol, Any]) -> str:
    return ", ".join(f"{symbol} = {float(value):.6g}" for symbol, value in point.items())


def _without_abs(margin: sp.Expr) -> list[sp.Expr]:
    """c - |x| > 0 as c - x > 0 and c + x > 0."""
    for bars in sp.ordered(margin.atoms(sp.Abs)):
        if margin.coeff(bars).is_negative:
            sides = (margin.xreplace({bars: sign * bars.args[0]}) for sign in (1, -1))
            return [smooth for side in sides for smooth in _without_abs(side)]
    return [margin]


def _read_support(support: Any, declared: set[str]) -> list[sp.Expr]:
    if not isinstance(support, tuple | list) or len(support) != 2:
        raise ModelError("support must be a pair (lower, upper).")
    infinite = {"inf": sp.oo, "+inf": sp.oo, "oo": sp.oo, "-inf": -sp.oo, "-oo": -sp.oo}
    return [infinite.get(str(end).strip()) or read_formula(end, declared) for end in support]


def parameter_names(formula: Any, support: Any, declared: Any = ("t",)) -> list[str]:
    """Every symbol but t, in the order in which they are written."""
    parts = [read_formula(formula, declared), *_read_support(support, {"t"})]
    names = {x.name for part in parts for x in part.free_symbols} - {"t"}
    if not isinstance(formula, str):
        return sorted(names)
    words = "".join(c if c.isalnum() or c == "_" else " " for c in plain_name(formula)).split()
    words = [word.lstrip("0123456789") for word in words]
    return sorted(names, key=lambda name: (words.index(name) if name in words else math.inf, name))


def _parameters(domains: Mapping[str, Any], used: set[str]) -> tuple[Parameter, ...]:
    if undeclared := sorted(used - set(domains)):
        raise ModelError(f"The formula uses {', '.join(undeclared)}, undeclared in params.")
    if unused := [name for name in domains if name not in used]:
        raise ModelError(
            f"{', '.join(unused)} is declared as a parameter, but unused in the formula."
        )
    if len(domains) > MAX_PARAMETERS:
        raise ModelError(f"There are {len(domains)} parameters; the limit is {MAX_PARAMETERS}.")
    parameters = []
    for name, domain in domains.items():
        try:
            low, high = map(float, _DOMAINS[domain] if isinstance(domain, str) else domain)
        except (KeyError, TypeError, ValueError):
            low = high = math.nan
        if not low < high:
            raise ModelError(
                f'The domain of {name} is {domain!r}. Give "positive", "real", "unit", '
                "or (low, high) with low < high."
            )
        parameters.append(Parameter(name, low, high))
    return tuple(parameters)
