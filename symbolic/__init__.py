"""Definitions of lifetime distributions, and what SymPy derives and proves from them."""

from symlife.symbolic.definition.family import Definition
from symlife.symbolic.derive.composition import competing, defective, mixture

__all__ = ["Definition", "competing", "defective", "mixture"]
