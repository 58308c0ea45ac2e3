"""Quadrature in many digits, which shares nothing with that of the modules it checks."""

from bisect import bisect, insort
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from symlife.symbolic.derive.digits import Function, Number, exp, is_real, mp

_DIGITS = 20
_CONVERGED = 1e-10
"""Each halving of the step squares the error, so a change this small leaves far less."""
_NEGLIGIBLE = 1e-17
_MOST_HALVINGS = 9
_PEAK_GRID = [mp.sinh(mp.mpf(k) / 2) for k in range(-15, 16)]
"""Logs of distances from an end, out to beyond the range of floats."""

Rule = list[tuple[Number, Number]]
"""Nodes on the whole line, with their weights."""


class Area(NamedTuple):
    """An integral, and the rule that gave it on each stretch between joints."""

    value: Number
    rules: list[Rule]


def integrate(
    function: Function, lower: Number, upper: Number, joints: Sequence[Number] = ()
) -> Number:
    """The integral of a function of one sign, wherever its mass lies; NaN if it cannot be told."""
    return area(function, lower, upper, joints).value


def area(
    function: Function,
    lower: Number,
    upper: Number,
    joints: Sequence[Number] = (),
    like: Area | None = None,
) -> Area:
    """An integral very `like` an earlier one takes its rules, so that they differ smoothly."""
    inner = {mp.mpf(x) for x in joints if lower < x < upper}
    if mp.isinf(lower) and mp.isinf(upper) and not inner:
        inner = {mp.zero}
    edges = [mp.mpf(lower), *sorted(inner), mp.mpf(upper)]
    parts = [_unbounded(function, a, b) for a, b in pairwise(edges) if a < b]
    if like is None or len(like.rules) != len(parts):
        with mp.workdps(_DIGITS):
            found = [_over_the_line(part) for part in parts]
        return Area(mp.fsum(value for value, _ in found), [rule for _, rule in found])
    terms = (w * part(x) for part, rule in zip(parts, like.rules, strict=True) for x, w in rule)
    return Area(mp.fsum(terms), like.rules)


class RunningIntegral:
    """The integral from `lower` to any time, reached from the nearest earlier one that is known."""

    def __init__(self, function: Function, lower: Number, joints: Sequence[Number] = ()) -> None:
        self._function, self._lower, self._joints = function, lower, joints
        self._known: list[tuple[Number, Number]] = []

    def __call__(self, upper: Number) -> Number:
        place = bisect(self._known, (upper, mp.inf))
        total = None
        if place and mp.isfinite(self._lower) and mp.isfinite(upper) and not self._joints:
            start, before = self._known[place - 1]
            gained = self._between(mp.log(start - self._lower), mp.log(upper - self._lower), before)
            total = None if gained is None else before + gained
        if total is None:
            total = integrate(self._function, self._lower, upper, self._joints)
        if is_real(total) and self._lower < upper:
            insort(self._known, (upper, total))
        return total

    def _between(self, start: Number, stop: Number, before: Number) -> Number | None:
        """By Gauss and Legendre in log age, or None if the stretch is too long for that."""
        middle, half, previous = (start + stop) / 2, (stop - start) / 2, mp.nan
        for degree in (1, 2, 3, 4):
            rule = _GAUSS.get_nodes(-1, 1, degree, _GAUSS_BITS)
            ages = ((exp(middle + half * x), w) for x, w in rule)
            total = half * mp.fsum(w * age * self._function(self._lower + age) for age, w in ages)
            if abs(total - previous) <= _CONVERGED * (before + total):
                return total
            previous = total
        return None


_GAUSS, _GAUSS_BITS = mp._gauss_legendre, 70


def _unbounded(function: Function, a: Number, b: Number) -> Function:
    """The integrand in a variable that runs over the whole line, logarithmic at each end."""
    is_endless = mp.isinf(b - a)

    def stretched(x: Number) -> Number:
        step, anchor = exp(x), a if x < 0 and mp.isfinite(a) or mp.isinf(b) else b
        closeness = -x if is_endless else abs(x)
        # A density may be singular at an end that is not 0, so the gap must not round away.
        with mp.extraprec(int(min(max(1.5 * closeness, 0), 1500)) if anchor else 0):
            if is_endless:
                value = function(a + step if mp.isinf(b) else b - step) * step
            else:
                t = a + (b - a) * step / (1 + step) if x < 0 else b - (b - a) / (1 + step)
                value = function(t) * (b - a) * step / (1 + step) ** 2
        return value if is_real(value) else mp.zero

    return stretched


def _peak(function: Function) -> tuple[Number, Number]:
    """Where a function on the line is greatest, and about how wide it is there."""
    heights = [abs(function(x)) for x in _PEAK_GRID]
    peak = max(heights)
    centre = _PEAK_GRID[heights.index(peak)]
    width = mp.hypot(centre, 1) / 3
    for _ in range(200 if peak else 0):
        low, high = abs(function(centre - width)), abs(function(centre + width))
        if max(low, high) > peak:
            centre, peak = (centre - width, low) if low > high else (centre + width, high)
        elif min(low, high) > peak / 3:
            break
        else:
            width /= 2
    return centre, 2 * width


def _over_the_line(function: Function) -> tuple[Number, Rule]:
    """The trapezoid rule in sinh-spaced points about the peak, which converges geometrically."""
    centre, width = _peak(function)
    samples: list[tuple[Number, Number, Number]] = []

    def term(s: Number) -> Number:
        x, weight = centre + width * mp.sinh(s), width * mp.cosh(s)
        samples.append((x, weight, weight * function(x)))
        return samples[-1][2]

    step, ends, total = mp.mpf(1) / 2, [], term(0)
    if not total:
        return total, []
    for direction in (-1, 1):
        count = quiet = 0
        while quiet < 2 and count < 50:
            count += 1
            value = term(direction * count * step)
            total += value
            quiet = quiet + 1 if abs(value) < _NEGLIGIBLE * abs(total) else 0
        ends.append(direction * (count - 1) * step)
    for _ in range(_MOST_HALVINGS):
        count, previous = int((ends[1] - ends[0]) / step), total * step
        total += mp.fsum(term(ends[0] + (k + mp.mpf(1) / 2) * step) for k in range(count))
        step /= 2
        if abs(total * step - previous) < _CONVERGED * abs(previous):
            break
    least = _NEGLIGIBLE * abs(total)
    return total * step, [(x, step * weight) for x, weight, value in samples if abs(value) > least]
