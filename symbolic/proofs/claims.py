"""Claims about a derivation. One is proved only if SymPy reduces it to zero."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.definition.family import Point, describe_point
from symlife.symbolic.derive import checks
from symlife.symbolic.derive.algebra import is_zero
from symlife.symbolic.derive.curves import runs
from symlife.symbolic.derive.derivation import NAMES, Derivation, density_sign
from symlife.symbolic.derive.life import RELIABILITY
from symlife.symbolic.derive.precise.digits import mp
from symlife.symbolic.derive.span import Span
from symlife.symbolic.derive.timelimit import alone, within
from symlife.symbolic.text.functions import SPECIAL_NODES, Share
from symlife.symbolic.text.printing import plain

PROVED, CHECKED, FAILED = "proved", "checked numerically", "failed"
_TOLERANCE = 1e-9
_OUTER_SHARE = sp.Rational(1, 100)
_LARGEST_LIMIT, _LIMIT_SECONDS = 30, 1.5
"""Operations and time. Past either, a claim is checked numerically instead of being proved."""


@dataclass(frozen=True)
class Claim:
    """`detail` gives the worst error of a numerical check, or the point at which one failed."""

    text: str
    status: str
    detail: str = ""

    @property
    def holds(self) -> bool:
        return self.status != FAILED


def measured(text: str, error: float, where: str, tolerance: float) -> Claim:
    if error <= tolerance:
        return Claim(text, CHECKED, f"worst error {error:.1e}")
    return Claim(text, FAILED, where)


def identity(text: str, left: sp.Expr, right: sp.Expr, span: Span) -> Claim:
    """left = right throughout the span."""
    if _reduces_to_zero(left - right, span):
        return Claim(text, PROVED)
    return measured(text, *checks.disagreement(left, right, span), _TOLERANCE)


def _reduces_to_zero(difference: sp.Expr, span: Span) -> bool:
    try:
        return all(is_zero(piece) for _, piece in span.pieces(difference))
    except ModelError:  # the pieces have no fixed order
        return False


@alone()
def claims(derivation: Derivation) -> list[Claim]:
    """That the derived functions are those of one distribution."""
    return list(_claims(derivation))


def _claims(derivation: Derivation) -> Iterator[Claim]:
    curves, span = derivation.curves, derivation.span
    yield _nonnegative(derivation)
    slope = identity("-R' = f", -curves.sf.diff(span.t), curves.pdf, span)
    yield _total_mass(derivation, slope.status == PROVED)
    yield slope
    yield identity("h = f/R", curves.hazard, curves.pdf / curves.sf, span)
    yield identity("R = exp(-H)", sp.exp(-curves.cumulative_hazard), curves.sf, span)
    yield identity("F + R = 1", curves.cdf + curves.sf, sp.S.One, span)
    yield from _derivatives(derivation)
    yield from _continuity(derivation)


def life_is_proved(derivation: Derivation) -> bool:
    """Whether R(T(r)) - r reduces to zero for the closed reliable life."""
    if derivation.life is None:
        return False
    x = sp.Symbol("x.", positive=True)
    survival = derivation.curves.sf.xreplace({derivation.span.t: derivation.life}) - RELIABILITY
    # Each way of writing an r between 0 and 1 shows SymPy the sign of something different.
    return any(is_zero(survival.subs(RELIABILITY, r)) for r in (sp.exp(-x), 1 / (1 + x)))


@alone()
def stated_claims(
    derivation: Derivation, stated: Mapping[str, sp.Expr], values: Point
) -> list[Claim]:
    """Formulas from elsewhere against the derived ones, with any parameters set to `values`."""
    span = replace(derivation.span, samples=[x | values for x in derivation.span.samples])

    def claim(key: str, formula: sp.Expr) -> Claim:
        true = derivation.mttf_formula if key == "mttf" else getattr(derivation.curves, key)
        text = f"the stated {NAMES[key]}"
        if _reduces_to_zero(formula - true, span):
            return Claim(text, PROVED)
        # With values from a real study, what happens near t = 1 may say little.
        found = (checks.disagreement(formula, true, span, unit) for unit in (1, 30, 1000))
        return measured(text, *max(found if values else [next(found)]), _TOLERANCE)

    return [claim(key, formula) for key, formula in stated.items()]


def _nonnegative(derivation: Derivation) -> Claim:
    pdf, definition = derivation.curves.pdf, derivation.definition
    if pdf.is_nonnegative:
        return Claim("f >= 0", PROVED)
    found = checks.point_below_zero(density_sign(derivation), definition)
    if found is None:
        return Claim("f >= 0", CHECKED, "worst error 0")
    return Claim("f >= 0", FAILED, f"f = {mp.nstr(found[1], 4)} at {describe_point(found[0])}")


def _total_mass(derivation: Derivation, has_antiderivative: bool) -> Claim:
    curves, span = derivation.curves, derivation.span
    text = "f integrates to 1" if derivation.proper else "f integrates to 1 - R(inf)"
    if has_antiderivative and not curves.sf.has(sp.Integral, sp.Piecewise):
        start, stop = (_proved_limit(curves.sf, end, span) for end in (span.lower, span.upper))
        ends_right = stop is not None and (is_zero(stop) or not derivation.proper)
        if start is not None and ends_right and is_zero(start - 1):
            return Claim(text, PROVED)
    span = replace(span, samples=span.samples[: 1 if runs(curves.pdf, span.t) else 3])
    remains = (
        [0] * len(span.samples) if derivation.proper else span.near(curves.sf, span.upper, 300)
    )
    if isinstance(curves.cdf, Share):
        # The quantile function was seen to reach both ends. This checks the density between.
        _, quantile, u = curves.cdf.args
        lower, upper = (quantile.subs(u, x) for x in (_OUTER_SHARE, 1 - _OUTER_SHARE))
        span, remains = Span(span.t, lower, upper, span.samples[:1]), [2 * float(_OUTER_SHARE)]
    totals = [
        checks.mass(curves.pdf, span, x) + left
        for x, left in zip(span.samples, remains, strict=True)
    ]
    total, sample = max(zip(totals, span.samples, strict=True), key=lambda pair: abs(pair[0] - 1))
    where = f"the integral is {mp.nstr(total, 10)} at {describe_point(sample)}"
    return measured(text, float(abs(total - 1)), where, _TOLERANCE)


def _proved_limit(expression: sp.Expr, end: sp.Expr, span: Span) -> sp.Expr | None:
    def by_sympy(x: sp.Expr) -> sp.Expr | None:
        if sp.count_ops(x) > _LARGEST_LIMIT or x.has(sp.sin, sp.cos, *SPECIAL_NODES, Share):
            return None
        try:
            side = "+" if end == span.lower else "-"
            return within(_LIMIT_SECONDS, lambda: sp.limit(x, span.t, end, side))
        except Exception:  # SymPy gives up with errors of every type
            return None

    return span.limit(expression, end, by_sympy)


def _derivatives(derivation: Derivation) -> Iterator[Claim]:
    """The derivatives of the logs, which were split into sums, against those of f and R whole."""
    symbols, curves, span = derivation.definition.symbols, derivation.curves, derivation.span
    pairs = [(curves.pdf, derivation.logpdf), (curves.sf, derivation.logsf)]
    if not symbols or any(x.has(sp.Integral, sp.lowergamma, *SPECIAL_NODES) for x in curves[:2]):
        return  # no formula to prove; the emitted derivatives are checked instead
    if all(
        _reduces_to_zero(log.diff(x) - whole.diff(x) / whole, span)
        for whole, log in pairs
        for x in symbols
    ):
        yield Claim("the gradients of log f and log R", PROVED)


def _continuity(derivation: Derivation) -> Iterator[Claim]:
    span, curves = derivation.span, derivation.curves
    for letter, curve in (("R", curves.sf), ("f", curves.pdf))[
        : 1 if derivation.definition.composed else 2
    ]:
        try:
            pieces = span.pieces(curve)
        except ModelError:
            return
        for (part, before), (_, after) in pairwise(pieces):
            left, right = (side.subs(span.t, part.upper) for side in (before, after))
            yield identity(f"{letter} is continuous at {plain(part.upper)}", left, right, span)
