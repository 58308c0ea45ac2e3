"""Source for the formulas of a load-strength study: a stress s(L), and a rate of loads in t."""

from typing import Any

import sympy as sp

from symlife.codegen.ir.program import Program
from symlife.codegen.lower.differentiation import Differentiator
from symlife.codegen.lower.lowering import Lowering
from symlife.codegen.python.module import render_in_time
from symlife.codegen.python.printing import statement
from symlife.errors import ModelError
from symlife.symbolic import Definition
from symlife.symbolic.derive.timelimit import in_time
from symlife.symbolic.text.parsing import read_formula


def stress_source(formula: Any) -> str:
    """The functions `value` and `slope` of the load."""
    load = sp.Symbol("L", real=True)
    stress = _read(formula, "stress", load)
    if not stress.has(load):
        raise ModelError(f"The stress {stress} has no L in it, so it does not increase with it.")

    def source() -> str:
        lowering = Lowering(load, [])
        lowering.signs.assume_real(stress)
        value = lowering.value(stress)
        return _functions(load, value=value, slope=Differentiator([], {}).by(value, load))

    return in_time(source)


def rate_source(formula: Any) -> str:
    """The functions `value`, which presumes nothing of the rate's sign, and `log_value`."""
    t = sp.Symbol("t", positive=True)
    rate = _read(formula, "rate", t)

    def source() -> str:
        value = Lowering(t, [t]).value(rate)
        return _functions(t, value=value, log_value=Lowering(t, [t]).log_of_positive(rate))

    return in_time(source)


def arrivals_source(formula: Any) -> str:
    """The module of the wait for the first load. Its hazard is the rate, and its H the integral."""
    try:
        definition = Definition("arrivals", hazard=formula)
        return render_in_time(definition, "a rate of loads", "LoadStrength(...).life(rate)")
    except ModelError as error:
        reason = str(error).replace("hazard", "rate").split(". ")[0].rstrip(".")
        raise ModelError(f"The rate {formula} cannot be used. {reason}.") from None


def _read(formula: Any, what: str, variable: sp.Symbol) -> sp.Expr:
    expression = read_formula(formula, {variable.name})
    if not isinstance(expression, sp.Expr):
        raise ModelError(f"The {what} must be a formula, but {expression} is a comparison.")
    if others := sorted({x.name for x in expression.free_symbols} - {variable.name}):
        raise ModelError(
            f"The {what} must be a formula in {variable} alone, but it also has "
            f"{', '.join(others)}. Write numbers in place of any parameters."
        )
    return expression.xreplace({sp.Symbol(variable.name): variable})


def _functions(variable: sp.Symbol, **results: sp.Expr) -> str:
    lines = []
    for name, result in results.items():
        program = Program([result], variable, {})
        last = statement("return ", program.code(result), 4)
        lines.append(f"def {name}({program.names[variable]}):")
        lines += [f"    {line}" for line in program.take_lines(4) + last]
    return "\n".join(lines) + "\n"
