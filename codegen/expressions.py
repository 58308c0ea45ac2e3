"""Functions of any expression, with no distribution around it."""

from collections.abc import Iterable, Sequence

import sympy as sp

from symlife.codegen.ir.scheduling import program
from symlife.codegen.lower.differentiation import Differentiator
from symlife.codegen.lower.lowering import Lowering
from symlife.codegen.python.printing import definition


def function_source(
    name: str,
    expression: sp.Expr,
    variables: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol] = (),
    order: int = 2,
    positive: Iterable[sp.Expr] = (),
) -> str:
    """`def name(*variables, *parameters)`, whose globals must hold `np`, `nx` and `special`."""
    lowering = Lowering(variables[0] if variables else sp.Dummy(), positive)
    lowering.signs.assume_real(expression)
    value, calculus = lowering.value(expression), Differentiator(parameters, {})
    result = value
    if order:
        result = calculus.up_to_hessian(value) if order > 1 else [value, *calculus.gradient(value)]
    return definition(program(name, result, None, [*variables, *parameters]))
