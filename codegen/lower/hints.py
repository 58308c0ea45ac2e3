"""What a module tells the fitter about how to search."""

from collections.abc import Iterable

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.ir.family import Setting
from symlife.codegen.lower.formulas import Formulas
from symlife.codegen.lower.routines import Programs
from symlife.symbolic.definition.family import Composed
from symlife.symbolic.derive.display import domain
from symlife.symbolic.derive.traits import UNIT, traits
from symlife.symbolic.text.printing import plain


def fitting_hints(formulas: Formulas, programs: Programs) -> dict[str, Setting]:
    """Fields of the runtime's Blueprint. One that has its default there is left out."""
    definition, found = formulas.derivation.definition, traits(formulas.derivation)
    hints, value = definition.hints, formulas.lowering.value

    def places(symbols: Iterable[sp.Symbol]) -> tuple[int, ...]:
        return tuple(definition.symbols.index(symbol) for symbol in symbols)

    stretched = map(formulas.integrals.lowering(UNIT, sp.S.Zero, sp.oo).value, found.rescaled)
    settings: dict[str, Setting] = {
        "name": definition.name,
        "title": hints.title or definition.name,
        "parameters": tuple(p.name for p in definition.parameters),
        "kind": definition.kind,
        "formula": plain(definition.formula),
        "domain": ", ".join(domain(definition)),
        "rescale": programs("_rescale", [*stretched], UNIT, "The parameters of a stretched life."),
    }
    ends = [places([x])[0] if x.is_Symbol else None for x in (definition.lower, definition.upper)]
    names = enumerate(p.name for p in definition.parameters)
    optional: dict[str, Setting] = {
        "constraints": tuple(f"{plain(x)} > 0" for x in definition.margins),
        "exponents": places(found.exponents),
        "ends": tuple(ends) if ends != [None, None] else None,
        "abrupt": found.abrupt,
        "change_points": places(found.change_points),
        "kinks": found.kinks,
        "wave": found.wave and (*places(found.wave[:1]), *found.wave[1:]),
        "start": {place: hints.start[name] for place, name in names if name in hints.start},
        "simpler": hints.simpler,
        "report_names": tuple(hints.reports),
    }
    if definition.margins:
        barrier = sp.Add(*(op.Log(value(margin)) for margin in definition.margins))
        doc = "Keeps a fit inside the constraints: a value, its gradient and its Hessian."
        slopes = formulas.calculus.up_to_hessian(barrier)
        optional["barrier"] = programs("_barrier", slopes, None, doc)
    if hints.reports:
        reports = [value(x) for x in hints.reports.values()]
        optional["reports"] = programs("_reports", reports, None, "Quantities shown beside a fit.")
    if (composed := definition.composed) and composed.shares:
        groups = (places(p.symbol for p in part.parameters) for part in composed.components)
        optional["components"] = tuple(groups)
        shares = [formulas.lowering.log_of_positive(share) for share in composed.shares]
        doc = "Each component's part in a failure."
        optional["log_shares"] = programs("_log_shares", shares, formulas.t, doc)
        if swapped := _swapped(composed):
            doc = "The same life, components exchanged."
            optional["swapped"] = programs("_swapped", swapped, None, doc)
    return settings | {key: setting for key, setting in optional.items() if setting}


def _swapped(composed: Composed) -> list[sp.Expr] | None:
    first, second, *more = composed.components
    if more or first.source is not second.source:
        return None
    weights = [1 - p.symbol for p in composed.weights]
    return weights + [p.symbol for p in (*second.parameters, *first.parameters)]
