"""Decides what goes into a family, and gathers it in one record."""

from math import inf, nan

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.ir.family import Curve, Family, Fitting, Parameter
from symlife.codegen.ir.program import Program
from symlife.codegen.ir.scheduling import Result, parts_of
from symlife.codegen.lower.formulas import LEVEL, Formulas
from symlife.codegen.lower.hints import fitting_hints
from symlife.codegen.lower.kernels import kernel
from symlife.codegen.lower.logarithms import exponential
from symlife.codegen.lower.probing import Repairs
from symlife.codegen.lower.routines import Programs
from symlife.symbolic.derive.curves import integral, runs
from symlife.symbolic.derive.derivation import Derivation
from symlife.symbolic.derive.display import domain
from symlife.symbolic.derive.life import hazard_period
from symlife.symbolic.text.printing import plain


def assemble(formulas: Formulas, repairs: Repairs) -> Family:
    derivation, value = formulas.derivation, formulas.lowering.value
    definition, programs = derivation.definition, Programs(formulas.parameters)

    def of_parameters(name: str, x: sp.Expr | None, doc: str = "") -> Program | None:
        return None if x is None else programs(name, value(x), None, doc)

    margins = slope = period = life = None
    if definition.margins:
        doc = "The constraints, as expressions that must be positive."
        margins = programs("_margins", [value(x) for x in definition.margins], None, doc)
    if repairs.steep_hazard:
        doc = "The far tail's hazard follows from this alone."
        by_time = formulas.guarded.by(formulas.logpdf, formulas.t)
        slope = programs("_logpdf_slope", by_time, formulas.t, doc)
    if derivation.mttf is None:
        cycle = hazard_period(derivation.curves.hazard, derivation.span)
        period = of_parameters("_period", cycle, "The hazard's period.")
    if repairs.life is not None:
        life = programs("_life", repairs.life, LEVEL)
    mttf = of_parameters("_mttf", _mean(derivation))
    support = programs("_support", [value(definition.lower), value(definition.upper)], None)
    curves, fitting = _curves(formulas, repairs, programs), _fitting(formulas, repairs, programs)
    integrals, inverses = formulas.routines.called_by(programs.outputs)
    return Family(
        name=definition.name,
        title=definition.hints.title or definition.name,
        summary=_summary(derivation),
        docs=_docs(derivation, has_life=life is not None),
        parameters=tuple(Parameter(p.name, p.low, p.high) for p in definition.parameters),
        support=support,
        margins=margins,
        is_proper=derivation.proper,
        curves=curves,
        late_level=repairs.late_level,
        logpdf_slope=slope,
        life=life,
        mttf=mttf,
        period=period,
        integrals=integrals,
        inverses=inverses,
        fitting=fitting,
    )


def _mean(derivation: Derivation) -> sp.Expr | None:
    """Where R is itself an integral of f, one integral of t*f costs far less than one of R."""
    definition, pdf = derivation.definition, derivation.curves.pdf
    t, lower, upper = definition.t, definition.lower, definition.upper
    is_nested = definition.kind == "pdf" and runs(derivation.curves.sf, t)
    if derivation.mttf is not None or not is_nested or definition.composed:
        return derivation.mttf
    # Each side of the origin has one sign. At an end or a joint, it leaves the pieces in order.
    edges = (lower, derivation.span.pieces(pdf)[0][0].upper, sp.S.Zero)
    origin = next(x for x in edges if not x.is_infinite)
    above = integral((t - origin) * pdf, t, origin, upper) if origin != upper else 0
    below = integral((origin - t) * pdf, t, lower, origin) if origin != lower else 0
    return origin + above - below


def _curves(formulas: Formulas, repairs: Repairs, programs: Programs) -> dict[str, Curve]:
    gradient = formulas.guarded.gradient
    table: dict[str, tuple[Result, float, float]] = {
        "logpdf": (formulas.logpdf, -inf, -inf),
        "cdf": (exponential(formulas.logcdf), 0.0, 1.0),
        "logcdf": (formulas.logcdf, -inf, 0.0),
        "sf": (exponential(formulas.logsf), 1.0, 0.0),
        "logsf": (formulas.logsf, 0.0, -inf),
        "hazard": (formulas.hazard, 0.0, nan),
        "grad_logpdf": (gradient(formulas.logpdf), nan, nan),
        "grad_logsf": (gradient(formulas.logsf), 0.0, nan),
    }

    def stand_in(name: str, tail: str) -> Program | None:
        result = getattr(repairs, tail).get(name)
        doc = f"For the {tail} tail, where _{name} loses digits."
        return None if result is None else programs(f"_{tail}_{name}", result, formulas.t, doc)

    return {
        name: Curve(
            programs(f"_{name}", result, formulas.t),
            *(before, after, name in ("logpdf", "hazard")),
            *(stand_in(name, "early"), stand_in(name, "late")),
        )
        for name, (result, before, after) in table.items()
        if f"log{name}" not in repairs.early | repairs.late
    }


def _fitting(formulas: Formulas, repairs: Repairs, programs: Programs) -> Fitting:
    logs = {
        "logpdf": formulas.logpdf,
        "logsf": formulas.logsf,
        "logcdf": repairs.early.get("logcdf", formulas.logcdf),
    }
    slopes = {name: formulas.calculus.up_to_hessian(x) for name, x in logs.items()}
    hints = fitting_hints(formulas, programs)
    sums = {"failures": slopes["logpdf"], "suspensions": slopes["logsf"]}
    if _has_quadrature(formulas.logpdf, formulas.logsf):
        hints["numerical"] = True
        if not _has_quadrature(log_hazard := formulas.logpdf - formulas.logsf):
            sums["hazards"] = formulas.calculus.up_to_hessian(log_hazard)
    return Fitting(
        {name: kernel(x, formulas.t, formulas.parameters) for name, x in sums.items()},
        {name: programs(f"_{name}_by_row", x, formulas.t) for name, x in slopes.items()},
        hints,
    )


def _has_quadrature(*expressions: sp.Expr) -> bool:
    return any(isinstance(x, op.Area) for x in parts_of(expressions))


def _summary(derivation: Derivation) -> tuple[str, ...]:
    definition = derivation.definition
    labels = {"sf": "R", "life": "reliable life", "mttf": "MTTF"}
    return (
        f"{definition.kind} = {plain(definition.formula)}",
        f"where {', '.join(domain(definition))}",
        "",
        *(f"{label}: {derivation.methods[key]}" for key, label in labels.items()),
    )


def _docs(derivation: Derivation, has_life: bool) -> dict[str, str]:
    curves = derivation.curves
    life = f"T(r) = {plain(derivation.life)}" if has_life else "T such that R(T) = r, by iteration"
    return {
        "pdf": f"f(t) = {plain(curves.pdf)}",
        "logpdf": f"log f(t) = {plain(derivation.logpdf)}",
        "cdf": f"F(t) = {plain(curves.cdf)}",
        "logcdf": "log F(t)",
        "sf": f"R(t) = {plain(curves.sf)}",
        "logsf": f"log R(t) = {plain(derivation.logsf)}",
        "hazard": f"h(t) = {plain(curves.hazard)}",
        "cumulative_hazard": f"H(t) = {plain(curves.cumulative_hazard)}",
        "isf": f"The reliable life {life}",
        "mttf": f"MTTF = {plain(derivation.mttf_formula)}",
        "grad_logpdf": "The gradient of log f(t). Its first axis runs over PARAMETERS.",
        "grad_logsf": "The gradient of log R(t). Its first axis runs over PARAMETERS.",
    }
