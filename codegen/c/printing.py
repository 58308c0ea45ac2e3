"""Programs as C functions. The printer spells; it decides nothing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from symlife.codegen.c import numerics
from symlife.codegen.c.spellings import source_names, spelling
from symlife.codegen.ir import terms
from symlife.codegen.ir.family import Family, Integral
from symlife.codegen.ir.program import Program
from symlife.codegen.ir.terms import Term
from symlife.errors import ModelError

_CHOICE, _TRUTH, _SUM, _PRODUCT, _ATOM = range(5)
_JOINTS = {"and": "&&", "or": "||"}
_CONSTANTS = {"true": "1", "false": "0"}
_MODEL = "sl_model *model"


@dataclass(frozen=True)
class Function:
    head: str
    statements: list[str]
    doc: str = ""


def number(value: float) -> str:
    if math.isnan(value):
        return "SL_NAN"
    return repr(float(value)).replace("inf", "HUGE_VAL")


def size(program: Program) -> int:
    """How many values it gives."""
    return len(program.result) if isinstance(program.result, tuple) else 1


class Formulas:
    """The private functions of one header, each after those that it calls.

    They are printed as they are asked for, which leaves out all that only a fit needs.
    """

    def __init__(self, family: Family, prefix: str) -> None:
        self.prefix, self.parameters = prefix, [x.name for x in family.parameters]
        self.functions: dict[str, Function] = {}
        self._integrals = {x.name: x for x in family.integrals}
        self._inverses = {x.name: x for x in family.inverses}

    def name_of(self, program: Program) -> str:
        name = f"{self.prefix}_bare{program.name}"
        if name not in self.functions:
            self.functions[name] = _Printer(program, self).function(name)
        return name

    def call(self, invoked: terms.Invoke, y: str) -> str:
        """The other operands are always the parameters, which the model carries."""
        if invoked.order is None:
            return f"sl_invert(model, {self.name_of(self._inverses[invoked.name].rising)}, {y})"
        if invoked.order > 1:
            raise ModelError("The C numerics lack an integral's second derivatives.")
        name = self.prefix + invoked.name.lower()
        if name not in self.functions:
            self.functions[name] = self._quadrature(name, self._integrals[invoked.name])
        return f"{name}({invoked.order}, {y}, model)"

    def _quadrature(self, name: str, integral: Integral) -> Function:
        fields = [self.name_of(integral.log_integrand), self.name_of(integral.gradient)]
        fields += [number(integral.lower), number(integral.upper), str(int(integral.is_tail))]
        statements, marks = [f"const sl_integral integral = {{{', '.join(fields)}}};"], "NULL, 0"
        if integral.marks:
            if (count := size(integral.marks)) > numerics.MOST_MARKS:
                raise ModelError(
                    f"This integrand may have {count} kinks or peaks, and the C numerics have room "
                    f"for {numerics.MOST_MARKS}."
                )
            statements += [
                f"double marks[{count}];",
                f"{self.name_of(integral.marks)}(model, marks);",
            ]
            marks = f"marks, {count}"
        statements.append(f"return sl_integrate(model, &integral, order, y, {marks});")
        reach = "from y on" if integral.is_tail else "up to y"
        doc = f"The log of an integral {reach}, and that log's gradient if the order is 1."
        return Function(f"sl_logs {name}(int order, double y, {_MODEL})", statements, doc)


class _Printer:
    """Spells the terms of one program."""

    def __init__(self, program: Program, formulas: Formulas) -> None:
        self._program, self._formulas = program, formulas
        self._variables = program.arguments[: len(program.arguments) - len(formulas.parameters)]
        names = [*formulas.parameters, *self._variables, *(step.name for step in program.steps)]
        self._names = source_names(names, formulas.prefix)
        self._read: set[str] = set()
        # C has a function for each item of such an operation, so its step is never taken.
        self._bundles = {
            step.name: step.value
            for step in program.steps
            if isinstance(step.value, terms.Apply) and step.value.operation.endswith("Slopes")
        }

    def function(self, name: str) -> Function:
        program, names = self._program, self._names
        arguments = [*(f"double {names[x]}" for x in self._variables), _MODEL]
        statements = [
            f"const {_type_of(step.value)} {names[step.name]} = {self(step.value)};"
            for step in program.steps
            if step.name not in self._bundles
        ]
        if isinstance(program.result, tuple):
            statements += [f"out[{k}] = {self(x)};" for k, x in enumerate(program.result)]
            head = f"void {name}({', '.join(arguments)}, double *out)"
        else:
            statements.append(f"return {self(program.result)};")
            head = f"double {name}({', '.join(arguments)})"
        return Function(head, self._opening() + statements, program.doc)

    def _opening(self) -> list[str]:
        """Takes the parameters that were read out of the model, and marks what was not."""
        taken = [
            f"{self._names[x]} = model->values[{k}]"
            for k, x in enumerate(self._formulas.parameters)
            if x in self._read
        ]
        unused = [self._names[x] for x in self._variables if x not in self._read]
        unused += ["model"] * (not taken) + ["out"] * (self._program.result == ())
        opening = [f"const double {', '.join(taken)};"] if taken else []
        return opening + [f"(void){x};" for x in unused]

    def __call__(self, term: Term, level: int = _CHOICE) -> str:
        text, own = self._print(term)
        return text if own >= level else f"({text})"

    def _call(self, function: str, operands: Iterable[Term]) -> str:
        return f"{function}({', '.join(map(self, operands))})"

    def _print(self, term: Term) -> tuple[str, int]:
        """The text, and how tightly it binds."""
        match term:
            case terms.Name(text):
                self._read.add(text)
                return self._names[text], _ATOM
            case terms.Number(value):
                return number(value), _ATOM
            case terms.Constant(name):
                return _CONSTANTS.get(name, f"SL_{name.upper()}"), _ATOM
            case terms.Sum(added, subtracted):
                plus, minus = ([self(x, _PRODUCT) for x in y] for y in (added, subtracted))
                return " - ".join([" + ".join(plus) or f"-{minus.pop(0)}", *minus]), _SUM
            case terms.Product(above, below):
                top, bottom = (" * ".join(self(x, _ATOM) for x in y) for y in (above, below))
                bottom = f"({bottom})" if len(below) > 1 else bottom
                return (top or "1.0") + (bottom and f" / {bottom}"), _PRODUCT
            case terms.Power(base, exponent):
                return self._call("pow", (base, exponent)), _ATOM
            case terms.Condition(joint, operands):
                texts = (self(x, _SUM) for x in operands)
                return f" {_JOINTS.get(joint, joint)} ".join(texts), _TRUTH
            case terms.Apply("Where", (truth, first, second)):
                return f"{self(truth, _TRUTH)} ? {self(first, _SUM)} : {self(second)}", _CHOICE
            case terms.Apply("Shift" | "Min" | "Max" as operation, operands) if len(operands) != 2:
                return self._print(reduce(lambda a, b: terms.Apply(operation, (a, b)), operands))
            case terms.Apply(operation, operands):
                return self._call(spelling(operation), operands), _ATOM
            case terms.Invoke(operands=operands):
                return self._formulas.call(term, self(operands[0])), _ATOM
            case terms.Item(source, index):
                if isinstance(source, terms.Name):
                    source = self._bundles.get(source.text, source)
                if isinstance(source, terms.Apply):
                    return self._call(spelling(source.operation, index), source.operands), _ATOM
                return f"{self(source)}.at[{index}]", _ATOM


def _type_of(term: Term) -> str:
    if isinstance(term, terms.Invoke) and term.order is not None:
        return "sl_logs"
    return "int" if isinstance(term, terms.Condition) else "double"
