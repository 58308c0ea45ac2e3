"""Finds the tails in which a closed form cancels, and what should stand in for it there.

No set of rewrite rules is complete. So each closed form is run far out in both tails and compared
with a quadrature of log f, which needs no subtraction. Where they part, the module switches to
the closed form of the other tail if that holds, and else to the quadrature.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symlife.codegen.ir import operations as op
from symlife.codegen.lower.formulas import LEVEL, Formulas
from symlife.errors import ModelError
from symlife.symbolic.derive.curves import runs
from symlife.symbolic.derive.traits import stretched_samples

_EARLY_DEPTHS = (9, 14, 25, 100, 460)
_LATE_DEPTHS = (9, 14, 24, 100, 650, 1e4, 1e6, 1e10)
_TAIL, _FAR_TAIL = -7.0, -25.0
_TOLERANCE = 2e-11


@dataclass(frozen=True)
class Repairs:
    """Stand-ins by function ("logsf", "logcdf", "grad_logsf", "hazard") and tail."""

    early: dict[str, Any] = field(default_factory=dict)
    late: dict[str, Any] = field(default_factory=dict)
    late_level: float = _TAIL
    steep_hazard: bool = False
    life: sp.Expr | None = None
    """The closed reliable life, if it holds in both tails."""


def find_repairs(formulas: Formulas) -> Repairs:
    if runs(formulas.derivation.curves.pdf, formulas.t):
        return Repairs()  # R is exp(-H) with H a quadrature, which cannot cancel
    with np.errstate(all="ignore"):
        return _Probe(formulas).repairs()


class _Probe:
    def __init__(self, formulas: Formulas) -> None:
        self.formulas = formulas
        self.span = formulas.derivation.span
        self.areas = {tail: formulas.log_area(tail) for tail in (False, True)}
        self.logpdf = formulas.evaluator(formulas.logpdf)
        # A formula such as 1 + t cancels more in one time unit than in another.
        samples = [*self.span.samples[2:], *stretched_samples(formulas.derivation, (1e-4, 1e7))]
        self.samples = [[np.float64(x) for x in sample.values()] for sample in samples]
        self.ends = [self.span.ends(sample) for sample in samples]

    def repairs(self) -> Repairs:
        formulas = self.formulas
        early = _Tail(self, is_late=False)
        if not formulas.derivation.proper:
            return Repairs(early.repairs())
        late = _Tail(self, is_late=True)
        stand_ins = late.repairs()
        hazard_cancels = late.hazard_cancels()
        if "logsf" in stand_ins and late.hazard_is_lossy():
            stand_ins["hazard"] = op.Exp(formulas.logpdf - stand_ins["logsf"])
        life = formulas.life()
        if life is not None and not (early.inverts(life) and late.inverts(life)):
            life = None
        level = _FAR_TAIL if late.first_fault < _FAR_TAIL else _TAIL
        first = early.repairs()
        if "logsf" in first and formulas.hazard.has(op.Area):
            first["hazard"] = op.Exp(formulas.logpdf - first["logsf"])
        return Repairs(first, stand_ins, level, hazard_cancels, life)

    def run(self, result: Any, points: list[Any], variable: sp.Symbol | None = None) -> Any:
        """An expression or a gradient at each sample's points, joined along the last axis."""
        function, found = self.formulas.evaluator(result, variable), []
        for x, values in zip(points, self.samples, strict=True):
            value = function(x, *values)
            found.append(
                np.broadcast_arrays(x, *(value if isinstance(value, tuple) else [value]))[1:]
            )
        return np.concatenate(found, axis=-1)

    def times(self, values: list[Any], ends: tuple[float, float], is_late: bool) -> Any:
        """Times at which the density per unit of log age has fallen by each depth."""
        lower, upper = ends

        def place(x: Any) -> tuple[Any, Any]:
            if np.isinf(lower):
                return (
                    (np.sinh(x), np.cosh(x))
                    if np.isinf(upper)
                    else (upper - np.exp(-x), np.exp(-x))
                )
            if np.isinf(upper):
                return lower + np.exp(x), np.exp(x)
            share = special.expit(x)
            return lower + (upper - lower) * share, share * special.expit(-x)

        def height(x: Any) -> Any:
            t, stretch = place(x)
            return np.nan_to_num(
                self.logpdf(t, *values) + np.log(stretch), nan=-np.inf, posinf=-np.inf
            )

        # Close to an end other than 0, a time has too few digits left to tell anything.
        first = -470 if lower == 0 or np.isinf(lower) else -20
        grid = np.arange(first, 600 if np.isinf(upper) else 10, 0.125)
        heights = height(grid)
        depths = np.array(_LATE_DEPTHS if is_late else _EARLY_DEPTHS)
        inner = np.full(depths.size, grid[heights.argmax()])
        outer = np.full(depths.size, grid[-1 if is_late else 0])
        for _ in range(36):
            middle = (inner + outer) / 2
            shallow = height(middle) > heights.max() - depths
            inner, outer = np.where(shallow, middle, inner), np.where(shallow, outer, middle)
        # The quadrature takes what lies beyond the range of floats to be a power of t. A tail like
        # 1/log(t) is not one, so there it cannot judge the closed form.
        end = grid[-1 if is_late else 0]
        last = height(end * np.array([0.8, 0.9, 1.0]))
        is_curved = abs(end) > 400 and abs(np.diff(last, 2)[0]) > 1e-6
        is_unsure = is_curved & (height(inner) < 2.5 * last[2] - 1.5 * last[1] + 32)
        return np.where(is_unsure, np.nan, place(inner)[0])


class _Tail:
    """One tail's probe points, with the true log of the tail's probability at each."""

    def __init__(self, probe: _Probe, is_late: bool) -> None:
        self.probe, self.is_late, self.formulas = probe, is_late, probe.formulas
        pairs = zip(probe.samples, probe.ends, strict=True)
        self.points = [probe.times(values, ends, is_late) for values, ends in pairs]
        self.area = probe.areas[is_late]
        (self.level,) = probe.run(self.area, self.points)
        self.counts = (self.level < _TAIL) & (self.level > -2e6)
        self.first_fault = -np.inf
        is_bounded = is_late and np.isfinite(probe.ends[0][1])
        self.tolerance = 1e-8 if is_bounded else _TOLERANCE

    def repairs(self) -> dict[str, Any]:
        formulas, gradient = self.formulas, self.formulas.guarded.gradient
        names = ("logsf", "logcdf") if self.is_late else ("logcdf", "logsf")
        own, other = (getattr(formulas, name) for name in names)
        spare = self._quadrature(own)
        log_sf = (lambda x: x) if self.is_late else op.Log1mExp
        options: dict[str, tuple[Callable[[Any], bool], list[Any]]] = {
            names[0]: (self._is_level, [own, *spare]),
            names[1]: (self._is_other_level, [other, *map(op.Log1mExp, (own, *spare))]),
        }
        if formulas.parameters:
            sources = [formulas.logsf, *map(log_sf, spare if self.is_late else [own, *spare])]
            options["grad_logsf"] = (self._is_gradient, [gradient(x) for x in sources])
        found = {}
        for name, (holds, candidates) in options.items():
            # Where the tail's own formula cancels, others built on it pass only by luck.
            trusted = candidates[-1:] if names[0] in found else candidates
            best = next((x for x in trusted if holds(x)), candidates[0])
            if best is not candidates[0]:
                found[name] = best
        return found

    def _quadrature(self, closed: sp.Expr) -> list[sp.Expr]:
        """The quadrature as a stand-in. Its gradient would miss a joint, so it stops at one."""
        span, pdf = self.probe.span, self.formulas.derivation.curves.pdf
        if not pdf.has(sp.Piecewise):
            return [self.area]
        try:
            piece = span.pieces(pdf)[-1 if self.is_late else 0][0]
        except ModelError:  # the pieces have no fixed order
            return []
        inside = span.t > piece.lower if self.is_late else span.t <= piece.upper
        return [op.Where(self.formulas.lowering.value(inside), self.area, closed)]

    def _agrees(self, found: Any, true: Any, allowed: Any, counts: Any = True) -> bool:
        wrong = (~(np.abs(found - true) <= allowed) & np.isfinite(true)).any(axis=0)
        wrong &= self.counts & counts
        self.first_fault = max(self.first_fault, self.level[wrong].max(initial=-np.inf))
        return not wrong.any()

    def _is_level(self, candidate: sp.Expr) -> bool:
        allowed = self.tolerance * np.where(self.level > -700, 1, -self.level / 10)
        return self._agrees(self.probe.run(candidate, self.points), self.level, allowed)

    def _is_other_level(self, candidate: sp.Expr) -> bool:
        true = np.log1p(-np.exp(self.level))
        found = self.probe.run(candidate, self.points)
        return self._agrees(found, true, 1e-320 - self.tolerance * true)

    def _is_gradient(self, candidate: list[sp.Expr]) -> bool:
        gradient = self.formulas.guarded.gradient
        true = self.probe.run(gradient(self.area), self.points)
        size = np.abs(self.probe.run(gradient(self.formulas.logpdf), self.points))
        odds = 1.0 if self.is_late else -1 / np.expm1(-self.level)
        allowed = np.abs(odds) * (500 * self.tolerance * np.abs(true) + 1e-11 * size) + 1e-300
        return self._agrees(self.probe.run(candidate, self.points), odds * true, allowed)

    def hazard_is_lossy(self) -> bool:
        true = np.exp(self.probe.run(self.formulas.logpdf, self.points) - self.level)
        found = self.probe.run(self.formulas.hazard, self.points)
        return not self._agrees(found, true, self.tolerance * true, self.level > -700)

    def hazard_cancels(self) -> bool:
        """Whether f/R is still a difference of two huge logs, which shows at log R = -1e10."""
        formulas = self.formulas
        if formulas.derivation.curves.pdf.has(sp.sin, sp.cos):
            return False
        slope = formulas.guarded.by(formulas.logpdf, formulas.t)
        (found,), (true,) = (self.probe.run(x, self.points) for x in (formulas.hazard, -slope))
        wrong = ~(np.abs(found / true - 1) < 1e-8) & (self.level < -1e9) & np.isfinite(true)
        tails = (op.Area, op.LogNdtr, op.LogGammaQ)  # t may overflow before these get so far
        return bool(wrong.any()) or formulas.hazard.has(*tails)

    def inverts(self, life: sp.Expr) -> bool:
        """Whether the closed reliable life gives back the times, as closely as they are fixed."""
        level = self.level if self.is_late else np.log1p(-np.exp(self.level))
        (found,) = self.probe.run(life, np.split(level, len(self.points)), LEVEL)
        times = np.concatenate(self.points)
        reach = np.exp(self.level - self.probe.run(self.formulas.logpdf, self.points)[0])
        allowed = self.tolerance * (np.abs(times) + reach * (1 - self.level) / 100)
        wrong = ~(np.abs(found - times) <= allowed) & self.counts
        return not wrong.any()
