"""An accelerated model's module against its links in mpmath."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement
from types import ModuleType

import mpmath as mp
import numpy as np
import sympy as sp

from symlife.codegen.conformance import GRADIENTS, HESSIANS, VALUES
from symlife.symbolic.links.definition import LinkedDefinition
from symlife.symbolic.proofs.claims import FAILED, Claim, measured

_POINTS, _ATTEMPTS = 3, 5000
_STRESSES = (0.7, 2.3, 45.0, 130.0, 410.0)
_DIGITS = 60
_LARGEST = 1e12
"""Parameters beyond this, or its inverse, are not those of any real life."""
_TOLERANCES = {
    "emitted links": VALUES,
    "emitted gradients of the links": GRADIENTS,
    "emitted Hessians of the links": HESSIANS,
    "emitted logsf at a stress": 100 * VALUES,
    "emitted grad_logpdf by the coefficients": GRADIENTS,
    "emitted grad_logsf by the coefficients": GRADIENTS,
}

Check = tuple[int, float, mp.mpf, float]
"""The place of a claim, a value found, the true one, and a size below which errors are absolute."""


def claims(linked: LinkedDefinition, module: ModuleType, family: ModuleType) -> list[Claim]:
    """The family's own module is taken as verified."""
    worst = dict.fromkeys(range(len(_TOLERANCES)), (0.0, ""))
    points = list(_points(linked, module, family))
    if not points:
        return [Claim("the links give a distribution", FAILED, "at none of the values tried")]
    for stresses, coefficients in points:
        names = [*(x.name for x in linked.covariates), *(p.name for p in linked.coefficients)]
        where = ", ".join(map("{} = {}".format, names, [*stresses, *coefficients]))
        with mp.workdps(_DIGITS), np.errstate(all="ignore"):
            for place, found, true, floor in _checks(
                linked, module, family, stresses, coefficients
            ):
                error = float(abs(found - true) / max(abs(true), floor))
                text = f"{found:.12g} against {mp.nstr(true, 12)} at {where}"
                worst[place] = max(worst[place], (math.inf if math.isnan(error) else error, text))
    return [measured(text, *worst[k], x) for k, (text, x) in enumerate(_TOLERANCES.items())]


def _points(
    linked: LinkedDefinition, module: ModuleType, family: ModuleType
) -> Iterator[tuple[list[object], list[float]]]:
    """Stresses and coefficients of any size, at which the family has a distribution."""
    source, count = random.Random(0), 0
    for _ in range(_ATTEMPTS):
        stresses: list[object] = [source.choice(x.labels or _STRESSES) for x in linked.covariates]
        coefficients = [p.draw(source, source.choice((0.4, 2.0, 4.0))) for p in linked.coefficients]
        values = module.parameters(*stresses, *coefficients)
        is_usual = all(1 / _LARGEST < abs(x) < _LARGEST for x in values)
        if is_usual and np.isfinite(family.grad_logpdf(family.isf(0.7, *values), *values)).all():
            yield stresses, coefficients
            if (count := count + 1) == _POINTS:
                return


def _checks(
    linked: LinkedDefinition,
    module: ModuleType,
    family: ModuleType,
    stresses: Sequence[object],
    coefficients: Sequence[float],
) -> Iterator[Check]:
    emitted = module._LINKS
    columns, working = emitted.columns(stresses), emitted.working(coefficients)
    truths = [_of_coefficients(linked, link, columns) for link in linked.links]
    values = module.parameters(*stresses, *coefficients)
    for found, truth in zip(values, truths, strict=True):
        yield 0, found, truth(*coefficients), 0.0

    for link, truth in zip(emitted.links, truths, strict=True):
        fitted = _as_fitted(truth, link.is_log, linked)
        pairs = list(combinations_with_replacement(link.places, 2))
        results = dict(zip([(), *zip(link.places), *pairs], link(columns, working), strict=False))
        size = 1.0 if link.is_log else abs(results[()])
        for order in (1, 2):
            for by in combinations_with_replacement(range(len(working)), order):
                floor = 1e-9 * size / math.prod(abs(working[k]) or 1.0 for k in by)
                yield order, results.get(by, 0.0), _derivative(fitted, working, by), floor

    t = family.isf(0.7, *values)
    exact = [float(truth(*coefficients)) for truth in truths]
    yield 3, module.logsf(t, *stresses, *coefficients), mp.mpf(family.logsf(t, *exact)), 0.0
    for place, name in enumerate(("grad_logpdf", "grad_logsf"), 4):
        slopes = getattr(family, name)(t, *values)
        for k, found in enumerate(getattr(module, name)(t, *stresses, *coefficients)):
            terms = [
                x * _derivative(f, coefficients, (k,)) for x, f in zip(slopes, truths, strict=True)
            ]
            yield place, found, sum(terms), float(sum(map(abs, terms))) or 1.0


def _of_coefficients(
    linked: LinkedDefinition, link: sp.Expr, columns: Sequence[float]
) -> Callable[..., mp.mpf]:
    @cache
    def at(*own: mp.mpf) -> mp.mpf:
        point = zip(symbols, (sp.Float(x, _DIGITS) for x in own), strict=True)
        return mp.mpf(link.xreplace(dict(point)).evalf(_DIGITS))

    every = [*linked.stresses, *linked.symbols]
    symbols = [x for x in every if link.has(x)]

    def truth(*coefficients: mp.mpf) -> mp.mpf:
        given = dict(zip(every, [*map(float, columns), *coefficients], strict=True))
        return at(*map(given.get, symbols))

    return truth


def _as_fitted(
    truth: Callable[..., mp.mpf], is_log: bool, linked: LinkedDefinition
) -> Callable[..., mp.mpf]:
    """The link as a fit has it: of the logs of positive coefficients, and perhaps as a log."""
    is_logged = [(p.low, p.high) == (0, math.inf) for p in linked.coefficients]

    def fitted(*working: mp.mpf) -> mp.mpf:
        value = truth(
            *(mp.exp(x) if logged else x for x, logged in zip(working, is_logged, strict=True))
        )
        return mp.log(value) if is_log else value

    return fitted


def _derivative(
    function: Callable[..., mp.mpf], at: Sequence[float], by: tuple[int, ...]
) -> mp.mpf:
    orders = [by.count(place) for place in range(len(at))]
    return mp.diff(
        function, [mp.mpf(float(x)) for x in at], orders, h=mp.mpf(10) ** (-_DIGITS // 4)
    )
