"""From any one of f, R, h and H to the other three."""

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.definition.family import Curves
from symlife.symbolic.derive.algebra import derivative, in_factors, is_zero, tidy
from symlife.symbolic.derive.integration import Terms, antiderivative
from symlife.symbolic.derive.polynomials import factor
from symlife.symbolic.derive.span import Span
from symlife.symbolic.text.functions import Share, fold_tails


def from_pdf(pdf: sp.Expr, span: Span) -> Curves:
    sf = _closed_sf(pdf, span)
    if sf is not None:
        return from_pdf_and_sf(pdf, sf, span)
    return _by_quadrature(pdf, span)


def from_kernel(kernel: sp.Expr, span: Span) -> tuple[Curves, sp.Expr]:
    """The curves of a density in proportion to `kernel`, and the kernel's integral."""
    constant = sp.S.Zero
    for part, piece in span.pieces(kernel):
        terms = antiderivative(piece, part)
        mass = None if terms is None else definite(terms, part, part.lower, part.upper)
        if mass is None or mass.has(sp.oo, -sp.oo, sp.nan):
            constant = integral(kernel, span.t, span.lower, span.upper)
            return _by_quadrature(kernel / constant, span), constant
        constant += mass
    constant = in_factors(constant)
    return from_pdf(tidy(kernel / constant), span), constant


def _by_quadrature(pdf: sp.Expr, span: Span) -> Curves:
    sf, cdf = integral(pdf, span.t, span.t, span.upper), integral(pdf, span.t, span.lower, span.t)
    return Curves(pdf, sf, cdf, pdf / sf, -logarithm(sf))


def from_cdf(cdf: sp.Expr, span: Span) -> Curves:
    sf = _joined([(part, complement(x, span.t)) for part, x in span.pieces(cdf)])
    pdf = derivative(_in_pieces(cdf, span), span.t)
    return from_pdf_and_sf(pdf, sf, span)._replace(cdf=cdf)


def from_quantile(quantile: sp.Expr, shares: Span, span: Span) -> Curves:
    cdf = Share(span.t, quantile, shares.t)
    pdf = 1 / derivative(_in_pieces(quantile, shares), shares.t).xreplace({shares.t: cdf})
    return Curves(pdf, 1 - cdf, cdf, tidy(pdf / (1 - cdf)), -sp.log(1 - cdf))


def from_sf(sf: sp.Expr, span: Span) -> Curves:
    return from_pdf_and_sf(derivative(-_in_pieces(sf, span), span.t), sf, span)


def from_pdf_and_sf(pdf: sp.Expr, sf: sp.Expr, span: Span) -> Curves:
    densities, survivals = span.pieces(pdf), span.pieces(sf)
    hazard = pdf / sf
    if [part for part, _ in densities] == [part for part, _ in survivals]:
        pairs = zip(densities, survivals, strict=True)
        hazard = _joined([(part, tidy(f / r)) for (part, f), (_, r) in pairs])
    cdf = _joined([(part, complement(r, span.t)) for part, r in survivals])
    cumulative = _joined([(part, -logarithm(r)) for part, r in survivals])
    return Curves(pdf, sf, cdf, hazard, cumulative)


def from_hazard(hazard: sp.Expr, span: Span) -> Curves:
    cumulative = _closed_cumulative_hazard(hazard, span)
    if cumulative is None:
        cumulative = integral(hazard, span.t, span.lower, span.t)
    return from_both_hazards(hazard, cumulative)


def from_cumulative_hazard(cumulative: sp.Expr, span: Span) -> Curves:
    return from_both_hazards(derivative(_in_pieces(cumulative, span), span.t), cumulative)


def from_both_hazards(hazard: sp.Expr, cumulative: sp.Expr) -> Curves:
    sf = sp.exp(-cumulative)
    return Curves(hazard * sf, sf, 1 - sf, hazard, cumulative)


def integral(integrand: sp.Expr, t: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
    """An `Integral`, times any factor of the integrand that is a definite integral itself."""
    factors = sp.Mul.make_args(integrand)
    constant = sp.Mul(*(x for x in factors if x.has(sp.Integral) and not x.has(t)))
    taken = {x.name for x in integrand.atoms(sp.Symbol)}
    name = next(x for x in ("u", "s", "x", *(f"u{k}" for k in range(99))) if x not in taken)
    variable = sp.Symbol(name, **t.assumptions0)
    inner = (integrand / constant).xreplace({t: variable})
    return constant * sp.Integral(inner, (variable, lower, upper))


def runs(expression: sp.Expr, t: sp.Symbol) -> bool:
    """Whether it takes a quadrature for each time, and not just one for a constant."""
    return any(x.has(t) for x in expression.atoms(sp.Integral))


def complement(probability: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """1 - probability, with a weighted sum of probabilities complemented term by term."""
    terms = [x.as_independent(t, as_Add=False) for x in sp.Add.make_args(probability)]
    is_weighted_sum = all(not part.is_Mul and not weight.is_negative for weight, part in terms)
    if len(terms) > 1 and is_weighted_sum and sp.Add(*(weight for weight, _ in terms)) == 1:
        return sp.Add(*(weight * fold_tails(1 - part) for weight, part in terms))
    return fold_tails(1 - probability)


def logarithm(expression: sp.Expr) -> sp.Expr:
    """The log of a positive product as a sum, for people to read."""
    if isinstance(expression, sp.Piecewise):
        return sp.Piecewise(*((logarithm(value), rule) for value, rule in expression.args))
    terms, doubtful = [], sp.S.One
    for part in sp.Mul.make_args(expression):
        base, exponent = part.as_base_exp()
        if base.is_positive or not exponent.is_Integer:
            terms.append(exponent * sp.log(base))
        else:
            doubtful *= part
    return sp.Add(*terms, sp.log(doubtful))


def definite(terms: Terms, span: Span, lower: sp.Expr, upper: sp.Expr) -> sp.Expr | None:
    """The integral between two of: the span's ends and t. None if a limit is not known."""
    total = sp.S.Zero
    for constant, function in terms:
        start, stop = (function if x == span.t else span.limit(function, x) for x in (lower, upper))
        if start is None or stop is None:
            return None
        total += tidy(constant * fold_tails(stop - start))
    return total


def _closed_sf(pdf: sp.Expr, span: Span) -> sp.Expr | None:
    if pdf.has(sp.Integral):
        return None
    t, later, survivals = span.t, sp.S.Zero, []
    pieces = span.pieces(pdf)
    for part, density in reversed(pieces):
        terms = antiderivative(density, part)
        if terms is None:
            return None
        sf = _normalised(*terms[0], part) if len(pieces) == len(terms) == 1 else None
        if sf is None:
            sf = definite(terms, part, t, part.upper)
        if sf is None or sf.has(sp.oo, -sp.oo, sp.nan):
            return None
        survivals.append((part, later + (_gathered(sf, t) if len(terms) > 1 else sf)))
        if part.lower != span.lower:
            later = survivals[-1][1].subs(t, part.lower)
    return _joined(survivals[::-1])


def _normalised(constant: sp.Expr, function: sp.Expr, span: Span) -> sp.Expr | None:
    """R written through the antiderivative's own limits, which is its simplest form."""
    start, stop = span.limit(function, span.lower), span.limit(function, span.upper)
    if start is None or stop is None or not is_zero(constant * (stop - start) - 1):
        return None
    if stop == 0:
        return tidy(function / start)
    sf = fold_tails(1 - tidy(function / stop)) if start == 0 else (function - stop) / (start - stop)
    if function.is_Pow and function.exp.is_Integer:
        # Such a difference has a factor that cancels, and would be 0/0 at some parameter value.
        return min(sf, in_factors(sf), key=lambda x: sp.count_ops(x) - 3 * (x != sf))
    return tidy(fold_tails(sf))


def _gathered(total: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """A sum with like terms collected, and each exponential taken out of its polynomial."""
    constants: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = {}
    pending = list(sp.Add.make_args(total))
    while pending:
        term = pending.pop()
        factors = sp.Mul.make_args(term)
        bracket = next((x for x in factors if x.is_Add and x.has(t)), None)
        if bracket is not None:
            pending += [tidy(term / bracket * inner) for inner in bracket.args]
            continue
        constant, varying = sp.expand_power_base(term, deep=False).as_independent(t, as_Add=False)
        power = sp.Mul(*(x for x in sp.Mul.make_args(varying) if isinstance(x, sp.exp)))
        group = constants.setdefault(power, {})
        group[varying / power] = group.get(varying / power, 0) + constant
    return fold_tails(
        sp.Add(
            *(
                power * sp.Add(*(tidy(factor(c)) * rest for rest, c in group.items()))
                for power, group in constants.items()
            )
        )
    )


def _closed_cumulative_hazard(hazard: sp.Expr, span: Span) -> sp.Expr | None:
    t, earlier, totals = span.t, sp.S.Zero, []
    for part, rate in span.pieces(hazard):
        terms = antiderivative(rate, part)
        gained = None if terms is None else definite(terms, part, part.lower, t)
        if gained is None:
            return None
        if gained.has(sp.oo, -sp.oo):
            raise endless_start(part.lower)
        totals.append((part, earlier + gained))
        if part.upper != span.upper:
            earlier = totals[-1][1].subs(t, part.upper)
    return _joined(totals)


def endless_start(lower: sp.Expr) -> ModelError:
    return ModelError(
        f"The hazard's integral from t = {lower} is infinite, so every unit would fail at once. "
        "Start the support later."
    )


def _in_pieces(expression: sp.Expr, span: Span) -> sp.Expr:
    return _joined(span.pieces(expression))


def _joined(pieces: list[tuple[Span, sp.Expr]]) -> sp.Expr:
    earlier = ((value, part.t <= part.upper) for part, value in pieces[:-1])
    return sp.Piecewise(*earlier, (pieces[-1][1], True))
