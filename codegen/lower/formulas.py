"""A derivation's functions, lowered, and the functions of source that are made of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symlife.codegen.ir.program import Program
from symlife.codegen.lower.differentiation import Differentiator
from symlife.codegen.lower.integrals import Integrals
from symlife.codegen.lower.logarithms import exponential
from symlife.codegen.python.printing import listing, number, source_names, statement
from symlife.symbolic.derive.curves import integral
from symlife.symbolic.derive.derivation import Derivation
from symlife.symbolic.derive.life import RELIABILITY

_INTEGRAND = "The log of an integrand, with t measured from an end of the support."

LEVEL = sp.Symbol("level", negative=True, transcendental=True)
"""log r, in which the reliable life is worked out."""


@dataclass(frozen=True)
class Function:
    """A private function of a module. `lines` are its body."""

    name: str
    arguments: list[str]
    returns_tuple: bool
    doc: str
    lines: list[str]


@dataclass(frozen=True)
class IntegralSource:
    """An integrand's functions, and the statement that makes an integral of them."""

    functions: list[Function]
    lines: list[str]


class Formulas:
    """The lowered functions of one model, and the means to differentiate and write them."""

    def __init__(self, derivation: Derivation) -> None:
        definition, curves = derivation.definition, derivation.curves
        self.derivation, self.t = derivation, definition.t
        spelt = source_names(p.name for p in definition.parameters)
        self.names = dict(zip(definition.symbols, spelt, strict=True))
        self.integrals = Integrals(definition)
        self.lowering = self.integrals.lowering(self.t, definition.lower, definition.upper)
        self.calculus = Differentiator(definition.symbols, self.integrals.quadratures)
        self.guarded = Differentiator(definition.symbols, self.integrals.quadratures, guarded=True)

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
        return self.integrals.area(integral(self.derivation.curves.pdf, self.t, *ends))

    def life(self) -> sp.Expr | None:
        if self.derivation.life is None:
            return None
        lowering = self.integrals.lowering(LEVEL, -sp.oo, sp.S.Zero)
        life = self.derivation.life.xreplace({RELIABILITY: sp.exp(LEVEL)})
        lowering.signs.assume_real(life)
        return lowering.value(life)

    def function(
        self,
        name: str,
        result: sp.Expr | Sequence[sp.Expr],
        variable: sp.Symbol | None,
        order: int = 0,
        doc: str = "",
    ) -> Function:
        """`result` as a function of `variable` and the parameters, with derivatives to `order`."""
        is_tuple = isinstance(result, Sequence)
        outputs = list(result) if is_tuple else [result]
        program = Program(outputs, variable, self.names, order)
        codes = [program.code(output) for output in outputs]
        last = listing("return ", codes, 4) if is_tuple else statement("return ", codes[0], 4)
        first = [] if variable is None else [program.names[variable]]
        arguments = [*first, *self.names.values()]
        return Function(name, arguments, is_tuple, doc, program.take_lines(4) + last)

    def quadratures(self, used: set[sp.Symbol], fitted: set[sp.Symbol]) -> list[IntegralSource]:
        """The integrals in `used`, with a Hessian for those that the likelihood needs."""
        made: dict[sp.Expr, str] = {}
        found = []
        for name, area in self.integrals.quadratures.items():
            if name not in used:
                continue
            integrand, functions = area.log_integrand, []
            if integrand not in made:
                stem = made[integrand] = f"_integrand{len(made) or ''}"
                peers = (
                    x for x, y in self.integrals.quadratures.items() if y.log_integrand == integrand
                )
                slopes = self.guarded.gradient(integrand)
                if fitted.intersection(peers):
                    slopes = self.calculus.up_to_hessian(integrand)[1:]
                functions = [
                    self.function(stem, integrand, area.variable, doc=_INTEGRAND),
                    self.function(f"{stem}_derivatives", slopes, area.variable, order=2),
                ]
            stem = made[integrand]
            ends = [number(area.lower), number(area.upper)]
            arguments = [stem, f"{stem}_derivatives", *ends, f"tail={area.is_tail}"]
            found.append(IntegralSource(functions, listing(f"{name} = nx.Integral", arguments, 0)))
        return found
