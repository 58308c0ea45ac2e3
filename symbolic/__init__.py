"""Definitions of lifetime distributions, and what SymPy derives and proves from them."""

from symlife.symbolic.composition import competing, defective, mixture
from symlife.symbolic.definition import Definition

__all__ = ["Definition", "competing", "defective", "mixture"]
