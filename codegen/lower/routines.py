"""The integrals and inverses that programs invoke, as programs of their own."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symlife.codegen.ir import operations as op
from symlife.codegen.ir.family import Integral, Inverse
from symlife.codegen.ir.program import Program
from symlife.codegen.ir.scheduling import Result, parts_of, program
from symlife.codegen.lower.differentiation import Differentiator
from symlife.codegen.lower.integrals import Integrals, Quadrature

Function = Callable[..., NDArray[np.float64]]
Evaluator = Callable[[Program, Sequence[Integral], Sequence[Inverse]], Function]
"""Makes a program run, given the routines that it invokes. One serves one family."""

_INTEGRAND = "The log of an integrand, with t measured from an end of the support."
_MARKS = "Where the integrand may have a kink or a narrow peak."


class Programs:
    """Makes a family's programs, and keeps their `outputs`, which tell what routines they need."""

    def __init__(self, parameters: Sequence[sp.Symbol]) -> None:
        self._parameters = parameters
        self.outputs: list[sp.Expr] = []

    def __call__(
        self, name: str, result: Result, variable: sp.Symbol | None, doc: str = ""
    ) -> Program:
        self.outputs += result if isinstance(result, Sequence) else [result]
        return program(name, result, variable, self._parameters, doc)


class Routines:
    """Makes each routine once. Integrals of one integrand share its programs, by name."""

    def __init__(
        self, integrals: Integrals, calculus: Differentiator, guarded: Differentiator
    ) -> None:
        self._quadratures, self._inversions = integrals.quadratures, integrals.inversions
        self._parameters = integrals.definition.symbols
        self._calculus, self._guarded = calculus, guarded
        self._stems: dict[sp.Expr, str] = {}
        self._made: dict[tuple[sp.Symbol, bool], Integral] = {}

    def called_by(
        self, outputs: Iterable[sp.Expr]
    ) -> tuple[tuple[Integral, ...], tuple[Inverse, ...]]:
        """All that working out the `outputs` calls for, directly or not."""
        orders: dict[sp.Symbol, int] = {}
        pending = list(outputs)
        while pending:
            calls, pending = [x for x in parts_of(pending) if isinstance(x, op.Area | op.Root)], []
            for name, _, *indices in (call.args for call in calls):
                if len(indices) > orders.get(name, -1):
                    orders[name] = len(indices)
                    pending += self._expressions(name, len(indices) > 1)
        areas = [(x, orders[x] > 1) for x in self._quadratures if x in orders]
        bent = {self._quadratures[x].log_integrand for x, has_hessian in areas if has_hessian}
        return (
            tuple(self._integral(x, self._quadratures[x].log_integrand in bent) for x, _ in areas),
            tuple(self._inverse(name) for name in self._inversions if name in orders),
        )

    def _expressions(self, name: sp.Symbol, with_hessian: bool) -> list[sp.Expr]:
        if name in self._inversions:
            return [self._inversions[name].function, self._inversions[name].slope]
        integrand = self._quadratures[name].log_integrand
        if with_hessian:
            return self._calculus.up_to_hessian(integrand)
        return [integrand, *self._guarded.gradient(integrand)]

    def _integral(self, name: sp.Symbol, with_hessian: bool) -> Integral:
        if (name, with_hessian) not in self._made:
            area: Quadrature = self._quadratures[name]
            stem = self._stems.setdefault(area.log_integrand, f"_integrand{len(self._stems) or ''}")
            arguments = (area.variable, self._parameters)
            value, *gradient = self._expressions(name, False)
            bends = self._expressions(name, True)[1:] if with_hessian else None
            marks = program(f"{stem}_marks", area.marks, None, self._parameters, _MARKS)
            self._made[name, with_hessian] = Integral(
                name.name,
                program(stem, value, *arguments, _INTEGRAND),
                program(f"{stem}_gradient", gradient, *arguments),
                None if bends is None else program(f"{stem}_derivatives", bends, *arguments),
                marks if area.marks else None,
                *(area.lower, area.upper, area.is_tail),
            )
        return self._made[name, with_hessian]

    def _inverse(self, name: sp.Symbol) -> Inverse:
        arguments = (self._inversions[name].variable, self._parameters)
        doc = "A function that rises with its first argument, and its slope."
        rising = program(f"{name.name.lower()}_of", self._expressions(name, False), *arguments, doc)
        return Inverse(name.name, rising)
