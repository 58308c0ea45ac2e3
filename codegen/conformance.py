"""A generated module against its derivation in mpmath, from F = 1e-200 out to log R = -1e6."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, product
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from symlife.symbolic.definition.family import Point, describe_point
from symlife.symbolic.derive.curves import runs
from symlife.symbolic.derive.derivation import Derivation
from symlife.symbolic.derive.life import mean_by_quadrature
from symlife.symbolic.derive.precise.digits import Number, mp
from symlife.symbolic.derive.precise.evaluation import Evaluator, lambdified
from symlife.symbolic.derive.timelimit import alone
from symlife.symbolic.derive.traits import stretched_samples
from symlife.symbolic.proofs.claims import PROVED, Claim, life_is_proved, measured

Functions: TypeAlias = Any
"""Whatever has the functions of a generated module."""

VALUES, GRADIENTS, HESSIANS = 1e-10, 1e-7, 1e-6
"""The relative errors that are allowed."""
_CUMULATIVE_HAZARDS = (1e-200, 1e-30, 1e-7, 0.004, 0.1, 0.9, 4.0, 30.0, 690.0, 1e4, 1e6)
_BODY = (0.1, 0.9)
"""Where the likelihood's kernels are checked too."""
_HEAVY_DECADES = (150, 20)
"""Where a tail is weighed. The second serves a formula that cancels too much at the first."""
_TINY = 1e-300
_FARTHEST = 1e280
_CLOSEST = 1e-5
"""Relative to an end other than 0. Any closer, a time has too few digits for these tolerances."""
_DIGITS, _STEP = 44, 2.0**-43
"""A second difference then has 18 digits left, and a truncation error far below that."""


class Reference:
    """log f and log R at (t, *parameters) in many digits, with their derivatives."""

    def __init__(self, derivation: Derivation) -> None:
        evaluator = Evaluator(derivation.span.symbols, smooth=True)
        self._pdf, self._sf, self._cdf = map(evaluator.function, derivation.curves[:3])
        self._shifted = cache(self._log)
        self._is_early, self._was_early = cache(self._side), True

    def __call__(self, name: str, point: Sequence[float], *by: int) -> Number:
        """The one that is named, differentiated by the parameters at these places."""
        with mp.workdps(_DIGITS):
            total = mp.zero
            for signs in product((1, -1), repeat=len(by)):
                steps = [0] * len(point)
                for place, sign in zip(by, signs, strict=True):
                    steps[1 + place] += sign
                total += math.prod(signs) * self._shifted(name, tuple(point), tuple(steps))
            return total / mp.fprod(2 * _step(point[1 + place]) for place in by)

    def _log(self, name: str, point: tuple[float, ...], steps: tuple[int, ...]) -> Number:
        shifted = [x + k * _step(x) for x, k in zip(point, steps, strict=True)]
        if name == "logpdf":
            value = mp.log(self._pdf(*shifted))
        elif self._is_early(point):
            value = mp.log1p(-self._cdf(*shifted))
        else:
            value = mp.log(self._sf(*shifted))
        return mp.nan if mp.im(value) else value

    def _side(self, point: tuple[float, ...]) -> bool:
        """Whether log R is best had from F. The side of the last point is tried first."""
        if mp.re((self._cdf if self._was_early else self._sf)(*point)) > 0.7:
            self._was_early = not self._was_early
        return self._was_early


def _step(value: float) -> Number:
    return mp.mpf(_STEP) * (abs(value) or 1)


class _Tally:
    """The worst error so far of each claim, and where it was."""

    def __init__(self) -> None:
        self.worst: dict[str, tuple[float, str]] = {}

    def add(
        self, claim: str, found: float, true: Number, where: Point, floor: float = _TINY
    ) -> None:
        """`floor` is the size below which the error counts as absolute."""
        if mp.isnan(true) or mp.im(true) != 0:
            return  # even mpmath cannot tell
        is_same = found == float(true)
        error = 0.0 if is_same else float(abs(found - true) / max(abs(true), floor, _TINY))
        error = math.inf if math.isnan(error) else error
        if error >= self.worst.get(claim, (0.0, ""))[0]:
            text = f"{found:.12g} against {mp.nstr(true, 12)} at {describe_point(where)}"
            self.worst[claim] = error, text

    def claim(self, text: str, tolerance: float) -> Claim:
        return measured(
            text, *self.worst.get(text, (math.inf, "no point could be checked")), tolerance
        )


_FUNCTIONS = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "hazard", "cumulative_hazard")
_LIFE, _MTTF = "R(isf(r)) = r", "the MTTF"
_KERNELS, _HESSIAN = "emitted likelihood and gradient", "emitted Hessian"


@alone()
def claims(
    derivation: Derivation,
    module: Functions,
    samples: Sequence[Point] = (),
    guide: ModuleType | None = None,
) -> list[Claim]:
    """`module` is any object with a module's public functions, which are given single floats.

    If it is no Python module, give one of the same model as the `guide` to its far tails.
    """
    return list(_claims(derivation, module, samples, guide or module))


def _claims(
    derivation: Derivation, module: Functions, samples: Sequence[Point], guide: ModuleType
) -> Iterator[Claim]:
    has_kernels = hasattr(module, "_BLUEPRINT") and bool(derivation.definition.parameters)
    reference, tally, span = Reference(derivation), _Tally(), derivation.span
    usual = [*span.samples[3:5], *stretched_samples(derivation, [5000.0])]
    samples = samples or usual[: 1 if derivation.curves.cdf.has(sp.Integral) else 3]
    for sample in samples:
        values = list(sample.values())
        for cumulative, t in _times(derivation, guide, sample):
            where = {span.t: t} | sample
            _check_point(reference, module, tally, where, cumulative)
            if (cumulative in _BODY or math.isnan(cumulative)) and has_kernels:
                _check_kernels(reference, module, tally, where)
        mttf, true = module.mttf(*values), _true_mttf(derivation, sample)
        # With two endless tails, as in the Cauchy, there is rightly no mean at all.
        is_undefined = math.isnan(mttf) and true == mp.inf and span.lower.is_infinite
        tally.add(_MTTF, math.inf if is_undefined else mttf, true, sample)
    yield Claim(_LIFE, PROVED) if life_is_proved(derivation) else tally.claim(_LIFE, VALUES)
    yield tally.claim(_MTTF, 10 * VALUES)
    yield from (tally.claim(f"emitted {name}", VALUES) for name in _FUNCTIONS)
    if derivation.life is not None:
        tally.worst["emitted isf"] = tally.worst.get(_LIFE, (math.inf, ""))
        yield tally.claim("emitted isf", VALUES)
    if derivation.definition.parameters:
        yield from (tally.claim(f"emitted grad_{name}", GRADIENTS) for name in ("logpdf", "logsf"))
    if has_kernels:
        yield tally.claim(_KERNELS, GRADIENTS)
        yield tally.claim(_HESSIAN, HESSIANS)


@np.errstate(all="ignore")
def _times(derivation: Derivation, module: ModuleType, sample: Point) -> list[tuple[float, float]]:
    """Times from one far tail to the other, each with the H that the module says it has."""
    lower, upper = derivation.span.ends(sample)
    values = list(sample.values())
    start = lower + _CLOSEST * abs(lower) + 1 / _FARTHEST if math.isfinite(lower) else -_FARTHEST
    margin = _CLOSEST * (upper - lower if math.isfinite(lower) else abs(upper))
    stop = upper - margin if math.isfinite(upper) else _FARTHEST
    # A search for a level that is out of reach would take longer than all the rest.
    least, most = -module.logsf([start, stop], *values)
    levels = [x for x in _CUMULATIVE_HAZARDS if not (x < least or x > most)]
    ages = module._BLUEPRINT.life_at_level(-np.array(levels), *values).tolist()
    found = [(level, t) for level, t in zip(levels, ages, strict=True) if start < t < stop]
    if derivation.span.lower.args:
        # A start such as m - s/k is rounded, and a steep F shows that however it is worked out.
        slopes = {
            t: np.exp(module.logpdf(t, *values) - module.logcdf(t, *values)) for _, t in found
        }
        found = [(x, t) for x, t in found if not slopes[t] * math.ulp(lower) > VALUES]
    # A module that is wrong, or a life that levels off, must not leave too little to check.
    if sum(cumulative in _BODY for cumulative, _ in found) < len(_BODY):
        found += [(math.nan, t) for t in derivation.span.times(sample, (0.3, 1.7, 40.0))]
    return found


def _check_point(
    reference: Reference, module: Functions, tally: _Tally, where: Point, cumulative: float
) -> None:
    point = list(where.values())
    logpdf, logsf = reference("logpdf", point), reference("logsf", point)
    with mp.workdps(40):
        cdf = -mp.expm1(logsf)
        logcdf = mp.log(cdf) if cdf < 0.5 else mp.log1p(-mp.exp(logsf))
        hazard = mp.exp(logpdf - logsf)
        truths = (mp.exp(logpdf), logpdf, cdf, logcdf, mp.exp(logsf), logsf, hazard, -logsf)
        for name, true in zip(_FUNCTIONS, truths, strict=True):
            floor = 1.0 if name == "logpdf" else _TINY
            tally.add(f"emitted {name}", getattr(module, name)(*point), true, where, floor)
        if 1e-3 < cumulative < 700:
            # To first order, how far t is from the true root, beside t or the life's own spread.
            t = module.isf(math.exp(-cumulative), *point[1:])
            true = point[0] + (logsf + cumulative) / hazard
            tally.add(_LIFE, t, true, where, float(min(cumulative, 1) / hazard))
    for name, size in (("logpdf", 1), ("logsf", -logsf)):
        for place, found in enumerate(getattr(module, f"grad_{name}")(*point)):
            floor = 1e-3 * float(min(size, 1)) / (abs(point[1 + place]) or 1)
            true = reference(name, point, place)
            tally.add(f"emitted grad_{name}", found, true, where, floor)


def _check_kernels(reference: Reference, module: ModuleType, tally: _Tally, where: Point) -> None:
    """The likelihood's kernels on a single row, counted three times."""
    point, blueprint = list(where.values()), module._BLUEPRINT
    t, values = np.array(point[:1]), np.array(point[1:])
    slots = [
        by for order in range(3) for by in combinations_with_replacement(range(len(values)), order)
    ]
    with np.errstate(all="ignore"):
        failed, survived = (
            np.array(kernel.evaluate(kernel.prepare(t, np.array([3.0])), *values), float) / 3
            for kernel in (blueprint.failures, blueprint.suspensions)
        )
        by_row = np.ravel(np.broadcast_arrays(*blueprint.logsf_by_row(t, *values)))
    for name, results in (("logpdf", [failed]), ("logsf", [survived, by_row])):
        for index, by in enumerate(slots):
            true = reference(name, point, *by)
            floor = 1 / math.prod(abs(values[place]) or 1 for place in by)
            for result in results:
                tally.add(_HESSIAN if len(by) == 2 else _KERNELS, result[index], true, where, floor)


def _true_mttf(derivation: Derivation, sample: Point) -> Number:
    span, curves = replace(derivation.span, samples=[sample]), derivation.curves
    if span.upper.is_infinite:
        if not derivation.proper and span.near(curves.sf, span.upper, 300)[0] > 0:
            return mp.inf
        # The mean is infinite too if R falls no faster than 1/t.
        tail = span.t * curves.sf if runs(curves.pdf, span.t) else span.t**2 * curves.pdf
        function = lambdified(tail, span.symbols)
        for decades in _HEAVY_DECADES:
            with mp.workdps(30):
                far, farther = (
                    function(mp.mpf(10) ** (k * decades), *sample.values()) for k in (1, 2)
                )
            if farther > 0.99 * far:
                return mp.inf
            if not mp.isnan(farther):
                break
    return mean_by_quadrature(curves, span, sample)
