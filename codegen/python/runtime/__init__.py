"""Numerical helpers. The generator joins these files into the one that modules import."""
