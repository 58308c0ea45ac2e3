"""Accelerated life: a family whose parameters are formulas of the stresses."""
