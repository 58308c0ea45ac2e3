"""Reasons to refuse a definition, each with the point that shows it."""

import math
from collections.abc import Callable
from typing import Any

import mpmath as mp
import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.definition.family import Definition, Point, describe_point
from symlife.symbolic.derive.algebra import is_zero
from symlife.symbolic.derive.curves import Curves, endless_start
from symlife.symbolic.derive.precise import integrate, is_real, lambdified, settled
from symlife.symbolic.derive.span import Span, agree, at

_DISTANCES = [10 ** (k / 4 + 0.013) for k in sorted(range(-28, 29), key=abs)]
_FLOAT_FUNCTIONS = {
    "Decimal": float,
    "Phi": lambda x: math.erfc(-x / math.sqrt(2)) / 2,
    "arccot": lambda x: math.atan2(1, x),
}


def point_below_zero(expression: sp.Expr, definition: Definition) -> tuple[Point, Any] | None:
    """A point of the domain where `expression` is negative or not real, with the value there."""
    if expression.is_nonnegative:
        return None
    span = Span(definition.t, definition.lower, definition.upper, definition.samples(1))
    # Factors known to be positive could only hide a sign, by underflowing to 0.
    doubtful = sp.Mul(*(x for x in sp.Mul.make_args(expression) if not x.is_positive))
    exact = lambdified(doubtful, span.symbols)
    quick, budget = exact, 12
    if not doubtful.has(sp.Integral, sp.uppergamma, sp.lowergamma):
        quick = sp.lambdify(span.symbols, doubtful, [_FLOAT_FUNCTIONS, "math"], dummify=True)
        budget = 200
    second_looks = 40
    for sample in definition.samples(budget // 2) + definition.samples(budget, decades=3):
        lower, upper = span.ends(sample)
        for t in span.times(sample, _DISTANCES):
            values = (t, *sample.values())
            if not lower < t < upper or _looks_fine(quick, values):
                continue
            value = _confirmed(exact, values)
            if mp.im(value) != 0 or value < 0:
                whole = _confirmed(lambdified(expression, span.symbols), values)
                return {span.t: t} | sample, whole
            second_looks -= 1
            if not second_looks:
                return None
    return None


def _looks_fine(function: Callable[..., Any], values: tuple[float, ...]) -> bool:
    try:
        value = function(*values)
    except ArithmeticError:
        return True
    except (ValueError, TypeError):
        return False
    return not isinstance(value, complex | mp.mpc) and not value < 0


def _confirmed(function: Callable[..., Any], values: tuple[float, ...]) -> Any:
    return settled(lambda: function(*values))


def require_nonnegative(expression: sp.Expr, what: str, definition: Definition) -> None:
    found = point_below_zero(expression, definition)
    if found is not None:
        point, value = found
        fault = "not a real number" if mp.im(value) else f"negative ({mp.nstr(value, 4)})"
        raise ModelError(
            f"The {what} is {fault} at {describe_point(point)}. Check the formula, or rule such "
            "values out with the parameters' domains, the support or a constraint."
        )


def mass(pdf: sp.Expr, span: Span, sample: Point) -> Any:
    """The integral of the pdf by quadrature."""
    density = lambdified(pdf, span.symbols)
    with mp.workdps(25):
        return integrate(
            lambda t: density(t, *sample.values()), *span.ends(sample), span.joints(pdf, sample)
        )


def require_unit_mass(curves: Curves, span: Span) -> None:
    exact = None
    if not curves.sf.has(sp.Integral):
        first, survival = span.pieces(curves.sf)[0]
        exact = first.limit(survival, span.lower)
    if exact is not None and is_zero(exact - 1):
        return
    for sample in span.samples if exact is not None else span.samples[:3]:
        total = mass(curves.pdf, span, sample) if exact is None else mp.mpf(at(exact, sample))
        if agree(total, 1, 1e-9):
            continue
        if total > 1e12 or _diverges(curves.pdf, span, -1) or _diverges(curves.pdf, span, 0):
            raise ModelError("The pdf does not integrate to 1: its integral is infinite.")
        found = f"{mp.nstr(total, 10)}" + (f" at {describe_point(sample)}" if sample else "")
        if exact is not None and exact.free_symbols:
            found = f"{sp.factor(exact)}, which is {found}"
        raise ModelError(
            f"The pdf does not integrate to 1: from {span.lower} to {span.upper} its integral is "
            f"{found}. Check its constant factor, the parameters' domains and the support."
        )


def require_start(expression: sp.Expr, wanted: int, what: str, span: Span) -> None:
    """R must start at 1, and H at 0."""
    first, formula = span.pieces(expression)[0]
    exact = first.limit(formula, span.lower)
    values = (
        first.near(formula, span.lower) if exact is None else [at(exact, s) for s in span.samples]
    )
    for sample, value in zip(span.samples, values, strict=True):
        if not (is_real(value) and abs(value - wanted) < 1e-9):
            raise ModelError(
                f"The {what} must be {wanted} where the support starts, at t = {span.lower}, but "
                f"it is {float(mp.re(value)):.6g} for {describe_point(sample)}."
            )


def require_no_jump(expression: sp.Expr, what: str, span: Span) -> None:
    pieces = span.pieces(expression)
    for (part, before), (_, after) in zip(pieces, pieces[1:], strict=False):
        for sample in span.samples:
            left, right = (at(side.subs(span.t, part.upper), sample) for side in (before, after))
            if not agree(left, right):
                raise ModelError(
                    f"The {what} jumps from {left:.6g} to {right:.6g} at t = {part.upper}, for "
                    f"{describe_point(sample)}. A density cannot describe a jump."
                )


def disagreement(stated: sp.Expr, true: sp.Expr, span: Span, unit: float = 1) -> tuple[float, str]:
    """The worst relative difference at sample points, and a description of that point."""
    functions = [lambdified(x, span.symbols) for x in (stated, true)]
    worst, where = 0.0, ""
    slow = stated.has(sp.Integral) or true.has(sp.Integral)
    distances = (0.05, 0.45, 1.3, 3.1) if stated.has(span.t) or true.has(span.t) else (1.0,)
    for sample in span.samples[: 2 if slow else 6]:
        for t in span.times(sample, [unit * distance for distance in distances]):
            with mp.workdps(80):
                first, second = (function(t, *sample.values()) for function in functions)
            if first == second or not mp.isfinite(second):
                continue
            error = float(abs(first - second) / max(abs(first), abs(second)))
            if not error <= worst:
                point = {span.t: t} | sample if len(distances) > 1 else sample
                worst = error if math.isfinite(error) else math.inf
                where = (
                    f"{mp.nstr(first, 7)} against {mp.nstr(second, 7)} at {describe_point(point)}"
                )
    return worst, where


def require_integrable_start(hazard: sp.Expr, span: Span) -> None:
    if _diverges(hazard, span, 0):
        raise endless_start(span.lower)


def _diverges(integrand: sp.Expr, span: Span, side: int) -> bool:
    """Whether the integral is infinite at the support's start (side 0) or its end (side -1)."""
    (piece, formula), end = span.pieces(integrand)[side], (span.lower, span.upper)[side]
    distance = span.t if end.is_infinite else span.t - end
    return any(not abs(x) < 1e-6 for x in piece.near(formula * distance, end))
