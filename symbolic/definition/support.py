"""The support, from `support`, the formula's own conditions, a baseline or a quantile's limits."""

from collections.abc import Collection, Sequence

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.text.conditions import Ends
from symlife.symbolic.text.functions import PhiInverse
from symlife.symbolic.text.parsing import Formula, read_formula
from symlife.symbolic.text.printing import plain

_INFINITIES = ("inf", "oo", "∞", r"\infty")


def read_support(support: Sequence[Formula] | None, declared: Collection[str]) -> Ends:
    if support is None:
        return None, None
    if not isinstance(support, tuple | list) or len(support) != 2:
        raise ModelError("support must be a pair (lower, upper).")
    return _end(support[0], declared), _end(support[1], declared)


def _end(end: Formula, declared: Collection[str]) -> sp.Expr:
    text = str(end).strip()
    if text.lstrip("+-") in _INFINITIES:
        return -sp.oo if text[0] == "-" else sp.oo
    value = read_formula(end, declared)
    if not isinstance(value, sp.Expr):
        raise ModelError(f"An end of the support must be a value, but {end} is a comparison.")
    return value


def narrowest(chosen: Ends, *implied: Ends) -> Ends:
    """The ends that meet all that is said. Those that were chosen must be these."""
    found = []
    for side, tightest in enumerate((sp.Max, sp.Min)):
        ends = [x[side] for x in (chosen, *implied) if x[side] is not None]
        end = tightest(*ends) if ends else None
        if ends and (end not in ends or chosen[side] not in (None, end)):
            raise ModelError(
                f"The support is said to {('start', 'end')[side]} both at "
                f"{' and at '.join(dict.fromkeys(map(plain, ends)))}. Say it once."
            )
        found.append(end)
    return found[0], found[1]


def limit_of_quantile(
    quantile: sp.Expr, u: sp.Symbol, side: int, typical: dict[sp.Symbol, float]
) -> sp.Expr:
    """Q as u falls to 0 (side 0) or rises to 1 (side 1)."""
    while isinstance(quantile, sp.Piecewise):
        near = {u: abs(side - sp.Rational(1, 10**30))} | typical
        quantile = next(x for x, holds in quantile.args if holds.subs(near))
    # The log-odds have the normal quantile's limits, and SymPy knows theirs.
    quantile = quantile.replace(PhiInverse, lambda x: sp.log(x / (1 - x)))
    quantile = quantile.xreplace({u: 1 - u}) if side else quantile
    unknown = (sp.nan, sp.zoo, sp.Limit, sp.AccumBounds, sp.I)
    end = quantile.subs(u, 0)
    if end.has(sp.oo, -sp.oo, *unknown) or any(x.base == 0 for x in end.atoms(sp.Pow)):
        try:
            end = sp.limit(quantile, u, 0, "+")
        except Exception:  # SymPy gives up in many ways, mostly over a parameter's sign
            end = sp.nan
    if end.has(sp.oo, -sp.oo) and not end.has(*unknown) and abs(end.subs(typical)) == sp.oo:
        return sp.oo if side else -sp.oo
    if end.has(sp.oo, -sp.oo, u, *unknown):
        raise ModelError(
            f"The quantile's limit at u = {side} is not known for all of the parameters' domains. "
            "Narrow them to one sign, or give the support."
        )
    return end
