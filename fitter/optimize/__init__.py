"""Numerical optimisation that knows nothing of lifetimes."""
