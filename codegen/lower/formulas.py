"""A derivation's functions, lowered, with the means to differentiate them and to try them out."""

import sympy as sp

from symlife.codegen.ir.scheduling import Result
from symlife.codegen.lower.differentiation import Differentiator
from symlife.codegen.lower.integrals import Integrals
from symlife.codegen.lower.logarithms import exponential
from symlife.codegen.lower.routines import Evaluator, Function, Programs, Routines
from symlife.symbolic.derive.curves import integral
from symlife.symbolic.derive.derivation import Derivation
from symlife.symbolic.derive.life import RELIABILITY

LEVEL = sp.Symbol("level", negative=True, transcendental=True)
"""log r, in which the reliable life is worked out."""


class Formulas:
    """The lowered functions of one model. `evaluator` makes a program into one that runs."""

    def __init__(self, derivation: Derivation, evaluator: Evaluator) -> None:
        definition, curves = derivation.definition, derivation.curves
        self.derivation, self.t, self.parameters = derivation, definition.t, definition.symbols
        self._evaluator = evaluator
        self.integrals = Integrals(definition)
        self.lowering = self.integrals.lowering(self.t, definition.lower, definition.upper)
        self.calculus, self.guarded = (
            Differentiator(
                self.parameters, self.integrals.quadratures, guarded, self.integrals.inversions
            )
            for guarded in (False, True)
        )
        self.routines = Routines(self.integrals, self.calculus, self.guarded)

        if (base := definition.baseline) and base.curves.cdf.has(sp.Integral):
            self.lowering.assume_complements(base.curves.cdf, base.curves.sf)
        self.lowering.signs.assume_real(curves.pdf)
        for positive in curves:
            self.lowering.signs.assume(positive)
        self.logpdf = self.lowering.log_of_positive(curves.pdf)
        self.logsf = self.lowering.log_of_positive(curves.sf)
        self.logcdf = self.lowering.log_of_positive(curves.cdf)
        self.hazard = self.lowering.value(curves.hazard)
        if not all(map(self.lowering.signs.of, sp.Mul.make_args(curves.hazard))):
            self.hazard = exponential(self.lowering.log_of_positive(curves.hazard))

    def log_area(self, tail: bool) -> sp.Expr:
        """log R, or else log F, by quadrature of the pdf."""
        definition = self.derivation.definition
        ends = (self.t, definition.upper) if tail else (definition.lower, self.t)
        return self.lowering.log_of_positive(integral(self.derivation.curves.pdf, self.t, *ends))

    def life(self) -> sp.Expr | None:
        if self.derivation.life is None:
            return None
        lowering = self.integrals.lowering(LEVEL, -sp.oo, sp.S.Zero)
        life = self.derivation.life.xreplace({RELIABILITY: sp.exp(LEVEL)})
        lowering.signs.assume_real(life)
        return lowering.value(life)

    def evaluator(self, result: Result, variable: sp.Symbol | None = None) -> Function:
        """A lowered expression, or several, as a function of t or `variable` and the parameters."""
        programs = Programs(self.parameters)
        made = programs("_probe", result, variable or self.t)
        return self._evaluator(made, *self.routines.called_by(programs.outputs))
