"""Quadrature in many digits, which shares nothing with that of the modules it checks."""

from bisect import bisect, insort
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from symlife.symbolic.derive.precise.digits import Function, Number, exp, is_real, mp, size

_DIGITS = 20
_CONVERGED = 1e-10
"""Each halving of the step squares the error, so a change this small leaves far less."""
_NEGLIGIBLE = 1e-17
_SLIGHT = 1e-14
"""A share of the whole that no derivative needs."""
_MOST_HALVINGS = 9
_GAUSS_DEGREES, _GAUSS_BITS = (1, 2, 3, 4), 70
"""Rules of 3, 6, 12 and 24 points."""
_CLOSEST_BITS = 1100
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
    """The integral between a fixed `end` and any time, by way of the nearest one that is known."""

    def __init__(self, function: Function, end: Number, joints: Sequence[Number] = ()) -> None:
        self._function, self._end, self._joints = function, end, joints
        self._known: list[tuple[Number, Number]] = []

    def __call__(self, time: Number) -> Number:
        total = None
        if self._known and mp.isfinite(time) and not self._joints:
            total = self._from_known(time)
        if total is None:
            lower, upper = sorted((self._end, time))
            total = integrate(self._function, lower, upper, self._joints)
        if is_real(total) and mp.isfinite(time) and time != self._end:
            insort(self._known, (time, total))
        return total

    def _from_known(self, time: Number) -> Number | None:
        """By Gauss and Legendre in log age, or None if the stretch is too long for that."""
        place, is_tail = bisect(self._known, (time, mp.inf)), time < self._end
        # One nearer the end is best, since nothing is then subtracted.
        start, before = self._known[min(max(place - (not is_tail), 0), len(self._known) - 1)]
        origin = self._end if mp.isfinite(self._end) else 0
        if not (time - origin) * (start - origin) > 0:
            return None
        length, previous = mp.ln((time - origin) / (start - origin)), mp.nan
        for degree in _GAUSS_DEGREES:
            rule = mp._gauss_legendre.get_nodes(0, 1, degree, _GAUSS_BITS)
            ages = (((start - origin) * exp(length * x), weight) for x, weight in rule)
            gained = length * mp.fsum(w * age * self._function(origin + age) for age, w in ages)
            total = before - gained if is_tail else before + gained
            if abs(total - previous) <= _CONVERGED * abs(total):
                return total if abs(total) > abs(before) / 100 else None
            previous = total
        return None


def _unbounded(function: Function, a: Number, b: Number) -> Function:
    """The integrand in a variable that runs over the whole line, logarithmic at each end."""
    width = b - a

    def stretched(x: Number) -> Number:
        if mp.isinf(width):
            gap = slope = exp(x)
            end, inward = (a, gap) if mp.isinf(b) else (b, -gap)
        else:
            odds = exp(-abs(x))
            gap = width * odds / (1 + odds)
            slope, (end, inward) = gap / (1 + odds), (a, gap) if x < 0 else (b, -gap)
        # A density may be singular at an end that is not 0, so the gap must not round away.
        extra = min(max(size(end) - size(gap), 0), _CLOSEST_BITS) if end and gap else 0
        value = function(mp.fadd(end, inward, prec=mp.prec + int(extra))) * slope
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
        count, previous, coarse = int((ends[1] - ends[0]) / step), total * step, len(samples)
        total += mp.fsum(term(ends[0] + (k + mp.mpf(1) / 2) * step) for k in range(count))
        step /= 2
        if abs(total * step - previous) < _CONVERGED * abs(previous):
            break
    # For how the integral varies, the last rule but one is enough, if scaled to give it exactly.
    kept = [sample for sample in samples[:coarse] if abs(sample[2]) > _SLIGHT * abs(total)]
    scale = total * step / mp.fsum(value for _, _, value in kept)
    return total * step, [(x, scale * weight) for x, weight, _ in kept]
