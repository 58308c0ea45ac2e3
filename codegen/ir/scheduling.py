"""Lowered expressions as straight-line steps, with each shared part worked out once."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum
from functools import partial
from itertools import combinations_with_replacement, count
from typing import TypeAlias

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.ir import terms
from symlife.codegen.ir.program import Program, Step
from symlife.codegen.ir.terms import Apply, Name, Number, Product, Sum, Term

Result: TypeAlias = sp.Expr | Sequence[sp.Expr]

_LONGEST_PART = 14
"""Operands and operations in one part of a statement: about half a line of source."""
_CONSTANTS = {sp.pi: "pi", sp.E: "e", sp.EulerGamma: "euler_gamma"}
_CONSTANTS |= {sp.true: "true", sp.false: "false"}


class Stage(Enum):
    """What a value depends on, which is how often a likelihood must work it out."""

    PARAMETERS = "c"
    DATA = "d"
    BOTH = "x"


class Stages:
    """Gives the stage of an expression, in which every symbol but `t` counts as a parameter."""

    def __init__(self, t: sp.Symbol | None) -> None:
        self._t = t
        self._known: dict[sp.Basic, tuple[bool, bool]] = {}

    def __call__(self, x: sp.Basic) -> Stage:
        on_data, on_parameters = self.dependence(x)
        return Stage.PARAMETERS if not on_data else Stage.BOTH if on_parameters else Stage.DATA

    def dependence(self, x: sp.Basic) -> tuple[bool, bool]:
        """Whether it depends on the data, and whether on the parameters."""
        if isinstance(x, op.Constant):
            return False, False
        if x not in self._known:
            inner = [self.dependence(y) for y in x.args]
            on_data = x == self._t or any(data for data, _ in inner)
            self._known[x] = on_data, (x.is_Symbol and x != self._t) or any(p for _, p in inner)
        return self._known[x]


def program(
    name: str, result: Result, t: sp.Symbol | None, parameters: Sequence[sp.Symbol], doc: str = ""
) -> Program:
    """`result` as a function of `t`, if there is one, and the parameters."""
    outputs = list(result) if isinstance(result, Sequence) else [result]
    schedule = Schedule(outputs, t, parameters)
    found = tuple(schedule.term(output) for output in outputs)
    arguments = tuple(schedule.names[x] for x in (t, *parameters) if x is not None)
    returned = found if isinstance(result, Sequence) else found[0]
    return Program(name, arguments, schedule.take_steps(), returned, doc)


def parts_of(expressions: Iterable[sp.Basic]) -> Iterator[sp.Basic]:
    """Each distinct part once. SymPy's own walks visit a shared part as often as it is used."""
    seen: set[sp.Basic] = set()
    pending = list(expressions)
    while pending:
        if (x := pending.pop()) not in seen:
            seen.add(x)
            pending += x.args
            yield x


class Schedule:
    """Names the parts of `outputs` that are used twice. `term` then gives each output's term.

    When `staged`, parts are also named wherever they can leave an inner loop.
    """

    def __init__(
        self,
        outputs: Sequence[sp.Expr],
        t: sp.Symbol | None,
        parameters: Sequence[sp.Symbol],
        staged: bool = False,
    ) -> None:
        self.names: dict[sp.Basic, str] = {x: x.name for x in parameters}
        self.columns: list[str] = []
        """The values of the data alone that the inner loop reads."""
        self._t, self._parameters, self._staged = t, tuple(parameters), staged
        self._taken = set(self.names.values())
        self._numbers: dict[str, Iterator[int]] = {}
        if t is not None:
            self.names[t] = self.fresh(t.name)
        self._stage = Stages(t)
        self._steps: list[tuple[Stage, Step]] = []
        self._orders: Counter[tuple[sp.Basic, ...]] = Counter()
        for x in parts_of(outputs):
            if isinstance(x, op.Area):
                self._orders[x.args[:2]] = max(self._orders[x.args[:2]], len(x.args) - 2)
        self._recipes: dict[sp.Basic, tuple[Callable[..., Term], Sequence[sp.Basic]]] = {}
        self._uses: Counter[sp.Basic] = Counter()
        for output in outputs:
            self._count(output)

    def fresh(self, wanted: str, numbered: bool = False) -> str:
        """A name that no parameter and no earlier step has."""
        counter = self._numbers.setdefault(wanted, count()) if numbered else count()
        choices = (f"{wanted}{k}" if numbered else wanted + "_" * k for k in counter)
        name = next(choice for choice in choices if choice not in self._taken)
        self._taken.add(name)
        return name

    def term(self, x: sp.Expr, stage: Stage | None = None) -> Term:
        """The term for `x`, in a statement that runs at `stage`."""
        return self._emit(sp.S(x), stage or self._stage(sp.S(x)))[0]

    def take_steps(self, *stages: Stage) -> tuple[Step, ...]:
        """The steps so far of these stages, or of all."""
        stages = stages or tuple(Stage)
        taken = tuple(step for stage, step in self._steps if stage in stages)
        self._steps = [pair for pair in self._steps if pair[0] not in stages]
        return taken

    def _count(self, x: sp.Basic) -> None:
        self._uses[x] += 1
        if self._uses[x] == 1 and x.args:
            self._recipes[x] = self._recipe(x)
            for part in self._recipes[x][1]:
                self._count(part)

    def _recipe(self, x: sp.Basic) -> tuple[Callable[..., Term], Sequence[sp.Basic]]:
        """How `x` is put together, and from what."""
        if x.is_Add or x.is_Mul:
            return self._recipe_of_many(x)
        if x.is_Pow:
            return partial(_power, x.exp), x.args
        if isinstance(x, op.Area):
            size = len(self._parameters)
            slots = [s for k in range(3) for s in combinations_with_replacement(range(size), k)]
            call = op.Call(*x.args[:2])
            return partial(terms.Item, index=slots.index(x.args[2:])), [call]
        if isinstance(x, op.Call | op.Root):
            order = self._orders[x.args] if isinstance(x, op.Call) else None
            operands = (x.args[1], *self._parameters)
            return lambda *parts: terms.Invoke(x.args[0].name, order, parts), operands
        if isinstance(x, op.Item):
            return partial(terms.Item, index=int(x.args[1])), x.args[:1]
        if isinstance(x, op.Constant):
            return lambda same: same, x.args
        if isinstance(x, op.Plus | op.Product):
            return _sum if isinstance(x, op.Plus) else _product, x.args
        if isinstance(x, sp.Rel | sp.And | sp.Or):
            joint = x.rel_op if isinstance(x, sp.Rel) else x.func.__name__.lower()
            return lambda *parts: terms.Condition(joint, parts), x.args
        if isinstance(x, sp.sin | sp.cos) and self._t in x.args[0].args and not self._staged:
            # Many periods out, rounding speed * t would shift the phase.
            speed = x.args[0] / self._t
            if x.args[0].is_Mul and not speed.has(self._t):
                x = (op.Sine if isinstance(x, sp.sin) else op.Cosine)(speed, self._t)
        return lambda *parts: Apply(x.func.__name__, parts), x.args

    def _recipe_of_many(self, x: sp.Expr) -> tuple[Callable[..., Term], Sequence[sp.Basic]]:
        """Parameters come first, so that they meet as numbers before they meet an array."""
        groups = [[y for y in x.args if self._stage(y) == stage] for stage in Stage]
        if self._staged and self._stage(x) == Stage.BOTH:
            groups[:2] = [[x.func(*group)] if group else [] for group in groups[:2]]
        parts = [y for group in groups for y in group]
        if x.is_Add:
            return _sum, parts
        if parts[0].is_Rational and 1 < parts[0].q < 1000:  # a third has no exact float
            below = Product((), (Number(parts[0].q),))
            return partial(_product, below), [sp.Integer(parts[0].p), *parts[1:]]
        return _product, parts

    def _emit(self, x: sp.Basic, outer: Stage, nested: bool = False) -> tuple[Term, int]:
        """The term and its length."""
        if not x.args and x not in self.names:
            return _leaf(x), 1
        own, length = self._stage(x), 1
        is_hoisted = self._staged and own != outer and outer == Stage.BOTH
        if x not in self.names:
            build, parts = self._recipes[x]
            emitted = [self._emit(part, own, nested=True) for part in parts]
            term = build(*(part for part, _ in emitted))
            length += sum(size for _, size in emitted)
            is_worth_a_name = self._uses[x] > 1 or (nested and length > _LONGEST_PART)
            if not (is_hoisted or is_worth_a_name) or self._is_trivial(x, term):
                return term, length
            self._name(x, term, own)
        if is_hoisted and own == Stage.DATA and self.names[x] not in self.columns:
            self.columns.append(self.names[x])
        return Name(self.names[x]), 1

    def _is_trivial(self, x: sp.Basic, term: Term) -> bool:
        """Whether a name would be no shorter, and no quicker, than the thing itself."""
        on_data, on_parameters = self._stage.dependence(x)
        if on_data:
            return False
        if self._staged and not on_parameters:
            return True  # both of a kernel's functions may need it, and they share no names
        match term:
            case Name() | Number() | Sum((), (Name(),)) | Product((), (Name(),)):
                return True
        return False

    def _name(self, x: sp.Basic, term: Term, stage: Stage) -> None:
        if isinstance(x, op.Log) and x.args[0] in (self._t, *self._parameters):
            self.names[x] = self.fresh(f"log_{self.names[x.args[0]]}")
        else:
            self.names[x] = self.fresh(stage.value if self._staged else "x", numbered=True)
        self._steps.append((stage, Step(self.names[x], term)))


def _leaf(x: sp.Basic) -> Term:
    if x in _CONSTANTS:
        return terms.Constant(_CONSTANTS[x])
    if x.is_Symbol:
        raise KeyError(f"{x} is no argument of this program.")
    value = int(x) if x.is_Integer and abs(x) < 10**15 else float(x)
    return Sum((), (Number(-value),)) if value < 0 else Number(value)


def _signed(term: Term) -> tuple[bool, Term]:
    """Whether the term is a negation, and the term without that sign."""
    match term:
        case Sum((), (inner,)):
            return True, inner
    return False, term


def _sum(*parts: Term) -> Term:
    signed = [_signed(part) for part in parts]
    return Sum(
        tuple(x for minus, x in signed if not minus), tuple(x for minus, x in signed if minus)
    )


def _product(*parts: Term) -> Term:
    above: list[Term] = []
    below: list[Term] = []
    is_negative = False
    for minus, part in map(_signed, parts):
        is_negative ^= minus
        if isinstance(part, Product):
            above += part.above
            below += part.below
        elif part != Number(1):
            above.append(part)
    size = above[0] if len(above) == 1 and not below else Product(tuple(above), tuple(below))
    return Sum((), (size,)) if is_negative else size


def _power(exponent: sp.Expr, base: Term, power: Term) -> Term:
    if exponent.is_Number and exponent < 0:
        return Product((), (_power(-exponent, base, _signed(power)[1]),))
    if exponent == sp.S.Half:
        return Apply("sqrt", (base,))
    return base if exponent == 1 else terms.Power(base, power)
