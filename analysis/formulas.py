"""A user's stress or rate formula as NumPy functions. SymPy is loaded only on its first use."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from scipy import special

from symlife.fitter.data.columns import Array
from symlife.generated import _lifetime_numerics as nx

if TYPE_CHECKING:
    from sympy import Expr

Formula: TypeAlias = "str | Expr"


def source_for(formula: Formula, kind: str) -> str:
    """What `symlife.codegen.loads` emits for a "stress", a "rate" or its "arrivals"."""
    from symlife.codegen.cache import cached

    def make() -> str:
        from symlife.codegen import loads

        return str(getattr(loads, f"{kind}_source")(formula))

    return cached(repr((kind, formula)), make) if isinstance(formula, str) else make()


def evaluate(source: str, function: str, x: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.broadcast_to(_loaded(source)[function](x), np.shape(x)).astype(float)


@lru_cache(maxsize=64)
def _loaded(source: str) -> dict[str, Callable[[Array], Array]]:
    names: dict[str, Any] = {"np": np, "nx": nx, "special": special}
    exec(compile(source, "<symlife formula>", "exec"), names)
    return names
