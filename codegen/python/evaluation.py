"""Runs programs as the very source that a module would hold, for the probing of the tails."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from symlife.codegen.ir.family import Integral, Inverse
from symlife.codegen.ir.program import Program
from symlife.codegen.python import numerics
from symlife.codegen.python.functions import routines
from symlife.codegen.python.printing import definition


class Evaluator:
    """Keeps one family's routines, so that each is compiled once."""

    def __init__(self) -> None:
        self._names: dict[str, Any] = {"np": np, "special": special, "nx": numerics.loaded()}

    def __call__(
        self, program: Program, integrals: Sequence[Integral], inverses: Sequence[Inverse]
    ) -> Callable[..., Any]:
        programs, statements = routines(integrals, inverses)
        needed = [program, *(x for x in programs if x.name not in self._names)]
        exec("\n".join([*map(definition, needed), *statements]), self._names)
        return self._names[program.name]
