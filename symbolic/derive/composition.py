"""New definitions from old: mixtures, competing risks and defective subpopulations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.definition.family import (
    MAX_PARAMETERS,
    Component,
    Composed,
    Curves,
    Definition,
    Hints,
    Parameter,
    checked_name,
    time_symbol,
)
from symlife.symbolic.derive.algebra import tidy
from symlife.symbolic.derive.curves import logarithm
from symlife.symbolic.derive.derivation import derive


class Composite(Definition):
    """A definition built by one of the functions below."""

    def __init__(self, name: str, composed: Composed, upper: sp.Expr, hints: Hints) -> None:
        parts = composed.components
        self.name, self.kind, self.composed = checked_name(name), "pdf", composed
        self.parameters = (*composed.weights, *(p for part in parts for p in part.parameters))
        if len({p.name for p in self.parameters}) < len(self.parameters):
            raise ModelError("The models' parameters cannot be told apart. Rename one of them.")
        if len(self.parameters) > MAX_PARAMETERS:
            raise ModelError(
                f"There would be {len(self.parameters)} parameters; the limit is {MAX_PARAMETERS}."
            )
        self.lower, self.upper = sp.Min(*(part.lower for part in parts)), upper
        self.t, self.formula = time_symbol(self.lower), composed.curves.pdf
        self.margins = tuple(margin for part in parts for margin in part.margins)
        if len(composed.weights) > 1:
            self.margins += (1 - sum(weight.symbol for weight in composed.weights),)
        self.stated, self.hints = {}, hints
        self._symbols = {sp.Symbol(x.name): x for x in (self.t, *self.symbols)}
        self._declared = {x.name for x in self._symbols}


def mixture(*definitions: Definition, name: str | None = None, title: str = "") -> Definition:
    """Each unit belongs to one of several populations: the densities mix."""
    parts = _components(definitions)
    labels = ["weight"] if len(parts) == 2 else [f"weight{k}" for k in range(1, len(parts))]
    while {*labels} & {p.name for part in parts for p in part.parameters}:
        labels = [f"mixing_{label}" for label in labels]
    free = tuple(Parameter(label, 0.0, 1.0) for label in labels)
    weights = [p.symbol for p in free] + [1 - sum(p.symbol for p in free)]

    def mixed(values: Sequence[sp.Expr]) -> sp.Expr:
        return sp.Add(*(weight * value for weight, value in zip(weights, values, strict=True)))

    pdf, sf, cdf = (mixed([part.curves[k] for part in parts]) for k in range(3))
    means = [part.mttf for part in parts]
    composed = Composed(
        Curves(pdf, sf, cdf, pdf / sf, -sp.log(sf)),
        all(part.proper for part in parts),
        None if None in means else mixed(means),
        parts,
        tuple(weight * part.curves.pdf for weight, part in zip(weights, parts, strict=True)),
        free,
    )
    upper = sp.Max(*(part.upper for part in parts))
    return Composite(name or _name(parts, "mixture"), composed, upper, _hints(parts, title))


def competing(*definitions: Definition, name: str | None = None, title: str = "") -> Definition:
    """Every unit faces all the failure modes, and the first to strike ends it: hazards add."""
    parts = _components(definitions)
    hazards = tuple(part.curves.hazard for part in parts)
    cumulative = sp.Add(*(part.curves.cumulative_hazard for part in parts))
    sf = tidy(sp.Mul(*(part.curves.sf for part in parts)))
    found = Curves(sp.Add(*hazards) * sf, sf, 1 - sf, sp.Add(*hazards), cumulative)
    composed = Composed(found, any(part.proper for part in parts), None, parts, hazards)
    upper = sp.Min(*(part.upper for part in parts))
    return Composite(name or _name(parts, "competing"), composed, upper, _hints(parts, title))


def defective(definition: Definition, *, name: str | None = None, title: str = "") -> Definition:
    """Only a fraction of the units can fail at all."""
    part = _component(definition, "", definition.lower, definition.upper)
    if not part.upper.is_infinite:
        raise ModelError("A defective model needs a support with no upper end.")
    fraction = Parameter("fraction", 0.0, 1.0)
    pdf, sf, cdf = (fraction.symbol * value for value in part.curves[:3])
    sf += 1 - fraction.symbol
    found = Curves(pdf, sf, cdf, pdf / sf, -logarithm(sf))
    composed = Composed(found, False, None, (part,), weights=(fraction,))
    return Composite(name or _name([part], "defective"), composed, sp.oo, _hints([part], title))


def _components(definitions: Sequence[Definition]) -> tuple[Component, ...]:
    if len(definitions) < 2:
        raise ModelError("Give at least two models to combine.")
    renamings = [_renaming(x, str(k)) for k, x in enumerate(definitions, start=1)]
    pairs = list(zip(definitions, renamings, strict=True))
    lower = sp.Min(*(x.lower.xreplace(_symbols(renaming)) for x, renaming in pairs))
    upper = sp.Max(*(x.upper.xreplace(_symbols(renaming)) for x, renaming in pairs))
    return tuple(_component(x, str(k), lower, upper) for k, x in enumerate(definitions, start=1))


def _renaming(definition: Definition, suffix: str) -> dict[Parameter, Parameter]:
    def renamed(name: str) -> str:
        return f"{name}_{suffix}" if suffix and name[-1].isdigit() else name + suffix

    return {p: replace(p, name=renamed(p.name)) for p in definition.parameters}


def _symbols(renaming: Mapping[Parameter, Parameter]) -> dict[sp.Symbol, sp.Symbol]:
    return {old.symbol: new.symbol for old, new in renaming.items()}


def _component(definition: Definition, suffix: str, start: sp.Expr, stop: sp.Expr) -> Component:
    """The definition with renamed parameters, extended to the support from `start` to `stop`."""
    derivation = derive(definition)
    renaming = _renaming(definition, suffix)
    t = time_symbol(start)
    symbols = _symbols(renaming) | {definition.t: t}
    lower, upper = definition.lower.xreplace(symbols), definition.upper.xreplace(symbols)

    def extended(curve: sp.Expr, before: int, after: sp.Expr) -> sp.Expr:
        outside = [(before, t <= lower)] if lower != start else []
        outside += [(after, t >= upper)] if upper != stop else []
        return sp.Piecewise(*outside, (curve.xreplace(symbols), True))

    found = Curves(*map(extended, derivation.curves, (0, 1, 0, 0, 0), (0, 0, 1, sp.oo, sp.oo)))
    return Component(
        definition,
        tuple(renaming.values()),
        lower,
        upper,
        tuple(margin.xreplace(symbols) for margin in definition.margins),
        found,
        derivation.proper,
        None if derivation.mttf is None else derivation.mttf.xreplace(symbols),
    )


def _name(parts: Sequence[Component], rule: str) -> str:
    return "_".join(dict.fromkeys(part.source.name for part in parts))[:50] + f"_{rule}"


def _hints(parts: Sequence[Component], title: str) -> Hints:
    return Hints(title, simpler=parts[0].source.name)
