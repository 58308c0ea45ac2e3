"""The likelihood kernel: value, gradient and Hessian, summed over rows in one pass.

Each output is a polynomial in a few per-row quantities, with coefficients in the parameters
alone. So the rows need only supply the sums of its monomials, which all outputs share. A monomial
of the data alone is summed once for the whole fit, and so is a power of `log t - mu`. The
monomials of a piecewise formula are summed piece by piece, each over its own rows.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from symlife.codegen.ir import operations as op
from symlife.codegen.ir.program import Kernel, Step
from symlife.codegen.ir.scheduling import Schedule, Stage, Stages, parts_of
from symlife.codegen.ir.terms import Apply, Name

Polynomial = dict[sp.Expr, sp.Expr]
_MOST_TERMS_TO_EXPAND = 3
"""Of a bracket in a product. Any more, and their sums cost more than working the bracket out."""


class Piece(op.Operation):
    """Piece(units, x): x, or 0 if the piece has no units, even where x has no value."""


class _RowSum(NamedTuple):
    """The sum of one factor, or of the product of two, over the rows where `mask` is 1."""

    mask: sp.Expr
    factors: tuple[sp.Expr, ...]


class _Collector:
    """Splits expressions into sums of (coefficient in the parameters) * (monomial of a row)."""

    def __init__(self, t: sp.Symbol, outputs: Sequence[sp.Expr]) -> None:
        self.stage = Stages(t)
        self._known: dict[sp.Expr, Polynomial] = {}
        self._quicker: dict[sp.Basic, sp.Basic] = {}
        self._by_products = dict(_by_products(outputs))

    def polynomial(self, x: sp.Expr) -> Polynomial:
        if x not in self._known:
            self._known[x] = self._work_out(x)
        return self._known[x]

    def _work_out(self, x: sp.Expr) -> Polynomial:
        if self.stage(x) == Stage.PARAMETERS:
            return {sp.S.One: x}
        if x.is_Add and self.stage(x) == Stage.BOTH and not self.offset(x):
            total: Polynomial = {}
            for term in x.args:
                for monomial, coefficient in self.polynomial(term).items():
                    total[monomial] = total.get(monomial, sp.S.Zero) + coefficient
            return total
        factors = sp.Mul.make_args(x)
        constant = sp.Mul(*(y for y in factors if self.stage(y) == Stage.PARAMETERS))
        varying = [y for y in factors if self.stage(y) != Stage.PARAMETERS]
        for place, factor in enumerate(varying):
            # 2*mu - 2*log(t) is the same quantity as log(t) - mu.
            base, power = factor.as_base_exp()
            if base.is_Add and power.is_Integer and (parts := self.offset(base)):
                number = parts[0].as_coeff_Mul()[0]
                constant, varying[place] = constant * number**power, (base / number) ** power
        if len(varying) == 1 and self._is_piecewise(varying[0]):
            condition, *pieces = varying[0].args
            masks = op.Where(condition, 1, 0), op.Where(condition, 0, 1)
            pairs = zip(masks, map(self.polynomial, pieces), strict=True)
            return {mask * m: constant * c for mask, part in pairs for m, c in part.items()}
        sums = [
            y for y in varying if y.is_Add and self.stage(y) == Stage.BOTH and not self.offset(y)
        ]
        if len(sums) == 1 and (
            len(varying) == 1 or len(self.polynomial(sums[0])) <= _MOST_TERMS_TO_EXPAND
        ):
            rest = sp.Mul(*(y for y in varying if y != sums[0]))
            return {rest * m: constant * c for m, c in self.polynomial(sums[0]).items()}
        return {sp.Mul(*varying): constant}

    def _is_piecewise(self, x: sp.Expr) -> bool:
        """Whether it changes its formula at some age, as against guarding a tail."""
        if not (isinstance(x, op.Where) and isinstance(x.args[0], sp.Rel)):
            return False
        return {self.stage(side) for side in x.args[0].args} == {Stage.DATA, Stage.PARAMETERS}

    def offset(self, x: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """(d, p) if x is d + p, with d of the data alone and p of the parameters alone."""
        inner = x.args[0] if isinstance(x, op.Log) else x
        if not (inner.is_Mul if isinstance(x, op.Log) else inner.is_Add):
            return None
        data, constant = (
            inner.func(*(y for y in inner.args if self.stage(y) == stage))
            for stage in (Stage.DATA, Stage.PARAMETERS)
        )
        if self.stage(x) != Stage.BOTH or any(self.stage(y) == Stage.BOTH for y in inner.args):
            return None
        if inner.is_Add:
            return data, constant
        powers = (y.as_base_exp() for y in sp.Mul.make_args(constant))
        if not all(y.is_positive for y in sp.Mul.make_args(constant)):
            return None
        return op.Log(data), sp.Add(*(power * op.Log(base) for base, power in powers))

    def is_cheap(self, factor: sp.Expr) -> bool:
        """Whether its sums follow from sums of the data alone."""
        return self.stage(factor) == Stage.DATA or self.offset(factor) is not None

    def quicker(self, x: sp.Basic) -> sp.Basic:
        """log(t/s) as log(t) - log(s), so that no logarithm of a row is taken twice in a fit.

        What follows cheaply from another part is worked out from that.
        """
        x = self._by_products.get(x, x)
        if x not in self._quicker:
            parts = self.offset(x) if isinstance(x, op.Log) else None
            arguments = [self.quicker(y) for y in x.args]
            if parts:
                self._quicker[x] = op.Plus(*parts)
            elif all(new is old for new, old in zip(arguments, x.args, strict=True)):
                self._quicker[x] = x
            else:
                options = {"evaluate": False} if isinstance(x, sp.Rel) else {}
                self._quicker[x] = x.func(*arguments, **options)
        return self._quicker[x]

    def factors(self, monomial: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
        """The monomial's mask, and its other factors with repeats."""
        mask, data, factors = sp.S.One, sp.S.One, []
        for factor in sp.Mul.make_args(monomial):
            base, power = factor.as_base_exp()
            if isinstance(base, op.Where) and {*base.args[1:]} == {0, 1}:
                mask *= base
            elif self.stage(factor) != Stage.BOTH:
                data *= factor
            else:
                factors += [base] * int(power) if power in (1, 2, 3, 4) else [factor]
        return mask, factors + [data] * (data != 1)


def _by_products(outputs: Sequence[sp.Expr]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Parts, each with a form of it that reuses what another part has to work out anyway."""
    for x in parts_of(outputs):
        if isinstance(x, op.GammaShapeSlopes):
            yield (op.LogGammaP if x.args[2] > 0 else op.LogGammaQ)(*x.args[:2]), op.Item(x, 2)
        if isinstance(x, op.LogAddExp):
            first, second = x.args
            gap = op.Plus(first, op.Product(-1, second))
            yield op.Expit(first - second), op.Expit(gap)
            yield op.Expit(second - first), op.Expit(-gap)


def kernel(outputs: Sequence[sp.Expr], t: sp.Symbol, parameters: Sequence[sp.Symbol]) -> Kernel:
    """The weighted sums of `outputs` over many rows."""
    collector = _Collector(t, outputs)
    once: dict[sp.Expr, sp.Symbol] = {}
    centres: dict[sp.Expr, sp.Symbol] = {}
    each_step: dict[_RowSum, sp.Symbol] = {}
    polynomials = [{m: c for m, c in collector.polynomial(x).items() if c != 0} for x in outputs]
    split = {m: collector.factors(m) for polynomial in polynomials for m in polynomial}
    uses = Counter(y for _, factors in split.values() for y in dict.fromkeys(factors))
    # The commonest factors are multiplied first, so that the most monomials share each product.
    ranked = sorted(uses, key=lambda y: (collector.is_cheap(y), -uses[y]))

    def total_of(data: sp.Expr) -> sp.Expr:
        if isinstance(data, op.Centred):
            return sp.S.Zero
        return once.setdefault(data, sp.Symbol(f"total{len(once)}."))

    def sum_of(mask: sp.Expr, factors: list[sp.Expr]) -> sp.Expr:
        if mask == 1 and all(map(collector.is_cheap, factors)):
            # About the data's own mean, so that a far-off origin cannot cancel the digits away.
            terms: Polynomial = {sp.S.One: sp.S.One}
            for factor in factors:
                choices = [(factor, sp.S.One)]
                if parts := collector.offset(factor):
                    centre = centres.setdefault(parts[0], sp.Symbol(f"mean{len(centres)}."))
                    choices = [
                        (op.Centred(parts[0]), sp.S.One),
                        (sp.S.One, op.Plus(centre, parts[1])),
                    ]
                previous, terms = terms, {}
                for data, coefficient in previous.items():
                    for more, weight in choices:
                        terms[data * more] = terms.get(data * more, 0) + coefficient * weight
            return sp.Add(*(coefficient * total_of(data) for data, coefficient in terms.items()))
        if not factors:
            mask, factors = sp.S.One, [mask]
        else:
            factors = sorted(factors, key=ranked.index)
        lead, *others = map(collector.quicker, factors)
        for factor in others[:-1]:
            lead = op.Product(lead, factor)
        key = _RowSum(mask, (lead, *others[-1:]))
        return each_step.setdefault(key, sp.Symbol(f"sum{len(each_step)}."))

    def result(polynomial: Polynomial) -> sp.Expr:
        terms: dict[sp.Expr, list[sp.Expr]] = {}
        for monomial, coefficient in polynomial.items():
            terms.setdefault(split[monomial][0], []).append(coefficient * sum_of(*split[monomial]))
        whole = terms.pop(sp.S.One, [])
        return sp.Add(*whole, *(Piece(sum_of(mask, []), sp.Add(*x)) for mask, x in terms.items()))

    results = [result(polynomial) for polynomial in polynomials]
    return _scheduled(results, once, centres, each_step, t, parameters)


def _scheduled(
    results: list[sp.Expr],
    once: dict[sp.Expr, sp.Symbol],
    centres: dict[sp.Expr, sp.Symbol],
    each_step: dict[_RowSum, sp.Symbol],
    t: sp.Symbol,
    parameters: Sequence[sp.Symbol],
) -> Kernel:
    # A centre is a constant of the data, which the program must not take for a parameter.
    constants = {data: op.Constant(symbol) for data, symbol in centres.items()}
    totals = [data.replace(op.Centred, lambda x: op.Plus(x, -constants[x])) for data in once]
    masks = list(dict.fromkeys(mask for mask, _ in each_step if mask != 1))
    per_row = [*masks, *(factor for _, factors in each_step for factor in factors)]
    schedule = Schedule([*centres, *totals, *per_row, *results], t, parameters, staged=True)
    names = schedule.names
    counts, rows = schedule.fresh("count"), schedule.fresh("rows")
    for stem, symbols in (("mean", centres.values()), ("sum", each_step.values())):
        names |= {symbol: schedule.fresh(stem, numbered=True) for symbol in symbols}
    for data, symbol in once.items():
        names[symbol] = schedule.fresh("n") if data == 1 else schedule.fresh("total", True)

    def step(name: str, operation: str, weights: str, stage: Stage, *of: sp.Expr) -> list[Step]:
        value = Apply(operation, (Name(weights), *(schedule.term(x, stage) for x in of)))
        return [*schedule.take_steps(stage), Step(name, value)]

    preparation: list[Step] = []
    for data, symbol in centres.items():
        preparation += step(names[symbol], "Mean", counts, Stage.DATA, data)
    for data, symbol in zip(totals, once.values(), strict=True):
        operation, operand = ("Size", t) if data == 1 else ("Total", data)
        preparation += step(names[symbol], operation, counts, Stage.DATA, operand)
    loop: list[Step] = []
    weights = {sp.S.One: counts} | {mask: schedule.fresh("piece", numbered=True) for mask in masks}
    for mask in masks:
        loop += step(weights[mask], "Among", counts, Stage.BOTH, mask)
    for (mask, factors), symbol in each_step.items():
        operation = "Dot" if len(factors) == 2 else "Total"
        loop += step(names[symbol], operation, weights[mask], Stage.BOTH, *factors)
    preparation += schedule.take_steps(Stage.DATA)
    setup = schedule.take_steps()
    returned = tuple(schedule.term(result) for result in results)
    return Kernel(
        time=names[t],
        counts=counts,
        rows=rows,
        parameters=tuple(x.name for x in parameters),
        preparation=tuple(preparation),
        columns=tuple(schedule.columns),
        totals=tuple(names[symbol] for symbol in (*centres.values(), *once.values())),
        setup=setup,
        sums=tuple(names[symbol] for symbol in each_step.values()),
        loop=tuple(loop),
        finish=schedule.take_steps(),
        results=returned,
    )
