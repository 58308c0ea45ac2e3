"""A whole family, lowered: all that a printer needs, with nothing left to decide.

A program's arguments are its variable, if it has one, and then the parameters. It is a bare
formula, which holds inside the support and for allowed parameters.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from symlife.codegen.ir.program import Kernel, Program

Setting = str | bool | float | tuple["Setting", ...] | dict[int, float] | Program | None


@dataclass(frozen=True)
class Parameter:
    """An interval with two finite ends includes them, and any other is open."""

    name: str
    low: float
    high: float


@dataclass(frozen=True)
class Curve:
    """A function of time, and the values that it has `before` and `after` the support."""

    formula: Program
    before: float
    after: float
    is_density: bool = False
    """Whether it is worked out at the support's ends too."""
    early: Program | None = None
    """Stands in for the formula where log R is above -1e-3."""
    late: Program | None = None
    """Stands in for the formula where log R is below the family's `late_level`."""


@dataclass(frozen=True)
class Integral:
    """The log of the integral of exp(log_integrand) from `lower` to y, or to `upper` if a tail.

    Invoked on (y, *parameters), it gives that log, then its gradient, then its Hessian's triangle.
    """

    name: str
    log_integrand: Program
    gradient: Program
    hessian: Program | None
    """The gradient and then the Hessian's triangle, if a fit needs them."""
    marks: Program | None
    """Of the parameters: where the integrand may have a kink or a narrow peak. Some may be NaN."""
    lower: float
    upper: float
    is_tail: bool


@dataclass(frozen=True)
class Inverse:
    """Invoked on (y, *parameters), it gives the real z at which a rising function equals y."""

    name: str
    rising: Program
    """The function and its slope."""


@dataclass(frozen=True)
class Fitting:
    """What only the fitter needs."""

    kernels: Mapping[str, Kernel]
    """The sums of log f ("failures"), log R ("suspensions") and at times log h ("hazards")."""
    by_row: Mapping[str, Program]
    """logpdf, logsf and logcdf, each with its gradient and its Hessian's triangle."""
    hints: Mapping[str, Setting]
    """The other fields of the runtime's Blueprint."""


@dataclass(frozen=True)
class Family:
    name: str
    title: str
    summary: tuple[str, ...]
    """Paragraphs that say what the model is. These and the title hold users' text."""
    docs: Mapping[str, str]
    """Each public function's formula or description, in the order of a module."""
    parameters: tuple[Parameter, ...]
    support: Program
    margins: Program | None
    """The constraints, as values that must all be positive."""
    is_proper: bool
    curves: Mapping[str, Curve]
    """Where pdf, cdf or sf is missing, it is exp of its log. H is always -logsf."""
    late_level: float
    logpdf_slope: Program | None
    """Given if f/R cancels far out, where the hazard must then come from this slope."""
    life: Program | None
    """The time at which log R equals a level, unless that takes root finding."""
    mttf: Program | None
    """None where it is the quadrature of R."""
    period: Program | None
    """The period of the hazard, to which the MTTF's quadrature can then keep."""
    integrals: tuple[Integral, ...]
    inverses: tuple[Inverse, ...]
    fitting: Fitting
