"""The part of a module that tells the fitter how to search: its traits, as source."""

from collections.abc import Iterable

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.formulas import Formulas, Function
from symlife.codegen.python.printing import listing, literal
from symlife.symbolic.definition.family import Definition
from symlife.symbolic.derive.display import domain, plain
from symlife.symbolic.derive.traits import UNIT, traits


def fitting_hints(formulas: Formulas) -> tuple[list[str], list[Function]]:
    """The arguments of the module's Blueprint that vary, and the functions that they name."""
    definition, found = formulas.derivation.definition, traits(formulas.derivation)
    hints, value = definition.hints, formulas.lowering.value
    functions: list[Function] = []

    def emitted(name: str, result: object, variable: sp.Symbol | None, doc: str) -> str:
        functions.append(formulas.function(f"_{name}", result, variable, doc=doc))
        return f"{name}=_{name},"

    def places(symbols: Iterable[sp.Symbol]) -> tuple[int, ...]:
        return tuple(definition.symbols.index(symbol) for symbol in symbols)

    lines = [f'name="{definition.name}",', *_text("title=", hints.title or definition.name)]
    lines += _texts("parameters=", (p.name for p in definition.parameters))
    lines += [f'kind="{definition.kind}",', *_text("formula=", plain(definition.formula))]
    lines += _text("domain=", ", ".join(domain(definition)))
    stretched = [
        formulas.integrals.lowering(UNIT, sp.S.Zero, sp.oo).value(x) for x in found.rescaled
    ]
    lines.append(emitted("rescale", stretched, UNIT, "The parameters of a stretched life."))
    if definition.margins:
        lines += _texts("constraints=", [f"{plain(x)} > 0" for x in definition.margins])
        barrier = sp.Add(*(op.Log(value(margin)) for margin in definition.margins))
        doc = "Keeps a fit inside the constraints: a value, its gradient and its Hessian."
        lines.append(emitted("barrier", formulas.calculus.up_to_hessian(barrier), None, doc))
    ends = [places([x])[0] if x.is_Symbol else None for x in (definition.lower, definition.upper)]
    optional = {
        "exponents": places(found.exponents),
        "ends": tuple(ends) if ends != [None, None] else None,
        "abrupt": found.abrupt,
        "change_points": places(found.change_points),
        "kinks": found.kinks,
        "wave": found.wave and (*places(found.wave[:1]), *found.wave[1:]),
        "start": {
            places([p.symbol])[0]: hints.start[p.name]
            for p in definition.parameters
            if p.name in hints.start
        },
    }
    lines += [f"{key}={setting!r}," for key, setting in optional.items() if setting]
    if hints.simpler:
        lines += _text("simpler=", hints.simpler)
    if hints.reports:
        lines += _texts("report_names=", hints.reports)
        reports = [value(x) for x in hints.reports.values()]
        lines.append(emitted("reports", reports, None, "Quantities shown beside a fit."))
    if (composed := definition.composed) and composed.shares:
        groups = tuple(places(p.symbol for p in part.parameters) for part in composed.components)
        lines.append(f"components={groups},")
        shares = [formulas.lowering.log_of_positive(share) for share in composed.shares]
        lines.append(
            emitted("log_shares", shares, formulas.t, "Each component's part in a failure.")
        )
        if swapped := _swapped(definition):
            lines.append(emitted("swapped", swapped, None, "The same life, components exchanged."))
    return lines, functions


def _swapped(definition: Definition) -> list[sp.Expr] | None:
    assert definition.composed is not None
    first, second, *more = definition.composed.components
    if more or first.source is not second.source:
        return None
    weights = [1 - p.symbol for p in definition.composed.weights]
    return weights + [p.symbol for p in (*second.parameters, *first.parameters)]


def _text(head: str, value: str) -> list[str]:
    pieces = literal(value, 8)
    if len(pieces) == 1:
        return [f"{head}{pieces[0]},"]
    return [f"{head}(", *(f"    {piece}" for piece in pieces), "),"]


def _texts(head: str, values: Iterable[str]) -> list[str]:
    return listing(head, [" ".join(literal(value, 8)) for value in values], 4, ",")
