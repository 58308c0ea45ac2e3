"""Finds the tails in which a closed form cancels, and what should stand in for it there.

No set of rewrite rules is complete. So each closed form is run far out in both tails and compared
with a quadrature of log f, which needs no subtraction. Where they part, the module switches to
the closed form of the other tail if that holds, and else to the quadrature.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.ir.scheduling import Result, parts_of
from symlife.codegen.lower.formulas import LEVEL, Formulas
from symlife.codegen.lower.probe_points import Floats, Probe
from symlife.errors import ModelError
from symlife.symbolic.derive.curves import runs
from symlife.symbolic.derive.derivation import GIVEN, Derivation
from symlife.symbolic.text.functions import Share

_TAIL = -7.0
"""The log of the probability at which a tail begins. 1 - p has then lost three digits."""
_FAR_TAIL = -25.0
"""A formula that holds this far out is left alone until then, since a stand-in is slower."""
_DEEPEST = -2e6
"""Beyond this level a quadrature has too few digits to judge anything but the hazard."""
_UNDERFLOW = -700.0
"""The level below which only the log of a probability is a float."""
_TOLERANCE = 2e-11
"""A fifth of what `verify` allows, since that tries other points."""
_TOLERANCE_AT_A_BOUND = 1e-8
"""Close to a finite upper end, the time itself has lost digits."""
_GRADIENT_ALLOWANCE = 500
"""Times the tolerance: the quadrature's gradient is a difference of means, and no better."""
_GRADIENT_FLOOR = 1e-11
"""Of the gradient of log f, for a gradient of log R that passes through 0."""
_STEEP_LEVEL, _STEEP_TOLERANCE = -1e9, 1e-8
"""Here the hazard is the slope of -log f to nine digits."""
_LEAST_FLOAT = 1e-300


@dataclass(frozen=True)
class Repairs:
    """Stand-ins by function ("logsf", "logcdf", "grad_logsf", "hazard") and tail."""

    early: dict[str, Result] = field(default_factory=dict)
    late: dict[str, Result] = field(default_factory=dict)
    late_level: float = _TAIL
    steep_hazard: bool = False
    life: sp.Expr | None = None
    """The closed reliable life, if it holds in both tails."""


def find_repairs(formulas: Formulas) -> Repairs:
    derivation = formulas.derivation
    if isinstance(derivation.curves.cdf, Share):
        return Repairs(life=formulas.life())  # R and F both come straight from the log-odds
    if runs(derivation.curves.pdf, formulas.t) or not _has_fixed_pieces(derivation):
        return _unprobed(formulas)
    with np.errstate(all="ignore"):
        return _repairs(formulas, Probe(formulas))


def _has_fixed_pieces(derivation: Derivation) -> bool:
    try:
        derivation.span.pieces(derivation.curves.pdf)
    except ModelError:  # as in a mixture whose components may start in either order
        return False
    return True


def _unprobed(formulas: Formulas) -> Repairs:
    """For a density whose quadrature cannot judge: it holds one, or joints that may swap."""
    derivation = formulas.derivation
    if not (derivation.definition.composed or derivation.methods.get("cdf") == GIVEN):
        return Repairs()  # F is then 1 - R, and knows no more
    # A probability is surer where it is small.
    logsf = op.Log1mExp(formulas.logcdf)
    early: dict[str, Result] = {"logsf": logsf, "grad_logsf": formulas.guarded.gradient(logsf)}
    return Repairs(
        early if formulas.parameters else {"logsf": logsf}, {"logcdf": op.Log1mExp(formulas.logsf)}
    )


def _repairs(formulas: Formulas, probe: Probe) -> Repairs:
    early = _Tail(formulas, probe, is_late=False)
    first = early.stand_ins()
    if not formulas.derivation.proper:
        return Repairs(first)
    late = _Tail(formulas, probe, is_late=True)
    last = late.stand_ins()
    if "logsf" in first and _holds(formulas.hazard, op.Area):
        first["hazard"] = op.Exp(formulas.logpdf - first["logsf"])
    if "logsf" in last and late.hazard_is_lossy():
        last["hazard"] = op.Exp(formulas.logpdf - last["logsf"])
    life = formulas.life()
    if life is not None and not (early.inverts(life) and late.inverts(life)):
        life = None
    level = _FAR_TAIL if late.first_fault < _FAR_TAIL else _TAIL
    return Repairs(first, last, level, late.hazard_cancels(), life)


def _holds(x: sp.Expr, *kinds: op.Kind) -> bool:
    return any(isinstance(part, kinds) for part in parts_of([x]))


class _Tail:
    """One tail's probe points, with the true log of the tail's probability at each."""

    def __init__(self, formulas: Formulas, probe: Probe, is_late: bool) -> None:
        self.formulas, self.probe, self.is_late = formulas, probe, is_late
        self.points = probe.times(is_late)
        self.area = formulas.log_area(is_late)
        (self.level,) = self._run(self.area)
        self.counts = (self.level < _TAIL) & (self.level > _DEEPEST)
        self.first_fault = -np.inf
        is_bounded = is_late and not formulas.derivation.span.upper.is_infinite
        self.tolerance = _TOLERANCE_AT_A_BOUND if is_bounded else _TOLERANCE

    def stand_ins(self) -> dict[str, Result]:
        formulas = self.formulas
        names = ("logsf", "logcdf") if self.is_late else ("logcdf", "logsf")
        own, other = (getattr(formulas, name) for name in names)
        options: dict[str, tuple[Callable[[sp.Expr], bool], list[sp.Expr]]] = {
            names[0]: (self._is_level, [own, self.area]),
            names[1]: (self._is_other_level, [other, op.Log1mExp(own), op.Log1mExp(self.area)]),
        }
        if formulas.parameters:
            options["grad_logsf"] = (self._gradient_judge(), options["logsf"][1])
        found: dict[str, Result] = {}
        for name, (holds, candidates) in options.items():
            # Where the tail's own formula cancels, others built on it pass only by luck.
            trusted = candidates[-1:] if names[0] in found else candidates
            if name == "grad_logsf" and "logsf" in found:  # and so does a faulty form's gradient
                trusted = [*trusted[1:2], *trusted]
            best = next(filter(holds, trusted), candidates[0])
            if best is not candidates[0]:
                found[name] = formulas.guarded.gradient(best) if name == "grad_logsf" else best
        return found

    def hazard_is_lossy(self) -> bool:
        true = np.exp(self._run(self.formulas.logpdf) - self.level)
        found = self._run(self.formulas.hazard)
        return not self._agrees(found, true, self.tolerance * true, self.level > _UNDERFLOW)

    def hazard_cancels(self) -> bool:
        """Whether f/R is still a difference of two huge logs."""
        formulas = self.formulas
        waves = formulas.derivation.curves.pdf.atoms(sp.sin, sp.cos)
        if any(wave.args[0].is_polynomial(formulas.t) for wave in waves):
            return False
        slope = formulas.guarded.by(formulas.logpdf, formulas.t)
        (found,), (true,) = map(self._run, (formulas.hazard, -slope))
        is_right = np.abs(found / true - 1) < _STEEP_TOLERANCE
        wrong = ~is_right & (self.level < _STEEP_LEVEL) & np.isfinite(true)
        # With these, t may overflow before the level gets so low.
        return bool(wrong.any()) or _holds(formulas.hazard, op.Area, op.LogNdtr, op.LogGammaQ)

    def inverts(self, life: sp.Expr) -> bool:
        """Whether the closed reliable life gives back the times, as closely as they are fixed."""
        level = self.level if self.is_late else np.log1p(-np.exp(self.level))
        (found,) = self.probe.run(life, level.reshape(self.points.shape), LEVEL)
        times = self.points.ravel()
        # The quadrature's own error in the level, well below the tolerance, moves t by this much.
        leeway = np.exp(self.level - self._run(self.formulas.logpdf)[0]) * (1 - self.level) / 100
        wrong = ~(np.abs(found - times) <= self.tolerance * (np.abs(times) + leeway))
        return not (wrong & self.counts).any()

    def _run(self, result: Result) -> Floats:
        return self.probe.run(result, self.points)

    def _agrees(
        self, found: Floats, true: Floats, allowed: Floats, counts: Floats | bool = True
    ) -> bool:
        wrong = (~(np.abs(found - true) <= allowed) & np.isfinite(true)).any(axis=0)
        wrong &= self.counts & counts
        self.first_fault = max(self.first_fault, self.level[wrong].max(initial=-np.inf))
        return not wrong.any()

    def _is_level(self, candidate: sp.Expr) -> bool:
        # A probability needs its log to so many places; past underflow, the log to so many digits.
        allowed = self.tolerance * np.where(self.level > _UNDERFLOW, 1, -self.level / 10)
        return self._agrees(self._run(candidate), self.level, allowed)

    def _is_other_level(self, candidate: sp.Expr) -> bool:
        true = np.log1p(-np.exp(self.level))
        return self._agrees(self._run(candidate), true, _LEAST_FLOAT - self.tolerance * true)

    def _gradient_judge(self) -> Callable[[sp.Expr], bool]:
        """Tells whether a form of log R has the right gradient."""
        gradient = self.formulas.guarded.gradient
        true, size = (self._run(gradient(x)) for x in (self.area, self.formulas.logpdf))
        odds = 1.0 if self.is_late else -1 / np.expm1(-self.level)
        error = _GRADIENT_ALLOWANCE * self.tolerance * np.abs(true) + _GRADIENT_FLOOR * np.abs(size)
        allowed = np.abs(odds) * error + _LEAST_FLOAT
        return lambda logsf: self._agrees(self._run(gradient(logsf)), odds * true, allowed)
