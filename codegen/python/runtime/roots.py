"""Roots that no formula gives: the time at a level of R, and the level at a time.

These are Newton's method inside a bracket. SciPy's vectorised solver takes no slope, and a call
of the function may be a quadrature. A root that is not found is NaN.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from symlife.codegen.python.runtime.convergence import vouched, withheld
from symlife.codegen.python.runtime.special import Values

_LARGEST = 1e300
_WORTH_A_TABLE = 2000
_CANCELLING = 1e8
"""The H beyond which log f + H has too few digits left for a slope."""
_CREEPING = 10
"""Attempts that go at most 16 times as far out, since R far beyond a root may be slow."""
_MOST_ATTEMPTS = 200
"""Enough to halve any bracket down to one float, with a failed Newton step between each two."""
_LOG_AGES = np.arange(-20.0, 25.0, 0.4)
_LOG_ODDS = np.sinh(np.linspace(-7, 7, 281))
"""The places among which a first guess is interpolated. A root beyond them only takes longer."""


def at_points(values: Sequence[Values], where: Values) -> list[Values]:
    """The parameters at some of the points. One that is a single number serves them all."""
    return [x[where] if x.ndim else x for x in values]


def _rank(x: Values) -> Values:
    """Floats as integers in the same order, so that 64 halvings reach any of them."""
    return np.where(x < 0, -1, 1) * np.abs(x).view(np.int64)


def _between(low: Values, high: Values) -> Values:
    middle = _rank(low) // 2 + _rank(high) // 2
    return np.sign(middle) * np.abs(middle).view(np.float64)


def _ages_from_table(
    logsf: Callable[..., Values], goal: Values, start: float, values: Sequence[Values]
) -> Values:
    """Rough ages at which log H reaches each goal, for one set of parameters."""
    logs = np.log(-logsf(start + np.exp(_LOG_AGES), *values))
    known = np.isfinite(logs)
    return np.exp(np.interp(goal, logs[known], _LOG_AGES[known])) if known.any() else goal * np.nan


@vouched
def time_at_level(
    logsf: Callable[..., Values],
    hazard: Callable[..., Values],
    level: Values,
    lower: Values,
    upper: Values,
    values: Sequence[Values] = (),
    proper: bool = False,
    closed: bool = False,
    logpdf: Callable[..., Values] | None = None,
) -> Values:
    """The times at which log R equals each of the 1-D `level`; inf if R never falls so far.

    The ends and the parameters' `values` are each one number, or one for each level. R is not
    probed at its far end if it is known to be `proper`, as that may take a quadrature. If it is
    `closed`, it takes none, and the search starts from a table of it. Given `logpdf`, the hazard
    is f/R, which spares working R out again.
    """

    def solve(levels: Values, row: Values) -> Values:
        start, stop = at_points([np.asarray(lower), np.asarray(upper)], row)
        chosen = at_points(values, row)
        return time_at_level(logsf, hazard, levels, start, stop, chosen, proper, closed, logpdf)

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
        if closed and 0 < goal.size <= _WORTH_A_TABLE and np.isfinite(start).all():
            ages = _ages_from_table(logsf, goal, start[0], at_points(values, sought[0]))
            guess = np.where(start + ages < high, start + ages, guess)
        elif goal.size > 1 and any(x.ndim for x in values):
            # Sets of parameters that come together are mostly alike, so one answer starts all.
            first = solve(level[sought[:1]], sought[0])
            guess = np.where((low < first) & (first < high), first, guess)
        elif goal.size > _WORTH_A_TABLE:
            knots = np.linspace(goal.min(), goal.max(), _WORTH_A_TABLE // 4)
            table = np.interp(goal, knots, solve(-np.exp(knots), sought[0]))
            guess = np.where(np.isnan(table), guess, table)
        last_miss, is_blind = np.full(goal.size, np.inf), np.zeros(goal.size, dtype=bool)
        unsure = np.zeros(level.shape, dtype=bool)
        for attempt in range(_MOST_ATTEMPTS):
            if not sought.size:
                break
            # Newton's method on log H against log age, where most models are nearly straight.
            current = at_points(values, sought)
            cumulative = 0.0 - logsf(guess, *current)
            miss = np.log(np.maximum(cumulative, 0.0)) - goal
            # An unknown R counts as too late, but cannot vouch for a root at the bracket's end.
            is_blind = np.where(miss < 0, is_blind, np.isnan(miss))
            low, high = np.where(miss < 0, guess, low), np.where(miss < 0, high, guess)
            if logpdf and not (cumulative > _CANCELLING).any():
                step = -miss * cumulative / np.exp(logpdf(guess, *current) + cumulative)
            else:
                step = -miss * cumulative / hazard(guess, *current)
            age = guess - start
            newton = guess + np.where(np.isfinite(start), age * np.expm1(step / age), step)
            usable = (newton >= low) & (newton <= high) & (np.abs(miss) < 0.7 * last_miss)
            close = (np.abs(miss) < 1e-9) & (np.abs(newton - guess) <= 1e-9 * np.abs(guess))
            done = close | (miss == 0) | (_rank(high) // 2 - _rank(low) // 2 <= 1)
            done |= is_blind & (high - low < 0.1 * np.abs(low - start))  # no use in going on
            result[sought] = np.where(usable | close, newton, guess)
            cornered = done & ~close & (miss != 0)
            result[sought[cornered & (high == _LARGEST)]] = np.inf
            unsure[sought] = ~done | (cornered & is_blind)
            reach = start + 16 * age if attempt < _CREEPING else np.nan
            guess = np.where(usable, newton, np.fmin(_between(low, high), reach))
            if attempt == _CREEPING:  # a root may round to an end, to which halving is slow
                guess = np.where((newton >= high) & ~is_blind, np.nextafter(high, low), guess)
                guess = np.where(newton <= low, np.nextafter(low, high), guess)
            last_miss = np.where(usable, np.abs(miss), np.inf)
            state = (sought, start, goal, low, high, guess, last_miss, is_blind)
            sought, start, goal, low, high, guess, last_miss, is_blind = (x[~done] for x in state)
    return withheld(result, unsure)


class Inverse(NamedTuple):
    """Calling it gives the z at which a function that rises over the whole line equals y.

    z is a log odds, so it matters to an absolute 1e-16 near 0. Past the function's range it is inf.
    """

    rising: Callable[..., tuple[Values, Values]]
    """(z, *parameters) -> the function and its slope."""

    def __call__(self, y: Values, *parameters: Values) -> Values:
        shape = np.broadcast_shapes(*map(np.shape, (y, *parameters)))
        goal = np.broadcast_to(np.asarray(y, dtype=float), shape).ravel()
        values = [
            np.broadcast_to(x, shape).ravel() if np.ndim(x) else np.float64(x) for x in parameters
        ]
        with np.errstate(all="ignore"):
            return self._solved(goal, values).reshape(shape)[()]

    def _first_guess(self, goal: Values, values: list[Values]) -> Values:
        if any(x.ndim for x in values):
            return np.zeros(goal.size)
        table = np.broadcast_to(self.rising(_LOG_ODDS, *values)[0], _LOG_ODDS.shape)
        known = np.isfinite(table)
        return (
            np.interp(goal, table[known], _LOG_ODDS[known]) if known.any() else np.zeros(goal.size)
        )

    def _solved(self, goal: Values, values: list[Values]) -> Values:
        result, unsure = np.where(np.isinf(goal), goal, np.nan), np.isfinite(goal)
        sought = np.flatnonzero(unsure)
        goal, z = goal[sought], self._first_guess(goal[sought], values)
        # The bracket and the steps are measured in asinh(z), in which all floats lie within 700.
        limit = np.arcsinh(_LARGEST)
        low, high, last_step = (np.full(goal.size, x) for x in (-limit, limit, np.inf))
        is_blind = np.zeros(goal.size, dtype=bool)
        for _ in range(_MOST_ATTEMPTS):
            if not sought.size:
                break
            value, slope = self.rising(z, *at_points(values, sought))
            miss, place = value - goal, np.arcsinh(z)
            is_short = np.where(np.isnan(miss), z < 0, miss < 0)  # NaN comes of going too far out
            is_blind = np.where(is_short == (z < 0), np.isnan(miss), is_blind)
            low, high = np.where(is_short, place, low), np.where(is_short, high, place)
            newton = z - miss / slope
            step, reach = np.arcsinh(newton) - place, np.abs(place) + 2
            close = (np.abs(step) < 1e-9) & (slope < np.inf)
            cornered = ~close & (high - low < 4e-16 * reach)
            done = close | cornered | (np.abs(miss) <= 2e-16 * np.abs(goal))
            is_beyond = cornered & (np.abs(place) > limit - 1)
            result[sought] = np.where(close, newton, np.where(is_beyond, z * np.inf, z))
            unsure[sought] = ~done | (cornered & is_blind)
            if done.all():
                break
            usable = (low < place + step) & (place + step < high)
            usable &= np.abs(step) < np.minimum(reach, 0.7 * last_step)
            halving = np.clip((low + high) / 2 - place, -reach, reach)
            z = np.where(usable, newton, np.sinh(place + halving))
            last_step = np.where(usable, np.abs(step), np.inf)
            state = (sought, goal, z, low, high, last_step, is_blind)
            sought, goal, z, low, high, last_step, is_blind = (x[~done] for x in state)
        return withheld(result, unsure)
