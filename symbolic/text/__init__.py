"""Formulas as text: read against a list of what is allowed, and never run."""
