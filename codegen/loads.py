"""Source for the formulas of a load-strength study: a stress s(L), and a rate of loads in t."""

import sympy as sp

from symlife.codegen.compiler import python_module
from symlife.codegen.ir.scheduling import program
from symlife.codegen.lower.differentiation import Differentiator
from symlife.codegen.lower.lowering import Lowering
from symlife.codegen.python.printing import definition
from symlife.errors import ModelError
from symlife.symbolic import Definition
from symlife.symbolic.derive.timelimit import in_time
from symlife.symbolic.text.parsing import read_formula


def stress_source(formula: str | sp.Expr) -> str:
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


def rate_source(formula: str | sp.Expr) -> str:
    """The functions `value`, which presumes nothing of the rate's sign, and `log_value`."""
    t = sp.Symbol("t", positive=True)
    rate = _read(formula, "rate", t)

    def source() -> str:
        value = Lowering(t, [t]).value(rate)
        return _functions(t, value=value, log_value=Lowering(t, [t]).log_of_positive(rate))

    return in_time(source)


def arrivals_source(formula: str | sp.Expr) -> str:
    """The module of the wait for the first load. Its hazard is the rate, and its H the integral."""
    try:
        arrivals = Definition("arrivals", hazard=formula)
        return python_module(arrivals, "a rate of loads", "LoadStrength(...).life(rate)")
    except ModelError as error:
        reason = str(error).replace("hazard", "rate").split(". ")[0].rstrip(".")
        raise ModelError(f"The rate {formula} cannot be used. {reason}.") from None


def _read(formula: str | sp.Expr, what: str, variable: sp.Symbol) -> sp.Expr:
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
    return "".join(definition(program(name, x, variable, ())) for name, x in results.items())
