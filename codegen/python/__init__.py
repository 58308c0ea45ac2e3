"""Programs printed as NumPy modules."""
