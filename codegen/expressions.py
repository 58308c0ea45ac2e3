"""Functions of any expression, with no distribution around it."""

from collections.abc import Iterable, Sequence

import sympy as sp

from symlife.codegen.ir.program import Program
from symlife.codegen.lower.differentiation import Differentiator
from symlife.codegen.lower.lowering import Lowering
from symlife.codegen.python.printing import listing, source_names, statement


def function_source(
    name: str,
    expression: sp.Expr,
    variables: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol] = (),
    order: int = 2,
    positive: Iterable[sp.Expr] = (),
) -> str:
    """`def name(*variables, *parameters)`, whose globals must hold `np`, `nx` and `special`."""
    symbols = [*variables, *parameters]
    lowering = Lowering(variables[0] if variables else sp.Dummy(), positive)
    lowering.signs.assume_real(expression)
    value, calculus = lowering.value(expression), Differentiator(parameters, {})
    results = calculus.up_to_hessian(value) if order > 1 else [value]
    results += calculus.gradient(value) if order == 1 else []
    names = source_names(x.name for x in symbols)
    program = Program(results, None, dict(zip(symbols, names, strict=True)))
    codes = [program.code(x) for x in results]
    last = listing("return ", codes, 4) if order else statement("return ", codes[0], 4)
    body = "".join(f"    {line}\n" for line in program.take_lines(4) + last)
    return f"def {name}({', '.join(names)}):\n{body}"
