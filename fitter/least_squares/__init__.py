"""Rank regression, and least squares on the binned density."""
