"""From a derivation to a NumPy module: stable rewrites, kernels, templates and the cache."""
