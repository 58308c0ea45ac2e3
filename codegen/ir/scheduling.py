"""Straight-line code for a set of expressions, each shared part worked out once."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from itertools import combinations_with_replacement, count
from typing import Any

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.python.printing import Printer, statement

_LONGEST_PART = 60


class Stage(Enum):
    """What a value depends on, which is how often a likelihood must work it out."""

    PARAMETERS = "c"
    DATA = "d"
    BOTH = "x"


class Program:
    """Names the parts of `outputs` that are used twice. `code` then gives each one's source.

    When `staged`, parts are also named wherever they can leave an inner loop.
    """

    def __init__(
        self,
        outputs: Iterable[sp.Expr],
        t: sp.Symbol | None,
        parameters: Mapping[sp.Symbol, str],
        order: int = 0,
        staged: bool = False,
    ) -> None:
        self.names: dict[sp.Symbol, str] = dict(parameters)
        self.steps: list[tuple[Stage, str, str]] = []
        self.columns: list[str] = []
        """The values of the data alone that the inner loop reads."""
        self._t, self._parameters, self._order, self._staged = t, list(parameters), order, staged
        self._taken = set(parameters.values())
        if t is not None:
            self.names[t] = self.fresh(t.name)
        self._printer = Printer(self.names)
        self._stages: dict[sp.Basic, tuple[bool, bool]] = {}
        self._done: dict[sp.Basic, sp.Basic] = {}
        self._uses: Counter[sp.Basic] = Counter()
        for output in outputs:
            self._count(output)

    def fresh(self, wanted: str, numbered: bool = False) -> str:
        """A name that no parameter and no earlier step has."""
        choices = (f"{wanted}{k}" if numbered else wanted + "_" * k for k in count())
        name = next(choice for choice in choices if choice not in self._taken)
        self._taken.add(name)
        return name

    def code(self, x: sp.Expr, stage: Stage | None = None) -> str:
        """The source of `x`, for a statement that runs at `stage`."""
        return self._printer(self._emit(x, stage or self.stage(x)))

    def take_lines(self, indent: int, *stages: Stage) -> list[str]:
        """The steps so far of these stages, or of all, as source."""
        taken = [step for step in self.steps if not stages or step[0] in stages]
        self.steps = [step for step in self.steps if step not in taken]
        return [line for _, name, code in taken for line in statement(f"{name} = ", code, indent)]

    def stage(self, x: sp.Basic) -> Stage:
        on_data, on_parameters = self._dependence(x)
        return Stage.PARAMETERS if not on_data else Stage.BOTH if on_parameters else Stage.DATA

    def _dependence(self, x: sp.Basic) -> tuple[bool, bool]:
        if isinstance(x, op.Constant):
            return False, False
        if x not in self._stages:
            inner = [self._dependence(y) for y in x.args]
            on_data = x == self._t or any(data for data, _ in inner)
            self._stages[x] = on_data, (x.is_Symbol and x != self._t) or any(p for _, p in inner)
        return self._stages[x]

    def _parts(self, x: sp.Basic) -> tuple[Any, Sequence[sp.Basic]]:
        """How `x` is put together, and from what."""
        if isinstance(x, op.Area):
            name, y, *indices = x.args
            size = len(self._parameters)
            slots = [s for k in range(3) for s in combinations_with_replacement(range(size), k)]
            call = op.Call(name, self._order, y, *self._parameters)
            return op.Item, (call, sp.Integer(slots.index(tuple(indices))))
        if isinstance(x, op.Constant):
            return (lambda symbol: symbol), x.args
        if isinstance(x, op.GammaByShape):
            return op.Item, (op.GammaShapeSlopes(*x.args), sp.S.Zero)
        if isinstance(x, sp.sin | sp.cos) and self._t in x.args[0].args and not self._staged:
            # Many periods out, rounding speed * t would shift the phase.
            speed = x.args[0] / self._t
            if x.args[0].is_Mul and not speed.has(self._t):
                return op.Sine if isinstance(x, sp.sin) else op.Cosine, (speed, self._t)
        if x.is_Add or x.is_Mul:
            if not self._staged or self.stage(x) != Stage.BOTH:
                return x.func, x.args
            groups = [[y for y in x.args if self.stage(y) == stage] for stage in Stage]
            return x.func, [*(x.func(*group) for group in groups[:2] if group), *groups[2]]
        if x.is_Pow or isinstance(x, op.Operation):
            return x.func, x.args
        return (lambda *arguments: x.func(*arguments, evaluate=False)), x.args

    def _count(self, x: sp.Basic) -> None:
        self._uses[x] += 1
        if self._uses[x] == 1 and x.args:
            for part in self._parts(x)[1]:
                self._count(part)

    def _emit(self, x: sp.Basic, outer: Stage, nested: bool = False) -> sp.Basic:
        own = self.stage(x)
        is_hoisted = self._staged and own != outer and outer == Stage.BOTH
        result = self._done.get(x, x)
        if x.args and x not in self._done:
            build, parts = self._parts(x)
            result = build(*(self._emit(part, own, nested=True) for part in parts))
            text = self._printer(result)
            is_worth_a_name = self._uses[x] > 1 or (nested and len(text) > _LONGEST_PART)
            if (is_hoisted or is_worth_a_name) and not self._is_trivial(result, own):
                result = self._done[x] = self._name(result, text, own)
        if is_hoisted and own == Stage.DATA and self.names[result] not in self.columns:
            self.columns.append(self.names[result])
        return result

    def _is_trivial(self, result: sp.Basic, stage: Stage) -> bool:
        """Whether a name would be no shorter, and no quicker, than the thing itself."""
        if not result.args or stage != Stage.PARAMETERS:
            return not result.args
        if self._staged and not result.free_symbols:
            return True  # both of a kernel's functions may need it, and they share no names
        return result.is_Pow and result.exp == -1 or (result.is_Mul and (-result).is_Symbol)

    def _name(self, result: sp.Basic, text: str, stage: Stage) -> sp.Symbol:
        argument = self.names.get(result.args[0], "")
        is_plain = result.args[0] == self._t or result.args[0] in self._parameters
        if isinstance(result, op.Log) and is_plain:
            name = self.fresh(f"log_{argument}")
        else:
            name = self.fresh(stage.value if self._staged else "x", numbered=True)
        symbol = sp.Symbol(f"{name}.")
        self.names[symbol] = name
        self.steps.append((stage, name, text))
        return symbol
