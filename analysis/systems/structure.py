"""The life of independent units in series, parallel and k-of-n blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from symlife.analysis.systems.chances import Chances
from symlife.analysis.systems.combined import Combined, last_age, tails, with_failed
from symlife.analysis.systems.decision import decide
from symlife.analysis.systems.diagram import Diagram, within
from symlife.fitter.data.columns import Array
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model, ModelDistribution
from symlife.generated import _lifetime_numerics as nx

_FEW_AGES = 64
"""Up to this many, a call costs more than its arithmetic, so units of one model share a call."""


class Structure(Combined):
    """The block at `root` of a diagram. `lives` holds at least its units, by their place."""

    def __init__(
        self, diagram: Diagram, root: int, lives: Mapping[int, Distribution], text: str
    ) -> None:
        gates = {x: diagram[x] for x in within(diagram, root, lives) if x not in lives}
        decision = decide(gates, root)
        self._units, self._chances = decision.units, Chances(decision)
        super().__init__((lives[x] for x in self._units), text)

        def life_from(each: Callable[[Distribution], float]) -> float:
            """A block lasts as long as the k-th longest lived of its members."""
            ages = {x: each(lives[x]) for x in self._units}
            for place, gate in gates.items():
                ages[place] = sorted(ages[x] for x in gate.members)[-gate.need]
            return ages[root]

        self._support = life_from(lambda x: x.support()[0]), life_from(last_age)
        alike: dict[Model, dict[int, list[float]]] = defaultdict(dict)
        for level, life in enumerate(self._lives):
            if type(life) is ModelDistribution:
                alike[life.model][level] = list(life.params.values())
        self._batches = [
            (model, list(values), np.array(list(values.values())).T)
            for model, values in alike.items()
            if len(values) > 1 and model.parameters
        ]

    def support(self) -> tuple[float, float]:
        return self._support

    def _of_units(self, ages: Array) -> Array:
        """log R and log F, along the axes (which, level, age)."""
        found = np.empty((2, len(self._lives), ages.size))
        alone = set(range(len(self._lives)))
        for model, levels, values in self._batches if ages.size <= _FEW_AGES else ():
            found[:, levels] = _of_batch(model, values, ages)
            alone.difference_update(levels)
        for level in alone:
            found[:, level] = tails(self._lives[level], ages)
        return found

    def _tails(self, ages: Array) -> Array:
        both = self._chances.tails(*self._of_units(ages))
        return np.where(both > both[::-1], nx.log1mexp(both[::-1]), both)

    def importances(self, ages: Array, times_failed: bool) -> dict[int, Array]:
        """Birnbaum's, or that times the unit's F, by each unit's place in the diagram."""
        with np.errstate(all="ignore"):
            works, failed = self._of_units(ages)
            found = np.exp(
                self._chances.importances(works, failed) + (failed if times_failed else 0)
            )
        return dict(zip(self._units, found, strict=True))

    def _density(self, ages: Array) -> Array:
        """A unit's failure ends the system's life if that unit is then decisive."""
        decisive = self._chances.importances(*self._of_units(ages))
        own = np.array([life.logpdf(ages) for life in self._lives])
        found = np.logaddexp.reduce(np.where(decisive == -np.inf, -np.inf, own + decisive))
        start = self._support[0]
        if (is_pole := (ages == start) & (own == np.inf).any(axis=0)).any():
            # An infinite density meets an importance of 0, so the limit is read from just inside.
            gap = max(abs(start) * 2.0**-50, 1e-150)
            near, less_near = self._density(start + gap * np.array([1.0, 16.0]))
            is_level = near == less_near or abs(near - less_near) < 1e-6
            found[is_pole] = near if is_level else np.inf * (near - less_near)
        return found


def _of_batch(model: Model, values: Array, ages: Array) -> Array:
    arguments = ages, *values[:, :, None]
    return with_failed(
        model.module.logsf(*arguments), lambda lost: model.module.logcdf(*arguments)[lost]
    )
