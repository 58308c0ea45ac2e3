"""SymPy expressions evaluated in mpmath: the reference for every numerical check."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import mpmath as mp
import sympy as sp

from symlife.symbolic.text.functions import Phi, fold_tails

Function = Callable[..., Any]

_HUGE = mp.mpf(10) ** 30
_EXPM1, _LOG1P, _LOG1MEXP, _LOG_PHI = map(sp.Function, ("expm1_", "log1p_", "log1mexp_", "lphi_"))


def _exp(x: Any) -> Any:
    # mpmath would spend hours on an exponent that itself has millions of digits.
    if abs(x) > _HUGE:
        return mp.inf if mp.re(x) > 0 else mp.mpf(0)
    return mp.exp(x)


def _expm1(x: Any) -> Any:
    return _exp(x) - 1 if abs(x) > 1 else mp.expm1(x)


def _normal_cdf(x: Any) -> Any:
    return (1 + mp.sign(x)) / 2 if x * x > _HUGE else mp.ncdf(x)


def _uppergamma(a: Any, x: Any) -> Any:
    return mp.mpf(0) if x > _HUGE else mp.gammainc(a, x)


_FUNCTIONS = {
    "exp": _exp,
    "Decimal": mp.mpmathify,
    "Phi": _normal_cdf,
    "erf": lambda x: mp.sign(x) if x * x > _HUGE else mp.erf(x),
    "PhiInverse": lambda p: mp.sqrt(2) * mp.erfinv(2 * p - 1),
    "arccot": lambda x: mp.atan2(1, x),
    "uppergamma": _uppergamma,
    "lowergamma": lambda a, x: mp.gamma(a) if x > _HUGE else mp.gammainc(a, 0, x),
    "sin": lambda x: mp.sin(x) if abs(x) < _HUGE else mp.mpf(0),
    "cos": lambda x: mp.cos(x) if abs(x) < _HUGE else mp.mpf(0),
    "expm1_": _expm1,
    "log1p_": mp.log1p,
    "lphi_": lambda x: mp.log1p(-_normal_cdf(-x)) if x > 0 else mp.log(_normal_cdf(x)),
    "log1mexp_": lambda x: mp.log(-_expm1(x)) if mp.re(x) > -1 else mp.log1p(-_exp(x)),
}


def lambdified(expression: sp.Expr, symbols: Sequence[sp.Symbol]) -> Function:
    """`expression` as a function of `symbols` at mpmath's working precision; NaN if undefined."""
    integrals = {}
    for index, integral in enumerate(_outermost_integrals(expression)):
        name = f"integral{index}_"
        integrals[name] = _integral_function(integral, symbols)
        expression = expression.xreplace({integral: sp.Function(name)(*symbols)})
    plain = [sp.Symbol(f"v{index}", **x.assumptions0) for index, x in enumerate(symbols)]
    body = _keep_small_differences(fold_tails(expression))
    function = sp.lambdify(
        plain,
        body.xreplace(dict(zip(symbols, plain, strict=True))),
        [_FUNCTIONS | integrals, "mpmath"],
        docstring_limit=0,
    )

    def evaluate(*values: Any) -> Any:
        try:
            return mp.mpmathify(function(*map(mp.mpmathify, values)))
        except (ArithmeticError, ValueError, TypeError, mp.libmp.NoConvergence):
            return mp.nan

    return evaluate


def is_real(value: Any) -> bool:
    return bool(mp.im(value) == 0 and mp.isfinite(value))


def settled(compute: Callable[[], Any], digits: int = 40) -> Any:
    """The value once more digits no longer change it, or NaN if that never happens."""
    previous = mp.nan
    while digits <= 700:
        with mp.workdps(digits):
            value = compute()
        if value != 0 and abs(value - previous) <= 1e-16 * abs(value):
            return value
        previous, digits = value, 2 * digits
    return previous if previous == 0 else mp.nan


def integrate(function: Function, lower: Any, upper: Any, joints: Sequence[Any] = ()) -> Any:
    """The integral of a function of one sign, wherever in the range its mass lies."""
    inner = {mp.mpf(x) for x in joints if lower < x < upper}
    if mp.isinf(lower) and mp.isinf(upper) and not inner:
        inner = {mp.mpf(0)}
    edges = [mp.mpf(lower), *sorted(inner), mp.mpf(upper)]
    return mp.fsum(_over_the_line(_unbounded(function, a, b)) for a, b in pairwise(edges) if a < b)


def _unbounded(function: Function, a: Any, b: Any) -> Function:
    """The integrand in a variable that runs over the whole line, logarithmic at each end."""

    def stretched(x: Any) -> Any:
        step, anchor = _exp(x), a if x < 0 and mp.isfinite(a) or mp.isinf(b) else b
        closeness = -x if mp.isinf(b - a) else abs(x)
        # A density may be singular at an end that is not 0, so the gap must not round away.
        with mp.extraprec(int(min(max(1.5 * closeness, 0), 1500)) if anchor else 0):
            if mp.isinf(b - a):
                value = function(a + step if mp.isinf(b) else b - step) * step
            else:
                t = a + (b - a) * step / (1 + step) if x < 0 else b - (b - a) / (1 + step)
                value = function(t) * (b - a) * step / (1 + step) ** 2
        return value if is_real(value) else mp.mpf(0)

    return stretched


def _over_the_line(function: Function) -> Any:
    """The trapezoid rule in sinh-spaced points about the peak, which converges geometrically."""
    grid = [mp.sinh(mp.mpf(k) / 3) for k in range(-22, 23)]
    heights = [abs(function(x)) for x in grid]
    best = heights.index(max(heights))
    centre, peak = grid[best], heights[best]
    if not peak:
        return peak
    width = mp.cosh(mp.mpf(best - 22) / 3) / 4
    for _ in range(200):
        low, high = abs(function(centre - width)), abs(function(centre + width))
        if max(low, high) > peak:
            centre, peak = (centre - width, low) if low > high else (centre + width, high)
        elif min(low, high) > peak / 3:
            break
        else:
            width /= 2
    width *= 2

    def term(s: Any) -> Any:
        return function(centre + width * mp.sinh(s)) * width * mp.cosh(s)

    step, ends, total = mp.mpf(1) / 2, [], term(0)
    for direction in (-1, 1):
        count = quiet = 0
        while quiet < 2 and count < 50:
            count += 1
            value = term(direction * count * step)
            total += value
            quiet = quiet + 1 if abs(value) < 1e-22 * abs(total) else 0
        ends.append(direction * (count - 1) * step)
    estimate = total * step
    for _ in range(9):
        count = int((ends[1] - ends[0]) / step)
        total += mp.fsum(term(ends[0] + (k + mp.mpf(1) / 2) * step) for k in range(count))
        step /= 2
        previous, estimate = estimate, total * step
        if abs(estimate - previous) < 1e-12 * abs(estimate):
            break
    return estimate


def _outermost_integrals(expression: sp.Basic) -> list[sp.Integral]:
    if isinstance(expression, sp.Integral):
        return [expression]
    return list(dict.fromkeys(x for part in expression.args for x in _outermost_integrals(part)))


def _integral_function(integral: sp.Integral, symbols: Sequence[sp.Symbol]) -> Function:
    variable, lower, upper = integral.limits[0]
    integrand = lambdified(integral.function, [variable, *symbols])
    joints = [x for c in integral.atoms(sp.Rel) for x in c.args if not x.has(variable)]
    marks = [lambdified(x, symbols) for x in (lower, upper, *joints)]

    def evaluate(*values: Any) -> Any:
        start, stop, *inner = (mark(*values) for mark in marks)
        with mp.workdps(30):
            return integrate(lambda x: integrand(x, *values), start, stop, inner)

    return evaluate


def _keep_small_differences(expression: sp.Basic) -> sp.Basic:
    """Write 1 - x**y through expm1, since R = exp(-1e6) would need 400,000 digits without."""
    if not expression.args:
        return expression
    if isinstance(expression, sp.log):
        return _logarithm(expression.args[0])
    if expression.is_Pow and not expression.exp.is_number:
        return sp.exp(_logarithm(expression), evaluate=False)
    if expression.is_Add and (power := _subtracted_from_one(expression)) is not None:
        return -_EXPM1(_logarithm(power))
    if expression.is_Add and (power := _subtracted_from_one(-expression)) is not None:
        return _EXPM1(_logarithm(power))
    return expression.func(*map(_keep_small_differences, expression.args))


def _subtracted_from_one(expression: sp.Expr) -> sp.Expr | None:
    power = 1 - expression
    return power if power.is_Pow or isinstance(power, sp.exp) else None


def _logarithm(expression: sp.Expr) -> sp.Expr:
    base, exponent = expression.as_base_exp()
    if base == sp.E:
        return _keep_small_differences(exponent)
    if exponent != 1 and not exponent.is_number:
        return _keep_small_differences(exponent) * _logarithm(base)
    if exponent != 1 and base.is_positive:
        return exponent * _logarithm(base)
    if expression.is_Add and (power := _subtracted_from_one(expression)) is not None:
        return _LOG1MEXP(_logarithm(power))
    if isinstance(expression, Phi):
        return _LOG_PHI(_keep_small_differences(expression.args[0]))
    if expression.is_Add and 1 in expression.args:
        return _LOG1P(_keep_small_differences(expression - 1))
    return sp.log(_keep_small_differences(expression), evaluate=False)
