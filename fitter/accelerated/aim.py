"""Coefficients whose links pass near a target."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from symlife.fitter.accelerated.design import Predicted, predicted
from symlife.fitter.accelerated.linkage import Linkage
from symlife.fitter.accelerated.targets import Target
from symlife.fitter.data.columns import Array
from symlife.fitter.mle.family_starts import dimensions

_TRIALS = 40
"""Random trials for each coefficient in which a link is not linear."""
_REFINED = 3
"""How many of the best trials are improved by nonlinear least squares."""


class Aim:
    """Least squares of the links on one target. Coefficients are working ones throughout."""

    def __init__(self, linkage: Linkage, target: Target) -> None:
        self._links, self._target = linkage.links.links, target
        self._count, self.cells = len(linkage.links.coefficients), target.time.size
        self._is_logged = linkage.is_logged
        self._wanted, self._weights = target.parameters.copy(), np.ones(target.parameters.shape)
        self._constant: Array | None = None
        """The Jacobian of linear links, once it is known."""
        powers, exponents = dimensions(linkage.family).powers, linkage.family._traits.exponents
        for j, link in enumerate(self._links):
            if link.is_log:
                self._wanted[j] = np.log(np.abs(self._wanted[j]))
                if exponents and j not in exponents:  # log a, in a*t**b, is as loose as b*log(t)
                    self._weights[j] = 1 / (1 + np.abs(np.log(target.time)))
            elif powers[j]:
                self._weights[j] = target.time ** -powers[j]

    def solutions(self, known: Mapping[int, float]) -> list[Array]:
        """Best first. The linear links settle their coefficients before the others are tried."""
        working = np.array([known.get(place, 0.0) for place in range(self._count)])
        linear = [j for j, link in enumerate(self._links) if link.is_linear]
        if len(linear) == len(self._links):
            residuals, self._constant = self._weighted(self._at(working))
            places = [place for place in range(self._count) if place not in known]
            return [_stepped(working, places, residuals, self._constant)]
        settled = sorted({k for j in linear for k in self._links[j].places} - set(known))
        working = self._projected(working, settled, linear)
        rest = [k for k in range(self._count) if k not in settled and k not in known]
        return self._searched(working, rest) if rest else [working]

    def jacobian(self, working: Array) -> Array:
        """A row for each link at each cell and a column for each coefficient, in like units."""
        return self._weighted(self._at(working))[1] if self._constant is None else self._constant

    def _at(self, working: Array) -> Predicted:
        return predicted(self._links, self._target.columns, working, (self.cells,))

    def _weighted(
        self, found: Predicted, links: list[int] | slice = slice(None)
    ) -> tuple[Array, Array]:
        residuals = ((self._wanted - found.values) * self._weights)[links].ravel()
        return residuals, (found.slopes * self._weights)[:, links].reshape(self._count, -1).T

    def _projected(self, working: Array, places: list[int], links: list[int] | slice) -> Array:
        """`working` with the best values at `places`, in which these links are linear."""
        return _stepped(working, places, *self._weighted(self._at(working), links))

    def _misfit(self, working: Array) -> float:
        residuals, jacobian = self._weighted(self._at(working))
        misfit = float(residuals @ residuals)
        return misfit if np.isfinite(misfit + jacobian.sum()) else np.inf

    def _searched(self, working: Array, places: list[int]) -> list[Array]:
        """Variable projection: guess where the links are curved, and solve for the rest."""
        curved = {(a, b) for _, a, b, _ in self._at(working).bends}
        straight: list[int] = []
        for place in places:
            if not any((other, place) in curved for other in (*straight, place)):
                straight.append(place)
        guessed = [place for place in places if place not in straight]
        source, pool, trials = np.random.default_rng(0), self._pool(), []
        for _ in range(_TRIALS * len(guessed) or 1):
            trial, drawn = working.copy(), source.choice(pool, len(guessed))
            trial[guessed] = np.where(
                self._is_logged[guessed], np.log(abs(drawn) + (drawn == 0)), drawn
            )
            trials.append(self._projected(trial, straight, slice(None)))
        misfits = np.array([self._misfit(trial) for trial in trials])
        order = np.unique(misfits, return_index=True)[1]
        best = [trials[k] for k in order[: 2 * _REFINED] if misfits[k] < np.inf]
        refined = [self._refined(trial, places) for trial in best[:_REFINED] if guessed]
        return [*refined, *best] or trials[:1]

    def _pool(self) -> Array:
        """Sizes that a coefficient could have: a number, a stress, a parameter or their ratios."""
        sizes, places = [1.0, 0.5, 2.0], [0.0]
        for row in self._target.parameters:
            sizes += [np.abs(row).mean(), np.abs(row).min() / 2]
        for column in self._target.columns:
            low, high, size = column.min(), column.max(), np.abs(column).mean() or 1.0
            span = high - low or size
            places += [low - span, low - span / 5, low - span / 50, high + span / 5, high + span]
            sizes += [size, 10 * size, 1 / size, 1 / span, *(x / size for x in sizes[3:7:2])]
        return np.array([*places, *places, *sizes, *(-x for x in sizes)])

    def _refined(self, working: Array, places: list[int]) -> Array:
        from scipy.optimize import least_squares

        def placed(x: Array) -> Array:
            moved = working.copy()
            moved[places] = x
            return moved

        def residuals(x: Array) -> Array:
            found, jacobian = self._weighted(self._at(placed(x)))
            return found if np.isfinite(jacobian).all() else found * np.inf

        def jacobian(x: Array) -> Array:
            return -self.jacobian(placed(x))[:, places]

        return placed(
            least_squares(residuals, working[places], jacobian, x_scale="jac", max_nfev=40).x
        )


def _stepped(working: Array, places: list[int], residuals: Array, jacobian: Array) -> Array:
    """`working` after the least-squares step at `places`, if the links have values to go by."""
    matrix, moved = jacobian[:, places], working.copy()
    sizes = np.maximum.reduce(np.abs(matrix), initial=np.finfo(float).tiny)
    if places and math.isfinite(residuals @ residuals + sum(sizes.tolist())):
        moved[places] += np.linalg.lstsq(matrix / sizes, residuals)[0] / sizes
    return moved
