"""The time at which R falls to a given level, where no formula gives it."""

from collections.abc import Callable, Sequence

import numpy as np

from symlife.codegen.python.runtime.special import Values

_LARGEST = 1e300
_WORTH_A_TABLE = 2000


def at_points(values: Sequence[Values], where: Values) -> list[Values]:
    """The parameters at some of the points. One that is a single number serves them all."""
    return [x[where] if x.ndim else x for x in values]


def _rank(x: Values) -> Values:
    """Floats as integers in the same order, so that 64 halvings reach any of them."""
    return np.where(x < 0, -1, 1) * np.abs(x).view(np.int64)


def _between(low: Values, high: Values) -> Values:
    middle = _rank(low) // 2 + _rank(high) // 2
    return np.sign(middle) * np.abs(middle).view(np.float64)


def time_at_level(
    logsf: Callable[..., Values],
    hazard: Callable[..., Values],
    level: Values,
    lower: Values,
    upper: Values,
    values: Sequence[Values] = (),
    proper: bool = False,
) -> Values:
    """The times at which log R equals each of the 1-D `level`; inf if R never falls so far.

    The ends and the parameters' `values` are each one number, or one for each level. R is not
    probed at its far end if it is known to be `proper`, as that may take a quadrature.
    """

    def solve(levels: Values, row: Values) -> Values:
        start, stop = at_points([np.asarray(lower), np.asarray(upper)], row)
        return time_at_level(logsf, hazard, levels, start, stop, at_points(values, row), proper)

    with np.errstate(all="ignore"):
        result = np.select([level == 0, level == -np.inf], [lower, upper], np.nan)
        sought = np.flatnonzero((level < 0) & (level > -np.inf))
        if not proper and sought.size and np.isinf(upper).any():
            unreached = level[sought] <= logsf(np.array([_LARGEST]), *at_points(values, sought))
            unreached &= np.isinf(np.broadcast_to(upper, level.shape)[sought])
            result[sought[unreached]] = np.inf
            sought = sought[~unreached]
        start, stop = (np.broadcast_to(x, level.shape)[sought] for x in (lower, upper))
        goal = np.log(-level[sought])
        low, high = np.maximum(start, -_LARGEST), np.minimum(stop, _LARGEST)
        is_moved = np.isfinite(start) & (start != 0)
        guess = np.where(is_moved, np.minimum(low + 1, high), _between(low, high))
        if goal.size > 1 and any(x.ndim for x in values):
            # Sets of parameters that come together are mostly alike, so one answer starts all.
            first = solve(level[sought[:1]], sought[0])
            guess = np.where((low < first) & (first < high), first, guess)
        elif goal.size > _WORTH_A_TABLE:
            knots = np.linspace(goal.min(), goal.max(), _WORTH_A_TABLE // 4)
            guess = np.interp(goal, knots, solve(-np.exp(knots), sought[0]))
        last_miss = np.full(goal.size, np.inf)
        for attempt in range(200):
            if not sought.size:
                break
            # Newton's method on log H against log age, where most models are nearly straight.
            current = at_points(values, sought)
            cumulative = 0.0 - logsf(guess, *current)
            miss = np.log(cumulative) - goal
            low, high = np.where(miss < 0, guess, low), np.where(miss < 0, high, guess)
            step = -miss * cumulative / hazard(guess, *current)
            age = guess - start
            newton = guess + np.where(np.isfinite(start), age * np.expm1(step / age), step)
            usable = (newton >= low) & (newton <= high) & (np.abs(miss) < 0.7 * last_miss)
            close = (np.abs(miss) < 1e-9) & (np.abs(newton - guess) <= 1e-9 * np.abs(guess))
            done = close | (miss == 0) | (_rank(high) // 2 - _rank(low) // 2 <= 1)
            result[sought] = np.where(usable | close, newton, guess)
            result[sought[done & ~close & (miss != 0) & (high == _LARGEST)]] = np.inf
            # Creep outward at first, since R far beyond the answer may take a quadrature.
            reach = start + 16 * age if attempt < 10 else np.nan
            guess = np.where(usable, newton, np.fmin(_between(low, high), reach))
            last_miss = np.where(usable, np.abs(miss), np.inf)
            state = (sought, start, goal, low, high, guess, last_miss)
            sought, start, goal, low, high, guess, last_miss = (x[~done] for x in state)
    return result
