"""A system of parts: its life, its formula, and which part matters most."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from symlife.analysis import arguments
from symlife.analysis.estimates import Estimate, Life
from symlife.analysis.systems.diagram import parse, tidied, within
from symlife.analysis.systems.standby import Standby
from symlife.analysis.systems.structure import Structure
from symlife.errors import ModelError
from symlife.fitter.models.distribution import Distribution, Values
from symlife.handed_down import Showable

if TYPE_CHECKING:
    import sympy as sp

_MOST_LISTED = 8


class System(Showable):
    """A block diagram, such as "series(pump, parallel(a, b), k_of_n(2, c, d, e), standby(f, g))".

    `parts` maps each name to a Distribution, a fit, a comparison, an accelerated fit at a stress,
    or another system. Parts fail independently, and a name that appears twice is one part.
    """

    diagram: str
    parts: Mapping[str, Distribution]
    distribution: Distribution

    def __init__(self, diagram: str, parts: Mapping[str, Life | System]) -> None:
        self._blocks = blocks = parse(diagram)
        self.diagram = tidied(diagram)
        names = [block.name for block in blocks if block.kind == "part"]
        check_names(names, parts)
        self.parts = {name: _life(name, parts[name]) for name in names}
        self._estimated = [name for name in names if _is_estimated(parts[name])]
        lives: dict[int, Distribution] = {}

        def life_of(place: int, text: str) -> Distribution:
            return lives[place] if place in lives else Structure(blocks, place, lives, text)

        for place, block in enumerate(blocks):
            if block.kind == "part":
                lives[place] = self.parts[block.name]
            elif block.kind == "standby":
                arms = [life_of(x, f"an arm of {block.name}") for x in block.members]
                lives[place] = Standby(arms, block.name)
        root = len(blocks) - 1
        self._structure = Structure(blocks, root, lives, self.diagram)
        self.distribution = lives.get(root, self._structure)

    def importance(self, t: ArrayLike) -> dict[str, Values]:
        """Birnbaum's importance by part: R(t) if the part works, less R(t) if it has failed.

        It is the gain in the system's R for each unit of gain in the part's. A standby block works
        or fails as one, so each of its parts is given the importance of the whole block.
        """
        return self._by_part(t, times_failed=False)

    def potential(self, t: ArrayLike) -> dict[str, Values]:
        """By part, the gain in the system's R(t) if that part, or its standby block, never failed.

        It is the importance times the part's F(t), so it is small for a part that is already good.
        """
        return self._by_part(t, times_failed=True)

    def _by_part(self, t: ArrayLike, times_failed: bool) -> dict[str, Values]:
        ages = arguments.numbers(t, "t", -np.inf)
        found = {
            self._blocks[place].name: values.reshape(ages.shape) if ages.ndim else float(values[0])
            for unit, values in self._structure.importances(ages.ravel(), times_failed).items()
            for place in within(self._blocks, unit)
        }
        return {name: found[name] for name in self.parts}

    @cached_property
    def formula(self) -> sp.Expr:
        """R in SymPy, where a symbol with a part's name stands for that part's reliability.

        A standby block is one symbol, named by its text. A formula of more than 2,000 symbols
        raises a ModelError that says it is too long to read.
        """
        from symlife.analysis.systems.formula import formula

        return formula(self._blocks)

    @property
    def warnings(self) -> list[str]:
        """What the figures leave out."""
        if not self._estimated:
            return []
        return [
            f"The system's figures take the fitted parts ({_listed(self._estimated)}) as known, "
            "so they leave out the error of those fits."
        ]

    def __repr__(self) -> str:
        return f"<System {self.diagram}>"


def check_names(names: list[str], parts: Mapping[str, object]) -> None:
    """The diagram's `names` must be just those of the `parts`."""
    if not isinstance(parts, Mapping):
        raise ModelError(f"parts must map names to lives, and cannot be a {type(parts).__name__}.")
    used = set(names)
    unused = [x for x in parts if x not in used]
    if unknown := [x for x in names if x not in parts]:
        close = get_close_matches(unknown[0], list(map(str, unused or parts)), n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise ModelError(f"The diagram names {_listed(unknown)}, but no such part is given.{hint}")
    if unused:
        raise ModelError(f"The diagram does not use {_listed(unused)}. Is it missing a block?")


def _listed(names: Iterable[object]) -> str:
    shown = list(map(repr, names))
    more = f" and {len(shown) - _MOST_LISTED} more" if len(shown) > _MOST_LISTED else ""
    return ", ".join(shown[:_MOST_LISTED]) + more


def _life(name: str, part: object) -> Distribution:
    try:
        return arguments.distribution(part, "it")
    except ValueError as error:
        raise ModelError(f"The part {name!r} cannot be used: {error}") from None


def _is_estimated(part: object) -> bool:
    return bool(part._estimated) if isinstance(part, System) else isinstance(part, Estimate)
