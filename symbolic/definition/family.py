"""A family as its author states it: one formula, its parameters, its support and any hints."""

from __future__ import annotations

import keyword
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import ClassVar

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.definition.domains import MAX_PARAMETERS as MAX_PARAMETERS
from symlife.symbolic.definition.domains import OTHERS, Domain, domains_of, read_params
from symlife.symbolic.definition.parts import G, g, with_baseline, written_out
from symlife.symbolic.definition.records import Curves, Hints, Parameter, Point
from symlife.symbolic.definition.support import limit_of_quantile, narrowest, read_support
from symlife.symbolic.text.conditions import Ends
from symlife.symbolic.text.parsing import Formula, only_model_errors, read_formula
from symlife.symbolic.text.printing import plain
from symlife.symbolic.text.statement import Statement, read_name, read_statement

KINDS = ("pdf", "sf", "hazard", "cumulative_hazard", "cdf", "quantile")
STATABLE = ("sf", "cdf", "hazard", "cumulative_hazard", "pdf", "mttf")
_LIKELY_VARIABLES = ("y", "z", "w", "T", "X", "time", "age", "G", "g")
"""In a formula with no t, one of these is more likely meant to vary than to be a parameter."""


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
    """A lifetime distribution, given by exactly one formula. `symlife.define` has the arguments.

    A definition for a catalogue may say more. `reports` names formulas of the parameters to show
    beside a fit. `simpler` names the built-in model that this one extends by a search, which keeps
    it out of the default ranking. `title` is its name for people.

    Whatever its author called the variable, `formula` is in `t`, or for a quantile in `u`.
    `written` is the same formula with a symbol for each of the `parts`, G and g among them.
    """

    composed: Composed | None = None
    baseline: Component | None = None
    normalize = False
    variable = "t"
    parts: Mapping[sp.Symbol, sp.Expr] = {}
    t, u = sp.symbols("t u", positive=True)
    derive_baseline: ClassVar[Callable[[object], Component]]

    def __init__(
        self,
        name: str,
        *,
        pdf: Formula | None = None,
        sf: Formula | None = None,
        hazard: Formula | None = None,
        cumulative_hazard: Formula | None = None,
        cdf: Formula | None = None,
        quantile: Formula | None = None,
        variable: str | None = None,
        where: Mapping[str, Formula] | None = None,
        baseline: object = None,
        normalize: bool = False,
        params: Mapping[str, Domain] | None = None,
        support: Sequence[Formula] | None = None,
        constraints: Formula | Iterable[Formula] = (),
        stated: Mapping[str, Formula] | None = None,
        start: Mapping[str, float] | None = None,
        reports: Mapping[str, Formula] | None = None,
        simpler: str | None = None,
        title: str = "",
    ) -> None:
        self.name = checked_name(name)
        formulas = dict(
            zip(KINDS, (pdf, sf, hazard, cumulative_hazard, cdf, quantile), strict=True)
        )
        given = {kind: formula for kind, formula in formulas.items() if formula is not None}
        if len(given) != 1:
            raise ModelError(
                f"Give exactly one of {', '.join(KINDS)}. To have a second "
                'formula checked against the first, pass it as stated={"sf": ...}.'
            )
        for label, value in {
            "where": where,
            "stated": stated,
            "start": start,
            "reports": reports,
        }.items():
            if not isinstance(value, Mapping | None):
                raise ModelError(f"{label} must be a dict, by name.")
        ((self.kind, formula),) = given.items()
        declared = read_params(params)
        self.baseline = None if baseline is None else Definition.derive_baseline(baseline)
        inherited = {
            p.name: (p.low, p.high) for p in (self.baseline.parameters if self.baseline else ())
        }
        statement = read_statement(
            formula,
            self.kind,
            variable=None if variable is None else read_name(variable),
            declared={*declared, *inherited} - {OTHERS},
            where=where,
            inherited=("G", "g") if self.baseline else (),
        )
        self.variable, self.normalize = (
            statement.variable,
            bool(normalize) or statement.is_proportional,
        )
        if self.normalize and self.kind != "pdf":
            raise ModelError(f"Only a pdf can be normalized, and this formula is a {self.kind}.")
        chosen = read_support(support, {self.variable, *statement.names, *declared} - {OTHERS})
        bounding = {
            x.name
            for end in (*chosen, *statement.conditions.support)
            if end is not None
            for x in end.free_symbols
        }
        used = list(dict.fromkeys([*statement.names, *sorted(bounding - set(inherited))]))
        self._require_variable(statement, bounding, chosen, is_declared=OTHERS not in declared)
        domains = domains_of(used, declared, statement.conditions, inherited)
        self.parameters = tuple(Parameter(key, *ends) for key, ends in domains.items())
        self.margins: tuple[sp.Expr, ...] = ()
        with only_model_errors():
            if self.kind != "quantile":
                self._set_support(statement, chosen)
            self._set_formula(statement)
            self._set_margins(statement, constraints)
            if self.kind == "quantile":  # its limits depend on the signs that constraints allow
                self._set_support(statement, chosen)
            self._require_width()
        if unknown := [key for key in stated or {} if key not in STATABLE]:
            raise ModelError(f"Cannot state {unknown[0]!r}. Choose from {', '.join(STATABLE)}.")
        self.stated = {key: self.read(text, key) for key, text in (stated or {}).items()}
        named = {str(key): self.read(text) for key, text in (reports or {}).items()}
        self.hints = Hints(title, self._checked_start(start or {}), named, simpler)

    def _require_variable(
        self, statement: Statement, bounding: set[str], chosen: Ends, is_declared: bool
    ) -> None:
        """Refuse a formula in which the variable may have been taken for a parameter."""
        variable, kind = self.variable, self.kind
        held = {x.name for x in statement.formula.free_symbols}
        if variable in bounding:
            raise ModelError(f"The support cannot depend on {variable}.")
        if self.baseline and (
            kind == "quantile" or not held & {"G", "g"} or {G, g} & {*statement.parts}
        ):
            raise ModelError(
                "A baseline goes with a formula in G and g, its cdf and pdf, which is no "
                "quantile and does not define them itself."
            )
        if taken := sorted(
            {"t", "u" if kind == "quantile" else "t"} & {*statement.names, *bounding}
        ):
            raise ModelError(
                f"The {kind} is in {variable}, but it holds {taken[0]} too, which cannot "
                "be a parameter."
            )
        if variable in held or self.baseline:
            return
        # A constant is a fair hazard, and a fair density between two finite ends.
        is_bounded = any(x[1] not in (None, sp.oo) for x in (chosen, statement.conditions.support))
        likely = [] if is_declared else [x for x in statement.names if x in _LIKELY_VARIABLES]
        if not (kind == "hazard" or (kind == "pdf" and is_bounded)) or (likely and len(held) > 1):
            advice = (
                "Name the baseline that G and g belong to"
                if held & {"G", "g"}
                else f"Write it in {variable}, or name its variable"
            )
            raise ModelError(f"The {kind} has no {variable} in it. {advice}.")

    def _set_support(self, statement: Statement, chosen: Ends) -> None:
        implied = [(self.baseline.lower, self.baseline.upper)] if self.baseline else []
        if self.kind != "quantile":
            implied.append(statement.conditions.support)
        elif any(end not in (None, side) for side, end in enumerate(statement.conditions.support)):
            raise ModelError(f"A quantile's {self.variable} runs from 0 to 1.")
        ends = list(narrowest(*((self._end(x[0]), self._end(x[1])) for x in (chosen, *implied))))
        for side, usual in enumerate((sp.S.Zero, sp.oo)):
            if ends[side] is None and self.kind == "quantile":
                quantile = self._adopted(statement.formula, {self.variable: self.u})
                usual = limit_of_quantile(quantile, self.u, side, self.samples(8))
            ends[side] = usual if ends[side] is None else ends[side]
        self.lower: sp.Expr = ends[0]
        self.upper: sp.Expr = ends[1]
        self.t = time_symbol(self.lower)

    def _end(self, end: sp.Expr | None) -> sp.Expr | None:
        return None if end is None else self._adopted(end)

    def _set_formula(self, statement: Statement) -> None:
        parts: dict[sp.Symbol, sp.Expr] = {}
        if self.baseline:
            self.baseline = self._own(self.baseline)
            parts = {G: self.baseline.curves.cdf, g: self.baseline.curves.pdf}
        names = {x.name: x for x in (*parts, *statement.parts)}
        names[self.variable] = self.u if self.kind == "quantile" else self.t
        self.parts = parts | {key: self._adopted(x, names) for key, x in statement.parts.items()}
        self.written = self._adopted(statement.written, names)
        self.formula = self._adopted(statement.formula, names)
        if self.baseline:
            self.formula = with_baseline(self.formula, self.baseline.curves)

    def _own(self, base: Component) -> Component:
        """A baseline in this definition's symbols."""
        own = {x: self._adopted(x) for x in base.source.symbols} | {base.source.t: self.t}
        curves = Curves(*(curve.xreplace(own) for curve in base.curves))
        return replace(
            base, curves=curves, mttf=None if base.mttf is None else base.mttf.xreplace(own)
        )

    def _set_margins(self, statement: Statement, constraints: Formula | Iterable[Formula]) -> None:
        if isinstance(constraints, str) or not isinstance(constraints, Iterable):
            constraints = [constraints]
        rules = [*statement.conditions.constraints, *constraints]
        self.margins = tuple(margin for rule in rules for margin in self._margins_of(rule))
        self.margins += tuple(map(self._adopted, self.baseline.margins if self.baseline else ()))

    def _require_width(self) -> None:
        width = self.upper - self.lower
        if width.is_extended_nonpositive or width is sp.nan:
            raise ModelError(f"The support ({plain(self.lower)}, {plain(self.upper)}) is empty.")
        if not (width.is_extended_positive or width in self.margins):
            self.margins += (width,)

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(parameter.symbol for parameter in self.parameters)

    def read(
        self,
        formula: Formula,
        kind: str = "mttf",
        *,
        variable: str | None = None,
        where: Mapping[str, Formula] | None = None,
        baseline: object = None,
    ) -> sp.Expr:
        """A further formula of that kind, in this definition's own symbols and with its parts."""
        base = (
            self.baseline if baseline is None else self._own(Definition.derive_baseline(baseline))
        )
        parts = {x: part for x, part in self.parts.items() if not (base and x in (G, g))}
        is_quantile = kind == "quantile"
        alike = is_quantile == (self.kind == "quantile")
        names = {x.name: x for x in (*parts, *((G, g) if base else ()))}
        statement = read_statement(
            formula,
            kind,
            variable=None if variable is None else read_name(variable),
            declared=[p.name for p in self.parameters],
            where=where,
            inherited=names if alike else (),
            usual=self.variable if alike else "t",
        )
        names[statement.variable] = self.u if is_quantile else self.t
        with only_model_errors():
            expression = self._adopted(statement.formula, names)
            self._require_implied(
                statement, (sp.S.Zero, sp.S.One) if is_quantile else (self.lower, self.upper)
            )
            expression = written_out(expression, parts)
            return with_baseline(expression, base.curves) if base else expression

    def _require_implied(self, statement: Statement, support: Ends) -> None:
        """A further formula cannot change the model, so its conditions must hold already."""
        conditions = statement.conditions
        narrowest(support, (self._end(conditions.support[0]), self._end(conditions.support[1])))
        domains = {p.name: p for p in self.parameters}
        unmet = [
            name
            for name, (low, high) in conditions.domains.items()
            if name not in domains or domains[name].low < low or domains[name].high > high
        ]
        unmet += [
            plain(x)
            for rule in conditions.constraints
            for x in self._margins_of(rule)
            if x not in self.margins
        ]
        if unmet:
            raise ModelError(
                f"The condition on {unmet[0]} is no part of {self.name}. "
                "Put it in the model's definition."
            )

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

    def _adopted(
        self, expression: sp.Basic, others: Mapping[str, sp.Symbol] | None = None
    ) -> sp.Basic:
        """The expression in symbols that carry their domains."""
        own = {x.name: x for x in self.symbols} | dict(others or {})
        if unknown := sorted({x.name for x in expression.free_symbols} - set(own)):
            raise ModelError(f"{', '.join(unknown)} is not a parameter of {self.name}.")
        return expression.xreplace({x: own[x.name] for x in expression.free_symbols})

    def _margins_of(self, rule: Formula) -> list[sp.Expr]:
        """An inequality as smooth expressions that must each be positive."""
        names = {x.name: x for x in self.parts} | dict.fromkeys(("t", self.variable), self.t)
        inequality = self._adopted(
            read_formula(rule, {*names, *(p.name for p in self.parameters)}), names
        )
        inequality = written_out(inequality, self.parts)
        if inequality == sp.true:
            return []
        margins = []
        for part in sp.And.make_args(inequality) if not isinstance(inequality, sp.Expr) else [None]:
            if not isinstance(part, sp.Lt | sp.Le | sp.Gt | sp.Ge) or part.has(
                self.t, self.u if self.kind == "quantile" else self.t
            ):
                raise ModelError(
                    f"The constraint {rule} must be an inequality among the parameters "
                    "that some of their values meet, such as a*b < 1."
                )
            margins += _without_abs(part.gts - part.lts)
        return margins

    def _checked_start(self, start: Mapping[str, float]) -> dict[str, float]:
        domains = {p.name: p for p in self.parameters}
        start = {read_name(key): value for key, value in start.items()}
        for key, value in start.items():
            if key not in domains:
                raise ModelError(f"There is a start value for {key}, which is not a parameter.")
            if not isinstance(value, Real):
                raise ModelError(f"The start value of {key} must be a number, not {value!r}.")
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


def describe_point(point: Mapping[sp.Symbol, float]) -> str:
    return ", ".join(f"{symbol} = {float(value):.6g}" for symbol, value in point.items())


def _without_abs(margin: sp.Expr) -> list[sp.Expr]:
    """c - |x| > 0 as c - x > 0 and c + x > 0."""
    for bars in sp.ordered(margin.atoms(sp.Abs)):
        if margin.coeff(bars).is_negative:
            sides = (margin.xreplace({bars: sign * bars.args[0]}) for sign in (1, -1))
            return [smooth for side in sides for smooth in _without_abs(side)]
    return [margin]
