"""The time at which R falls to a given level, where no formula gives it."""

from collections.abc import Callable

import numpy as np

from symlife.codegen.runtime.special import Values

_LARGEST = 1e300
_WORTH_A_TABLE = 2000


def _rank(x: Values) -> Values:
    """Floats as integers in the same order, so that 64 halvings reach any of them."""
    return np.where(x < 0, -1, 1) * np.abs(x).view(np.int64)


def _between(low: Values, high: Values) -> Values:
    middle = _rank(low) // 2 + _rank(high) // 2
    return np.sign(middle) * np.abs(middle).view(np.float64)


def time_at_level(
    logsf: Callable[[Values], Values],
    hazard: Callable[[Values], Values],
    level: Values,
    lower: float,
    upper: float,
) -> Values:
    """The times at which log R equals each of the 1-D `level`; inf if R never falls so far."""
    with np.errstate(all="ignore"):
        result = np.select([level == 0, level == -np.inf], [lower, upper], np.nan)
        sought = np.flatnonzero((level < 0) & (level > -np.inf))
        if np.isinf(upper):
            unreached = level[sought] <= logsf(np.array([_LARGEST]))
            result[sought[unreached]] = np.inf
            sought = sought[~unreached]
        goal = np.log(-level[sought])
        low, high = (np.full(goal.size, x) for x in (max(lower, -_LARGEST), min(upper, _LARGEST)))
        guess = _between(low, high) if lower == 0 or np.isinf(lower) else np.minimum(low + 1, high)
        if goal.size > _WORTH_A_TABLE:
            knots = np.linspace(goal.min(), goal.max(), _WORTH_A_TABLE // 4)
            guess = np.interp(
                goal, knots, time_at_level(logsf, hazard, -np.exp(knots), lower, upper)
            )
        last_miss = np.full(goal.size, np.inf)
        for _ in range(200):
            if not sought.size:
                break
            # Newton's method on log H against log age, where most models are nearly straight.
            cumulative = 0.0 - logsf(guess)
            miss = np.log(cumulative) - goal
            low, high = np.where(miss < 0, guess, low), np.where(miss < 0, high, guess)
            step = -miss * cumulative / hazard(guess)
            age = guess - lower
            newton = guess + (age * np.expm1(step / age) if np.isfinite(lower) else step)
            usable = (newton >= low) & (newton <= high) & (np.abs(miss) < 0.7 * last_miss)
            close = (np.abs(miss) < 1e-9) & (np.abs(newton - guess) <= 1e-9 * np.abs(guess))
            done = close | (miss == 0) | (_rank(high) // 2 - _rank(low) // 2 <= 1)
            result[sought] = np.where(usable | close, newton, guess)
            guess = np.where(usable, newton, _between(low, high))
            last_miss = np.where(usable, np.abs(miss), np.inf)
            state = (sought, goal, low, high, guess, last_miss)
            sought, goal, low, high, guess, last_miss = (x[~done] for x in state)
    return result
