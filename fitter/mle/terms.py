"""Each row's term of the log-likelihood, for ages and parameters of any shapes that broadcast.

A result is flat: its first axis runs over the value, the gradient and the Hessian's upper triangle.
"""

import math
from collections.abc import Sequence

import numpy as np

from symlife.fitter.data.columns import Array
from symlife.fitter.optimize.space import Derivatives, triangle
from symlife.generated import _lifetime_numerics as nx

Values = Sequence[float | Array] | Array


def flat_size(parameters: int) -> int:
    return (parameters + 1) * (parameters + 2) // 2


def _parameters(flat: Array) -> int:
    return math.isqrt(2 * len(flat)) - 1


def unpacked(flat: Array) -> Derivatives:
    size, last = _parameters(flat), flat.transpose(*range(1, flat.ndim), 0)
    return Derivatives(flat[0], last[..., 1 : 1 + size], last[..., triangle(size)])


def failures(blueprint: nx.Blueprint, t: Array, values: Values) -> Array:
    """log f(t)."""
    return _on_support(blueprint, blueprint.logpdf_by_row, t, values, -np.inf, -np.inf, True)


def survivals(blueprint: nx.Blueprint, t: Array, values: Values) -> Array:
    """log R(t)."""
    return _on_support(blueprint, blueprint.logsf_by_row, t, values, 0.0, -np.inf)


def intervals(blueprint: nx.Blueprint, opened: Array, closed: Array, values: Values) -> Array:
    """The log of the chance of failing between two ages, from whichever tail keeps its digits."""
    ends = np.array(np.broadcast_arrays(opened, closed, *values)[:2])
    late = survivals(blueprint, ends, values)
    found = between(late[:, 0], late[:, 1])
    if (is_early := ~(late[0, 1] <= nx.EARLY)).any():
        chosen = [np.broadcast_to(x, is_early.shape)[is_early] if np.ndim(x) else x for x in values]
        early = _on_support(
            blueprint, blueprint.logcdf_by_row, ends[:, is_early], chosen, -np.inf, 0.0
        )
        found[:, is_early] = between(early[:, 1], early[:, 0])
    return found


def between(larger: Array, smaller: Array) -> Array:
    """log(a - b), from the flat logs of a and b."""
    size = _parameters(larger)
    drop = larger - smaller
    odds = 1 / np.expm1(drop[0])
    drop[1:, odds == 0] = 0.0
    slopes, (first, second) = drop[1 : 1 + size], np.triu_indices(size)
    found = larger + odds * drop
    found[0] = larger[0] + nx.log1mexp(-drop[0])
    found[1 + size :] -= (odds * slopes)[first] * ((1 + odds) * slopes)[second]
    return found


def _on_support(
    blueprint: nx.Blueprint,
    formula: nx.Formula,
    t: Array,
    values: Values,
    before: float,
    after: float,
    with_ends: bool = False,
) -> Array:
    """A bare formula inside the support, and constants outside it."""
    lower, upper = blueprint.family.support(*values)
    inside = (lower <= t) & (t <= upper) if with_ends else (lower < t) & (t < upper)
    shape = np.broadcast(inside, *values).shape
    found = np.zeros((flat_size(len(values)), *shape))
    if found.size and inside.all():
        for row, part in zip(found, formula(t, *values), strict=True):
            row[...] = part
        return found
    found[0] = np.where(t <= lower, before, after)
    if (inside := np.broadcast_to(inside, shape)).any():
        chosen = (np.broadcast_to(x, shape)[inside] if np.ndim(x) else x for x in (t, *values))
        for row, part in zip(found, formula(*chosen), strict=True):
            row[inside] = part
    return found
