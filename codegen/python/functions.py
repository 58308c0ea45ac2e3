"""A module's private functions as source: bare formulas, routines and likelihood kernels."""

from collections.abc import Iterable, Sequence

from symlife.codegen.ir.family import Integral, Inverse
from symlife.codegen.ir.program import Kernel, Program
from symlife.codegen.python.layout import signature
from symlife.codegen.python.printing import (
    LINE_LENGTH,
    Printer,
    as_tuple,
    definition,
    listing,
    number,
    source_names,
)

_MANY = "tuple[Values, ...]"
_ZEROS_IN_A_LINE = 8


def annotated(program: Program) -> str:
    returns = _MANY if isinstance(program.result, tuple) else "Values"
    head = signature(program.name, source_names(program.arguments), "Values", returns)
    return definition(program, head)


def routines(
    integrals: Iterable[Integral], inverses: Iterable[Inverse]
) -> tuple[list[Program], list[str]]:
    """The programs that these are made of, and the lines that then make them."""
    programs: dict[str, Program] = {}
    lines = []
    for x in integrals:
        slopes = x.hessian or x.gradient
        arguments = [x.log_integrand.name, slopes.name, number(x.lower), number(x.upper)]
        arguments += [f"tail={x.is_tail}", *([f"marks={x.marks.name}"] if x.marks else [])]
        lines += listing(f"{x.name} = nx.Integral", arguments, 0)
        programs |= {y.name: y for y in (x.log_integrand, slopes, x.marks) if y}
    for inverse in inverses:
        lines.append(f"{inverse.name} = nx.Inverse({inverse.rising.name})")
        programs[inverse.rising.name] = inverse.rising
    return list(programs.values()), lines


def kernel_functions(name: str, kernel: Kernel) -> list[str]:
    """`_prepare_NAME` and `_NAME`."""
    arguments = (*kernel.parameters, kernel.time, kernel.counts, kernel.rows)
    printer = Printer(arguments, kernel.preparation + kernel.setup + kernel.loop + kernel.finish)
    *parameters, time, counts, rows = (printer.names[x] for x in arguments)
    columns, totals = ([printer.names[x] for x in y] for y in (kernel.columns, kernel.totals))

    prepare = [
        signature(f"_prepare_{name}", [time, counts], "Values", "nx.Rows"),
        '"""Work out, once for a whole fit, all that depends on the data alone."""',
        *printer.steps(kernel.preparation, 4),
        *listing("return nx.Rows", [counts, as_tuple(columns), as_tuple(totals)], 4),
    ]
    evaluate = [signature(f"_{name}", [rows, *parameters], "Values", _MANY)]
    evaluate += _unpacking("", totals, f" = {rows}.totals") if totals else []
    evaluate += printer.steps(kernel.setup, 4)
    for start in range(0, len(kernel.sums), _ZEROS_IN_A_LINE):
        evaluate.append(" = ".join([*kernel.sums[start : start + _ZEROS_IN_A_LINE], "0.0"]))
    if kernel.loop:
        evaluate += _unpacking("for ", [counts, *columns], f" in {rows}.blocks:")
        evaluate += [f"    {line}" for line in printer.steps(kernel.loop, 8, kernel.sums)]
    evaluate += printer.steps(kernel.finish, 4) + printer.returned(kernel.results)
    return ["\n    ".join(lines) + "\n" for lines in (prepare, evaluate)]


def _unpacking(head: str, names: Sequence[str], tail: str) -> list[str]:
    line = f"{head}{', '.join(names) if len(names) > 1 else as_tuple([*names])}{tail}"
    return [line] if 4 + len(line) <= LINE_LENGTH else listing(head, [*names], 4, tail)
