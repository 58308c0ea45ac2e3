"""Everything that follows from a definition, with a record of how each part was obtained."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.definition.family import Curves, Definition
from symlife.symbolic.derive import checks, curves
from symlife.symbolic.derive.algebra import derivative, is_zero, without_high_degrees
from symlife.symbolic.derive.life import (
    RELIABILITY,
    closed_cdf,
    closed_mttf,
    mttf_integral,
    reliable_life,
)
from symlife.symbolic.derive.precise.evaluation import at
from symlife.symbolic.derive.span import Span
from symlife.symbolic.derive.timelimit import alone
from symlife.symbolic.text.functions import Share

GIVEN, DERIVED, STATED, NUMERICAL = "given", "derived", "stated and checked", "numerical"
NAMES = {
    "pdf": "pdf",
    "sf": "reliability R",
    "cdf": "cdf F",
    "hazard": "hazard",
    "cumulative_hazard": "cumulative hazard",
    "quantile": "quantile function",
    "mttf": "MTTF",
}
_STATED_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Derivation:
    """`life` and `mttf` are None where only a numerical method gives them."""

    definition: Definition
    span: Span
    curves: Curves
    proper: bool
    """Whether R is known to fall to 0, so that every unit fails in the end."""
    life: sp.Expr | None
    mttf: sp.Expr | None
    methods: Mapping[str, str]
    constant: sp.Expr | None = None
    """What the formula was divided by, if it was to be normalized."""

    @property
    def logpdf(self) -> sp.Expr:
        return curves.logarithm(self.curves.pdf)

    @property
    def logsf(self) -> sp.Expr:
        return -self.curves.cumulative_hazard

    @property
    def mttf_formula(self) -> sp.Expr:
        """The closed form, or else the integral."""
        return mttf_integral(self.curves, self.span) if self.mttf is None else self.mttf


@lru_cache(maxsize=64)
@alone()
def derive(definition: Definition) -> Derivation:
    """Derive a definition's functions, or raise ModelError with what is wrong with it."""
    samples = definition.samples(4) + definition.samples(4, decades=0.9)
    span = Span(definition.t, definition.lower, definition.upper, samples)
    composed, constant = definition.composed, None
    if not composed:
        checks.require_usable_arguments(definition)
    if definition.normalize:
        found, constant = _normalized(definition, span)
    else:
        found = composed.curves if composed else _checked_curves(definition, span)
    proper = composed.proper if composed else _is_proper(definition, found, span)
    methods = {
        key: NUMERICAL if value.has(sp.Integral, Share) else DERIVED
        for key, value in found._asdict().items()
    }

    for key, stated in definition.stated.items():
        true = mttf_integral(found, span) if key == "mttf" else getattr(found, key)
        _require_agreement(key, stated, true, definition, span)
    if methods["sf"] == NUMERICAL and (restated := _from_stated(definition, found, span)):
        found = restated
        methods = {key: STATED if key in definition.stated else DERIVED for key in methods}
    if constant is not None:
        methods["constant"] = NUMERICAL if constant.has(sp.Integral) else DERIVED
    elif not composed:
        methods[definition.kind] = GIVEN

    if definition.kind == "quantile":
        life = definition.formula.xreplace({definition.u: 1 - RELIABILITY})
    else:
        life = reliable_life(found.sf, span) if proper else None
    if composed:
        mttf = composed.mttf
    elif "mttf" in definition.stated:
        mttf = definition.stated["mttf"]
    else:
        mttf = closed_mttf(found, life, span) if proper else None
    methods["life"] = methods.get("quantile", NUMERICAL if life is None else DERIVED)
    methods["mttf"] = (
        NUMERICAL if mttf is None else STATED if "mttf" in definition.stated else DERIVED
    )
    return Derivation(definition, span, found, proper, life, mttf, methods, constant)


def density_sign(derivation: Derivation) -> sp.Expr:
    """Something in the definition's own variable that has the sign of the pdf, and is cheap."""
    definition, found = derivation.definition, derivation.curves
    if definition.kind == "quantile":
        return derivative(definition.formula, definition.u)
    return definition.formula if definition.kind in ("pdf", "hazard") else found.pdf


def _normalized(definition: Definition, span: Span) -> tuple[Curves, sp.Expr]:
    formula = without_high_degrees(definition.formula)
    checks.require_nonnegative(formula, "pdf", definition)
    if formula.is_zero:
        raise ModelError("The pdf cannot be normalized: it is 0 everywhere.")
    factor, kernel = formula.as_independent(span.t, as_Add=False)
    if at(factor, span.samples[0]) < 0:
        factor, kernel = -factor, -kernel
    kept = kernel.free_symbols | span.lower.free_symbols | span.upper.free_symbols
    if idle := [x.name for x in definition.symbols if x not in kept]:
        raise ModelError(
            f"Normalizing cancels {', '.join(idle)}, which only scales the pdf. Leave it out."
        )
    checks.require_finite_mass(kernel, definition, span)
    found, constant = curves.from_kernel(kernel, span)
    if not constant.has(sp.Integral):
        checks.require_unit_mass(found, span)
    return found, factor * constant


def _checked_curves(definition: Definition, span: Span) -> Curves:
    formula, kind = without_high_degrees(definition.formula), definition.kind
    if kind == "quantile":
        shares = checks.own_span(definition, list(span.samples))
        slope = derivative(formula, shares.t)
        checks.require_nonnegative(slope, "slope of the quantile function", definition)
        checks.require_no_jump(formula, NAMES[kind], shares)
        checks.require_ends(definition, span)
        if (cdf := closed_cdf(formula, shares.t, span)) is not None:
            return curves.from_cdf(cdf, span)
        return curves.from_quantile(formula, shares, span)
    checks.require_nonnegative(formula, NAMES[kind], definition)
    if kind == "pdf":
        found = curves.from_pdf(formula, span)
        checks.require_unit_mass(found, span)
    elif kind == "hazard":
        found = curves.from_hazard(formula, span)
        if found.sf.has(sp.Integral):
            checks.require_integrable_start(formula, span)
    else:
        checks.require_start(formula, 1 if kind == "sf" else 0, NAMES[kind], span)
        checks.require_no_jump(formula, NAMES[kind], span)
        builders = {"sf": curves.from_sf, "cdf": curves.from_cdf}
        found = builders.get(kind, curves.from_cumulative_hazard)(formula, span)
        slope = found.pdf if kind in builders else found.hazard
        checks.require_nonnegative(slope, f"pdf that this {NAMES[kind]} implies", definition)
        if kind == "cdf":
            checks.require_nonnegative(found.sf, "R that this cdf implies, 1 - F,", definition)
    return found


def _is_proper(definition: Definition, found: Curves, span: Span) -> bool:
    if definition.kind in ("pdf", "quantile"):
        return True
    if definition.kind == "hazard" and found.sf.has(sp.Integral):
        # H diverges unless the hazard falls faster than 1/t, or than 1/(upper - t).
        distance = span.t if span.upper.is_infinite else span.upper - span.t
        last, hazard = span.pieces(found.hazard)[-1]
        remains = [0.0 if x > 1e-9 else 1.0 for x in last.near(hazard * distance, span.upper, 400)]
    else:
        last, sf = span.pieces(found.sf)[-1]
        if (base := definition.baseline) and base.proper and base.upper == span.upper:
            sf = sf.xreplace({base.curves.cdf: 1, base.curves.sf: 0} if sf.has(sp.Integral) else {})
        exact = last.limit(sp.S(sf), span.upper)
        if exact is not None and exact.is_positive and span.upper.is_infinite:
            return False  # however few survive for ever
        remains = (
            last.near(sf, span.upper) if exact is None else [at(exact, s) for s in span.samples]
        )
    for sample, left in zip(span.samples, remains, strict=True):
        if not abs(left) < 1e-12 and not span.upper.is_infinite:
            raise ModelError(
                f"R must fall to 0 where the support ends, at t = {span.upper}, but it does not"
                f"{checks.for_sample(sample)}."
            )
    return all(abs(left) < 1e-12 for left in remains)


def _require_agreement(
    key: str, stated: sp.Expr, true: sp.Expr, definition: Definition, span: Span
) -> None:
    if not true.has(sp.Integral) and is_zero(stated - true):
        return
    error, where = checks.disagreement(stated, true, span)
    if error > _STATED_TOLERANCE:
        raise ModelError(
            f"The stated {NAMES[key]} disagrees with the {NAMES[definition.kind]}: {where}."
        )


def _from_stated(definition: Definition, found: Curves, span: Span) -> Curves | None:
    """The curves rebuilt on a stated closed form, which has been checked by now."""
    stated = definition.stated
    if "cumulative_hazard" in stated and definition.kind == "hazard":
        return curves.from_both_hazards(found.hazard, stated["cumulative_hazard"])
    if "sf" in stated:
        sf = stated["sf"]
    elif "cdf" in stated:
        sf = curves.complement(stated["cdf"], span.t)
    elif "cumulative_hazard" in stated:
        sf = sp.exp(-stated["cumulative_hazard"])
    else:
        return None
    pdf = found.pdf if definition.kind == "pdf" else found.hazard * sf
    return curves.from_pdf_and_sf(pdf, sf, span)
