"""The optimal warranty's closed form, derived from the two sides' benefits.

Under minimal repair both benefits depend on the warranty only through the expected repairs H(w).
So the optimum is solved for in H, and holds for every model.
"""

from typing import NamedTuple

import sympy as sp

price, cost, repair_cost, repair_time, revenue_rate, service_life = sp.symbols(
    "price cost repair_cost repair_time revenue_rate service_life", positive=True
)
H_a, H_w, H_L = sp.symbols("H_a H_w H_L", positive=True)
"""The expected repairs by the earliest end, by the warranty's end, and over the service life."""

MAKER = price - cost - repair_cost * H_w
USER = revenue_rate * (service_life - repair_time * H_L) - price - repair_cost * (H_L - H_w)


class Optimum(NamedTuple):
    repairs: sp.Expr
    share: sp.Expr


def optimum() -> Optimum:
    """One share falls with H(w) and the other rises, so the lesser peaks where they meet."""
    maker_share, user_share = MAKER / MAKER.subs(H_w, H_a), USER / USER.subs(H_w, H_L)
    (repairs,) = sp.solve(maker_share - user_share, H_w, simplify=False, check=False)
    return Optimum(sp.factor(repairs), sp.factor(maker_share.subs(H_w, repairs)))


def identities() -> dict[str, sp.Expr]:
    """Each claim behind the optimal warranty, with an expression that must reduce to zero."""
    maker_best, user_best = MAKER.subs(H_w, H_a), USER.subs(H_w, H_L)
    both = maker_best + user_best
    repairs, share = optimum()
    return {
        "each repair under warranty lowers maker(w) by repair_cost": MAKER.diff(H_w) + repair_cost,
        "each repair under warranty raises user(w) by repair_cost": USER.diff(H_w) - repair_cost,
        "maker(w)/maker(a) = user(w)/user(L) at the optimum": (
            (MAKER / maker_best - USER / user_best).subs(H_w, repairs)
        ),
        "H(w) = H(a) + (H(L) - H(a))*maker(a)/(maker(a) + user(L))": (
            repairs - H_a - (H_L - H_a) * maker_best / both
        ),
        "share = 1 - repair_cost*(H(L) - H(a))/(maker(a) + user(L))": (
            share - 1 + repair_cost * (H_L - H_a) / both
        ),
    }
