"""The log-likelihood in parts: by row, by level of stress, or by history of steps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np

from symlife.fitter.accelerated.conditions import Column
from symlife.fitter.accelerated.design import Design, Point, predicted
from symlife.fitter.accelerated.histories import Histories
from symlife.fitter.accelerated.linkage import Linkage
from symlife.fitter.data.columns import Array, Indices, Mask, Steps
from symlife.fitter.data.groups import Groups, Times
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.mle import terms
from symlife.fitter.mle.family import FamilyLikelihood
from symlife.fitter.mle.likelihood import least
from symlife.fitter.optimize.space import Derivatives, triangle
from symlife.generated import _lifetime_numerics as nx

_KINDS: dict[tuple[str, ...], tuple[Callable[..., Array], float]] = {
    ("failures",): (terms.failures, 1.0),
    ("suspensions",): (terms.survivals, 1.0),
    ("opened", "closed"): (terms.intervals, 1.0),
    ("entries",): (terms.survivals, -1.0),
    ("watched", "cutoffs"): (terms.intervals, -1.0),
}
"""By the groups that hold its ages: each term of a likelihood, and its sign."""
_ROWS_A_LEVEL = 1000
"""From so many rows, a call of the family's kernels is quicker than the chain rule by row."""
_MOST_LEVELS, _PROBES = 64, 1024
"""Sorting rows into levels takes a pass for each. The levels are looked for in a sample."""
_KEPT = 4
"""With more blocks than this, none keeps its design matrix, so that memory stays small."""


class Run(NamedTuple):
    """Rows that add the same kind of term."""

    term: Callable[..., Array]
    sign: float
    ages: Sequence[Array]
    rows: Indices


class Part(Protocol):
    def total(self, point: Point, weights: Array | None = None) -> Derivatives:
        """The part's sum, NaN where the point is not allowed. `weights` replace the counts."""


def by_row(linkage: Linkage, data: LifeData, given: Sequence[Column]) -> list[Part]:
    blocks = list(_runs_in_blocks(data))
    if any(isinstance(column[0], Steps) for column in given):
        return [StepPart(linkage, runs, data.count, given) for runs in blocks]
    columns = linkage.links.columns(given)
    return [RowPart(linkage, runs, data.count, columns, len(blocks) > _KEPT) for runs in blocks]


def by_level(linkage: Linkage, data: LifeData, given: Sequence[Column]) -> list[Part]:
    """The levels that many rows share in one part, and any other rows one by one."""
    if len(data) < 2 * _ROWS_A_LEVEL or any(isinstance(column[0], Steps) for column in given):
        return by_row(linkage, data, given)
    columns = linkage.links.columns(given)
    # An irrational stride falls in step with no pattern in the rows.
    probes = (np.arange(_PROBES) * (0.5 * 5**0.5 - 0.5) % 1 * len(data)).astype(np.intp)
    seen = Counter(zip(*(column[probes].tolist() for column in columns), strict=True))
    least = max(_ROWS_A_LEVEL * _PROBES / len(data), _PROBES / _MOST_LEVELS)
    levels = [level for level, count in seen.items() if count >= least]
    if not levels:
        return by_row(linkage, data, given)

    def marks(among: Sequence[Array], level: tuple[float, ...]) -> Mask:
        return reduce(np.logical_and, map(np.equal, among, level))

    groups: list[dict[str, Times]] = [{} for _ in levels]
    left_over = 0
    for name, rows in data.rows_by_group().items():
        (ages, weight), among = getattr(data.groups, name), [x.take(rows) for x in columns]
        for own, level in zip(groups, levels, strict=True):
            kept = marks(among, level)
            own[name] = Times(ages.compress(kept), weight if weight is None else weight[kept])
        left_over += rows.size - sum(own[name].time.size for own in groups)
    likelihoods = [FamilyLikelihood(linkage.family, Groups(**own)) for own in groups]
    parts: list[Part] = [LevelPart(linkage, likelihoods, list(np.array(levels).T))]
    if left_over:
        rest = ~reduce(np.logical_or, (marks(columns, level) for level in levels))
        parts += by_row(linkage, data.take(rest), [column[rest] for column in given])
    return parts


def _runs_in_blocks(data: LifeData) -> Iterator[list[Run]]:
    """Every term of the data, in blocks of a size that stays in the processor's cache."""
    members, block, room = data.rows_by_group(), [], nx.BLOCK
    for names, (term, sign) in _KINDS.items():
        rows, start = members[names[0]], 0
        while start < rows.size:
            part = slice(start, start + room)
            ages = [getattr(data.groups, name).time[part] for name in names]
            block.append(Run(term, sign, ages, rows[part]))
            start, room = start + room, room - ages[0].size
            if not room:
                yield block
                block, room = [], nx.BLOCK
    if block:
        yield block


class _Block:
    def __init__(self, linkage: Linkage, runs: Sequence[Run], count: Array) -> None:
        self._linkage, self._blueprint, self._runs = linkage, linkage.family._blueprint, runs
        self._rows = np.concatenate([run.rows for run in runs])
        self._signs = np.array([run.sign for run in runs]).repeat([run.rows.size for run in runs])
        self._weights = self._signs * count[self._rows]

    def _weights_for(self, weights: Array | None) -> Array:
        return self._weights if weights is None else self._signs * weights[..., self._rows]

    def _is_refused(self, parameters: Array) -> Array:
        return ~(self._blueprint.family.allows(*parameters) | self._linkage.never_fails(parameters))


class RowPart(_Block):
    """Each row at its own stresses. It takes many problems at once."""

    def __init__(
        self,
        linkage: Linkage,
        runs: Sequence[Run],
        count: Array,
        columns: Sequence[Array],
        is_one_of_many: bool,
    ) -> None:
        super().__init__(linkage, runs, count)
        self._design = Design(linkage.links, [x[self._rows] for x in columns], self._rows.size)
        self._is_one_of_many, self._spans, start = is_one_of_many, [], 0
        for run in runs:
            span = np.s_[..., start : (start := start + run.rows.size)]
            self._spans.append((run, span, self._bare_formula(run)))

    def _bare_formula(self, run: Run) -> nx.Formula | None:
        """If every age lies inside a support that cannot move, nothing need be checked again."""
        lower, upper = self._linkage.fixed_support
        if len(run.ages) > 1 or not (upper == np.inf and lower < least(run.ages[0])):
            return None
        blueprint = self._blueprint
        return blueprint.logpdf_by_row if run.term is terms.failures else blueprint.logsf_by_row

    def total(self, point: Point, weights: Array | None = None) -> Derivatives:
        step = max(2 * nx.BLOCK // self._rows.size, 1)
        if point.u.ndim > 1 and len(point.u) > step:
            chunks = (slice(first, first + step) for first in range(0, len(point.u), step))
            found = [self.total(point.take(x), _taken(weights, x)) for x in chunks]
            return Derivatives(*map(np.concatenate, zip(*found, strict=True)))
        design = self._design
        links = design.at(point)
        if self._is_one_of_many:
            design.forget()
        values, slopes = design.parameters(links.values)
        parameters = values.swapaxes(0, -2)
        flat = np.empty((terms.flat_size(len(parameters)), *parameters.shape[1:]))
        # A parameter that no stress moves is given once, which spares its functions for each row.
        first = 0 if point.u.ndim == 1 else np.s_[:, :1]
        for run, span, formula in self._spans:
            own = [parameters[j][span if moves else first] for j, moves in self._linkage.moving]
            if formula is None:
                flat[span] = run.term(self._blueprint, *run.ages, own)
            else:
                target = flat[span]
                for row, found in enumerate(formula(run.ages[0], *own)):
                    target[row] = found
        if self._linkage.can_leave_domain:
            flat[0] = np.where(self._is_refused(parameters), np.nan, flat[0])
        flat *= self._weights_for(weights)
        return design.total(flat.swapaxes(0, -2), links, slopes, point.basis)


class LevelPart:
    """Many rows at each of a few levels, where the family's own kernels do the summing."""

    def __init__(
        self, linkage: Linkage, levels: Sequence[FamilyLikelihood], columns: Sequence[Array]
    ):
        self._linkage, self._levels, self._columns = linkage, levels, columns
        self._design = Design(linkage.links, columns, len(levels))

    def thinned(self, rows: int) -> LevelPart:
        levels = [level.thinned(rows // len(self._levels) + 1) for level in self._levels]
        return self if levels == self._levels else LevelPart(self._linkage, levels, self._columns)

    def total(self, point: Point, weights: Array | None = None) -> Derivatives:
        assert weights is None
        if point.u.ndim > 1:
            return _one_by_one(self, point, None)
        links = self._design.at(point)
        values, slopes = self._design.parameters(links.values)
        size = len(values)
        flat = np.full(((size + 1) * (size + 2) // 2, len(self._levels)), np.nan)
        allowed = self._linkage.family._blueprint.family.allows(*values)
        for place in np.flatnonzero(allowed | self._linkage.never_fails(values)).tolist():
            flat[:, place] = self._levels[place](values[:, place]) or np.nan
        return self._design.total(flat, links, slopes, point.basis)


class StepPart(_Block):
    """Rows whose stress changes with age.

    By age t a unit has had the exposure that a constant time scale s = t/exposure would give it.
    So R is the family's own at the present stress, stretched to that scale, and the family need
    not be differentiated by t. The density gains the same stretch as a factor.
    """

    def __init__(
        self, linkage: Linkage, runs: Sequence[Run], count: Array, given: Sequence[Column]
    ) -> None:
        super().__init__(linkage, runs, count)
        self._histories = histories = Histories(linkage.links, [x[self._rows] for x in given])
        ends = np.cumsum([0, *(run.rows.size for run in runs)])
        spans = [(histories.index[a:b], x) for a, b, x in zip(ends, ends[1:], runs, strict=False)]
        self._history = np.concatenate([index for index, run in spans for _ in run.ages])
        ages = np.concatenate([x for run in runs for x in run.ages])
        self._step = histories.step_at(self._history, ages)
        # Within the first step there is no stretch, whatever the age.
        self._ages = np.where(self._step > 0, ages, 1.0)
        self._columns = [x[self._history, self._step] for x in histories.columns]
        self._design = Design(linkage.links, self._columns, ages.size)

    def total(self, point: Point, weights: Array | None = None) -> Derivatives:
        if point.u.ndim > 1:
            return _one_by_one(self, point, weights)
        shift = self._shift(point)
        links = predicted(
            self._linkage.links.stretched,
            self._columns,
            [*point.working, shift.value],
            self._step.shape,
        )
        values, slopes = self._design.parameters(links.values)
        gradient, hessian = self._design.by_links(own := self._family_terms(values), slopes)
        # How the coefficients, and the stretch as the last of them, change with u.
        constant = np.broadcast_to(point.basis[..., None], (*point.basis.shape, shift.value.size))
        moves = np.concatenate((constant, shift.gradient[None]))
        inner = np.einsum("ajn,afn->fjn", links.slopes, moves)
        first = np.einsum("fjn,jn->fn", inner, gradient)
        second = np.einsum("fin,gin->fgn", np.einsum("ijn,fjn->fin", hessian, inner), inner)
        second += (gradient * links.slopes[-1]).sum(axis=0) * shift.hessian
        for j, a, b, bend in links.bends:
            second += gradient[j] * bend * _crossed(moves[a], moves[b], a != b)
        if self._linkage.can_leave_domain:
            own[0] = np.where(self._is_refused(values), np.nan, own[0])
        flat = _combined(self._runs, _flat(own[0], first, second), _flat(*shift))
        return terms.unpacked(flat @ self._weights_for(weights))

    def _family_terms(self, parameters: Array) -> Array:
        """log f at an exact failure, and log R at every other age."""
        pieces, start = [], 0
        for run in self._runs:
            term = terms.failures if run.term is terms.failures else terms.survivals
            for ages in run.ages:
                pieces.append(term(self._blueprint, ages, parameters[:, start : start + ages.size]))
                start += ages.size
        return np.concatenate(pieces, axis=-1)

    def _shift(self, point: Point) -> Derivatives:
        """The log of the stretch at each age, with the ages' axis last."""
        histories, basis, link = self._histories, point.basis, self._linkage.links.log_stretch
        assert link is not None
        shape, size = histories.starts.shape, point.u.size
        columns = [x.ravel() for x in histories.columns]
        found = predicted([link], columns, point.working, (histories.starts.size,))
        scale, slope = found.values[0], basis.T @ found.slopes[:, 0]
        bend = np.zeros((size, size, scale.size))
        for _, a, b, x in found.bends:
            bend += x * _crossed(basis[a, :, None], basis[b, :, None], a != b)
        rates = np.exp(-scale) * _flat(1.0, -slope, slope[:, None] * slope - bend)
        rates[:, scale == np.inf] = 0.0  # below a fatigue limit
        rates = rates.reshape(-1, *shape)
        since = self._ages - histories.starts[self._history, self._step]
        present = rates[:, self._history, self._step]
        spent = histories.accrued(rates)[:, self._history, self._step] + since * present
        now, so_far = _log_of(present, size), _log_of(spent, size)
        value = now.value + np.log(self._ages) - so_far.value
        return Derivatives(value, now.gradient - so_far.gradient, now.hessian - so_far.hessian)


def _combined(runs: Sequence[Run], flat: Array, shift: Array) -> Array:
    """A column for each row, from one for each of its ages."""
    pieces, start = [], 0
    for run in runs:
        own = slice(start, start := start + run.rows.size)
        if len(run.ages) == 2:
            later = slice(start, start := start + run.rows.size)
            pieces.append(terms.between(flat[:, own], flat[:, later]))
        else:
            pieces.append(flat[:, own] + (shift[:, own] if run.term is terms.failures else 0.0))
    return np.concatenate(pieces, axis=-1)


def _flat(value: Array | float, gradient: Array, hessian: Array) -> Array:
    top = np.broadcast_to(value, (1, gradient.shape[-1]))
    return np.concatenate((top, gradient, hessian[np.triu_indices(len(gradient))]))


def _log_of(flat: Array, size: int) -> Derivatives:
    slope = flat[1 : 1 + size] / flat[0]
    return Derivatives(
        np.log(flat[0]), slope, flat[triangle(size)] / flat[0] - slope[:, None] * slope
    )


def _crossed(one: Array, other: Array, both_ways: bool) -> Array:
    product = one[:, None] * other
    return product + product.swapaxes(0, 1) if both_ways else product


def _taken(weights: Array | None, problems: int | slice) -> Array | None:
    return None if weights is None else weights[problems]


def _one_by_one(part: Part, point: Point, weights: Array | None) -> Derivatives:
    found = [part.total(point.take(k), _taken(weights, k)) for k in range(len(point.u))]
    return Derivatives(*map(np.array, zip(*found, strict=True)))
