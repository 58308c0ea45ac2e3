"""Definitions of lifetime distributions, and what SymPy derives and proves from them."""

from symlife.symbolic.baseline import derive_baseline
from symlife.symbolic.definition.family import Definition
from symlife.symbolic.derive.composition import competing, defective, mixture

__all__ = ["Definition", "competing", "defective", "mixture"]

# A baseline's cdf has to be derived, which a definition cannot ask for from below.
Definition.derive_baseline = derive_baseline
