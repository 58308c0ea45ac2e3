"""A repair log as its analyses read it: each machine's repairs in order, and its last age."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symlife.errors import DataError
from symlife.fitter.data.columns import Array
from symlife.fitter.data.life_data import LifeData


class History(NamedTuple):
    """The repairs in order of unit and then of age. Units are numbered by their place in `ends`."""

    unit: NDArray[np.intp]
    age: Array
    ends: Array
    """The age up to which each unit was watched, which may be that of its last repair."""

    @property
    def repairs(self) -> NDArray[np.intp]:
        """How many repairs each unit had."""
        return np.bincount(self.unit, minlength=self.ends.size)


def history(log: LifeData) -> History:
    if not isinstance(log, LifeData) or log.unit is None:
        raise DataError(
            "This needs a repair log, which names the machine of each event. Make one with "
            "LifeData.of_repairs(unit, age, failed), or name the file's column of machines with "
            "unit_column (--unit-column)."
        )
    unit = np.unique(log.unit, return_inverse=True)[1]
    ends = np.zeros(unit.max() + 1)
    np.maximum.at(ends, unit, log.lower)
    order = np.lexsort((log.lower, unit))
    order = order[log.upper[order] < np.inf]
    return History(unit[order], log.lower[order], ends)
