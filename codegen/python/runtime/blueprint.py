"""What a module offers the fitter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symlife.codegen.python.runtime.family import Family, Formula
from symlife.codegen.python.runtime.special import Values
from symlife.codegen.python.runtime.sums import Kernel


def _absent(*arguments: Values) -> Values:
    raise NotImplementedError("This module predates the function. Generate it again.")


class Blueprint(NamedTuple):
    """What the fitter reads from a module. Parameters are given by their positions."""

    name: str
    title: str
    parameters: Sequence[str]
    kind: str
    """Which function the model was defined by."""
    formula: str
    domain: str
    family: Family
    life_at_level: Formula
    failures: Kernel
    suspensions: Kernel
    logsf_by_row: Formula
    """log R with its gradient and Hessian, row by row. Its arguments broadcast."""
    rescale: Formula
    """(unit, *parameters) -> the parameters of a life that is `unit` times as long."""
    numerical: bool = False
    constraints: Sequence[str] = ()
    barrier: Formula | None = None
    """The sum of the logs of the margins, with its gradient and Hessian."""
    exponents: Sequence[int] = ()
    ends: tuple[int | None, int | None] = (None, None)
    """The parameters that are the support's lower and upper end."""
    abrupt: bool = False
    change_points: Sequence[int] = ()
    kinks: bool = False
    """Whether the sections share all their parameters, so that a change point may lie anywhere."""
    wave: tuple[int, float, int] | None = None
    """(p, c, k) if the hazard oscillates at the angular frequency c * parameters[p]**k."""
    components: Sequence[Sequence[int]] = ()
    log_shares: Formula | None = None
    """Up to a common term, the log of the chance that a failure came from each component."""
    swapped: Formula | None = None
    """The same distribution with its two like components exchanged."""
    start: Mapping[int, float] = {}
    report_names: Sequence[str] = ()
    reports: Formula | None = None
    simpler: str | None = None
    logpdf_by_row: Formula = _absent
    logcdf_by_row: Formula = _absent
    """As `logsf_by_row`, in the form that holds where F is tiny."""
    hazards: Kernel | None = None
    """Sums log h, if only log R takes a quadrature. One of these can then serve all the rows."""
