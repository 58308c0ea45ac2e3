"""Where a search begins: the coordinates that suit a data set, and start values in them."""

from collections.abc import Mapping, Sequence

import numpy as np

from symlife.fitter.data.columns import Array
from symlife.fitter.optimize.coordinates import Coordinate
from symlife.fitter.optimize.newton import Vector
from symlife.fitter.optimize.space import Space


class Starts:
    """A `guess` at each parameter, unless the user has `given` one, and more starts around it."""

    def __init__(
        self,
        axes: Sequence[Coordinate],
        guess: Sequence[float],
        given: Mapping[int, float],
        spread: float = 1.0,
    ) -> None:
        self.axes, self.guess, self.given, self._spread = axes, guess, given, spread

    @property
    def spread(self) -> float:
        """About how far apart the ages in the data are."""
        return self._spread

    def natural(self) -> Vector:
        return [self.given.get(place, value) for place, value in enumerate(self.guess)]

    def scattered(self, count: int, width: float) -> Array:
        """Random starts, the same on every run, up to about `width` from the guess."""
        space, source = Space(self.axes, {}), np.random.default_rng(count)
        steps = random_steps(source, count, len(self.axes), width)
        return space.mapped(space.position(self.guess) + steps)[0]


def random_steps(source: np.random.Generator, count: int, size: int, width: float) -> Array:
    """A third of them stay close, where most maxima are, and a third range over the full width."""
    return source.normal(size=(count, size)) * width * source.choice((0.25, 0.5, 1.0), (count, 1))
