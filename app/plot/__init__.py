"""Plots. Each takes an `ax` and returns it, and none calls `show`."""
