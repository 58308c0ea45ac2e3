"""The support, from `support`, the formula's own conditions, a baseline or a quantile's limits."""

from collections.abc import Collection, Sequence
from contextlib import suppress

import sympy as sp

from symlife.errors import ModelError
from symlife.symbolic.definition.records import Point
from symlife.symbolic.text.conditions import Ends
from symlife.symbolic.text.functions import PhiInverse
from symlife.symbolic.text.parsing import Formula, read_formula
from symlife.symbolic.text.printing import plain

_NEAR_ZERO = sp.Float("1e-12", 30)
"""Close enough to show from which side a limit is reached. Inexact, or Γ(1/u) is worked out."""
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
    quantile: sp.Expr, u: sp.Symbol, side: int, samples: Sequence[Point]
) -> sp.Expr:
    """Q as u falls to 0 (side 0) or rises to 1 (side 1), the same for each sample's signs."""
    quantile = quantile.xreplace({u: 1 - u}) if side else quantile
    # The log-odds have the normal quantile's limits.
    quantile = quantile.replace(PhiInverse, lambda x: sp.log(x) - sp.log(1 - x))
    end = _at_zero(quantile, u, samples)
    # SymPy's general method can take minutes, so it is kept for the likes of u*log(u).
    if end is sp.nan and all(isinstance(x, sp.log | sp.exp) for x in quantile.atoms(sp.Function)):
        with suppress(Exception):  # it gives up in many ways, mostly over a parameter's sign
            end = sp.limit(quantile, u, 0, "+")
    if end.has(sp.nan, sp.zoo, sp.Limit, sp.AccumBounds, sp.I) or (
        end.has(sp.oo, -sp.oo) and end not in (sp.oo, -sp.oo)
    ):
        raise ModelError(
            f"The quantile's limit at u = {side} is not known for all of the parameters' domains. "
            "Narrow them to one sign, or give the support."
        )
    return end


def _at_zero(expression: sp.Expr, u: sp.Symbol, samples: Sequence[Point]) -> sp.Expr:
    """The limit as u falls to 0, by the arithmetic of infinities. nan where that cannot tell."""

    def sign(value: sp.Expr) -> sp.Expr:
        signs = {sp.sign(value.evalf(subs=x | {u: _NEAR_ZERO})) for x in samples}
        return signs.pop() if signs in ({1}, {-1}) else sp.nan

    if not expression.has(u) or expression == u:
        return expression.xreplace({u: sp.S.Zero})
    if isinstance(expression, sp.Piecewise):
        near = samples[0] | {u: _NEAR_ZERO}
        pieces = (value for value, holds in expression.args if holds.subs(near))
        return _at_zero(next(pieces, sp.nan), u, samples)
    parts = [_at_zero(x, u, samples) for x in expression.args]
    if sp.nan in parts:
        return sp.nan
    is_endless = sp.oo in parts or -sp.oo in parts
    if expression.is_Pow and (parts[0] == 0 or parts[0].is_infinite):
        growth = sign(parts[1]) * (-1 if parts[0] == 0 else 1)
        if growth != 1:
            return sp.S.Zero if growth == -1 else sp.nan
        return sp.oo if parts[0] == sp.oo else sp.oo * sign(expression)
    if expression.is_Mul and is_endless and 0 not in parts:
        # The factors' limits, as exp(exp(1/u)) is too large to be worked out near 0.
        return sp.oo * sp.Mul(*map(sign, parts))
    end = expression.func(*parts)
    return sp.oo * sign(expression) if end is sp.zoo else end
