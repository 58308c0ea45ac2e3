"""Reasons to refuse a definition, each with the point that shows it."""

import math
from dataclasses import replace

import numpy as np
import sympy as sp
from scipy import special

from symlife.errors import ModelError
from symlife.symbolic.definition.family import Curves, Definition, Point, describe_point
from symlife.symbolic.derive.algebra import in_factors, is_zero
from symlife.symbolic.derive.curves import endless_start
from symlife.symbolic.derive.precise.digits import Number, is_real, mp
from symlife.symbolic.derive.precise.evaluation import BRIEF, at, lambdified
from symlife.symbolic.derive.precise.quadrature import integrate
from symlife.symbolic.derive.span import Span, agree
from symlife.symbolic.text.functions import SPECIAL_NODES, Share, betainc

_DISTANCES = [10 ** (k / 4 + 0.013) for k in sorted(range(-28, 29), key=abs)]
"""From 1 outwards to 1e-7 and 1e7, and off round numbers, where a formula may have a zero."""
_ORDINARY_SAMPLES, _WIDE_SAMPLES = 100, 200
_SECOND_LOOKS = 30
"""Floats also go below 0 by cancelling, so this many suspects are tried again in many digits."""
_SLOW_LOOKS = 8
"""Points among the ordinary samples, where each takes a quadrature or a root."""
_IN_FLOATS = {
    "Decimal": float,
    "Phi": special.ndtr,
    "PhiInverse": special.ndtri,
    "arccot": lambda x: np.arctan2(1, x),
    "erf": special.erf,
    "gamma": special.gamma,
    "polygamma": special.polygamma,
    "uppergamma": lambda a, x: special.gamma(a) * special.gammaincc(a, x),
    "lowergamma": lambda a, x: special.gamma(a) * special.gammainc(a, x),
    "betainc": special.betainc,
    "besseli": special.iv,
    "besselk": special.kv,
    "LambertW": lambda x: np.where(x < -1 / np.e, np.nan, special.lambertw(x).real),
    # What SciPy cannot work out is a suspect.
    "expint": lambda n, x: np.where(n % 1 == 0, special.expn(np.floor(n), x), np.nan),
}


def point_below_zero(expression: sp.Expr, definition: Definition) -> tuple[Point, Number] | None:
    """A point of the domain where `expression` is negative or not real, with the value there."""
    if expression.is_nonnegative:
        return None
    span = own_span(definition, definition.samples(1))
    # Factors known to be positive could only hide a sign, by underflowing to 0.
    doubtful = sp.Mul(*(x for x in sp.Mul.make_args(expression) if not x.is_positive))
    samples = definition.samples(_ORDINARY_SAMPLES) + definition.samples(_WIDE_SAMPLES, decades=3)
    points = []
    for sample in samples:
        lower, upper = span.ends(sample)
        points += [
            (t, *sample.values()) for t in span.times(sample, _DISTANCES) if lower < t < upper
        ]
    exact = lambdified(doubtful, span.symbols, BRIEF)

    def is_wrong(point: tuple[float, ...], digits: int) -> bool:
        with mp.workdps(digits):
            value = exact(*point)
        return bool(mp.im(value) != 0 or mp.re(value) < 0)

    for place in _suspects(doubtful, span.symbols, np.array(points)):
        if is_wrong(points[place], 30) and is_wrong(points[place], 60):
            whole = lambdified(expression, span.symbols)(*points[place])
            return dict(zip(span.symbols, points[place], strict=True)), whole
    return None


def _suspects(expression: sp.Expr, symbols: list[sp.Symbol], points: np.ndarray) -> list[int]:
    """The places of points that look wrong in floats: the first few, and others from all over."""
    if expression.has(sp.Integral, Share):
        return [*range(0, len(points), 1 + len(points) // 3 // _SLOW_LOOKS)][:_SLOW_LOOKS]
    plain = {x: sp.Symbol(f"v{k}", **x.assumptions0) for k, x in enumerate(symbols)}
    named = expression.xreplace(plain).replace(
        lambda x: x.is_Function and x.func.__name__ in _IN_FLOATS,
        lambda x: sp.Function(x.func.__name__)(*x.args),
    )
    quick = sp.lambdify([*plain.values()], named, [_IN_FLOATS, "numpy"], docstring_limit=0)
    with np.errstate(all="ignore"):
        values = np.broadcast_to(np.real(quick(*points.T)), len(points))
    suspects = []
    for places in (np.flatnonzero(values < 0), np.flatnonzero(np.isnan(values))):
        few = _SECOND_LOOKS // 3
        suspects += [*places[:few], *places[few :: 1 + len(places) // (2 * few)]]
    return suspects


def for_sample(sample: Point) -> str:
    return f" for {describe_point(sample)}" if sample else ""


def own_span(definition: Definition, samples: list[Point]) -> Span:
    """The range of the variable that the definition's formula is written in."""
    if definition.kind == "quantile":
        return Span(definition.u, sp.S.Zero, sp.S.One, samples)
    return Span(definition.t, definition.lower, definition.upper, samples)


def require_usable_arguments(definition: Definition) -> None:
    """Those of the special functions. SymPy takes betainc to be positive wherever it stands."""
    for x in sp.ordered(definition.formula.atoms(*SPECIAL_NODES, sp.lowergamma)):
        if any(order.has(definition.t, definition.u) for order in x.args[:-1]):
            raise ModelError(f"The variable may stand only in the last argument of {x.func}.")
        if (
            isinstance(x, betainc)
            and not x.args[2].has(sp.Integral)
            and not definition.formula.has(sp.Piecewise)
        ):
            for side, label in ((x.args[2], "x"), (1 - x.args[2], "1 - x")):
                require_nonnegative(side, f"{label} of betainc(a, b, x)", definition)


def require_nonnegative(expression: sp.Expr, what: str, definition: Definition) -> None:
    found = point_below_zero(expression, definition)
    if found is not None:
        point, value = found
        fault = "not a real number" if mp.im(value) else f"negative ({mp.nstr(value, 4)})"
        raise ModelError(
            f"The {what} is {fault} at {describe_point(point)}. Check the formula, or rule such "
            "values out with the parameters' domains, the support or a constraint."
        )


def mass(pdf: sp.Expr, span: Span, sample: Point) -> Number:
    """The integral of the pdf by quadrature."""
    density = lambdified(pdf, span.symbols)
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
    if exact is None and any(_diverging(curves.pdf, span, side) for side in (0, -1)):
        raise ModelError("The pdf does not integrate to 1: its integral is infinite.")
    for sample in span.samples if exact is not None else span.samples[:3]:
        total = mass(curves.pdf, span, sample) if exact is None else mp.mpf(at(exact, sample))
        if agree(total, 1, 1e-9):
            continue
        if not total < 1e12:
            raise ModelError("The pdf does not integrate to 1: its integral is infinite.")
        found = f"{mp.nstr(total, 10)}" + (f" at {describe_point(sample)}" if sample else "")
        if exact is not None and exact.free_symbols:
            found = f"{in_factors(exact)}, which is {found}"
        raise ModelError(
            f"The pdf does not integrate to 1: from {span.lower} to {span.upper} its integral is "
            f"{found}. Check its constant factor, the parameters' domains and the support, or have "
            "the constant worked out with normalize=True."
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
                f"it is {float(mp.re(value)):.6g}{for_sample(sample)}."
            )


def require_no_jump(expression: sp.Expr, what: str, span: Span) -> None:
    pieces = span.pieces(expression)
    for (part, before), (_, after) in zip(pieces, pieces[1:], strict=False):
        for sample in span.samples:
            left, right = (at(side.subs(span.t, part.upper), sample) for side in (before, after))
            if not agree(left, right):
                raise ModelError(
                    f"The {what} jumps from {left:.6g} to {right:.6g} at t = {part.upper}"
                    f"{for_sample(sample)}. A density cannot describe a jump."
                )


def disagreement(stated: sp.Expr, true: sp.Expr, span: Span, unit: float = 1) -> tuple[float, str]:
    """The worst relative difference at sample points, and a description of that point."""
    functions = [lambdified(x, span.symbols) for x in (stated, true)]
    worst, where = 0.0, ""
    slow = stated.has(sp.Integral) or true.has(sp.Integral)
    distances = (0.05, 0.45, 1.3, 3.1) if stated.has(span.t) or true.has(span.t) else (1.0,)
    for sample in span.samples[: 2 if slow else 6]:
        for t in span.times(sample, [unit * distance for distance in distances]):
            with mp.workdps(25):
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
    if _diverging(hazard, span, 0):
        raise endless_start(span.lower)


def require_finite_mass(kernel: sp.Expr, definition: Definition, span: Span) -> None:
    span = replace(span, samples=[*span.samples, *definition.samples(12, decades=1.5)])
    for side, end in ((0, span.lower), (-1, span.upper)):
        if samples := _diverging(kernel, span, side):
            raise ModelError(
                f"The pdf cannot be normalized: its integral is infinite towards t = {end}"
                f"{for_sample(samples[0])}. Rule that out with the parameters' domains, the "
                "support or a constraint."
            )


def _diverging(integrand: sp.Expr, span: Span, side: int) -> list[Point]:
    """The samples whose integral is infinite at the support's start (side 0) or end (side -1)."""
    (piece, formula), end = span.pieces(integrand)[side], (span.lower, span.upper)[side]
    distance = span.t if end.is_infinite else span.t - end
    pairs = zip(span.samples, piece.near(formula * distance, end, effort=BRIEF), strict=True)
    return [sample for sample, x in pairs if abs(x) > 1e-6]


def require_ends(definition: Definition, span: Span) -> None:
    """A quantile function must run from the support's start to its end."""
    shares = own_span(definition, list(span.samples))
    for side, share, end in ((0, shares.lower, span.lower), (-1, shares.upper, span.upper)):
        piece, quantile = shares.pieces(definition.formula)[side]
        for sample, value in zip(span.samples, piece.near(quantile, share), strict=True):
            wanted = at(end, sample)
            # log(-log(u)) is a mere 12 even this close to the end, so only a limit rules it out.
            if math.isinf(wanted) and piece.limit(quantile, share) in (None, end):
                continue
            if not abs(value - wanted) <= 1e-9 * abs(wanted) + 1e-30 or math.isinf(wanted):
                raise ModelError(
                    f"The quantile function must reach {end}, an end of the support, at "
                    f"u = {share}, but it is {float(mp.re(value)):.6g}"
                    f"{for_sample(sample)}. Give the support that it has."
                )
