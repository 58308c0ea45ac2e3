"""The pipeline: derive, lower, probe, assemble, print."""

from functools import lru_cache

from symlife.codegen.c import header
from symlife.codegen.ir.family import Family
from symlife.codegen.lower.assembly import assemble
from symlife.codegen.lower.formulas import Formulas
from symlife.codegen.lower.probing import find_repairs
from symlife.codegen.python import module
from symlife.codegen.python.evaluation import Evaluator
from symlife.symbolic.definition.family import Definition
from symlife.symbolic.derive.derivation import derive
from symlife.symbolic.derive.timelimit import in_time


@lru_cache(maxsize=1)  # a header is verified beside its module
def lower(definition: Definition) -> Family:
    """The record that each language's printer works from, or a ModelError that says why not."""

    def pipeline() -> Family:
        derivation = derive(definition)  # f, R, h, H, the reliable life and the MTTF
        formulas = Formulas(derivation, Evaluator())  # in stable operations
        repairs = find_repairs(formulas)  # stand-ins for the tails in which a form cancels
        return assemble(formulas, repairs)  # derivatives, kernels and shared parts, as programs

    return in_time(pipeline)


def python_module(definition: Definition, source: str, command: str) -> str:
    """A module's text. Its header says that it came from `source` and how to remake it."""
    return module.render(lower(definition), source, command)


def c_header(definition: Definition, source: str, command: str) -> str:
    """The same programs as a C header."""
    return header.render(lower(definition), source, command)
